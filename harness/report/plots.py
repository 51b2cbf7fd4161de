"""The pictures of the HTML report."""

import contextlib
import io
import warnings
from collections.abc import Iterator

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from harness.common.escaping import visible
from harness.common.rows import Row, Tables, grouped
from harness.errors import HarnessError
from harness.methods import BASELINE
from harness.metrics.metric import Metric
from harness.render.document import Block, Heading, Paragraph, Picture
from harness.report import names
from harness.report.layout import Illustrator
from harness.report.provenance import provenance
from harness.report.section import leading_rows
from harness.report.tree import class_tree
from harness.stats.selection import best_trial
from harness.store.reader import Runs
from harness.store.tags import stored_classes

_TREE_DEPTH, _TREE_WORDS = 10, 10


class Plots(Illustrator):
    def __init__(self, runs: Runs, tables: Tables, level: int | None, by: Metric | None) -> None:
        self._runs, self._level, self._by = runs, level, by
        methods = dict.fromkeys(row["method"] for row in tables["frontier"] + tables["spread"])
        self._colour = {method: f"C{number}" for number, method in enumerate(methods)}

    def spread(self, tables: Tables) -> Iterator[Block]:
        rows = leading_rows(tables)
        metric = names.metric(tables, rows[0]["metric"])
        with _Plot("The restarts of each method", height=1 + 0.45 * len(rows)) as plot:
            for y, row in enumerate(rows):
                values, colour = (
                    _scale(metric) * np.array(row["quantiles"]),
                    self._colour[row["method"]],
                )
                jitter = np.random.default_rng(0).uniform(-0.25, 0.25, values.size) * (
                    values.size > 1
                )
                plot.axes.scatter(values, y + jitter, s=22, color=colour, alpha=0.65, linewidths=0)
                plot.axes.vlines(
                    _scale(metric) * row["median"], y - 0.35, y + 0.35, color="black", linewidth=1
                )
            plot.axes.set_yticks(range(len(rows)), [visible(names.method(row)) for row in rows])
            plot.axes.set(
                xlabel=f"{visible(names.in_unit(metric))}; the line is the median",
                ylim=(len(rows) - 0.5, -0.5),
            )
        yield plot.picture

    def speed(self, tables: Tables) -> Iterator[Block]:
        lines = grouped((row for row in tables["timing"] if row["ratio"]), names.runner)
        if not lines:
            return
        with _Plot(f"Speed ratio to {BASELINE} by level") as plot:
            for label, rows in lines.items():
                levels, colour = [row["level"] for row in rows], self._colour[rows[0]["method"]]
                style = "o--" if rows[0]["engine"] == "paper" else "o-"
                plot.axes.plot(
                    levels, [row["ratio"] for row in rows], style, color=colour, label=label
                )
                if rows[0]["ratio_low"]:
                    low, high = (
                        [row[name] for row in rows] for name in ("ratio_low", "ratio_high")
                    )
                    plot.axes.fill_between(levels, low, high, color=colour, alpha=0.15, linewidth=0)
            plot.axes.axhline(1, color="black", linewidth=0.8)
            plot.axes.set(xlabel="level", ylabel=f"speed ratio to {BASELINE}", xticks=levels)
        yield plot.picture

    def restarts(self, tables: Tables) -> Iterator[Block]:
        if not tables["restarts"]:
            return
        metric = names.metric(tables, tables["restarts"][0]["metric"])
        with _Plot("Expected best of n restarts", log_x=True) as plot:
            for method, rows in grouped(
                (r for r in tables["restarts"] if r["value"] is not None), lambda row: row["method"]
            ).items():
                points = zip(
                    *((row["n"], _scale(metric) * row["value"]) for row in rows), strict=True
                )
                plot.axes.plot(*points, "o-", color=self._colour[method], label=visible(method))
            plot.axes.set(xlabel="restarts", ylabel=visible(names.in_unit(metric)))
        yield plot.picture

    def frontier(self, rows: list[Row], metric: Metric) -> Iterator[Block]:
        with _Plot("Quality against time", log_x=True) as plot:
            front = zip(
                *((row["seconds"], _scale(metric) * row["value"]) for row in rows if row["pareto"]),
                strict=True,
            )
            plot.axes.step(*front, where="post", color="grey", linewidth=1, label="Pareto front")
            for label, points in grouped(rows, names.runner).items():
                plot.axes.plot(
                    *zip(
                        *((row["seconds"], _scale(metric) * row["value"]) for row in points),
                        strict=True,
                    ),
                    "x" if points[0]["engine"] == "paper" else "o",
                    color=self._colour[points[0]["method"]],
                    label=visible(label),
                )
            plot.axes.set(xlabel="seconds", ylabel=visible(names.in_unit(metric)))
        yield plot.picture

    def classes(self, corpus_id: str) -> Iterator[Block]:
        configs = [
            stored for stored in self._runs.configs if stored.config["corpus_id"] == corpus_id
        ]
        yield Heading("The best classes", 3)
        try:
            classes = stored_classes(best_trial(configs, self._level, self._by), self._level)
        except HarnessError as error:
            yield Paragraph(str(error))
        else:
            yield Paragraph(provenance(classes.trial))
            yield class_tree(classes, _TREE_DEPTH, _TREE_WORDS, words_at_forks=True)


def _scale(metric: Metric) -> int:
    return 100 if metric.unit == "%" else 1


class _Plot(contextlib.ExitStack):
    """Draw on `axes` inside the `with`; `picture` is ready after it."""

    def __init__(self, description: str, height: float = 3.2, log_x: bool = False) -> None:
        super().__init__()
        # Users' labels are never TeX, and a glyph that the font lacks is no cause for alarm.
        self.enter_context(
            matplotlib.rc_context(
                {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "harness"}
            )
        )
        self.enter_context(warnings.catch_warnings(action="ignore"))
        self._figure = Figure((8, height), layout="constrained")
        self.axes: Axes = self._figure.subplots()
        self.axes.spines[["top", "right"]].set_visible(False)
        self.axes.grid(alpha=0.2)
        self.axes.set_title(description, loc="left", fontsize=11)
        if log_x:
            self.axes.set_xscale("log")
            self.axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            self.axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            self.axes.xaxis.set_minor_formatter(NullFormatter())
        self.callback(self._finish, description)

    def _finish(self, description: str) -> None:
        if self.axes.get_legend_handles_labels()[0]:
            self._figure.legend(loc="outside right upper", frameon=False)
        svg = io.BytesIO()
        self._figure.savefig(svg, format="svg", metadata={"Date": None})
        self.picture = Picture(description, svg.getvalue())
