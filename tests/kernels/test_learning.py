"""The arithmetic of teaching, against sums written out in full."""

import itertools

import numpy as np
import pytest

import oracle
from harness.learning.features import context
from harness.learning.features.vectors import Features, Sparse, Vectors
from harness.learning.learners import LEARNERS, growing, landmarks
from harness.learning.learners.learner import NOISE, LearnerSetting, Update
from harness.learning.questions import CHOOSERS, variance
from tagkernels.teaching.chain import Rows, decode_rows
from tagkernels.teaching.contexts import (
    ClassModels,
    add_rows,
    class_probabilities,
    copy_scaled,
    distinct_keys,
    fill_windows,
    sum_rows,
)
from tagkernels.teaching.products import Multiplier
from tagkernels.teaching.similarity import add_sparse_product, columns_of

SEEDS = range(8)


def vectors(random, rows):
    size = 3 * rows
    keys = random.integers(0, 6, size).astype(np.uint64) << np.uint64(40)
    sparse = Sparse(random.integers(0, rows, size), keys, random.random(size, np.float32))
    return Vectors(random.normal(size=(rows, 3)).astype(np.float32) / 2, sparse)


def features(random, tokens):
    return Features(vectors(random, 4), random.integers(0, 4, tokens), vectors(random, tokens), 0.7)


def as_mappings(own):
    for token, word in enumerate(own.word_of):
        found = {}
        for part, rows, row in (("word", own.words, word), ("context", own.contexts, token)):
            found |= {(part, k): float(value) for k, value in enumerate(rows.dense[row])}
            for owner, key, value in zip(*rows.sparse, strict=True):
                found[part, "key", key] = found.get((part, "key", key), 0) + value * (owner == row)
        yield found


@pytest.mark.parametrize("seed", SEEDS)
def test_similarity(seed):
    random = np.random.default_rng(seed)
    a, b, c = (features(random, size) for size in (5, 3, 4))
    chosen = random.permutation(7)[:4]
    others = [[*as_mappings(b), *as_mappings(c)][k] for k in chosen]
    expected = [[oracle.token_similarity(x, y, 0.7) for x in as_mappings(a)] for y in others]
    assert a.similarity((b + c).take(chosen)) == pytest.approx(np.array(expected), 1e-4, 1e-5)


def similarities(random, size):
    points = random.normal(size=(size, 4)).astype(np.float32) / 2
    return points @ points.T + 0.1 * np.eye(size, dtype=np.float32)


class Described:
    """Stands in for the tokens at some places, given the features of all."""

    def __init__(self, every, places):
        self.places, self.features = places, every.take(places)
        keys, self.word_of = np.unique(every.word_of[places], return_inverse=True)
        self.word_keys = keys.astype(np.uint64) + np.uint64(1)

    def __len__(self):
        return self.places.size

    def similarities(self, basis):
        return self.features.similarity(basis.features)

    def weighted_similarities(self, basis, weights):
        return self.similarities(basis).T @ weights


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_as_answers_come_change_and_go(name, seed, monkeypatch):
    monkeypatch.setattr(landmarks, "LANDMARKS", 5)
    monkeypatch.setattr(landmarks, "_MOST_FOR_WOODBURY", 3)
    monkeypatch.setattr(landmarks, "_AT_ONCE", 4)
    monkeypatch.setattr(growing, "MOST_EXACT", 6)
    random, every = np.random.default_rng(seed), np.arange(12)
    text = features(random, 12)
    mappings = list(as_mappings(text))
    exact = [[oracle.token_similarity(a, b, 0.7) for b in mappings] for a in mappings]
    more = [{k: v * (2.5 if k[0] == "context" else 1) for k, v in own.items()} for own in mappings]
    weighted = [[oracle.token_similarity(a, b, 0.7) for b in more] for a in mappings]
    learner = LEARNERS[name](LearnerSetting(lambda places: Described(text, places), 12, seed))
    tokens, labels, offset = Described(text, every), np.full(12, -1), NOISE / landmarks.SHRINKAGE

    def scores(table, known, token):
        one_hot = ([float(labels[k] == label) for k in known] for label in range(width))
        return [oracle.predicted(table, known, own, token, NOISE) for own in one_hot]

    for turn, size in enumerate((1, 4, 5, 9, 8, 3, 11, 10, 10)):
        width, before = 2 + (turn > 2), labels.copy()
        labels[random.permutation(np.flatnonzero(labels >= 0))[size:]] = -1
        new = random.permutation(np.flatnonzero(labels < 0))[: size - (labels >= 0).sum()]
        labels[new] = random.integers(0, width, new.size)
        labels[np.flatnonzero(labels >= 0)[0]] = random.integers(width)
        changed, known = np.flatnonzero(labels != before), np.flatnonzero(labels >= 0)
        learner.update(Update(changed, before[changed], labels[changed], width))
        table, fit = exact, learner.fit()
        if name == "landmarks" or (name == "gp" and size > 6):
            assert fit.basis.places.size == 5
            table = oracle.through_landmarks(weighted, fit.basis.places, text.word_of, offset)
        expected = [scores(table, known, token) for token in every]
        assert fit.predict(tokens) == pytest.approx(np.array(expected), abs=1e-3)
        apart = [scores(table, [k for k in known if k != token], token) for token in known]
        targets = np.eye(width, dtype=np.float32)[labels[known]]
        assert learner.left_out(known, targets) == pytest.approx(np.array(apart), abs=2e-2)
        column = [table[k][0] for k in known]
        left = [table[a][0] - oracle.predicted(table, known, column, a, NOISE) for a in every]
        found = learner.covariance(tokens, Described(text, every[:1]))
        assert found[:, 0] == pytest.approx(left, abs=5e-3)


