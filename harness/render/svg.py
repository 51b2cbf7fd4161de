"""A plot as SVG for a web page, where pointing at a point names it.

Places across are percentages, so the plot fits any width while its text keeps its size.
"""

import html
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from harness.common.escaping import visible
from harness.render.document import Plot, Point, Series
from harness.render.plotting import Extent, extent_of, style_of
from harness.render.shortening import cells, shortened

_HEIGHT, _ROW, _TOP, _BOTTOM = 280, 44, 28, 42
_MOST_NAMED, _LONGEST_LABEL = 10, 50
_NARROWEST, _LETTER = 280, 7.5
"""In pixels: a plot's width on a phone, and a little over the usual width of a bold letter."""
_SPOTS = ((8, 0), (-8, 0), (3, -11), (-3, -11), (3, 11), (-3, 11))
"""Where a name may start, in pixels across and down from its point. The best comes first."""
_OUTLINES = {
    "circle": "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
    "square": "M-4-4h8v8h-8z",
    "triangle": "M0-5.5 5.5 4.5h-11z",
    "diamond": "M0-6 5 0 0 6-5 0z",
    "wedge": "M0 5.5 5.5-4.5h-11z",
    "plus": "M-2-5.5h4v3.5h3.5v4h-3.5v3.5h-4v-3.5h-3.5v-4h3.5z",
    "cross": "M-5.5-3-3-5.5 0-2.5 3-5.5 5.5-3 2.5 0 5.5 3 3 5.5 0 2.5-3 5.5-5.5 3-2.5 0z",
}
Scale = Callable[[float], float]


def _text(text: str) -> str:
    return html.escape(visible(text))


def _axis(values: list[float], start: float, end: float, is_log: bool) -> tuple[Scale, list[float]]:
    """A function from a value to its position, and round values to label."""
    warp: Scale = (lambda value: math.log10(max(value, 1e-12))) if is_log else float
    low, high = warp(min(values)), warp(max(values))
    margin = (high - low) * 0.05 or max(abs(low) * 0.01, 0.01)
    low, high = low - margin, high + margin
    if is_log and high - low > 0.8:
        powers = range(math.floor(low), math.ceil(high) + 1)
        ticks = [m * 10.0**p for p in powers for m in ((1, 2, 5) if high - low < 2 else (1,))]
    else:
        least, most = (10**low, 10**high) if is_log else (low, high)
        unit = 10 ** math.floor(math.log10((most - least) / 6))
        step = next(m * unit for m in (1, 2, 5, 10) if (most - least) / (m * unit) <= 6)
        ticks = [k * step for k in range(math.ceil(least / step), math.floor(most / step) + 1)]

    def scale(value: float) -> float:
        return round(start + (warp(value) - low) / (high - low) * (end - start), 1)

    return scale, [tick for tick in ticks if low <= warp(tick) <= high]


def svg(plot: Plot) -> str:
    """The plot, and under it a legend unless every series is named in place."""
    rows, extent = plot.row_names, extent_of(plot)
    floor = _ROW * len(rows) + 8 if rows else _TOP + _HEIGHT
    xs = [extent.low, extent.high] if rows else [p.x for own in plot.series for p in own.points]
    x, x_ticks = _axis(xs, 0, 100, plot.log_x)
    parts = [
        _line("grid", x(tick), 0 if rows else _TOP, x(tick), floor)
        + _label("middle", x(tick), floor + 16, f"{tick:.6g}")
        for tick in x_ticks
    ]
    parts.append(_label("middle", 50, floor + 36, plot.x_label))
    if rows:
        y: Scale = lambda row: round(_ROW * (row + 0.7), 1)  # noqa: E731
        for row, name in enumerate(rows):
            parts += _line("grid", 0, y(row), 100, y(row)), _label("start", 0, y(row) - 16, name)
    else:
        y, ticks = _axis([extent.low, extent.high], floor, _TOP, False)
        for tick in ticks:
            parts.append(_line("grid", 0, y(tick), 100, y(tick)))
            parts.append(_label("end", 0, y(tick) + 4, f"{tick:.6g}", -6))
        if plot.baseline is not None:
            parts.append(_line("rule", 0, y(plot.baseline), 100, y(plot.baseline)))
        parts.append(_label("start", 0, 14, f"↑ {plot.y_label}", -40))
    frame = _Frame(x, y, extent, bool(rows))
    for layer in (frame.spread, frame.marks):  # So that no band covers another series' points.
        parts += (_coloured(series, "".join(layer(series))) for series in plot.series)
    names = [] if rows else list(_point_names(plot.series, x, y))
    is_named = not plot.rows if rows else len(names) == len(plot.series)
    own = f'class="{"rows" if rows else "axes"}" height="{floor + _BOTTOM}"'
    return (
        f'<svg role="img" aria-label="{_text(plot.title)}" {own}>{"".join(parts + names)}</svg>'
        f'<div class="legend">{"" if is_named else "".join(map(_key, plot.series))}</div>'
    )


