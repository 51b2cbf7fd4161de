import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
from sklearn import metrics

import oracle
from harness.corpus.loading import load_corpus
from harness.corpus.model import Reading
from harness.metrics.partitions import adjusted_rand, fingerprint, gold_agreement
from harness.metrics.perplexity import HeldOut
from harness.stats.intervals import change_in_mean, ratio_of_medians, resampled_medians
from harness.stats.spread import expected_best


@pytest.mark.parametrize("draws", range(1, 8))
def test_expected_best_is_the_mean_over_all_subsets(draws):
    values = np.random.default_rng(0).random(7)
    assert expected_best(values, draws) == pytest.approx(
        np.mean([max(s) for s in combinations(values, draws)])
    )


@pytest.mark.parametrize("size", [3, 4, 26, 27])
def test_the_shortcut_bootstrap_has_the_plain_bootstraps_distribution(size):
    generator = np.random.default_rng(size)
    values = generator.random(size)
    ours, plain = (
        resampled_medians(values, generator),
        np.median(generator.choice(values, (20_000, size)), axis=1),
    )
    assert max(abs((ours <= x).mean() - (plain <= x).mean()) for x in np.unique(plain)) < 0.04


def test_two_timings_give_no_interval():
    assert ratio_of_medians(np.array([4.0, 6.0, 8.0]), np.array([1.0, 3.0])) == (3, None, None)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("size", [3, 10, 200])
def test_intervals_cover_no_change_about_95_times_in_100(size, paired):
    generator = np.random.default_rng(0)
    intervals = [change_in_mean(*generator.normal(size=(2, size)), paired) for _ in range(1000)]
    assert 0.93 <= np.mean([low <= 0 <= high for _, low, high in intervals]) <= 0.99


@pytest.mark.parametrize("seed", range(12))
def test_agreement_measures_match_scikit_learn(seed):
    generator = np.random.default_rng(seed)
    labels, gold = generator.integers(0, 1 + seed % 6, 40), generator.integers(0, 1 + seed % 4, 40)
    tokens = generator.integers(1, 9, 40)
    accuracy, v_measure = gold_agreement(labels, gold, tokens)
    by_token = np.repeat(gold, tokens), np.repeat(labels, tokens)
    assert v_measure == pytest.approx(metrics.v_measure_score(*by_token), abs=1e-9)
    assert accuracy == pytest.approx(
        metrics.cluster.contingency_matrix(*by_token).max(axis=0).sum() / tokens.sum()
    )
    assert adjusted_rand(labels, gold) == pytest.approx(metrics.adjusted_rand_score(gold, labels))


def test_an_optimum_is_the_same_under_other_labels():
    a, b, c = (
        fingerprint(np.array(labels)) for labels in ([0, 0, 1, 2], [5, 5, 0, 1], [0, 1, 1, 2])
    )
    assert a == b != c


@pytest.mark.parametrize("seed", range(5))
def test_perplexity_matches_the_oracles_proper_distribution(seed):
    generator = random.Random(seed)
    training, heldout = (
        [*generator.choices("abcdef", k=40), "z"],
        generator.choices("abcdefzXY", k=60),
    )
    corpus = load_corpus([training], Reading())
    classes = {word: generator.randrange(3) for word in corpus.words} | {"z": 4}

    def probability(previous, word):
        return oracle.class_bigram_probability(training, classes, previous, word)

    assert [
        sum(probability(previous, word) for word in classes) for previous in "azX"
    ] == pytest.approx([1] * 3)
    logs = [math.log(probability(a, b)) for a, b in pairwise(heldout) if b in classes]
    model = HeldOut(corpus, load_corpus([heldout], Reading()))
    assert model.perplexity(np.array([classes[w] for w in corpus.words])) == pytest.approx(
        math.exp(-np.mean(logs))
    )
    assert model.unknown_share == pytest.approx(1 - len(logs) / 59)
