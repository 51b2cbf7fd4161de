"""The sentences that open a report: which method is best for what, and at which size."""

from collections.abc import Iterable
from typing import NamedTuple

from harness.common.rows import Row, Tables, grouped
from harness.errors import counted
from harness.metrics.acmi import TRAINING, WHOLE
from harness.metrics.metric import Metric
from harness.render.document import Block, Bullets, Paragraph
from harness.render.numbers import duration
from harness.reporting import leaders, names

PURPOSES = {
    "many_to_one": "parts of speech",
    "taught_400": "teaching a tagger",
    "taught_50": "teaching a tagger",
    "perplexity": "predicting text",
    WHOLE.name: "ACMI",
    TRAINING.name: "ACMI",
}
"""By the metric that speaks for each. Of two, the first does."""


class _Win(NamedTuple):
    """The method that comes first on one board."""

    board: list[Row]
    method: str
    remark: str


def purpose_of(metric: Metric) -> str:
    """What a metric speaks for, or nothing. Any number of answers speaks for teaching."""
    return PURPOSES.get("taught_400" if metric.answers else metric.name, "")


def purposes(metrics: Iterable[Metric]) -> dict[str, Metric]:
    """The metric that speaks for each purpose, of a board's metrics with the leading one first.

    That one keeps its place unless it is ACMI, which leads when the user has named nothing.
    """
    by_name = {metric.name: metric for metric in metrics}
    leading = [name for name in list(by_name)[:1] if name not in (WHOLE.name, TRAINING.name)]
    others = [
        name
        for name, m in by_name.items()
        if m.answers or not (m.needs and "many_to_one" in by_name)
    ]
    found: dict[str, Metric] = {}
    for name in filter(by_name.__contains__, (*leading, *PURPOSES, *others)):
        found.setdefault(purpose_of(by_name[name]) or by_name[name].title, by_name[name])
    return found


def headline(tables: Tables) -> Block:
    """Such as "Best for ACMI: exchange at 17 and 45 classes; brown at 8 classes"."""
    boards = leaders.by_board(tables)
    by_purpose: dict[str, list[_Win]] = {}
    for rankings in boards:
        for purpose, metric in purposes(rankings).items():
            by_purpose.setdefault(f"Best for {purpose}", []).append(_best(rankings[metric]))
    leading = [next(iter(rankings.values())) for rankings in boards]
    by_purpose["Fastest"] = [_fastest(board, len(boards) == 1) for board in leading]
    sentences = [f"{what}: {_winners(own, tables)}." for what, own in by_purpose.items()]
    return Paragraph(" ".join(sentences)) if len(boards) == 1 else Bullets(sentences)


def _best(board: list[Row]) -> _Win:
    """The first method, and whatever weakens its claim."""
    first, *others = (own[0] for own in leaders.entrants(board) if own[0]["place"])
    tied = [row["method"] for row in others if leaders.is_tied(row)]
    untested = [row["method"] for row in others if row["gap_low"] is None]
    doubts = "" if others else ", with no rival"
    if tied:
        doubts += f", tied with {names.some(tied, 3)}"
    if untested:
        doubts += ", untested" + f" against {names.some(untested, 2)}" * (
            len(untested) < len(others)
        )
    return _Win(board, first["method"], doubts)


def _fastest(board: list[Row], is_only_board: bool) -> _Win:
    ranked = [own[0] for own in leaders.entrants(board) if own[0]["place"]]
    row = min(ranked, key=lambda row: row["total_seconds"])
    if is_only_board:
        return _Win(board, row["method"], f", in {duration(row['total_seconds'])}")
    return _Win(board, row["method"], ", with no rival" * (len(ranked) == 1))


def _winners(wins: list[_Win], tables: Tables) -> str:
    """Name the sizes if the report has several, and the corpora unless they are all of its own."""
    has_sizes = len({leaders.size([row]) for row in tables["rankings"]}) > 1
    sizes: dict[tuple[str, str, str], list[int]] = {}

    def claim(win: _Win) -> tuple[object, ...]:
        size = leaders.size(win.board) + leaders.clustered(win.board)
        return win.method, win.remark, size, win.board[0]["reread"]

    for own in grouped(wins, claim).values():
        _, method, remark = own[0]
        rows = [row for win in own for row in win.board]
        is_everywhere = len({row["corpus_id"] for row in rows}) == len(tables["corpora"])
        where = " and pinned ones" * bool(rows[0]["pinned"] and has_sizes)
        where += leaders.clustered(own[0].board)
        where += f" on {leaders.where(rows)}" * (not is_everywhere)
        sizes.setdefault((method, where, remark), []).append(rows[0]["max_classes"])
    parts = []
    for (method, where, remark), own_sizes in sorted(sizes.items(), key=lambda pair: -len(pair[1])):
        *smaller, largest = sorted(own_sizes)
        listed = names.listed([*(f"{size:,}" for size in smaller), counted(largest, "class")])
        parts.append(method + f" at {listed}" * has_sizes + where + remark)
    return "; ".join(parts)
