"""The paper's claims, each with the rule by which our figures bear it out or do not."""

import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

from harness.common.rows import Row, Tables, grouped
from harness.render.figures import relative, times

SLOWEST, FASTEST = 3.0, 5.5
EXPONENT = 2.43


class Claim(NamedTuple):
    experiment: int
    claim: str
    paper: str
    ours: str
    rule: str
    holds: bool


def claims(tables: Tables) -> list[Row]:
    found = (
        *_elman(tables["elman"]),
        *map(_level_one, tables["level_one"]),
        *_timing(tables["timing"]),
        *_exponent(tables["scaling"]),
        *_moves(tables["moves"]),
        *_variations(tables["variations"]),
    )
    return [claim._asdict() for claim in found]


def where(rows: list[Row], **values: Any) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in values.items())]


def _errors(rows: list[Row]) -> tuple[float, str]:
    runs = sum(row["runs"] for row in rows)
    wrong = runs - sum(row["none"] for row in rows)
    return wrong / runs, f"{wrong} of {runs} runs err"


def _elman(rows: list[Row]) -> Iterator[Claim]:
    for size in (10_000, 2_000):
        rate, ours = _errors([row for row in where(rows, sentences=size) if row["method"] != "m"])
        yield Claim(
            1,
            f"ZNR and ZNRP find the grammar in {size:,} sentences",
            "0 of 4 runs err",
            ours,
            "at most 5% err",
            rate <= 0.05,
        )
    rate, ours = _errors(where(rows, sentences=10_000, method="m"))
    steady = _errors(where(rows, sentences=10_000, method="znr"))[0]
    yield Claim(
        1,
        "M is unreliable even on 10,000 sentences",
        "1 of 8 runs err",
        ours,
        "M errs more often than ZNR",
        rate > steady,
    )
    small = where(rows, sentences=1_000)
    ours = ", ".join(f"{row['method'].upper()} {row['error_rate']:.0%}" for row in small)
    yield Claim(
        1,
        "Every method errs on 1,000 sentences",
        "M 25%, ZNR 50%, ZNRP 100%",
        ours,
        "no rate is zero",
        all(row["error_rate"] for row in small),
    )


def _level_one(row: Row) -> Claim:
    is_customers = row["text"] == "customers"
    subject = "synthetic customer names" if is_customers else f"the {row['text']} text"
    return Claim(
        2,
        f"On {subject}, ZNR is as good as a run of M",
        "M from -4% to +2% of ZNR, which splits off 38 words"
        if is_customers
        else "M from -30% to +8% of ZNR, which splits off 136 words",
        f"M from {row['m_min'] / row['znr'] - 1:+.0%} to {row['m_max'] / row['znr'] - 1:+.0%} of "
        f"ZNR, which splits off {row['split_off']} words",
        "ZNR is within 10% of M's best, and not below its worst",
        row["znr"] >= max(row["m_min"], 0.9 * row["m_max"]),
    )


def _ratios(rows: list[Row], method: str, engine: str) -> list[float]:
    """M's time over the method's at each level: the median over V."""
    levels = grouped(where(rows, method=method, engine=engine), lambda row: row["level"])
    return [statistics.median(row["ratio"] for row in level) for level in levels.values()]


def _timing(rows: list[Row]) -> Iterator[Claim]:
    paper, span = f"{SLOWEST} to {FASTEST} times", f"from {SLOWEST} to {FASTEST}"
    for engine in ("paper", "fast"):
        last = _ratios(rows, "znrp", engine)[-1]
        yield Claim(
            3,
            f"ZNRP is several times as fast as M, on the {engine} engine",
            paper,
            f"{times(last)} at the last level",
            f"the median over V lies {span}",
            SLOWEST <= last <= FASTEST,
        )
    ratios = _ratios(rows, "znrp", "paper")
    inside = sum(SLOWEST <= ratio <= FASTEST for ratio in ratios)
    ours = (
        f"{times(min(ratios))} to {times(max(ratios))}; "
        f"{inside} of {len(ratios)} levels are in range"
    )
    yield Claim(
        3,
        "That ratio is much the same at every level",
        f"{paper}; its own table falls to 2 at level 1",
        ours,
        f"two levels in three lie {span}",
        3 * inside >= 2 * len(ratios),
    )
    first, *_, last = _ratios(rows, "znr", "paper")
    ours = f"{times(first)} at level 1, {times(last)} at the last"
    yield Claim(
        3,
        "ZNR loses its lead over M with depth",
        "2.0× to 2.7× at level 1, 1.0× to 1.3× at level 10",
        ours,
        "the ratio falls, to under 1.5",
        last < min(first, 1.5),
    )


def _exponent(rows: list[Row]) -> Iterator[Claim]:
    for row in where(rows, method="znrp", engine="paper"):
        exponent = row["exponent"]
        yield Claim(
            4,
            "ZNRP's time grows more slowly than V³",
            f"exponent {EXPONENT}",
            f"exponent {exponent:.2f}",
            "it is under 3",
            exponent < 3,
        )
        yield Claim(
            4,
            f"It grows as V to the power {EXPONENT}",
            f"exponent {EXPONENT}",
            f"exponent {exponent:.2f}",
            "it is within 0.25",
            abs(exponent - EXPONENT) <= 0.25,
        )


def _moves(rows: list[Row]) -> Iterator[Claim]:
    m, znr, znrp = rows
    yield Claim(
        5,
        "A random start takes about 0.5V moves a level",
        "0.489V with perfect knowledge",
        f"{m['per_level']:.2f}V",
        "it lies from 0.4V to 0.6V",
        0.4 <= m["per_level"] <= 0.6,
    )
    yield Claim(
        5,
        "A zero start takes fewer",
        "about 0.3V",
        f"{znr['per_level']:.2f}V",
        "it is under 0.5V, and under M's",
        znr["per_level"] < min(0.5, m["per_level"]),
    )
    ours = f"{znrp['retractions']:,} retractions in {znrp['iterations']:,} steps of ZNRP"
    yield Claim(
        5,
        "Parallel moves are very rarely retracted",
        "no figure",
        ours,
        "under one in a hundred steps",
        znrp["retractions"] < znrp["iterations"] / 100,
    )


def _variations(rows: list[Row]) -> Iterator[Claim]:
    timed = where(rows, engine="paper")
    plain = [row for row in timed if row["rare"] != "drop" and not row["pinned"]]
    pinned = [row for row in timed if row["rare"] != "drop" and row["pinned"]]
    dropped = where(timed, rare="drop", pinned="")
    for claim, varied, base, column, sign in (
        ("Pseudo-words raise whole-vocabulary ACMI", plain, dropped, "acmi", 1),
        ("Pinned classes raise whole-vocabulary ACMI", pinned, plain, "acmi", 1),
        ("Pinned classes save time on the paper engine", pinned, plain, "seconds", -1),
    ):
        if varied and base:
            pairs = [(a["method"], a[column], b[column]) for a, b in zip(varied, base, strict=True)]
            ours = ", ".join(f"{method.upper()} {relative(a, b)}" for method, a, b in pairs)
            yield Claim(
                6,
                claim,
                "proposed, never measured",
                f"{ours} the run without",
                "true of both methods",
                all(sign * (a - b) > 0 for _, a, b in pairs),
            )
