"""The pictures that open the page: score against time, and methods against corpora."""

from collections.abc import Callable, Iterator
from statistics import fmean
from typing import NamedTuple

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.metrics.metric import Metric
from harness.render.document import Block, Paragraph, Plot, Point, Series, Views
from harness.render.numbers import duration
from harness.reporting import leaders, names
from harness.reporting.headline import PURPOSES, purposes

Styled = Callable[[str, list[Point]], Series]
"""Makes a method's series, in the style that it has throughout the page."""
QUESTIONS = ("purpose", "size", "corpus")
Answers = tuple[str, ...]
_MOST_METHODS = 20


class Choice(NamedTuple):
    """What a reader sees for one purpose, at one size, on one corpus or all."""

    metric: Metric
    rows: list[Row]
    """Of the table `rankings`, best method first."""
    verdict: str
    """Empty for one corpus of several."""


def choices_of(tables: Tables) -> dict[Answers, Choice]:
    """Everything that the page's menus offer, by the answers to `QUESTIONS`."""
    titles = names.corpus_titles(tables["corpora"])
    choices: dict[Answers, Choice] = {}

    def offer(choice: Choice, size: str) -> None:
        metric, rows, _ = choice
        purpose = PURPOSES.get(metric.name, "")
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
            offer(Choice(metric, ranked, leaders.verdict(board, metric)), size)
            by_corpus = grouped(board, lambda row: row["corpus_id"])
            for rows in by_corpus.values() if len(by_corpus) > 1 else ():
                own = [row | {"relative": False, "scale": 1} for row in rows]
                own.sort(key=lambda row: -metric.sign * row["mean"])
                offer(Choice(metric, own, ""), size)
    return choices


def opening_answers(tables: Tables, choices: dict[Answers, Choice], by: Metric | None) -> Answers:
    """The user's metric or else the headline's first, at the largest size where most rows meet."""
    first = next(iter(purposes(leaders.by_board(tables)[0]).values()))

    def merit(answers: Answers) -> tuple[int, ...]:
        metric, rows, _ = choices[answers]
        is_named = by is not None and metric.name == by.name
        return is_named, metric == first, len(rows), rows[0]["max_classes"]

    return max(choices, key=merit)


def picture_views(choices: dict[Answers, Choice], opening: Answers, styled: Styled) -> Views:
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
