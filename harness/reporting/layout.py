"""The order of a report."""

from collections.abc import Iterable, Iterator

from harness.common.rows import Row, Tables, grouped
from harness.errors import counted
from harness.metrics.metric import Metric
from harness.render.document import Block, Bullets, Heading, Paragraph, Table
from harness.render.numbers import duration
from harness.reporting import findings, leaders, names, section
from harness.reporting.overview import overview
from harness.reporting.provenance import vocabulary
from harness.reporting.teaching import teaching_layout
from harness.stats.speed import front_key

_SEEDS_SHOWN = 5
_LINES_SHOWN = 20
_TIME_NOTES = {
    "whole_process": (
        "†",
        "is a whole process, start-up and reading included; only another such can beat it.",
    ),
    "includes_scoring": ("‡", "includes scoring, which version 0.1 timed with the placing."),
}


class Illustrator:
    """The places in a report where pictures go. This base class draws none."""

    def opening(self, tables: Tables, full: bool) -> Iterator[Block]:
        """The overview, and the leaderboards of the leading metric."""
        yield from overview(tables, full)
        for board in leaders.boards(tables):
            metric = names.metric(tables, board[0]["metric"])
            yield from leaders.leaderboard(board, metric, full)
            yield Paragraph(leaders.verdict(board, metric))

    def classes(self, tables: Tables) -> Iterable[Block]:
        return ()

    def leaderboards(self, tables: Tables) -> Iterable[Block]:
        """The leaderboards that the opening left out."""
        return ()

    def spread(self, tables: Tables) -> Iterable[Block]:
        return ()

    def speed(self, tables: Tables) -> Iterable[Block]:
        return ()

    def restarts(self, tables: Tables) -> Iterable[Block]:
        return ()

    def frontier(self, rows: list[Row], metric: Metric) -> Iterable[Block]:
        return ()

    def terms(self) -> Iterable[Block]:
        return ()


def layout(tables: Tables, illustrator: Illustrator, full: bool) -> Iterator[Block]:
    """A report's blocks.

    Unless it is `full`, only the rankings, the spread and the speed ratios. Teaching comes first.
    """
    has_clusterings = "teaching" not in tables or any(
        tables[name] for name in ("corpora", "failed", "missing")
    )
    if "teaching" in tables:
        blocks = teaching_layout(tables, full)
        yield next(blocks)
        # With no clusterings, warnings about the folder itself have no other heading to go under.
        warnings = tables["teaching_warnings"] + tables["warnings"] * (not has_clusterings)
        if alerts := list(findings.alerts(tables | {"teaching_warnings": warnings}, "teaching_")):
            yield Bullets(alerts)
        yield from blocks
    if has_clusterings:
        yield from _clusterings(tables, illustrator, full)
    yield from _shortcomings(tables)
    yield Heading("How these were run")
    yield Bullets([_origin(row, full) for row in tables["sweeps"]])
    if has_clusterings:
        yield from illustrator.terms()


def _clusterings(tables: Tables, illustrator: Illustrator, full: bool) -> Iterator[Block]:
    yield Heading(
        f"Findings from {counted(sum(row['trials'] for row in tables['corpora']), 'trial')}", 1
    )
    yield from illustrator.opening(tables, full)
    if alerts := list(findings.alerts(tables)):
        yield Bullets(alerts)
    yield from illustrator.classes(tables)
    yield from illustrator.leaderboards(tables)
    if full and tables["corpora"]:
        yield Heading("Each corpus in brief")
        yield Bullets(list(findings.by_corpus(tables)))
    if tables["parameters"]:
        yield Heading("Parameters")
        yield from leaders.parameters(tables)
    titles = names.corpus_titles(tables["corpora"])
    for corpus in names.split(tables, ("corpus_id",)):
        title = titles[corpus["corpora"][0]["corpus_id"]]
        for part in names.split(corpus, names.SECTION):
            yield Heading(f"{title}: {names.section_title(part['spread'][0])}")
            yield from _in_full(part, illustrator) if full else section.in_brief(part)
        if full:
            yield from _against_time(corpus, title, illustrator)


