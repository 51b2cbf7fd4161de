"""The plots, class trees and terms of a report, for the formats that can draw."""

from collections.abc import Iterator

import numpy as np

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.methods import BASELINE
from harness.metrics.metric import Metric
from harness.render.document import Block, Definitions, Heading, Plot, Point, Series
from harness.render.numbers import duration, times
from harness.reporting import leaders, names, overview, section
from harness.reporting.headline import headline
from harness.reporting.layout import Illustrator
from harness.reporting.provenance import vocabulary
from harness.reporting.section import leading_rows
from harness.reporting.views import choices_of, class_views, nudge, opening_answers, picture_views
from harness.stats.pooling import Pooled
from harness.stats.summary import boards_of, sections_of
from harness.store.reader import Runs

_MOST_POINTS, _MOST_ROWS = 150, 30

GLOSSARY = Definitions(
    {
        "ACMI": (
            "Average class mutual information: the bits that a token's class tells of the next "
            "token's."
        ),
        "whole-vocabulary ACMI": (
            "ACMI over every word of the corpus, with the rare ones placed. It can be compared "
            "across methods and V."
        ),
        "training ACMI": "ACMI over only the words and pseudo-words that were clustered.",
        "many-to-one accuracy": (
            "The share of tokens tagged right if each class stands for its commonest gold tag."
        ),
        "one-to-one accuracy": "The same if no two classes may stand for one gold tag.",
        "V-measure": (
            "The harmonic mean of how pure the classes are, and how whole they keep each gold tag."
        ),
        "perplexity": (
            "How badly a bigram model of the classes predicts held-out text. Lower is better."
        ),
        "V": (
            "How many of the most frequent words were clustered. The others are placed afterwards."
        ),
        "level": "A depth in the tree of classes: the first so many bits of each tag.",
        "trial": "One run of one configuration with one seed.",
        "restarts": "Trials of one configuration that differ only in their random seed.",
        "optima": "How many different sets of classes the restarts found.",
        "rank": "A method's rank on each corpus, averaged. 1 is best.",
        "gap": (
            "The score less the first method's, with a 95% interval for other seeds on these "
            "corpora."
        ),
        "speed ratio": "The median time of m up to a level, over this method's.",
        "evaluations": (
            "Cells of the class table examined: a count of work that no machine affects."
        ),
        "engine": "How the best move is found. Both engines give the same classes.",
        "Pareto front": "The runs that nothing faster equals in score.",
        "adjusted Rand": (
            "The agreement of two sets of classes: 1 if identical, about 0 if unrelated."
        ),
        "pseudo-words": "Rare words pooled by shape and length, and clustered as one word each.",
    }
)


