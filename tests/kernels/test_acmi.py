import numpy as np
import pytest

import oracle
from tagkernels.acmi import acmi
from tagkernels.bigrams import collapse
from texts import case_of, random_case


@pytest.mark.parametrize("scale", [1, 2**33])
@pytest.mark.parametrize("seed", range(20))
def test_matches_the_definition_with_empty_classes_and_huge_counts(seed, scale):
    case = random_case(seed, scale)
    labels = np.random.default_rng(seed).integers(0, 9, case.words)
    expected = pytest.approx(oracle.acmi(case.text, labels), abs=1e-12)
    assert acmi(case.bigrams, labels) == expected
    assert acmi(collapse(case.bigrams, labels, 9), np.arange(9)) == expected


def test_strict_alternation_carries_one_bit():
    assert acmi(case_of([0, 1, 0, 1, 0], 2).bigrams, np.array([0, 1])) == pytest.approx(1)


def test_refuses_labels_of_the_wrong_length():
    with pytest.raises(ValueError, match="one label for each"):
        acmi(case_of([0, 1, 0], 2).bigrams, np.array([0]))
