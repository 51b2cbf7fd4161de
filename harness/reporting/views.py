"""The views among which the menus of a report's page choose.

For each purpose, size and corpus there are two plots, and the classes of the method that wins.
"""

import shlex
from collections.abc import Callable, Iterator
from statistics import fmean
from typing import NamedTuple

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import HarnessError, counted, unnoticed
from harness.metrics.metric import Metric
from harness.render.document import Block, Paragraph, Plot, Point, Series, Views
from harness.render.numbers import duration
from harness.reporting import leaders, names
from harness.reporting.headline import purpose_of, purposes
from harness.reporting.provenance import provenance
from harness.reporting.tree import class_tree
from harness.stats.leaderboard import Board
from harness.stats.selection import best_kept_restart
from harness.store.stored import StoredTrial
from harness.store.tags import stored_classes

Styled = Callable[[str, list[Point]], Series]
"""Makes a method's series, in the style that it has throughout the page."""
QUESTIONS = ("purpose", "size", "corpus")
Answers = tuple[str, ...]
_MOST_METHODS = 20

_TREE_DEPTH, _TREE_WORDS = 16, 10
_MOST_WORDS = 500_000
"""In all of a page's trees, each of which holds every word of its corpus."""


class MenuChoice(NamedTuple):
    """What a reader sees for one purpose, at one size, on one corpus or all."""

    metric: Metric
    rows: list[Row]
    """Of the table `rankings`, best method first."""
    verdict: str
    """Empty for one corpus of several."""


def choices_of(tables: Tables) -> dict[Answers, MenuChoice]:
    """Everything that the page's menus offer, by the answers to `QUESTIONS`."""
    titles = names.corpus_titles(tables["corpora"])
    choices: dict[Answers, MenuChoice] = {}

    def offer(choice: MenuChoice, size: str) -> None:
        metric, rows, _ = choice
        purpose = purpose_of(metric)
        what = metric.title if purpose in metric.title else f"{purpose}: {metric.title}"
        is_one = len({row["corpus_id"] for row in rows}) == 1
        where = titles[rows[0]["corpus_id"]] if is_one else leaders.where(rows)
        while (what, size, where) in choices:
            where += " (another)"  # Boards may differ in nothing that has a name.
        choices[what, size, where] = choice

    for rankings in leaders.by_board(tables):
        leading = next(iter(rankings.values()))
        size = leaders.size(leading) + leaders.clustered(leading)
        for metric, board in rankings.items():
            ranked = [row for row in board if row["place"]]
            offer(MenuChoice(metric, ranked, leaders.verdict(board, metric)), size)
            by_corpus = grouped(board, lambda row: row["corpus_id"])
            for rows in by_corpus.values() if len(by_corpus) > 1 else ():
                own = [row | {"relative": False, "scale": 1} for row in rows]
                own.sort(key=lambda row: -metric.sign * row["mean"])
                offer(MenuChoice(metric, own, ""), size)
    return choices


def opening_answers(
    tables: Tables, choices: dict[Answers, MenuChoice], by: Metric | None
) -> Answers:
    """The user's metric or else the headline's first, at the largest size where most rows meet."""
    first = next(iter(purposes(leaders.by_board(tables)[0]).values()))

    def merit(answers: Answers) -> tuple[int, ...]:
        metric, rows, _ = choices[answers]
        is_named = by is not None and metric.name == by.name
        return is_named, metric == first, len(rows), rows[0]["max_classes"]

    return max(choices, key=merit)


def picture_views(choices: dict[Answers, MenuChoice], opening: Answers, styled: Styled) -> Views:
    """The page's opening plots, for each choice."""
    views: dict[Answers, list[Block]] = {
        answers: [*_plots(rows, metric, styled), *[Paragraph(verdict)] * bool(verdict)]
        for answers, (metric, rows, verdict) in choices.items()
    }
    return Views(QUESTIONS, views, opening)


def nudge(number: int, count: int) -> float:
    """A shift between -0.5 and 0.5 for one of several series, so that no bar hides another."""
    return (number + 0.5) / count - 0.5


