"""A report's first screen: methods against every metric, and which is best for what."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped
from harness.metrics.metric import Metric
from harness.render.document import Block, Paragraph
from harness.render.numbers import NOTHING
from harness.reporting import leaders, names
from harness.reporting.columns import LINE, fitted, width
from harness.reporting.headline import headline
from harness.reporting.provenance import vocabulary
from harness.stats.intervals import FEWEST


def overview(tables: Tables, full: bool) -> Iterator[Block]:
    """A board with one metric has no table here, since its leaderboard shows all."""
    boards = leaders.by_board(tables)
    if sum(map(len, boards)) > 1:
        yield headline(tables)
    yield from differences(tables)
    for rankings in boards:
        if len(rankings) > 1:
            yield from metrics_table(rankings, full)


def differences(tables: Tables) -> Iterator[Paragraph]:
    """What besides the method differs between the rows, and so sways the scores."""

    def methods(rows: list[Row]) -> str:
        return names.some(list(dict.fromkeys(row["method"] for row in rows)), 3)

    sizes = grouped(tables["leaderboard"], lambda row: row["max_classes"])
    if len(sizes) > 1:
        alike = grouped(sorted(sizes), lambda n: frozenset(row["method"] for row in sizes[n]))
        listed = "; ".join(
            f"{names.listed([f'{size:,}' for size in own])} for {methods(sizes[own[0]])}"
            for own in alike.values()
        )
        yield Paragraph(f"The numbers of classes differ, and each is ranked apart: {listed}.")
    by_corpus = grouped(tables["leaderboard"], lambda row: row["corpus_id"]).values()
    unlike = [row for rows in by_corpus if len(set(map(vocabulary, rows))) > 1 for row in rows]
    if unlike:
        listed = "; ".join(
            f"{v} for {methods(own)}" for v, own in grouped(unlike, vocabulary).items()
        )
        yield Paragraph(f"The methods clustered different numbers of words: {listed}.")


def metrics_table(rankings: dict[Metric, list[Row]], full: bool) -> Iterator[Block]:
    """A row for each method and a column for each metric, with the best marked."""
    board = next(iter(rankings.values()))
    shown = [own[0] for own in leaders.shown_entrants(board, full)]
    columns = {}
    for metric, rows in rankings.items():
        ranked = {row["method"]: row for row in rows if row["place"]}
        columns[metric.name] = [
            "*" * (row["place"] == 1 or leaders.is_tied(row))
            + leaders.shown(row, metric)(row["score"])
            if (row := ranked.get(own["method"]))
            else NOTHING
            for own in shown
        ]
    corpora = len(leaders.corpora_of(board))
    fewer = [m.name for m, rows in rankings.items() if len(leaders.corpora_of(rows)) < corpora]
    relative = [m.name for m, rows in rankings.items() if rows[0]["relative"]]
    is_untested = any(row["gap"] is not None and row["gap_low"] is None for row in board)
    notes = {
        "* marks the best, and what the seeds cannot tell from it.": True,
        f"Methods with fewer than {FEWEST} seeds are untested.": is_untested,
        f"In per cent of each corpus's best: {', '.join(relative)}.": relative,
        f"Lower is better for {', '.join(m.name for m in rankings if m.sign < 0)}.": any(
            metric.sign < 0 for metric in rankings
        ),
        f"Only some corpora have {', '.join(fewer)}.": fewer,
        "† is a whole process.": any(row["whole_process"] for row in shown),
    }
    methods, times = [row["method"] for row in shown], list(map(leaders.total_time, shown))
    left, right = {"method": methods}, columns | {"time": times}
    titles = {"metric": list(right)}
    by_method = {name: [own[k] for own in right.values()] for k, name in enumerate(methods)}
    if width(left | right) > LINE >= width(titles | by_method):
        left, right = titles, by_method
    elif width(left | right) > LINE:  # Then the headings must wrap.
        right = {
            name if ":" in name else name.replace("_", " "): own for name, own in right.items()
        }
    note = " ".join(text for text, applies in notes.items() if applies)
    yield from fitted(f"Mean scores on {leaders.scope(board)}", left, right, note)
