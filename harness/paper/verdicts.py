"""How a claim is judged: by where a 95% interval lies, so that too little evidence says so."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from harness.common.rows import Row, grouped, values_of
from harness.stats.intervals import Interval, mean_of

HOLDS, FAILS, UNCLEAR = "holds", "does not hold", "cannot tell"


class Claim(NamedTuple):
    """One claim, with the paper's figure, ours, the rule that judges it and the verdict."""

    experiment: int
    claim: str
    paper: str
    ours: str
    rule: str
    verdict: str
    depends_on: str = ""
    """The settings that change the verdict, of those that were tried."""


def between(value: Interval, least: float = -math.inf, most: float = math.inf) -> str:
    """Whether the interval lies wholly inside the range, wholly outside it, or neither."""
    if value.is_above(most) or value.is_below(least):
        return FAILS
    return HOLDS if value.is_above(least) and value.is_below(most) else UNCLEAR


def all_of(*verdicts: str) -> str:
    """The verdict on a claim with several parts, any of which can sink it."""
    return FAILS if FAILS in verdicts else UNCLEAR if UNCLEAR in verdicts else HOLDS


def agreed(verdicts: Iterable[str]) -> str:
    """The verdict on a claim tried in several ways, none of which is known to be the author's."""
    first, *others = set(verdicts)
    return UNCLEAR if others else first


def deciding(tried: Sequence[Row], settings: Sequence[str]) -> str:
    """The settings of which a change, with the others held, changes some row's `verdict`."""

    def decides(name: str) -> bool:
        others = [other for other in settings if other != name]
        alike = grouped(tried, lambda row: values_of(row, others)).values()
        return any(len({row["verdict"] for row in rows}) > 1 for rows in alike)

    return ", ".join(filter(decides, settings))


def mean(values: Iterable[float]) -> Interval:
    """The mean with its 95% interval."""
    return mean_of(np.array(list(values)))


def shown(value: Interval, form: str, unit: str = "") -> str:
    """Such as "4.1× (3.6 to 4.6)"."""
    bounds = "" if value.low is None else f" ({value.low:{form}} to {value.high:{form}})"
    return f"{value.estimate:{form}}{unit}{bounds}"


def where(rows: list[Row], **values: Any) -> list[Row]:
    """The rows that have all these values."""
    return [row for row in rows if all(row[name] == value for name, value in values.items())]
