"""95% intervals."""

import bisect
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FEWEST = 3
"""With fewer measurements than this there is no interval."""

_RESAMPLES = 2000
_T_QUANTILES = {2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571, 6: 2.447, 7: 2.365, 8: 2.306, 10: 2.228,
                12: 2.179, 15: 2.131, 20: 2.086, 30: 2.042, 60: 2.0, 120: 1.98}  # fmt: skip


class Interval(NamedTuple):
    estimate: float
    low: float | None = None
    high: float | None = None


def resampled_medians(values: NDArray[Any], random: np.random.Generator) -> NDArray[Any]:
    """Bootstrap medians, in time that does not grow with the sample.

    A resample's middle elements are those at the middle two of n uniform draws, and the
    k-th smallest of n uniform draws is Beta(k, n + 1 − k).
    """
    ordered, n = np.sort(values), values.size
    k = (n + 1) // 2
    lower = random.beta(k, n + 1 - k, _RESAMPLES)
    upper = lower if n % 2 else lower + (1 - lower) * random.beta(1, n - k, _RESAMPLES)
    middles = ordered[np.minimum((np.stack([lower, upper]) * n).astype(np.int64), n - 1)]
    return np.asarray(middles.mean(axis=0))


def ratio_of_medians(above: NDArray[Any], below: NDArray[Any]) -> Interval:
    """With a percentile bootstrap interval that is the same on every call."""
    ratio = float(np.median(above) / np.median(below))
    if min(above.size, below.size) < FEWEST:
        return Interval(ratio)
    random = np.random.default_rng(0)
    ratios = resampled_medians(above, random) / resampled_medians(below, random)
    return Interval(ratio, *np.quantile(ratios, [0.025, 0.975]).tolist())


def change_in_mean(before: NDArray[Any], after: NDArray[Any], paired: bool) -> Interval:
    """With Student's interval if `paired`, else Welch's. A bootstrap is too bold on few values."""
    change = float(after.mean() - before.mean())
    if min(before.size, after.size) < FEWEST:
        return Interval(change)
    samples = [after - before] if paired else [before, after]
    variances = np.array([sample.var(ddof=1) / sample.size for sample in samples])
    if not variances.any():
        return Interval(change, change, change)
    freedom = variances.sum() ** 2 / (variances**2 / [sample.size - 1 for sample in samples]).sum()
    tabled = list(_T_QUANTILES)
    quantile = _T_QUANTILES[tabled[bisect.bisect(tabled, freedom + 1e-9) - 1]]
    margin = quantile * math.sqrt(variances.sum())
    return Interval(change, change - margin, change + margin)
