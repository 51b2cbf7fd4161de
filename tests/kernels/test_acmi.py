import math

import numpy as np
import pytest

import oracle
from tagkernels.core import bigrams
from tagkernels.core.acmi import acmi
from tagkernels.core.arrays import rising_order
from tagkernels.core.bigrams import collapse
from tagkernels.core.xlogx import xlogx_for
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


@pytest.mark.parametrize("seed", range(12))
def test_collapsing_in_parts_gives_the_class_table(seed, monkeypatch):
    monkeypatch.setattr(bigrams, "LINKS_AT_ONCE", 1 + 3 * seed)
    random = np.random.default_rng(seed)
    first, second, counts = random.integers(1, 14, (3, 60))
    labels, expected = random.integers(0, 4, 16), np.zeros((4, 4), int)
    np.add.at(expected, (labels[first], labels[second]), counts)
    table = bigrams.collapse(bigrams.make_bigrams(first, second, counts, 16), labels, 4)
    found = np.zeros_like(expected)
    rows, columns, cells = bigrams.triples(table)
    found[rows, columns] = cells
    assert found.tolist() == expected.tolist()


@pytest.mark.parametrize("size", [0, 1, 64, 100])
@pytest.mark.parametrize("bits", [2, 32, 55, 56, 57, 63])
def test_rising_order_is_stable_whether_or_not_an_index_fits_beside_a_key(bits, size):
    keys = np.random.default_rng(0).integers(0, 4, size) << bits - 2
    keys = keys.astype(np.uint32 if bits <= 32 else np.int64)
    assert rising_order(keys).tolist() == sorted(range(size), key=keys.__getitem__)


def test_the_table_of_f_does_not_depend_on_numpys_choice_of_instructions():
    table, scale = xlogx_for(150_000)
    assert table[1:].tolist() == [int(x * math.log2(x) * scale + 0.5) for x in range(1, table.size)]
