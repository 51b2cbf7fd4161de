import itertools
import os

import numpy as np
import pytest

import oracle
from tagkernels.topdown.filling import fill_classes
from tagkernels.topdown.levels import split_levels
from texts import case_of, random_case

METHODS = {"m": (True, False), "mp": (True, True), "znr": (False, False), "znrp": (False, True)}


def run(case, method, engine, levels, seed=0):
    seeded, one_per_pair = METHODS[method]
    random = np.random.default_rng(seed) if seeded else None
    return list(split_levels(case.bigrams, case.pinned, levels, engine, random, one_per_pair))


def check_against_oracle(case, method, levels, seed=0):
    """Returns the number of retractions."""
    seeded, one_per_pair = METHODS[method]
    random, expected, retractions = np.random.default_rng(seed), [""] * case.words, 0
    engines = [run(case, method, engine, levels, seed) for engine in ("fast", "paper")]
    for level, results in enumerate(zip(*engines, strict=True), 1):
        bits = random.integers(0, 2, case.words) * (case.pinned < 0) * seeded
        start = [f"{tag}{bit}" for tag, bit in zip(expected, bits, strict=True)]
        expected, work = oracle.split_level(case.text, start, case.closed, one_per_pair)
        for tags, done in results:
            assert [f"{tag:0{level}b}" for tag in tags] == expected
            assert {name: getattr(done, name) for name in work} == work
        retractions += work["retractions"]
    return retractions


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(30))
def test_both_engines_make_the_oracles_moves(seed, method):
    check_against_oracle(random_case(seed), method, 4, seed)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("classes", [3, 5, 6, 40])
def test_filling_keeps_the_oracles_splits(classes, method):
    (seeded, one_per_pair), compared = METHODS[method], 0
    for seed in range(12):
        case, random = random_case(seed), np.random.default_rng(seed)
        draws = map(random.integers, *map(itertools.repeat, (0, 2, case.words)))
        starts = (bits * seeded for bits in draws)
        if paths := oracle.filled(
            case.text, case.words, case.closed, classes, starts, one_per_pair
        ):
            random = np.random.default_rng(seed) if seeded else None
            labels, parted = fill_classes(
                case.bigrams, case.pinned, classes, "fast", random, one_per_pair
            )
            leaves = sorted({paths[word] for word in case.free})
            assert [leaves[labels[word]] for word in case.free] == [paths[w] for w in case.free]
            shared = map(os.path.commonprefix, itertools.pairwise(leaves))
            assert parted.tolist() == [len(prefix) + 1 for prefix in shared]
            compared += 1
    assert compared >= 8


@pytest.mark.parametrize("method", ["mp", "znrp"])
def test_a_parallel_step_that_loses_is_retracted(method):
    forcing = (
        s
        for s in range(2000)
        if any(w.retractions for _, w in run(random_case(s), method, "fast", 3, s))
    )
    seeds = list(itertools.islice(forcing, 4))
    assert len(seeds) == 4
    assert all(check_against_oracle(random_case(seed), method, 3, seed) for seed in seeds)


@pytest.mark.parametrize("method", METHODS)
def test_two_alternating_words_at_ten_levels(method):
    check_against_oracle(case_of([0, 1, 0, 1], 2), method, 10)


def test_a_tie_goes_to_the_more_frequent_word():
    [(tags, _)] = run(case_of([0, 1, 0, 1, 0], 2), "znr", "fast", 1)
    assert tags.tolist() == [1, 0]


@pytest.mark.parametrize("scale", [3000, 2**33])
@pytest.mark.parametrize("seed", range(6))
def test_counts_beyond_the_table_and_beyond_32_bits(seed, scale):
    check_against_oracle(random_case(seed, scale), "mp", 3, seed)


@pytest.mark.parametrize("method", METHODS)
def test_engines_agree_on_a_larger_text_and_the_fast_one_does_less(method):
    text = np.random.default_rng(1).zipf(1.3, 20_000) % 150
    case = case_of(text, 150, [(3, 0), (40, 1)])
    fast, paper = (run(case, method, engine, 7) for engine in ("fast", "paper"))
    assert np.array_equal(fast[-1][0], paper[-1][0])
    assert fast[-1][1].evaluations < paper[-1][1].evaluations


def test_sixteen_levels_on_the_fast_engine():
    case = random_case(4)
    tags, _ = run(case, "m", "fast", 16)[-1]
    assert tags.max() < 2**16
    assert oracle.acmi(case.text, tags) == pytest.approx(oracle.acmi(case.text, range(case.words)))
