"""The layout of `harness paper`."""

from collections import Counter
from collections.abc import Iterator

from harness.common.params import spelt
from harness.common.rows import Row, Tables, grouped, values_of
from harness.methods.dendrograms import LINKAGES
from harness.metrics.elman import GRADES
from harness.paper.claims import FASTEST, SLOWEST
from harness.paper.sweeps import OPEN_SETTINGS
from harness.paper.verdicts import FAILS, HOLDS, UNCLEAR, shown, where
from harness.render.document import Block, Bullets, Heading, Paragraph, Table
from harness.render.numbers import duration, fixed, significant, times
from harness.reporting.section import by_level
from harness.stats.intervals import Interval


def layout(tables: Tables, notes: list[str]) -> Iterator[Block]:
    """The verdicts, and then the figures of each experiment."""
    claims = tables["claims"]
    verdicts = Counter(row["verdict"] for row in claims)
    yield Heading(
        f"Of the paper's {len(claims)} claims, {verdicts[HOLDS]} hold, {verdicts[FAILS]} do not, "
        f"and of {verdicts[UNCLEAR]} we cannot tell",
        1,
    )
    yield Paragraph("Brackets hold 95% intervals. A verdict needs the whole interval on its side.")
    yield from map(Paragraph, notes)
    sections = {
        "Elman's grammar": _elman(tables["elman"]),
        "Spread at level 1": _level_one(tables["level_one"]),
        "Running time": _timing(tables["timing"], tables["profile"]),
        "Growth with V": _scaling(tables["scaling"]),
        "Moves and retractions": _moves(tables["moves"]),
        "Pseudo-words and pinned classes": _variations(tables["variations"]),
        "Other authors' methods": _rivals(tables["rivals"], tables["study"]),
    }
    for number, (title, blocks) in enumerate(sections.items(), 1):
        yield Heading(f"{number}. {title}")
        yield from blocks
        if own := where(claims, experiment=number):
            yield Bullets(list(map(_verdict, own)))


def _verdict(row: Row) -> str:
    proviso = f" The verdict depends on: {row['depends_on']}." if row["depends_on"] else ""
    return (
        f"{row['verdict'].upper()}: {row['claim']}. "
        f"Paper: {row['paper']}. Ours: {row['ours']}. Rule: {row['rule']}.{proviso}"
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
        "Training ACMI in bits",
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
        "The paper's own customer file was confidential; ours is synthetic, and gets no verdict. "
        "The paper's ACMI (0.0174 for ZNR on the novel) is in an unstated unit, so only ratios "
        "are compared."
    )


def _timing(rows: list[Row], profile: list[Row]) -> Iterator[Block]:
    yield from by_level(
        "Share of M's time spent by each level at V = 643, on the paper engine",
        profile,
        lambda row: row["whose"],
        lambda row: f"{row['share']:.0%}",
    )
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
    lines = [
        [
            row["method"],
            row["engine"],
            shown(Interval(*values_of(row, ("exponent", "exponent_low", "exponent_high"))), ".2f"),
        ]
        for row in rows
    ]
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
    yield Paragraph("The paper proposes these and claims no result, so there is no verdict.")
    yield Table(
        "Median classes filled, whole-vocabulary ACMI, and time to cluster",
        ["method", "rare", "pinned", "classes", "ACMI", "fast engine", "paper engine"],
        [
            [
                method,
                rare,
                "yes" if pinned else "no",
                fixed(engines[0]["classes"], 0),
                fixed(engines[0]["acmi"]),
                *(duration(row["seconds"]) for row in engines),
            ]
            for (method, rare, pinned), engines in sorted(variants.items())
        ],
        "lll",
    )


def _rivals(rivals: list[Row], study: list[Row]) -> Iterator[Block]:
    if not rivals:
        yield Paragraph("Three more claims can be tried on a treebank: name one with --tagged.")
        return
    settings = [*OPEN_SETTINGS, "fill"]
    yield Table(
        f"Classes filled, and many-to-one accuracy in % on {rivals[0]['corpus']}",
        ["method", *settings, "classes", "%"],
        [
            [
                row["method"],
                *("" if row[name] is None else spelt(row[name]) for name in settings),
                fixed(row["classes"], 0),
                fixed(100 * row["accuracy"], 1),
            ]
            for row in rivals
        ],
        "llllll",
    )
    lines = grouped(study, lambda row: f"±{row['window']} {row['distance']}")
    yield Table(
        "Accuracy of Hughes and Atwell's vectors in %, each at the best of its other settings",
        ["contexts, distance", *LINKAGES],
        [
            [name, *(fixed(100 * _best(own, linkage), 1) for linkage in LINKAGES)]
            for name, own in sorted(lines.items())
        ],
    )


def _best(rows: list[Row], linkage: str) -> float:
    return float(max(row["accuracy"] for row in where(rows, linkage=linkage)))
