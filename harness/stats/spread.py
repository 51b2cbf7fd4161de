"""How good the restarts are, how alike their classes are, and how many are worth running."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from harness.classes.entries import PINNED_PREFIX
from harness.classes.placing import at_level
from harness.common.rows import Row
from harness.methods import BASELINE
from harness.metrics.acmi import TRAINING, WHOLE
from harness.metrics.elman import GRADES
from harness.metrics.metric import Metric
from harness.metrics.partitions import adjusted_rand
from harness.metrics.perplexity import PERPLEXITY
from harness.stats.intervals import Interval, difference
from harness.stats.pooling import Pooled
from harness.store.tags import encoded_tags, read_tags
from tagkernels.core.arrays import Ints

BINS = 16
_BUDGETS = 6
_QUANTILES = 101  # Up to this many restarts, they are the values themselves.

_COMPARED_RESTARTS = 8


def median(values: NDArray[Any]) -> float | None:
    """The median of the values that are not null, or None."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else None


def leading_metric(pooled: Sequence[Pooled], chosen: Metric | None) -> Metric:
    """The metric to compare them by: the user's, or else one that all of them have."""
    if chosen and any(each.scores(chosen.name).size for each in pooled):
        return chosen
    return WHOLE if all(each.scores(WHOLE.name).size for each in pooled) else TRAINING


def standings(means: Sequence[Interval], metric: Metric) -> list[str]:
    """Which mean is `best`, which are `behind` it or `tied` with it, and which are `untested`."""
    best = max(means, key=lambda mean: metric.sign * mean.estimate)

    def standing(mean: Interval) -> str:
        gap = difference(mean, best)
        if mean.estimate == best.estimate:
            return "best"
        return "untested" if gap.low is None else "tied" if gap.holds(0) else "behind"

    return list(map(standing, means))


def spread(section: list[Pooled], metric: Metric) -> Iterator[Row]:
    """A row for each method that has scores. The histograms share an axis."""
    scored = {each: values for each in section if (values := each.scores(metric.name)).size}
    if not scored:
        return
    low, high = min(v.min() for v in scored.values()), max(v.max() for v in scored.values())
    baseline = next((values for each, values in scored.items() if each.label == BASELINE), None)
    means = [pooled.mean(metric.name) for pooled in scored]
    for pooled, mean, standing in zip(scored, means, standings(means, metric), strict=True):
        values = scored[pooled]
        place = (values - low) / (high - low) if high > low else np.full(values.size, 0.5)
        bins = np.minimum((place * BINS).astype(np.int64), BINS - 1)
        best = np.nanargmax(metric.sign * pooled.final(metric.name))
        yield pooled.identity | {
            "level": pooled.level,
            "deterministic": pooled.config["deterministic"],
            "n": values.size,
            "min": float(values.min()),
            "median": float(np.median(values)),
            "max": float(values.max()),
            "whole_median": median(pooled.final(WHOLE.name)),
            "optima": np.unique(pooled.final("partition")).size,
            "classes": median(pooled.final("classes")),
            "histogram": np.bincount(bins, minlength=BINS).tolist(),
            "axis": [float(low), float(high)],
            "quantiles": np.quantile(
                values, np.linspace(0, 1, min(values.size, _QUANTILES))
            ).tolist(),
            "best_trial": pooled.trial(pooled.restarts[best]).id,
            **_against_baseline(values, None if pooled.label == BASELINE else baseline),
            "metric": metric.name,
            **dict(zip(("mean", "mean_low", "mean_high"), mean, strict=True)),
            "standing": standing,
            "cut": pooled.is_cut,
        }


def _against_baseline(values: NDArray[Any], baseline: NDArray[Any] | None) -> Row:
    if baseline is None:
        return dict.fromkeys(("m_restarts", "m_restarts_below", "m_restarts_above", "m_median"))
    return {
        "m_restarts": baseline.size,
        "m_restarts_below": int((baseline < np.median(values)).sum()),
        "m_restarts_above": int((baseline > np.median(values)).sum()),
        "m_median": float(np.median(baseline)),
    }


