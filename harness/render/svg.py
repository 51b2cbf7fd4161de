"""A plot as SVG for a web page, where pointing at a point names it."""

import html
import math
from collections.abc import Callable, Iterator

from harness.common.escaping import visible
from harness.render.document import Plot, Point, Series

COLOURS = (
    *("#1f6fb2", "#d9631e", "#2a9455", "#c23b4b", "#7d57b5", "#8a5a44", "#cc5fa8", "#5f6b7a"),
    *("#9a9a14", "#1499ad", "#12355b", "#e0a100", "#0b5d3b", "#7a1230", "#8f9bff"),
)
_WIDTH, _HEIGHT, _ROW = 720, 260, 26
_TOP, _RIGHT, _BOTTOM = 10, 24, 42
_LONGEST_LABEL = 34
Scale = Callable[[float], float]


def colour_of(series: Series) -> str:
    return COLOURS[series.colour % len(COLOURS)]


def _text(text: str) -> str:
    return html.escape(visible(text))


def _axis(values: list[float], start: float, end: float, is_log: bool) -> tuple[Scale, list[float]]:
    """From a value to a position, and round values to label."""
    warp: Scale = (lambda value: math.log10(max(value, 1e-12))) if is_log else float
    low, high = warp(min(values)), warp(max(values))
    margin = (high - low) * 0.05 or max(abs(low) * 0.01, 0.01)
    low, high = low - margin, high + margin
    if is_log and high - low > 0.8:
        powers = range(math.floor(low), math.ceil(high) + 1)
        ticks = [m * 10.0**p for p in powers for m in ((1, 2, 5) if high - low < 3 else (1,))]
    else:
        least, most = (10**low, 10**high) if is_log else (low, high)
        unit = 10 ** math.floor(math.log10((most - least) / 6))
        step = next(m * unit for m in (1, 2, 5, 10) if (most - least) / (m * unit) <= 8)
        ticks = [k * step for k in range(math.ceil(least / step), math.floor(most / step) + 1)]

    def scale(value: float) -> float:
        return round(start + (warp(value) - low) / (high - low) * (end - start), 1)

    return scale, [tick for tick in ticks if low <= warp(tick) <= high]


def svg(plot: Plot) -> str:
    points, has_rows = [p for series in plot.series for p in series.points], not plot.y_label
    ends = [end for point in points for end in (point.low, point.high) if end is not None]
    labels = [
        s.label[: _LONGEST_LABEL - 1] + "…" if s.label[_LONGEST_LABEL:] else s.label
        for s in plot.series
    ]
    left = 16 + 7 * max(map(len, labels)) if has_rows else 68
    floor = _TOP + (_ROW * len(plot.series) if has_rows else _HEIGHT)
    x, x_ticks = _axis([p.x for p in points] + ends * has_rows, left, _WIDTH - _RIGHT, plot.log_x)
    if has_rows:
        y: Scale = lambda row: round(_TOP + _ROW * (row + 0.5), 1)  # noqa: E731
        y_ticks: dict[float, str] = dict(enumerate(labels))
    else:
        rule = [] if plot.baseline is None else [plot.baseline]
        y, ticks = _axis([p.y for p in points] + ends + rule, floor, _TOP, False)
        y_ticks = {tick: f"{tick:.6g}" for tick in ticks}
    parts = [
        *(
            f'<path class="grid" d="M{x(t)} {_TOP}V{floor}"/>'
            f'<text x="{x(t)}" y="{floor + 16}">{t:.6g}</text>'
            for t in x_ticks
        ),
        *(
            f'<path class="grid" d="M{left} {y(t)}H{_WIDTH - _RIGHT}"/>'
            f'<text class="end" x="{left - 8}" y="{y(t) + 4}">{_text(label)}</text>'
            for t, label in y_ticks.items()
        ),
        f'<text x="{(left + _WIDTH - _RIGHT) / 2}" y="{floor + 36}">{_text(plot.x_label)}</text>',
        f'<text transform="translate(12 {floor / 2}) rotate(-90)">{_text(plot.y_label)}</text>',
    ]
    if plot.baseline is not None:
        parts.append(f'<path class="rule" d="M{left} {y(plot.baseline)}H{_WIDTH - _RIGHT}"/>')
    for series in plot.series:
        marks = "".join(_marks(series, x, y, has_rows))
        parts.append(f'<g color="{colour_of(series)}">{marks}</g>')
    size = f'viewBox="0 0 {_WIDTH} {floor + _BOTTOM}"'
    return f'<svg role="img" aria-label="{_text(plot.title)}" {size}>{"".join(parts)}</svg>'


def _marks(series: Series, x: Scale, y: Scale, has_rows: bool) -> Iterator[str]:
    if series.is_joined:
        corners = " ".join(f"{x(point.x)},{y(point.y)}" for point in series.points)
        yield f'<polyline points="{corners}"/>'
    for point in series.points:
        yield _interval(point, x, y, has_rows)
        title = f"<title>{_text(point.name)}</title>"
        yield f'<circle cx="{x(point.x)}" cy="{y(point.y)}" r="4">{title}</circle>'


def _interval(point: Point, x: Scale, y: Scale, has_rows: bool) -> str:
    if point.low is None or point.high is None:
        return ""
    if has_rows:
        return f'<path class="interval" d="M{x(point.low)} {y(point.y)}H{x(point.high)}"/>'
    return f'<path class="interval" d="M{x(point.x)} {y(point.low)}V{y(point.high)}"/>'