class Plots(Illustrator):
    """Draws each part that `Illustrator` leaves out."""

    def __init__(
        self, runs: Runs, tables: Tables, level: int | None, by: Metric | None, with_classes: bool
    ) -> None:
        self._runs, self._tables, self._level, self._by = runs, tables, level, by
        self._with_classes = with_classes
        self._choices = choices_of(tables)
        methods = dict.fromkeys(row["method"] for row in tables["spread"] + tables["frontier"])
        self._styles = {method: number for number, method in enumerate(methods)}
        self._pooled = {
            _key(part.identity | {"cut": part.is_cut}): part
            for methods in sections_of(runs, level)
            for pooled in methods
            for part in pooled.cuts_apart()
        }

    def _series(self, label: str, points: list[Point], is_joined: bool = False) -> Series:
        return Series(label, points, self._styles.setdefault(label, len(self._styles)), is_joined)

    def opening(self, tables: Tables, full: bool) -> Iterator[Block]:
        """The pictures come first, for the purpose, size and corpus that the reader chooses."""
        if self._choices:
            yield headline(tables)
            opening = opening_answers(tables, self._choices, self._by)
            yield picture_views(self._choices, opening, self._series)
        yield from overview.differences(tables)
        for rankings in leaders.by_board(tables):
            yield from overview.metrics_table(rankings, full)

    def classes(self, tables: Tables) -> Iterator[Block]:
        if self._choices and self._with_classes:
            yield Heading("The best classes")
            opening = opening_answers(tables, self._choices, self._by)
            yield class_views(self._choices, opening, boards_of(self._runs, self._by, self._level))

    def leaderboards(self, tables: Tables) -> Iterator[Block]:
        boards = leaders.by_board(tables)
        yield from [Heading("Leaderboards")] * bool(boards)
        for metric, board in (pair for rankings in boards for pair in rankings.items()):
            yield from leaders.leaderboard(board, metric, True)

    def spread(self, tables: Tables) -> Iterator[Block]:
        rows = leading_rows(tables)[:_MOST_ROWS]
        metric = names.metric(tables, rows[0]["metric"])
        if len({row[end] for row in rows for end in ("min", "max")}) > 1:
            series = [
                self._series(names.method(row), _restarts(self._pooled[_key(row)], metric, y))
                for y, row in enumerate(rows)
            ]
            yield Plot(
                f"Restarts on {_where(rows[0])}",
                names.in_unit(metric),
                "",
                series,
                note="A point is one seed.",
            )

    def speed(self, tables: Tables) -> Iterator[Block]:
        series = []
        runners = grouped((row for row in tables["timing"] if row["ratio"]), names.runner)
        for number, (label, rows) in enumerate(runners.items()):
            points, shift = [], 0.3 * nudge(number, len(runners))
            for row in rows:
                ratio, *ends = values_of(row, ("ratio", "ratio_low", "ratio_high"))
                figure = f"{times(ratio, *ends)} from {counted(row['n'], 'trial')}"
                name = f"{label}, level {row['level']}: {figure}"
                points.append(Point(row["level"] + shift, ratio, name, *ends))
            series.append(self._series(label, points, is_joined=True))
        if series:
            note = "Bars are 95% intervals over the timed trials."
            title = f"Speed ratio to {BASELINE} on {_where(tables['timing'][0])}"
            yield Plot(title, "level", "speed ratio", series, baseline=1, note=note)

    def restarts(self, tables: Tables) -> Iterator[Block]:
        series = []
        for rows in section.rising_curves(tables):
            metric, label = names.metric(tables, rows[0]["metric"]), names.runner(rows[0])
            points = [
                Point(
                    row["n"],
                    _scale(metric) * row["value"],
                    f"{label}, best of {row['n']:,}: {names.score(row['value'], metric)}",
                )
                for row in rows
            ]
            series.append(self._series(label, points, is_joined=True))
        if series:
            note = "A point is the mean over every choice of n of the stored seeds."
            title = f"Expected best of n restarts on {_where(tables['restarts'][0])}"
            yield Plot(title, "n", names.in_unit(metric), series, True, note=note)

    def frontier(self, rows: list[Row], metric: Metric) -> Iterator[Block]:
        best = {
            _key(r): r["best_trial"] for r in self._tables["scores"] if r["metric"] == metric.name
        }

        def point(row: Row) -> Point:
            name = (
                f"{names.runner(row)}, {vocabulary(row)}: {names.score(row['value'], metric)} in "
                f"{duration(row['seconds'])}, medians of {counted(row['n'], 'trial')}"
            )
            trial = f"; the best is trial {best[_key(row)]}" if _key(row) in best else ""
            return Point(row["seconds"], _scale(metric) * row["value"], name + trial)

        series = [
            self._series(label, list(map(point, own)))
            for label, own in grouped(rows, names.runner).items()
        ]
        if len(rows) > 1 and len(series) <= _MOST_ROWS:
            note = "A point is the median over the seeds of one method at one V."
            title = f"Quality against time on {rows[0]['corpus']}, {names.size(rows[0])}"
            yield Plot(title, "seconds", names.in_unit(metric), series, True, note=note)

    def terms(self) -> Iterator[Block]:
        yield Heading("Terms")
        yield GLOSSARY


def _key(row: Row) -> tuple[object, ...]:
    return values_of(row, (*names.SECTION, "method", "cut"))


def _where(row: Row) -> str:
    return f"{row['corpus']}, {names.section_title(row)}"


def _scale(metric: Metric) -> int:
    return 100 if metric.unit == "%" else 1


def _restarts(pooled: Pooled, metric: Metric, y: int) -> list[Point]:
    """A point for each restart or, if there are very many, an even choice from worst to best."""
    values = pooled.final(metric.name)
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    chosen = order[np.unique(np.linspace(0, order.size - 1, _MOST_POINTS).round().astype(np.int64))]
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, chosen.size) * (chosen.size > 1)
    ids, seeds = (pooled.by_trial(name)[pooled.restarts] for name in ("trial_id", "seed"))
    return [
        Point(
            _scale(metric) * float(values[k]),
            y + float(shift),
            f"Trial {ids[k]}: {pooled.label}, seed {seeds[k]}, {names.score(values[k], metric)}",
        )
        for k, shift in zip(chosen, jitter, strict=True)
    ]
