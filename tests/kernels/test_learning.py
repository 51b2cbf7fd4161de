"""The arithmetic of teaching, against sums written out in full."""

import numpy as np
import pytest

import oracle
from harness.learning.features.vectors import Features, Sparse, Vectors
from harness.learning.learners import LEARNERS, growing, landmarks
from harness.learning.learners.learner import NOISE, Setting, Update
from harness.learning.questions import CHOOSERS, variance
from tagkernels.teaching.agreement import ClassModels, class_probabilities, sum_rows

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
    learner = LEARNERS[name](Setting(lambda places: Described(text, places), 12, seed))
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
        assert learner.left_out(known, labels[known]) == pytest.approx(np.array(apart), abs=2e-2)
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
    random, ranges = np.random.default_rng(seed), (range(3), range(3, 7))
    after, priors = random.random((7, 7), np.float32), random.random((5, 7), np.float32)
    models = ClassModels(np.array([0, 3, 7]), random.random(7, np.float32), after, after.T.copy())
    classes = np.column_stack([random.choice(own, 5) for own in ranges])
    triples, found = random.integers(0, 5, (6, 3)), np.empty((2, 6, 7), np.float32)
    class_probabilities(models, classes, priors, triples, found)
    for token, (left, word, right) in enumerate(triples):
        for model, own in enumerate(ranges):
            fits = after[classes[left, model]] * after[:, classes[right, model]]
            by_context = oracle.class_probabilities(own, fits.item, models.shares)
            by_both = oracle.class_probabilities(own, (fits**2).item, priors[word])
            assert found[:, token, own] == pytest.approx(np.array([by_context, by_both]), 1e-4)


def test_sum_rows():
    out, table = np.ones((2, 2), np.float32), np.array([[1, 2], [10, 20]], np.float32)
    sum_rows(out, table, np.array([[0, 0, 1], [1, 1, 1]]))
    assert out.tolist() == [[13, 25], [31, 61]]
