"""The layout of `harness paper`."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped, values_of
from harness.metrics.elman import GRADES
from harness.paper.claims import FASTEST, SLOWEST, where
from harness.render.document import Block, Bullets, Heading, Paragraph, Table
from harness.render.figures import duration, fixed, significant, times
from harness.report.section import by_level


def layout(tables: Tables, notes: list[str]) -> Iterator[Block]:
    claims = tables["claims"]
    yield Heading(
        f"{sum(row['holds'] for row in claims)} of {len(claims)} checks of the paper hold", 1
    )
    yield from map(Paragraph, notes)
    sections = {
        "Elman's grammar": _elman(tables["elman"]),
        "Spread at level 1": _level_one(tables["level_one"]),
        "Running time": _timing(tables["timing"]),
        "Growth with V": _scaling(tables["scaling"]),
        "Moves and retractions": _moves(tables["moves"]),
        "Pseudo-words and pinned classes": _variations(tables["variations"]),
    }
    for number, (title, blocks) in enumerate(sections.items(), 1):
        yield Heading(f"{number}. {title}")
        yield from blocks
        yield Bullets([_verdict(row) for row in where(claims, experiment=number)])


def _verdict(row: Row) -> str:
    return (
        f"{'HOLDS' if row['holds'] else 'DOES NOT HOLD'}: {row['claim']}. "
        f"Paper: {row['paper']}. Ours: {row['ours']}. Rule: {row['rule']}."
    )


def _elman(rows: list[Row]) -> Iterator[Block]:
    yield Table(
        "Runs by level of error",
        ["method", "sentences", "corpora", *GRADES, "error rate"],
        [
            [
                row["method"],
                *(f"{row[name]:,}" for name in ("sentences", "corpora", *GRADES)),
                f"{row['error_rate']:.0%}",
            ]
            for row in rows
        ],
    )


def _level_one(rows: list[Row]) -> Iterator[Block]:
    yield Table(
        "ACMI in bits",
        ["text", "V", "ZNR", "M's worst", "M's best", "M's runs above ZNR"],
        [
            [
                row["text"],
                str(row["items"]),
                *(fixed(row[name]) for name in ("znr", "m_min", "m_max")),
                f"{row['m_above']} of {row['restarts']}",
            ]
            for row in rows
        ],
    )
    yield Paragraph(
        "The paper's own customer file was confidential; ours is synthetic. Its ACMI (0.0174 "
        "for ZNR on the novel) is in an unstated unit, so only ratios are compared."
    )


def _timing(rows: list[Row]) -> Iterator[Block]:
    for engine in ("paper", "fast"):
        timed = where(rows, engine=engine)
        yield from by_level(
            f"Cumulative time on the {engine} engine, median ms",
            timed,
            lambda row: f"{row['items']} {row['method']}",
            lambda row: significant(row["seconds"] * 1000),
        )
        yield from by_level(
            f"M's time over ZNRP's on the {engine} engine (the paper: {SLOWEST} to {FASTEST})",
            where(timed, method="znrp"),
            lambda row: f"V = {row['items']}",
            lambda row: times(row["ratio"]),
        )


def _scaling(rows: list[Row]) -> Iterator[Block]:
    lines = [[row["method"], row["engine"], fixed(row["exponent"], 2)] for row in rows]
    yield Table("Exponent of time against V", ["method", "engine", "exponent"], lines, "ll")


def _moves(rows: list[Row]) -> Iterator[Block]:
    yield Table(
        "Moves, in the timed runs",
        ["method", "at level 1", "mean of all levels", "steps", "retractions"],
        [
            [
                row["method"],
                f"{row['level_one']:.2f}V",
                f"{row['per_level']:.2f}V",
                f"{row['iterations']:,}",
                f"{row['retractions']:,}",
            ]
            for row in rows
        ],
    )


def _variations(rows: list[Row]) -> Iterator[Block]:
    variants = grouped(rows, lambda row: values_of(row, ("method", "rare", "pinned")))
    yield Table(
        "Median whole-vocabulary ACMI and time",
        ["method", "rare", "pinned", "ACMI", "fast engine", "paper engine"],
        [
            [
                method,
                rare,
                "yes" if pinned else "no",
                fixed(engines[0]["acmi"]),
                *(duration(row["seconds"]) for row in engines),
            ]
            for (method, rare, pinned), engines in sorted(variants.items())
        ],
        "lll",
    )
