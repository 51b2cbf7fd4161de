"""The harmonic mean of how pure the classes are, and how whole they keep each gold tag."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.corpus.model import Pairs
from harness.metrics.gold import against_gold


def _entropy(counts: NDArray[Any]) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-(shares * np.log2(shares)).sum())


def v_measure(table: Pairs) -> float:
    label, tag, tokens = table
    apart = _entropy(np.bincount(label, tokens)) + _entropy(np.bincount(tag, tokens))
    return max(0.0, 2 * (apart - _entropy(tokens)) / apart) if apart else 1.0


UNIVERSAL, FINE = against_gold("v_measure", "V-measure", v_measure)
