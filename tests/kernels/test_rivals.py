import numpy as np
import pytest

import oracle
from tagkernels.core.arrays import with_pinned
from tagkernels.core.class_table import count_classes
from tagkernels.core.merging import merge_words
from tagkernels.rivals.metropolis import metropolis, propose
from texts import case_of, random_case


@pytest.mark.parametrize(("classes", "window"), [(1, 2), (3, 4), (2, 6), (3, 20)])
def test_brown_makes_the_oracles_merges(classes, window):
    compared = 0
    for seed in range(60):
        case = random_case(seed)
        if expected := oracle.brown(case.text, case.words, case.closed, classes, window):
            labels = merge_words(case.bigrams, case.pinned, classes, window)
            assert oracle.partition(case.classes(labels)) == oracle.partition(expected)
            compared += 1
    assert compared >= 15


@pytest.mark.parametrize("seed", range(20))
def test_metropolis_accepts_what_the_oracle_accepts(seed):
    case, random = random_case(seed), np.random.default_rng(seed)
    start = with_pinned(random.integers(0, 4, case.words), case.pinned, 4)
    words = random.choice(case.free, 100).astype(np.uint32)
    proposals = (words, random.integers(0, 4, 100, np.uint32), random.exponential(2, 100))
    counts = count_classes(case.bigrams, start, 6)
    propose(counts, *proposals)
    assert counts.label.tolist() == oracle.metropolis(
        case.text, list(start), zip(*proposals, strict=True)
    )


@pytest.mark.parametrize(
    ("hot", "cold", "recovers"), [(3.0, 0.1, True), (1e5, 1e5, False), (1e5, 1e-6, True)]
)
def test_annealing_recovers_planted_classes_if_it_ends_cold(hot, cold, recovers):
    case = case_of(np.arange(3000) % 3 + 3 * np.random.default_rng(0).integers(0, 6, 3000), 18)
    labels = metropolis(case.bigrams, case.pinned, 3, "best", hot, cold, np.random.default_rng(0))
    assert (oracle.partition(labels) == oracle.partition(np.arange(18) % 3)) == recovers