def posterior(table, known):
    """The covariance of two lists of tokens, given those that are `known` when it is called."""

    def of(a, b):
        return table[a][b] - oracle.predicted(table, known, [table[k][b] for k in known], a, NOISE)

    return lambda rows, columns: np.array([[of(a, b) for b in columns] for a in rows], np.float32)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_question_allows_for_those_before_it_and_for_other_answers(seed):
    random, known, pool = np.random.default_rng(seed), [], range(9)
    table = similarities(random, 9).tolist()
    chooser = CHOOSERS["variance"](pool, posterior(table, known))
    for turn in range(5):
        if turn % 2:
            came, went = next(p for p in pool if p not in known), known.pop(0)
            known.append(came)
            chooser.observe([came, went], np.array([1, -1], np.float32))
        scores = random.random((9, 3), np.float32) / 2
        margins = [sorted(row)[-1] - sorted(row)[-2] for row in scores.tolist()]
        best = oracle.best_question(table, known, margins, NOISE, variance.FOCUS)
        assert chooser.choose(scores, ~np.isin(pool, known)) == best
        known.append(best)


@pytest.mark.parametrize(("name", "choice"), [("margin", 3), ("random", 1)])
def test_the_simple_choosers(name, choice):
    scores = np.array([[0.5, 0.5], [0.9, 0.1], [0.1, 0.4], [0.5, 0.6]], np.float32)
    assert CHOOSERS[name](range(4), None).choose(scores, np.arange(4) > 0) == choice


@pytest.mark.parametrize("seed", SEEDS)
def test_class_probabilities(seed):
    random, ranges = np.random.default_rng(seed), (range(3), range(3, 40))
    after, priors = random.random((40, 40), np.float32), random.random((5, 40), np.float32)
    models = ClassModels(np.array([0, 3, 40]), random.random(40, np.float32), after, after.T.copy())
    classes = np.column_stack([random.choice(own, 5) for own in ranges])
    triples, found = random.integers(0, 5, (6, 3)), np.empty((6, 40), np.float32)
    class_probabilities(models, classes, priors, triples, found)
    between, firsts = context._between(models, centres := random.random((40, 2), np.float32))
    for token, (left, word, right) in enumerate(triples):
        for model, own in enumerate(ranges):
            fits = after[classes[left, model]] * after[:, classes[right, model]]
            by_both = oracle.class_probabilities(own, (fits**2).item, priors[word])
            assert found[token, own] == pytest.approx(by_both, 1e-4)
            by_context = oracle.class_probabilities(own, fits.item, models.shares)
            row = firsts[classes[left, model]] + classes[right, model]
            assert between[row] == pytest.approx(by_context @ centres[own], 1e-4)


def test_sum_rows():
    out, table = np.ones((2, 2), np.float32), np.array([[1, 2], [10, 20]], np.float32)
    sum_rows(out, table, np.array([[0, 0, 1], [1, 1, 1]]), -1)
    assert out.tolist() == [[13, 25], [31, 61]]
    sum_rows(out, table, np.array([[0, 1], [1, 1]]), 1)
    assert out.tolist() == [[14, 27], [31, 61]]


@pytest.mark.parametrize("width", [1, 15, 16, 17, 33, 70])
def test_rows_of_any_width_are_added_and_copied_within_their_bounds(width):
    random = np.random.default_rng(width)
    table, factors = random.random((4, width), np.float32), random.random(3, np.float32)
    out, rows = np.ones((4, width), np.float32), np.array([2, 0, 2])
    add_rows(out[:3], np.array([2, 2, 0]), table, rows, factors)
    sum_rows(out[:3], table, np.array([[1, 3], [3, 3], [1, 1]]), 3)
    added = [
        factors[2] * table[2] + table[1],
        0 * table[0],
        factors[:2] @ table[[2, 0]] + 2 * table[1],
    ]
    assert out == pytest.approx(1 + np.array([*added, 0 * table[0]]), 1e-5)
    wide = np.zeros((3, width + 3), np.float32)
    copy_scaled(wide, 1, table, rows, factors)
    assert (wide == np.pad(table[rows] * factors[:, None], ((0, 0), (1, 2)))).all()