def _in_full(part: Tables, illustrator: Illustrator) -> Iterator[Block]:
    yield from section.spread(part)
    yield from illustrator.spread(part)
    yield from section.quality(part)
    yield from section.speed(part)
    yield from illustrator.speed(part)
    yield from section.restarts(part)
    yield from illustrator.restarts(part)


def _against_time(corpus: Tables, title: str, illustrator: Illustrator) -> Iterator[Block]:
    facts = corpus["corpora"][0]
    yield Heading(f"{title}: quality against time")
    yield Paragraph(
        f"{counted(facts['tokens'], 'token')}, {counted(facts['types'], 'word')}; "
        f"corpus id {facts['corpus_id'][:8]}."
    )
    for front in grouped(corpus["frontier"], front_key).values():
        metric = names.metric(corpus, front[0]["metric"])
        yield from _frontier(front, metric)
        yield from illustrator.frontier(front, metric)
    yield from _scaling(corpus["scaling"])


def _origin(row: Row, full: bool) -> str:
    commands = "; then ".join(row["commands"][0 if full else -1 :]) or "no recorded command"
    return (
        f"{row['sweep']}, {names.moment(row['last_run'])} UTC, on {names.some(row['hosts'], 3)} "
        f"({names.some(row['cpus'])}), build {names.some(row['builds'])}: {commands}"
    )


def _shortcomings(tables: Tables) -> Iterator[Block]:
    failed, missing, warnings = (
        tables.get(f"teaching_{name}", []) + tables[name]
        for name in ("failed", "missing", "warnings")
    )
    yield from problems("Failed trials", [_failure(row) for row in failed])
    yield from problems(
        "Missing trials",
        [f"{names.configuration(row)}: {row['trials']:,}" for row in missing],
    )
    if failed or missing:
        yield Paragraph("The sweep's command runs them again, unless it is still running.")
    yield from problems("Warnings", [row["warning"] for row in warnings])


def problems(title: str, lines: list[str]) -> Iterator[Block]:
    """A heading and the first of these lines, or nothing if there are none."""
    if lines:
        yield Heading(title)
        more = [f"… and {len(lines) - _LINES_SHOWN:,} more, which --format json lists."]
        yield Bullets(lines[:_LINES_SHOWN] + more * (len(lines) > _LINES_SHOWN))


def _failure(row: Row) -> str:
    more = ", …" if len(row["seeds"]) > _SEEDS_SHOWN else ""
    seeds = ", ".join(map(str, row["seeds"][:_SEEDS_SHOWN])) + more
    return (
        f"{names.configuration(row)}: {counted(row['trials'], 'trial')} (seed {seeds}): "
        f"{row['reason']}"
    )


def _frontier(rows: list[Row], metric: Metric) -> Iterator[Block]:
    yield Table(
        f"Median {metric.title} at {names.size(rows[0])}; ★ is the Pareto front",
        ["method", "clustered", "n", "time", "", metric.unit or "score", ""],
        [
            [
                names.runner(row),
                vocabulary(row),
                f"{row['n']:,}",
                duration(row["seconds"]),
                "".join(mark for flag, (mark, _) in _TIME_NOTES.items() if row[flag]),
                names.score(row["value"], metric),
                "★" * row["pareto"],
            ]
            for row in rows
        ],
        "llrrl",
    )
    notes = ["Times include placing the rare words."] * any(row["placing_seconds"] for row in rows)
    notes += [" ".join(note) for flag, note in _TIME_NOTES.items() if any(r[flag] for r in rows)]
    if notes:
        yield Paragraph(" ".join(notes))


def _scaling(rows: list[Row]) -> Iterator[Block]:
    if rows:
        yield Table(
            "Fitted exponent of time against V, pseudo-words included",
            ["method", "rare", "at", "V", "exponent (95% interval)"],
            [
                [
                    names.runner(row),
                    row["rare"],
                    names.size(row),
                    f"{row['smallest']:,} to {row['largest']:,}",
                    "{exponent:.2f} ({exponent_low:.2f} to {exponent_high:.2f})".format_map(row),
                ]
                for row in rows
            ],
            "lll",
        )
