"""The layout of `harness compare`."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.render.document import Block, Heading, Paragraph, Table
from harness.report import names
from harness.report.layout import problems
from harness.stats.comparison import SAME, UNCLEAR, regressions


def changes(tables: Tables, a: str, b: str) -> Iterator[Block]:
    rows = tables["changes"]
    verdicts = [row[name] for row in rows for name in ("acmi_verdict", "time_verdict")]
    yield Heading(f"From A ({a}) to B ({b})", 1)
    summary = (
        f"{counted(len(rows), 'configuration')} in common, "
        f"{counted(regressions(tables), 'regression')}."
    )
    if rows and set(verdicts) == {SAME}:
        summary += " No change."
    if UNCLEAR in verdicts:
        summary += " Where it cannot tell, more seeds or repeats on one idle machine will."
    yield Paragraph(summary)
    for section in grouped(rows, lambda row: values_of(row, names.SECTION)).values():
        yield Heading(
            f"{section[0]['corpus']} [{section[0]['corpus_id'][:6]}]: {names.section_title(section[0])}"
        )
        yield Table(
            "Mean ACMI",
            ["method", "A", "B", "change (95% interval)", ""],
            [
                [
                    names.runner(row),
                    f"{row['acmi_a']:.4f}",
                    f"{row['acmi_b']:.4f}",
                    _estimate(row, "acmi", "change", "+.4f"),
                    row["acmi_verdict"],
                ]
                for row in section
            ],
            "lrrrl",
        )
        yield Table(
            "Time",
            ["method", "B / A (95% interval)", ""],
            [
                [names.runner(row), _estimate(row, "time", "ratio", ".2f"), row["time_verdict"]]
                for row in section
            ],
            "lrl",
        )
    yield from problems(
        "Failing in B but not in A", list(map(names.configuration, tables["newly_failing"]))
    )
    yield from problems(
        "Not matched",
        [f"Only in {row['only_in']}: {names.configuration(row)}" for row in tables["unmatched"]],
    )
    yield from problems("Warnings", [row["warning"] for row in tables["warnings"]])


def _estimate(row: Row, what: str, name: str, form: str) -> str:
    value, low, high = values_of(row, (f"{what}_{name}", f"{what}_low", f"{what}_high"))
    return f"{value:{form}}" + ("" if low == high else f" ({low:{form}} to {high:{form}})")