@pytest.mark.parametrize("shape", [(0, 3, 2), (2, 0, 2), (1, 1, 1), (7, 5, 33), (101, 3, 80)])
def test_a_product_of_matrices_and_each_row_s_independence_of_the_rest(shape):
    random, (height, depth, width) = np.random.default_rng(0), shape
    left, right = (random.normal(size=own).astype(np.float32) for own in (shape[:2], shape[1:]))
    multiply = Multiplier(right)
    found = multiply(left)
    cells = [sum(left[i] * right[:, j]) for i in range(height) for j in range(width)]
    assert found.ravel().tolist() == pytest.approx(cells, abs=1e-5)
    assert (multiply(left[1:]) == found[1:]).all()
    with pytest.raises(ValueError, match="cannot meet"):
        multiply(np.ones((2, depth + 1), np.float32))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sparse_product_with_common_rare_and_missing_keys(seed):
    random = np.random.default_rng(seed)

    def matrix(height, size):
        keys = random.geometric(0.1, size).astype(np.uint64) << np.uint64(seed * 7)
        return Sparse(random.integers(0, height, size), keys, random.random(size, np.float32))

    a, b, expected = matrix(3, 40), matrix(37, 120 * bool(seed)), np.ones((3, 37))
    for (i, key, value), (j, other, factor) in itertools.product(
        zip(*a, strict=True), zip(*b, strict=True)
    ):
        expected[i, j] += value * factor * (key == other)
    add_sparse_product(found := np.ones((3, 37), np.float32), a, columns_of(b, 37))
    assert found == pytest.approx(expected, 1e-5)


def test_copy_scaled():
    out, table = np.zeros((2, 4), np.float32), np.array([[1, 2], [10, 20]], np.float32)
    copy_scaled(out, 1, table, np.array([1, 0]), np.array([2, 3], np.float32))
    assert out.tolist() == [[0, 20, 40, 0], [0, 3, 6, 0]]


@pytest.mark.parametrize("seed", SEEDS)
def test_windows(seed):
    random = np.random.default_rng(seed)
    sentences = [random.integers(0, 9, size).tolist() for size in random.integers(1, 6, 5)]
    padded = [[-1, -1, *own, -1, -1] for own in sentences]
    expected = [own[k : k + 5] for own in padded for k in range(len(own) - 4)]
    places, found = random.integers(0, len(expected), 20), np.empty((20, 5), np.int64)
    tokens, starts = np.concatenate(sentences), np.cumsum([0, *map(len, sentences)])
    fill_windows(tokens.astype(np.int32), starts, places, found)
    assert found.tolist() == [expected[place] for place in places]


@pytest.mark.parametrize("seed", SEEDS)
def test_distinct_keys(seed):
    random = np.random.default_rng(seed)
    lists = [random.integers(1, 7, size).tolist() for size in random.integers(0, 4, 5)]
    table = np.array([[*own, 0, 0, 0][:3] for own in lists], np.uint64)
    chosen, rows, keys = random.integers(-1, 5, (6, 3)), np.empty(60, np.int64), np.empty(60, "u8")
    count = distinct_keys(table, chosen, rows, keys)
    expected = {(i, key) for i, own in enumerate(chosen) for k in own[own >= 0] for key in lists[k]}
    assert sorted(zip(rows[:count], keys[:count], strict=True)) == sorted(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_decoding_rows(seed):
    random = np.random.default_rng(seed)
    starts = np.append(0, random.permutation([1, 2, 3, 5]).cumsum())
    emissions, gaps = random.random((11, 3), np.float32) ** 3, random.integers(0, 2, 11)
    emissions[random.integers(11)] = 0, 1, 0  # A token that a person has labelled.
    links = 3 * random.random((2, 4, 4), np.float32) ** 2
    found = decode_rows(Rows(emissions, starts, gaps), links)
    for own in map(slice, starts, starts[1:]):
        paths = oracle.row_paths(emissions[own].tolist(), gaps[own].tolist(), links.tolist())
        best = max(paths, key=paths.get)
        assert tuple(found.labels[own]) == best
        assert found.steps[own].prod() == pytest.approx(paths[best], rel=1e-4)
        for k, marginals in enumerate(found.marginals[own]):
            sums = [sum(p for path, p in paths.items() if path[k] == label) for label in range(3)]
            assert marginals == pytest.approx(sums, abs=1e-5)
