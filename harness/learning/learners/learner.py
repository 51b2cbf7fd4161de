"""What every learner takes and gives. It knows tokens by their places, and labels as numbers."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from harness.learning.features.tokens import Basis, Tokens
from harness.learning.features.vectors import Blend, Keys
from tagkernels.core.arrays import Floats, Ints

NO_LABEL = -1
NOISE = 0.3
"""The variance of an answer about the truth. It is what lets a wrong answer be outvoted."""


class LearnerSetting(NamedTuple):
    """What a learner is made with."""

    describe: Callable[[Ints], Tokens]
    """Gives the features of the tokens at some places."""
    size: int
    """The number of tokens in the text."""
    seed: int
    blend: Blend = Blend()
    prior: Floats | None = None
    """Outside vectors times this are the prior means of the first labels' scores."""

    def means(self, tokens: Tokens, width: int) -> Floats:
        """Give the tokens' scores for `width` labels, as they are before any example."""
        means = np.zeros((len(tokens), width), np.float32)
        if self.prior is not None:
            means[:, : self.prior.shape[1]] = tokens.outside @ self.prior
        return means


class Update(NamedTuple):
    """Tokens whose labels have changed. NO_LABEL stands for none, before or after."""

    places: Ints
    before: Ints
    after: Ints
    width: int
    """The number of scores that a token gets, which never falls."""
    codes: Floats | None = None
    """Labels × `width`: the scores that each label stands for. By default it has one of its own."""

    def targets(self, labels: Ints) -> Floats:
        """Make a row of scores for each label. NO_LABEL gets only zeros."""
        if self.codes is None:
            return one_hot(labels, self.width)
        return np.asarray(self.codes[labels] * (labels != NO_LABEL)[:, None])


class Offsets(NamedTuple):
    """What is added to the scores of every token of some words."""

    keys: Keys
    """The words' keys, in rising order."""
    scores: Floats

    def of(self, keys: Keys) -> Floats:
        """Return a row for each of these words, which is zero for one that has no offset."""
        rows = np.minimum(self.keys.searchsorted(keys), self.keys.size - 1)
        return np.asarray(self.scores[rows] * (self.keys[rows] == keys)[:, None])


class Fit(NamedTuple):
    """What was learnt. Later updates of the learner do not change it."""

    basis: Basis
    weights: Floats
    """Basis × labels."""
    offsets: Offsets | None = None
    prior: Floats | None = None
    """Outside vectors × labels."""

    def predict(self, tokens: Tokens) -> Floats:
        """Score each token for each label: near 1 for the right one, and near 0 for the rest."""
        scores = tokens.weighted_similarities(self.basis, self.weights)
        if self.offsets:
            scores += self.offsets.of(tokens.word_keys)[tokens.word_of]
        if self.prior is not None:
            scores += tokens.outside @ self.prior
        return scores

    def of_labels(self, labels: Ints) -> "Fit":
        """Keep only the scores of these labels, in this order."""
        offsets = self.offsets and self.offsets._replace(scores=self.offsets.scores[:, labels])
        prior = None if self.prior is None else self.prior[:, labels]
        return Fit(self.basis, np.ascontiguousarray(self.weights[:, labels]), offsets, prior)


class Learner(Protocol):
    """Regression from tokens to their labels' targets, which follows each change of examples."""

    def update(self, update: Update) -> None:
        """Add, relabel and forget examples."""

    def fit(self) -> Fit:
        """Return what at least one example teaches, beyond the setting's prior."""

    def left_out(self, places: Ints, targets: Floats) -> Floats:
        """Score each of these examples, which have these targets, by all the others."""

    def covariance(self, rows: Tokens, columns: Tokens) -> Floats:
        """Return the posterior covariance of the scores of two sets of tokens."""


def one_hot(labels: Ints, width: int) -> Floats:
    """Make a row for each label, with a 1 in its column. NO_LABEL gets only zeros."""
    return np.asarray(labels[:, None] == np.arange(width), np.float32)
