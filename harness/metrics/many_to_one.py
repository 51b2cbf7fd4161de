"""The share of tokens that are tagged right if each class stands for its commonest gold tag."""

import numpy as np

from harness.corpus.model import Pairs
from harness.metrics.gold import against_gold


def many_to_one(table: Pairs) -> float:
    class_starts = np.flatnonzero(np.diff(table.first, prepend=-1))
    return float(np.maximum.reduceat(table.counts, class_starts).sum() / table.counts.sum())


UNIVERSAL, FINE = against_gold("many_to_one", "many-to-one accuracy", many_to_one)
