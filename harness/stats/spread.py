"""How good the restarts are, and how many are worth running."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.common.rows import Row
from harness.methods import BASELINE
from harness.metrics.elman import GRADES
from harness.stats.pooling import Pooled

BINS = 16
_BUDGETS = 6
_QUANTILES = 101  # Up to this many restarts, they are the values themselves.


def median(values: NDArray[Any]) -> float | None:
    """Of the values that are not null."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else None


def spread(section: list[Pooled]) -> Iterator[Row]:
    """A row per method. The histograms share an axis."""
    scores = [pooled.quality("acmi") for pooled in section]
    low, high = min(acmi.min() for acmi in scores), max(acmi.max() for acmi in scores)
    baseline = next((a for s, a in zip(section, scores, strict=True) if s.label == BASELINE), None)
    for pooled, acmi in zip(section, scores, strict=True):
        place = (acmi - low) / (high - low) if high > low else np.full(acmi.size, 0.5)
        bins = np.minimum((place * BINS).astype(np.int64), BINS - 1)
        row: Row = pooled.identity | {
            "level": pooled.level,
            "deterministic": pooled.config["deterministic"],
            "n": acmi.size,
            "min": float(acmi.min()),
            "median": float(np.median(acmi)),
            "max": float(acmi.max()),
            "whole_median": median(pooled.quality("whole_acmi")),
            "optima": np.unique(pooled.quality("partition")).size,
            "classes": median(pooled.quality("classes")),
            "histogram": np.bincount(bins, minlength=BINS).tolist(),
            "quantiles": np.quantile(acmi, np.linspace(0, 1, min(acmi.size, _QUANTILES))).tolist(),
            "best_trial": pooled.trial(pooled.restarts[acmi.argmax()]).id,
        }
        yield row | _standing(row["median"], None if pooled.label == BASELINE else baseline)


def _standing(acmi: float, baseline: NDArray[Any] | None) -> Row:
    if baseline is None:
        return dict.fromkeys(("m_restarts", "m_restarts_below", "m_restarts_above", "m_median"))
    return {
        "m_restarts": baseline.size,
        "m_restarts_below": int((baseline < acmi).sum()),
        "m_restarts_above": int((baseline > acmi).sum()),
        "m_median": float(np.median(baseline)),
    }


def by_level(pooled: Pooled) -> Iterator[Row]:
    """Medians over the restarts, at each prefix length."""
    names = ("acmi", "whole_acmi", "classes", "many_to_one", "v_measure")
    columns = {name: pooled.by_level(name)[pooled.restarts] for name in names}
    for level in range(pooled.level):
        medians = {name: median(values[:, level]) for name, values in columns.items()}
        yield pooled.identity | {"level": level + 1} | medians


def expected_best(values: NDArray[Any], draws: int) -> float:
    """The mean, over every way to pick `draws` of the values, of the largest picked."""
    rank = np.arange(values.size, draws - 1, -1)
    weights = np.cumprod(np.append(draws / values.size, (rank[:-1] - draws) / (rank[:-1] - 1)))
    return float(weights @ np.sort(values)[::-1][: rank.size])


def restarts(pooled: Pooled) -> Iterator[Row]:
    """The expected best ACMI of n restarts, and their time on the faster engine."""
    acmi = pooled.quality("acmi")
    if acmi.size < 2:
        return
    seconds, engine = min((float(s.seconds().mean()), e) for e, s in pooled.by_engine().items())
    rounds = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    budgets = [n for n in rounds if n < acmi.size] + [acmi.size]
    for k in np.unique(np.linspace(0, len(budgets) - 1, _BUDGETS).round().astype(np.int64)):
        n = budgets[k]
        yield pooled.identity | {
            "engine": engine,
            "n": n,
            "acmi": expected_best(acmi, n),
            "seconds": n * seconds,
        }


def elman_errors(pooled: Pooled) -> Iterator[Row]:
    """How many restarts earned each grade, and the words that were most often misplaced."""
    grades = pooled.by_trial("grade")[pooled.restarts].tolist()
    is_whole_tree = all(stored.config["max_classes"] == pooled.classes for stored in pooled.configs)
    if grades[0] and is_whole_tree:
        words = Counter(" ".join(pooled.by_trial("misplaced")[pooled.restarts]).split())
        misplaced = " ".join(word for word, _ in words.most_common())
        yield (
            pooled.identity
            | {grade: grades.count(grade) for grade in GRADES}
            | {"misplaced": misplaced}
        )
