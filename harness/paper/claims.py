"""The claims that the paper makes, each with a rule drawn from its words."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped
from harness.paper.rivals import rival_claims
from harness.paper.sweeps import METHODS
from harness.paper.verdicts import (
    FAILS,
    HOLDS,
    UNCLEAR,
    Claim,
    agreed,
    all_of,
    between,
    mean,
    shown,
    where,
)
from harness.stats.intervals import Interval, share_of

SLOWEST, FASTEST = 3.0, 5.5
EXPONENT = 2.43
_ERRORS_ALLOWED = 1 - 0.05 ** (1 / 4)  # Above this rate, four clean runs are a 1 in 20 fluke.
_ERRORS_EXPECTED = 1 - 0.95 ** (1 / 2)  # Below it, so is an error in two runs.
_SLIGHTLY = 0.1


def claims(tables: Tables) -> list[Row]:
    """Judge every claim that the measured tables can test."""
    found = (
        *_elman(tables["elman"]),
        _level_one([row for row in tables["level_one"] if row["text"] != "customers"]),
        *_on_the_paper_engine(tables),
        *_moves(*tables["moves"]),
        *rival_claims(tables),
    )
    return [claim._asdict() | {"holds": claim.verdict == HOLDS} for claim in found]


def _on_the_paper_engine(tables: Tables) -> Iterator[Claim]:
    """The claims about time, each saying whether the fast engine would get another verdict."""

    def on(engine: str) -> list[Claim]:
        slopes = where(tables["scaling"], method="znrp", engine=engine)
        return [*_timing(where(tables["timing"], engine=engine)), *map(_exponent, slopes)]

    for paper, fast in zip(on("paper"), on("fast"), strict=True):
        yield paper._replace(depends_on="engine" * (paper.verdict != fast.verdict))


def _error_rate(*rows: Row) -> Interval:
    """Runs on one corpus err together, so each corpus counts as one observation."""
    corpora = rows[0]["corpora"]
    return share_of(corpora * sum(row["error_rate"] for row in rows) / len(rows), corpora)


def _elman(rows: list[Row]) -> Iterator[Claim]:
    by_size = {
        size: {row["method"]: row for row in own}
        for size, own in grouped(rows, lambda row: row["sentences"]).items()
    }
    for size in (10_000, 2_000):
        rate = _error_rate(by_size[size]["znr"], by_size[size]["znrp"])
        yield Claim(
            1,
            f"ZNR and ZNRP show stable good results on {size:,} sentences",
            "0 of 4 runs err",
            f"{shown(rate, '.0%')} err, at which 0 of 4 has probability "
            f"{(1 - rate.estimate) ** 4:.2f}",
            f"0 of 4 is no 1 in 20 fluke at our rate, so that is under {_ERRORS_ALLOWED:.0%}",
            between(rate, most=_ERRORS_ALLOWED),
        )
    m, znr = (by_size[10_000][method]["error_rates"] for method in ("m", "znr"))
    excess = mean(a - b for a, b in zip(m, znr, strict=True))
    yield Claim(
        1,
        "The random start makes M unreliable, even on 10,000 sentences",
        "1 of 8 runs of M errs, and none of ZNR",
        f"M errs in {shown(excess, '.0%')} more of its runs",
        "M errs more often than ZNR on the same corpora",
        between(excess, least=0),
    )
    rates = {method: _error_rate(by_size[1_000][method]) for method in METHODS}
    yield Claim(
        1,
        "All methods give some incorrect results on 1,000 sentences",
        "M errs in 1 of 4 runs, ZNR in 1 of 2, ZNRP in 2 of 2",
        ", ".join(f"{method.upper()} {shown(rate, '.0%')}" for method, rate in rates.items()),
        "an error in two runs is no 1 in 20 fluke at any method's rate, so each is over "
        f"{_ERRORS_EXPECTED:.1%}",
        all_of(*(between(rate, least=_ERRORS_EXPECTED) for rate in rates.values())),
    )


def _level_one(rows: list[Row]) -> Claim:
    gaps = {
        row["text"]: Interval(
            *(row[name] and row["znr"] / row[name] - 1 for name in ("m_mean", "m_high", "m_low"))
        )
        for row in rows
    }
    verdicts = {between(gap, least=-_SLIGHTLY) for gap in gaps.values()}
    return Claim(
        2,
        "At level 1 of the novel, ZNR is at worst slightly below M's average",
        "M ranges from -30% to +8% of ZNR",
        "; ".join(f"{text} {shown(gap, '+.0%')}" for text, gap in gaps.items()),
        f"ZNR is at most {_SLIGHTLY:.0%} below M's mean, however the text is cut into tokens",
        agreed(verdicts),
        "tokenisation" * (len(verdicts) > 1),
    )


def _early_and_late(rows: list[Row], method: str) -> list[tuple[float, float]]:
    """M's time over the method's for each V, at four tenths of the depth and at all of it."""
    by_size = grouped(where(rows, method=method), lambda row: row["items"]).values()
    return [(own[max(0, len(own) * 4 // 10 - 1)]["ratio"], own[-1]["ratio"]) for own in by_size]


def _timing(rows: list[Row]) -> Iterator[Claim]:
    late = mean(late for _, late in _early_and_late(rows, "znrp"))
    yield Claim(
        3,
        "ZNRP is at least three times as fast as M",
        f"at least {SLOWEST}, typically 4.0, up to {FASTEST}",
        f"{shown(late, '.1f', '×')} at the last level",
        f"the mean ratio over V is above {SLOWEST}",
        between(late, least=SLOWEST),
    )
    for method, claim, paper, keeps in (
        (
            "znrp",
            "ZNRP maintains its advantage with depth",
            "3.7× to 5.5×, then 3.3× to 4.8×",
            True,
        ),
        (
            "znr",
            "ZNR starts faster than M, and loses most of its lead",
            "2.0× to 2.7×, then 1.0× to 1.3×",
            False,
        ),
    ):
        ratios = _early_and_late(rows, method)
        early, late = map(mean, zip(*ratios, strict=True))
        beyond_half = mean((last - 1) - (first - 1) / 2 for first, last in ratios)
        depth = between(beyond_half, least=0) if keeps else between(beyond_half, most=0)
        yield Claim(
            3,
            claim,
            f"{paper}, at levels 4 and 10",
            f"{shown(early, '.1f', '×')}, then {shown(late, '.1f', '×')}",
            f"it leads M early, and {'over' if keeps else 'under'} half of that lead is "
            "left at the end",
            all_of(between(early, least=1), depth),
        )


def _exponent(row: Row) -> Claim:
    slope = Interval(row["exponent"], row["exponent_low"], row["exponent_high"])
    is_excluded = slope.is_above(EXPONENT) or slope.is_below(EXPONENT)
    return Claim(
        4,
        f"ZNRP's time grows as V to the power {EXPONENT}",
        f"exponent {EXPONENT}",
        f"exponent {shown(slope, '.2f')}",
        f"the interval holds {EXPONENT}, and neither 2 nor 3",
        FAILS if is_excluded else HOLDS if between(slope, 2, 3) == HOLDS else UNCLEAR,
    )


def _moves(m: Row, znr: Row, znrp: Row) -> Iterator[Claim]:
    random, zero = mean(m["per_level_by_size"]), mean(znr["per_level_by_size"])
    yield Claim(
        5,
        "A random start takes about 0.5V moves a level",
        "about 0.5V",
        shown(random, ".2f", "V"),
        "the mean is within a fifth of 0.5V",
        between(random, 0.4, 0.6),
    )
    pairs = zip(m["per_level_by_size"], znr["per_level_by_size"], strict=True)
    yield Claim(
        5,
        "A zero start takes fewer",
        "less than 0.5V; about 0.3V for a 70/30 split",
        shown(zero, ".2f", "V"),
        "the mean is under 0.5V, and under M's",
        all_of(between(zero, most=0.5), between(mean(a - b for a, b in pairs), least=0)),
    )
    retractions, steps = znrp["retractions"], znrp["iterations"]
    yield Claim(
        5,
        "Parallel moves are very rarely retracted",
        "in very rare cases",
        f"{retractions:,} retractions in {steps:,} steps of ZNRP",
        "under one in a hundred steps",
        between(share_of(min(retractions, steps), steps), most=0.01),
    )
