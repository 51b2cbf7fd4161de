"""Plots as files for a paper, drawn by matplotlib."""

import re
import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

from harness.common.escaping import visible
from harness.common.files import check_target, replacing
from harness.errors import HarnessError, explained
from harness.render.document import Block, Plot, Series
from harness.render.plotting import extent_of, note_of, style_of
from harness.render.shortening import shortened

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.hashsalt": "harness",
    "pdf.fonttype": 42,
}
_MARKERS = {
    **{"circle": "o", "square": "s", "triangle": "^", "diamond": "D"},
    **{"wedge": "v", "plus": "P", "cross": "X"},
}
_LONGEST_LABEL = 40


def write_figures(blocks: Iterable[Block], folder: Path, suffix: str) -> list[Path]:
    """Write each plot among `blocks` to a file of its own, and return their paths."""
    try:
        import matplotlib
    except ImportError as error:
        raise HarnessError(
            "--figures needs matplotlib, for SVG and for PDF. Install it: pip install matplotlib"
        ) from error
    with explained(f"make the folder {folder}", "Choose another with --figures."):
        folder.mkdir(parents=True, exist_ok=True)
    paths: list[Path] = []
    for number, plot in enumerate((block for block in blocks if isinstance(block, Plot)), 1):
        name = re.sub(r"\W+", "-", plot.title.lower())[:60].strip("-")
        paths.append(folder / f"{number:02}-{name}.{suffix}")
        check_target(paths[-1], force=True)
        # Users' labels are never TeX, and a glyph that the font lacks is no cause for alarm.
        with (
            matplotlib.rc_context(_STYLE),
            warnings.catch_warnings(action="ignore"),
            replacing(paths[-1]) as file,
        ):
            _draw(plot, file, suffix)
    return paths


def _draw(plot: Plot, file: BinaryIO, suffix: str) -> None:
    from matplotlib.figure import Figure

    rows, labels = list(map(_label, plot.row_names)), [_label(s.label) for s in plot.series]
    figure = Figure((7, 1.4 + 0.35 * len(rows) if rows else 3.6), layout="constrained")
    axes = figure.subplots()
    lines = [_draw_series(axes, series, plot) for series in plot.series]
    axes.set(xlabel=visible(plot.x_label), ylabel=visible(plot.y_label))
    if plot.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
    if plot.baseline is not None:
        axes.axhline(plot.baseline, color="black", linewidth=0.8)
    if rows:
        axes.set_yticks(range(len(rows)), rows)
        axes.set_ylim(len(rows) - 0.5, -0.5)
    if rows != labels:
        figure.legend(lines, labels, loc="outside right center", frameon=False, fontsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.2)
    figure.suptitle(textwrap.fill(visible(plot.title), 80), fontsize=10)
    figure.supxlabel(textwrap.fill(visible(note_of(plot)), 110), fontsize=8)
    undated = {"Date" if suffix == "svg" else "CreationDate": None}
    figure.savefig(file, format=suffix, metadata=undated)


def _label(text: str) -> str:
    return shortened(visible(text), _LONGEST_LABEL)


def _draw_series(axes: Any, series: Series, plot: Plot) -> Any:
    """Draw the series with its band or its bars, and return its line for the legend."""
    (colour, shape, dashes), extent = style_of(series), extent_of(plot)
    [line] = axes.plot(
        [point.x for point in series.points],
        [point.y for point in series.points],
        marker=_MARKERS[shape],
        linestyle=((0, dashes) if dashes else "-") if series.is_joined else "",
        color=colour,
        ms=4,
        alpha=0.8,
    )
    has_rows = bool(plot.row_names)
    spans = [
        (y if has_rows else x, low, high)
        for x, y, _, low, high in series.points
        if low is not None and high is not None
    ]
    shown = [(place, extent.clipped(low), extent.clipped(high)) for place, low, high in spans]
    if series.has_band and len(shown) > 1:
        axes.fill_between(*zip(*shown, strict=True), color=colour, alpha=0.15, linewidth=0)
    elif shown:
        bars = axes.hlines if has_rows else axes.vlines
        bars(*zip(*shown, strict=True), color=colour, alpha=0.5)
    for place, *ends in spans:
        for end, arrow in zip(ends, "34" if has_rows else "12", strict=True):
            if (edge := extent.clipped(end)) != end:
                axes.plot(*((edge, place) if has_rows else (place, edge)), arrow, color=colour)
    return line