def _line(kind: str, x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<line class="{kind}" x1="{x1}%" y1="{y1}" x2="{x2}%" y2="{y2}"/>'


def _label(anchor: str, x: float, y: float, text: str, shift: float = 0) -> str:
    shown = _text(shortened(text, _LONGEST_LABEL))
    return f'<text text-anchor="{anchor}" x="{x}%" dx="{shift}" y="{y}">{shown}</text>'


def _coloured(series: Series, content: str) -> str:
    return content and f'<g color="{style_of(series).colour}">{content}</g>'


def _at(x: float, y: float, content: str) -> str:
    return f'<svg x="{x}%" y="{y}">{content}</svg>'


def _marker(series: Series, title: str = "") -> str:
    return f'<path class="point" d="{_OUTLINES[style_of(series).shape]}">{title}</path>'


def _joint(series: Series, corners: str) -> str:
    dashes = " ".join(map(str, style_of(series).dashes)) or "none"
    return f'<polyline class="joint" stroke-dasharray="{dashes}" points="{corners}"/>'


def _stretched(content: str) -> str:
    """A polygon takes no percentages, so this makes its unit across a hundredth of the width."""
    return f'<svg viewBox="0 0 100 1" preserveAspectRatio="none" height="1">{content}</svg>'


def _key(series: Series) -> str:
    """A series' entry in the legend."""
    half = 19 if series.is_joined else 7
    sample = _joint(series, f"-{half},0 {half},0") * series.is_joined + _marker(series)
    return (
        f'<span><svg width="{2 * half}" height="14" viewBox="-{half} -7 {2 * half} 14">'
        f"{_coloured(series, sample)}</svg> {_text(series.label)}</span>"
    )


class _Frame(NamedTuple):
    """The scales of one plot, on which its series are drawn."""

    x: Scale
    y: Scale
    extent: Extent
    has_rows: bool

    def _end(self, point: Point, value: float) -> tuple[float, float]:
        value = self.extent.clipped(value)
        across, down = (value, point.y) if self.has_rows else (point.x, value)
        return self.x(across), self.y(down)

    def spread(self, series: Series) -> Iterator[str]:
        """Its band or its bars, with an arrow wherever one leaves the plot."""
        lows, highs = [], []
        for point in series.points:
            if point.low is None or point.high is None:
                continue
            lows.append(self._end(point, point.low))
            highs.append(self._end(point, point.high))
            for value, turn in ((point.low, 180), (point.high, 0)):
                if value != self.extent.clipped(value):
                    turned = f'transform="rotate({turn + 90 * self.has_rows})"'
                    arrow = f'<path class="arrow" d="M-4 3 0-3 4 3" {turned}/>'
                    yield _at(*self._end(point, value), arrow)
        if series.has_band and len(lows) > 1:
            corners = " ".join(f"{x},{y}" for x, y in lows + highs[::-1])
            yield _stretched(f'<polygon class="band" points="{corners}"/>')
        else:
            yield from (_line("interval", *a, *b) for a, b in zip(lows, highs, strict=True))

    def marks(self, series: Series) -> Iterator[str]:
        """Its line and its points."""
        places = [(self.x(point.x), self.y(point.y)) for point in series.points]
        if series.is_joined:
            yield _stretched(_joint(series, " ".join(f"{x},{y}" for x, y in places)))
        for point, place in zip(series.points, places, strict=True):
            yield _at(*place, _marker(series, f"<title>{_text(point.name)}</title>"))


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def meets(self, other: "_Box") -> bool:
        is_beside = self.right <= other.left or other.right <= self.left
        return not (is_beside or self.bottom <= other.top or other.bottom <= self.top)


def _point_names(every: list[Series], x: Scale, y: Scale) -> Iterator[str]:
    """Name each lone point where the name can touch it and be near no other.

    Room is judged at a phone's width. On a wider page the points only move further apart.
    """
    if len(every) > _MOST_NAMED or any(len(series.points) != 1 for series in every):
        return
    places = [(x(series.points[0].x), y(series.points[0].y)) for series in every]
    pixels = [(across * _NARROWEST / 100, down) for across, down in places]
    around = [_Box(a - 14, b - 10, a + 14, b + 10) for a, b in pixels]
    written: list[_Box] = []
    for number, series in enumerate(every):
        (a, b), length = pixels[number], _LETTER * cells(visible(series.label))
        taken = around[:number] + around[number + 1 :] + written
        is_crowded = sum(math.dist((a, b), other) < 6 for other in pixels) > 1
        for shift, drop in () if is_crowded else _SPOTS:
            left = a + shift - length * (shift < 0)
            box = _Box(left, b + drop - 7, left + length, b + drop + 7)
            if box.left >= 0 and box.right <= _NARROWEST and not any(map(box.meets, taken)):
                written.append(box)
                anchor = "start" if shift > 0 else "end"
                name = _label(anchor, places[number][0], b + drop + 4, series.label, shift)
                yield _coloured(series, f'<g class="name">{name}</g>')
                break
