"""The layout of `harness compare`."""

from collections.abc import Iterator, Sequence

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.metrics.acmi import TRAINING
from harness.metrics.metric import Metric
from harness.render.document import Block, Heading, Paragraph, Table
from harness.render.numbers import NOTHING
from harness.reporting import names
from harness.reporting.layout import problems
from harness.stats.comparison import SAME, UNCLEAR, regressions


def changes(tables: Tables, a: str, b: str) -> Iterator[Block]:
    """The blocks that say how the runs named `b` differ from those named `a`."""
    rows = tables["changes"]
    verdicts = [row["time_verdict"] for row in rows] + [row["verdict"] for row in tables["scores"]]
    taught = tables.get("teaching_changes", [])
    verdicts += filter(None, (row[key] for row in taught for key in ("verdict", "time_verdict")))
    common = len(rows) + len({(row["corpus_id"], row["recipe"]) for row in taught})
    yield Heading(f"From A ({a}) to B ({b})", 1)
    summary = (
        f"{counted(common, 'configuration')} in common, "
        f"{counted(regressions(tables), 'regression')}."
    )
    if common and set(verdicts) == {SAME}:
        summary += " No change."
    if UNCLEAR in verdicts:
        summary += " Where it cannot tell, more seeds or repeats on one idle machine will."
    yield Paragraph(summary)
    for own in grouped(taught, lambda row: row["corpus_id"]).values():
        yield Heading(f"{own[0]['corpus']} [{own[0]['corpus_id'][:6]}]: teaching")
        yield from _teaching(own)
    scores = grouped(tables["scores"], lambda row: values_of(row, names.SECTION))
    for key, section in grouped(rows, lambda row: values_of(row, names.SECTION)).items():
        yield Heading(
            f"{section[0]['corpus']} [{section[0]['corpus_id'][:6]}]: "
            f"{names.section_title(section[0])}"
        )
        for name, own in grouped(scores.get(key, []), lambda row: row["metric"]).items():
            if name != TRAINING.name or own[0]["rare"] != "none" or len(tables["metrics"]) == 1:
                yield _scores(own, names.metric(tables, name))
        yield Table(
            "Time",
            ["method", "B / A (95% interval)", ""],
            [
                [
                    names.runner(row),
                    _estimate(values_of(row, ("time_ratio", "time_low", "time_high")), ".2f"),
                    row["time_verdict"],
                ]
                for row in section
            ],
            "lrl",
        )
    failing, unmatched = (
        tables.get(f"teaching_{name}", []) + tables[name] for name in ("newly_failing", "unmatched")
    )
    yield from problems("Failing in B where A did not", list(map(_failing, failing)))
    yield from problems(
        "Not matched",
        [f"Only in {row['only_in']}: {names.configuration(row)}" for row in unmatched],
    )
    yield from problems("Warnings", [row["warning"] for row in tables["warnings"]])


def _teaching(rows: list[Row]) -> Iterator[Table]:
    yield Table(
        "Mean accuracy, %",
        ["recipe", "answers", "seeds", "A", "B", "change (95% interval)", ""],
        [
            [
                row["recipe"],
                f"{row['answers']:,}",
                _seeds(row),
                *(f"{100 * row[side]:.1f}" for side in "ab"),
                _estimate([row[k] and 100 * row[k] for k in ("change", "low", "high")], "+.1f"),
                row["verdict"],
            ]
            for row in rows
        ],
        "lrrrrrl",
        stubs=(0, 1),
    )
    yield Table(
        "Time",
        ["recipe", "to answers", "B / A (95% interval)", ""],
        [
            [
                row["recipe"],
                f"{row['answers']:,}",
                _estimate(values_of(row, ("time_ratio", "time_low", "time_high")), ".2f"),
                row["time_verdict"],
            ]
            for row in rows
            if row["time_verdict"]
        ],
        "lrrl",
    )


def _scores(rows: list[Row], metric: Metric) -> Table:
    scale, form = {"%": (100, "+.1f"), "bits": (1, "+.4f")}.get(metric.unit, (1, "+.3g"))
    return Table(
        f"Mean {names.in_unit(metric)}",
        ["method", "seeds", "A", "B", "change (95% interval)", ""],
        [
            [
                names.runner(row),
                _seeds(row),
                names.score(row["a"], metric),
                names.score(row["b"], metric),
                _estimate(
                    [row[name] and scale * row[name] for name in ("change", "low", "high")], form
                ),
                row["verdict"],
            ]
            for row in rows
        ],
        "lrrrrl",
    )


def _seeds(row: Row) -> str:
    """How many seeds the means and the change are over: A's and B's, if those differ."""
    return " / ".join(dict.fromkeys(f"{row[name]:,}" for name in ("seeds_a", "seeds_b")))


def _estimate(interval: Sequence[float | None], form: str) -> str:
    value, low, high = interval
    if value is None:
        return NOTHING
    return f"{value:{form}}" + ("" if low == high else f" ({low:{form}} to {high:{form}})")


def _failing(row: Row) -> str:
    if "seeds" in row:
        return f"{names.configuration(row)}: {counted(len(row['seeds']), 'trial')}"
    return (
        f"{names.configuration(row)}: {row['failed_b']:,} of {counted(row['trials_b'], 'trial')} "
        f"failed, against {row['failed_a']:,} of {row['trials_a']:,}"
    )