def by_level(pooled: Pooled, metrics: Sequence[Metric]) -> Iterator[Row]:
    """Medians over the restarts, at each level."""
    always = ("acmi", "whole_acmi", "classes", "many_to_one", "v_measure")
    names = dict.fromkeys((*always, *(metric.name for metric in metrics)))
    columns: dict[tuple[Any, ...], dict[str, NDArray[Any]]] = {}
    for level in range(1, pooled.level + 1):
        for part in pooled.cuts_apart(level):
            if (key := tuple(part.configs)) not in columns:
                columns[key] = {name: part.by_level(name)[part.restarts] for name in names}
            medians = {name: median(values[:, level - 1]) for name, values in columns[key].items()}
            yield part.identity | {"level": level, **medians, "cut": part.configs[0].is_cut(level)}


def expected_best(values: NDArray[Any], draws: int) -> float:
    """The mean, over every way to pick `draws` of the values, of the largest picked."""
    rank = np.arange(values.size, draws - 1, -1)
    weights = np.cumprod(np.append(draws / values.size, (rank[:-1] - draws) / (rank[:-1] - 1)))
    return float(weights @ np.sort(values)[::-1][: rank.size])


def restarts(pooled: Pooled, metric: Metric) -> Iterator[Row]:
    """The expected best of n restarts, as training `acmi` and as the `value` of `metric`.

    Times are the fastest runner's; `total_seconds` adds the placing of rare words.
    """
    acmi, values = pooled.scores(TRAINING.name), metric.sign * pooled.scores(metric.name)
    if acmi.size < 2:
        return
    fastest = min(pooled.by_runner(), key=lambda part: float(part.seconds().mean()))
    seconds = float(fastest.seconds().mean())
    placing = 0.0 if metric == TRAINING else float(fastest.placing_seconds().mean())
    rounds = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    budgets = [n for n in rounds if n < acmi.size] + [acmi.size]
    for k in np.unique(np.linspace(0, len(budgets) - 1, _BUDGETS).round().astype(np.int64)):
        n = budgets[k]
        yield (
            pooled.identity
            | fastest.runner
            | {
                "n": n,
                "acmi": expected_best(acmi, n),
                "seconds": n * seconds,
                "metric": metric.name,
                "value": metric.sign * expected_best(values, n) if n <= values.size else None,
                "total_seconds": n * (seconds + placing),
                "cut": pooled.is_cut,
            }
        )


def stability(all_pooled: list[Pooled]) -> Iterator[Row]:
    """The mean adjusted Rand index between restarts, over the free frequent words."""
    chosen = {
        pooled: list(map(pooled.trial, _with_tags(pooled)[:_COMPARED_RESTARTS]))
        for pooled in all_pooled
        if pooled.restarts.size > 1
    }
    tables = read_tags(itertools.chain(*chosen.values()))
    is_free = (pc.field("kind") == "word") & ~pc.starts_with(pc.field("tag"), PINNED_PREFIX)
    for pooled, trials in chosen.items():
        words = [free for trial in trials if len(free := tables[trial.id].filter(is_free))]
        partitions = [at_level(*encoded_tags(free), pooled.level, None)[1] for free in words]
        if len(partitions) > 1:
            scores = list(itertools.starmap(adjusted_rand, itertools.combinations(partitions, 2)))
            yield pooled.identity | {
                "restarts": len(partitions),
                "adjusted_rand": float(np.mean(scores)),
            }


def _with_tags(pooled: Pooled) -> Ints:
    return pooled.restarts[pooled.by_trial("has_tags")[pooled.restarts]]  # type: ignore[no-any-return]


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


def best_restarts_perplexity(pooled: Pooled, heldout: Row) -> Iterator[Row]:
    """The perplexity at each level of the restart that `export` would take."""
    if pooled.scores(PERPLEXITY.name).size:
        trial = pooled.trial(pooled.restarts[np.nanargmax(pooled.final(WHOLE.name))])
        for row in trial.results()[: pooled.level]:
            found = {name: row[name] for name in ("level", PERPLEXITY.name, "cut")}
            yield pooled.identity | {"trial_id": trial.id} | heldout | found
