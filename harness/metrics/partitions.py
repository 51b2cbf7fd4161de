"""Measures of a partition: its identity, and its agreement with another."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tagkernels.arrays import Ints


def fingerprint(labels: Ints) -> tuple[int, int]:
    """A number that ignores how classes are labelled, and how many classes there are."""
    first = np.full(int(labels.max()) + 1, labels.size, "<u4")
    np.minimum.at(first, labels, np.arange(labels.size, dtype=np.uint32))
    hashed = hashlib.blake2b(first[labels].tobytes(), digest_size=8).digest()
    return int.from_bytes(hashed, signed=True), int(np.count_nonzero(first < labels.size))


def contingency(a: Ints, b: Ints, weights: Ints | None) -> tuple[Ints, Ints, NDArray[Any]]:
    """The non-empty cells of a against b, sorted: each one's a, b and total weight."""
    width = int(b.max()) + 1
    keys, cell = np.unique(a * width + b, return_inverse=True)
    return keys // width, keys % width, np.bincount(cell, weights).astype(np.float64)


def _entropy(counts: NDArray[Any]) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-(shares * np.log2(shares)).sum())


def gold_agreement(labels: Ints, gold: Ints, tokens: Ints) -> tuple[float, float]:
    """Many-to-one accuracy and V-measure when tokens[k] tokens have labels[k] and gold[k]."""
    label, tag, count = contingency(labels, gold, tokens)
    commonest = np.zeros(int(label.max()) + 1)
    np.maximum.at(commonest, label, count)
    apart = _entropy(np.bincount(label, count)) + _entropy(np.bincount(tag, count))
    v_measure = 2 * (apart - _entropy(count)) / apart if apart else 1.0
    return float(commonest.sum() / count.sum()), max(0.0, v_measure)


def adjusted_rand(a: Ints, b: Ints) -> float:
    """1 for the same partition, about 0 for unrelated ones."""
    in_a, in_b, count = contingency(a, b, None)
    both, first, second = (
        float((sizes * (sizes - 1)).sum())
        for sizes in (count, np.bincount(in_a, count), np.bincount(in_b, count))
    )
    chance = first * second / max(1, a.size * (a.size - 1))
    most = (first + second) / 2
    return (both - chance) / (most - chance) if most != chance else 1.0
