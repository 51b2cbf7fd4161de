"""What the page's plots and matplotlib's share: the styles of series, and the range of values."""

import statistics
from typing import NamedTuple

from harness.render.document import Plot, Series

# No two of these three lengths have a common factor, so 420 series pass before a style recurs.
_COLOURS = (
    *("#1f6fb2", "#d9631e", "#2a9455", "#c23b4b", "#7d57b5", "#8a5a44", "#cc5fa8", "#5f6b7a"),
    *("#9a9a14", "#1499ad", "#e0a100", "#8f9bff", "#6cb82e", "#f2858d", "#a8189c"),
)
_SHAPES = ("circle", "square", "triangle", "diamond", "wedge", "plus", "cross")
_DASHES = ((), (6, 3), (1.5, 2.5), (7, 2.5, 1.5, 2.5))


class SeriesStyle(NamedTuple):
    """How a series is drawn. Its shape and dashes tell it from others where colour cannot."""

    colour: str
    shape: str
    dashes: tuple[float, ...]
    """The lengths of strokes and gaps in turn, or nothing for a solid line."""


def style_of(series: Series) -> SeriesStyle:
    number = series.style
    return SeriesStyle(
        _COLOURS[number % len(_COLOURS)],
        _SHAPES[number % len(_SHAPES)],
        _DASHES[number % len(_DASHES)],
    )


class Extent(NamedTuple):
    """The least and the greatest value that a plot shows."""

    low: float
    high: float
    cuts_intervals: bool

    def clipped(self, value: float) -> float:
        return min(max(value, self.low), self.high)


def extent_of(plot: Plot) -> Extent:
    """Make room for every point and interval, but for an interval that would flatten the rest."""
    points = [point for series in plot.series for point in series.points]
    values = [point.x if plot.row_names else point.y for point in points]
    arms = [
        (value, end)
        for value, point in zip(values, points, strict=True)
        for end in (point.low, point.high)
        if end is not None and end != value
    ]
    values += [] if plot.baseline is None else [plot.baseline]
    low, high = min(values), max(values)
    usual = statistics.median_low([abs(end - value) for value, end in arms] or [0])
    reach = max((high - low) / 2, 2 * usual)
    ends = [low, high, *(end for _, end in arms)]
    least, most = max(min(ends), low - reach), min(max(ends), high + reach)
    return Extent(least, most, (least, most) != (min(ends), max(ends)))


def note_of(plot: Plot) -> str:
    """The plot's own note, and what an arrow means if it has one."""
    arrows = " An arrow marks an interval that runs off the plot." * extent_of(plot).cuts_intervals
    return (plot.note + arrows).strip()