def _plots(rows: list[Row], metric: Metric, styled: Styled) -> Iterator[Plot]:
    methods, corpora = leaders.entrants(rows)[:_MOST_METHODS], leaders.corpora_of(rows)
    is_relative, is_several = rows[0]["relative"], len(corpora) > 1
    factor = 100 if is_relative or metric.unit == "%" else 1
    axis = f"{metric.title}, % of the best" if is_relative else names.in_unit(metric)

    def scaled(row: Row, *keys: str) -> list[float]:
        return [value and factor * value / row["scale"] for value in values_of(row, keys)]

    def against_time(own: list[Row]) -> Series:
        mean, low, high = map(
            fmean, zip(*(scaled(r, "mean", "min", "max") for r in own), strict=True)
        )
        seconds, method = sum(row["seconds"] for row in own), own[0]["method"]
        name = f"{method}: {mean:.4g} ({low:.4g} to {high:.4g}) in {duration(seconds)}"
        return styled(method, [Point(seconds, mean, name, low, high)])

    def on_corpus(row: Row, y: float) -> Point:
        mean, low, high = scaled(row, "mean", "mean_low", "mean_high")
        name = f"{row['method']} on {row['corpus']}: {mean:.4g}, from {counted(row['n'], 'seed')}"
        return Point(mean, y, name, low, high)

    yield Plot(
        f"Score against time, on {leaders.scope(rows)}",
        "seconds for a trial" + " on every corpus" * is_several,
        axis,
        list(map(against_time, methods)),
        log_x=True,
        note="A bar runs from the worst seed to the best"
        + ", averaged over corpora" * is_several
        + ".",
    )
    series, order = [], list(corpora)
    for number, own in enumerate(methods):
        shift = 0.4 * nudge(number, len(methods))
        places = [order.index(row["corpus_id"]) + shift if is_several else number for row in own]
        series.append(styled(own[0]["method"], list(map(on_corpus, own, places))))
    yield Plot(
        f"Methods against corpora, at {leaders.size(rows)}"
        if is_several
        else f"Mean of each method on {leaders.scope(rows)}",
        axis,
        "",
        series,
        note="A bar is the 95% interval of the mean, over seeds.",
        rows=list(corpora.values()) if is_several else (),
    )


def class_views(choices: dict[Answers, MenuChoice], opening: Answers, boards: list[Board]) -> Views:
    """If there is no room for all the trees, the opening one and those of purposes are kept."""

    def rank(answers: Answers) -> tuple[bool, bool]:
        return answers != opening, not purpose_of(choices[answers].metric)

    views: dict[Answers, list[Block]] = {answers: [] for answers in choices}
    trees: dict[tuple[str, int | None], list[Block]] = {}
    words = 0
    for answers in sorted(choices, key=rank):
        metric, rows, _ = choice = choices[answers]
        pooled = next(
            own
            for label, own in boards[rows[0]["board"] - 1].results
            if (label, own.corpus_id) == (rows[0]["method"], rows[0]["corpus_id"])
        )
        trial, score = best_kept_restart(pooled, metric)
        level = pooled.level if pooled.level < trial.stored.config["levels"] else None
        if (trial.id, level) not in trees and words < _MOST_WORDS:
            trees[trial.id, level] = _tree(trial, level)
            words += pooled.config["types"]
        command = f"harness tree {shlex.quote(str(trial.sweep))} --trial {trial.id[:8]}"
        command += f" --level {level}" * bool(level)
        elsewhere = Paragraph(f"This page has no room for them. To see them, run: {command}")
        views[answers] += Paragraph(_why(choice, score)), *trees.get((trial.id, level), [elsewhere])
    return Views(QUESTIONS, views, opening)


def _why(choice: MenuChoice, score: float) -> str:
    metric, rows, _ = choice
    first = rows[0]
    if first["n"] == 1:
        which = "its one result"
    elif score == first["max" if metric.sign > 0 else "min"]:
        which = f"the best of its {counted(first['n'], 'seed')}"
    else:
        which = "the best of its seeds whose tags were kept"
    if len(leaders.corpora_of(rows)) > 1:
        which += f" on {first['corpus']}"
    return (
        f"{first['method']} has the best mean {metric.title} on {leaders.scope(rows)}. "
        f"These are the classes of {which}, at {names.score_with_unit(score, metric)}."
    )


def _tree(trial: StoredTrial, level: int | None) -> list[Block]:
    try:
        with unnoticed():  # Or what holds for the whole sweep is said again for each tree.
            classes = stored_classes(trial, level)
    except HarnessError as error:
        return [Paragraph(str(error))]
    tree = class_tree(classes, _TREE_DEPTH, _TREE_WORDS, words_at_forks=True)
    untagged = " Rare words have no tags." * (classes.trial["whole_acmi"] is None)
    return [Paragraph(provenance(classes.trial) + untagged), tree]
