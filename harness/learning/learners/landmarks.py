"""A learner of fixed size, in which an update costs the same however many examples there are.

It is ridge regression on Nyström features φ (Williams and Seeger, 2001), which are a token's
whitened similarities to some landmark tokens, plus an offset for each word. The offsets are random
intercepts, and are integrated out. With s, t and n the sum of a word's features, the sum of its
one-hot labels less their prior means, and the number of its examples, the weights W solve A·W = B:

    A = σ²I + Σ φφᵀ − Σ ssᵀ/(n + λ)        B = Σ φyᵀ − Σ stᵀ/(n + λ)

A word's offset is then (t − Wᵀs)/(n + λ).
"""

import weakref
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from harness.common import progress
from harness.learning.features.tokens import Basis, Tokens
from harness.learning.features.vectors import with_room
from harness.learning.learners.learner import (
    NO_LABEL,
    NOISE,
    Fit,
    LearnerSetting,
    Offsets,
    Update,
)
from tagkernels.core.arrays import Floats, Ints

LANDMARKS = 1500
SHRINKAGE = 2.0
"""λ: how many examples' worth of evidence it takes to move a word's offset halfway."""
CONTEXT_WEIGHT = 2.5
"""The features' weights suit a few hundred answers. Thousands can teach more about contexts."""
_CANDIDATES = 4000
_LEAST_NOVELTY = 1e-3
"""A token with less variance left than this adds nothing to the landmarks but rounding errors."""
_AT_ONCE = 4096
_MOST_FOR_WOODBURY = 200


class Landmarks:
    """Keeps A⁻¹, B and each word's sums. Its basis comes from the text, not from the examples."""

    def __init__(self, setting: LearnerSetting) -> None:
        self._describe, self._means = setting.describe, setting.means
        self._basis, self._whitening = _landmarks(setting)
        size = self._basis.places.size
        self._inverse, self._targets = np.eye(size) / NOISE, np.zeros((size, 0))
        self._weights = np.zeros((size, 0), np.float32)
        self._row_of: dict[int, int] = {}
        """By a word's key: its row of the sums. Row 0 stays zero, and serves all other words."""
        self._keys = np.zeros(1, np.uint64)
        self._order = np.zeros(1, np.int64)
        """The rows, in the order of their keys."""
        self._sums, self._totals = np.zeros((1, size), np.float32), np.zeros((1, 0), np.float32)
        self._sizes = np.zeros((1, 1), np.float32)
        self._whitened = weakref.WeakKeyDictionary[Tokens, Floats]()

    def update(self, update: Update) -> None:
        more = ((0, 0), (0, update.width - self._targets.shape[1]))
        if more[1][1]:
            self._targets, self._totals = np.pad(self._targets, more), np.pad(self._totals, more)
        if update.places.size <= _MOST_FOR_WOODBURY:
            for rows, signs in self._changes(update):
                solved = self._inverse @ rows.T  # The Woodbury identity.
                values, axes = np.linalg.eigh(np.diag(signs) + rows @ solved)
                half = solved @ axes / np.sqrt(np.abs(values))  # So that A⁻¹ stays symmetric.
                signed = (half * np.sign(values)).T
                linalg.blas.dgemm(-1, half, signed, 1, self._inverse.T, overwrite_c=True)
        else:
            precision = _inverted(self._inverse)
            for rows, signs in self._changes(update):
                added, taken = rows[signs > 0], rows[signs < 0]
                precision += added.T @ added - taken.T @ taken
            self._inverse = _inverted(precision)
        self._weights = (self._inverse @ self._targets).astype(np.float32)

    def fit(self) -> Fit:
        rows = slice(self._keys.size)
        residuals: Floats = self._totals[rows] - self._sums[rows] @ self._weights
        offsets = Offsets(self._keys[self._order], (residuals / self._shrunk(rows))[self._order])
        return Fit(self._basis, self._whitening.T @ self._weights, offsets)

    def left_out(self, places: Ints, targets: Floats) -> Floats:
        centred, rows = self._centred(tokens := self._describe(places))
        shrunk = self._shrunk(rows)
        scores = centred @ self._weights + self._totals[rows] / shrunk
        scores += self._means(tokens, scores.shape[1])
        spread = np.einsum("ij,ij->i", centred @ self._inverse.astype(np.float32), centred)
        leverage = spread[:, None] + 1 / shrunk
        return np.asarray(targets - (targets - scores) / (1 - leverage))

    def covariance(self, rows: Tokens, columns: Tokens) -> Floats:
        centred, own = self._centred(columns)
        solved = (self._inverse @ centred.T).astype(np.float32)
        words = self._rows(rows)
        means = self._sums[words] @ solved / self._shrunk(words)
        is_same = rows.word_keys[rows.word_of, None] == columns.word_keys[columns.word_of]
        through_weights = self._features(rows) @ solved - means[rows.word_of]
        return np.asarray(NOISE * (through_weights + is_same / self._shrunk(own).T))

    def _changes(self, update: Update) -> Iterator[tuple[Floats, Floats]]:
        """Bring B and the sums up to date, and yield rows u and signs: A gains Σ ±uuᵀ."""
        for start in range(0, update.places.size, _AT_ONCE):
            if update.places.size > _AT_ONCE:
                progress.report("Learning", start / update.places.size)
            places, before, after = (own[start : start + _AT_ONCE] for own in update[:3])
            tokens = self._describe(places)
            features, words = self._features(tokens), self._new_rows(tokens)
            signs = (after != NO_LABEL).astype(np.float32) - (before != NO_LABEL)
            targets = update.targets(after) - update.targets(before)
            targets -= signs[:, None] * self._means(tokens, update.width)
            members = sparse.csr_array((np.ones_like(signs), (tokens.word_of, range(len(tokens)))))
            old_sums, old_totals = self._scaled_sums(words)
            self._sums[words] += members @ (features * signs[:, None])
            self._totals[words] += members @ targets
            self._sizes[words] += members @ signs[:, None]
            new_sums, new_totals = self._scaled_sums(words)
            self._targets += features.T @ targets
            self._targets += old_sums.T @ old_totals - new_sums.T @ new_totals
            ones = np.ones(words.size, np.float32)
            rows = np.vstack((features[signs != 0], old_sums, new_sums))
            yield rows, np.concatenate((signs[signs != 0], ones, -ones))

    def _features(self, tokens: Tokens) -> Floats:
        if (features := self._whitened.get(tokens)) is None:
            similarities = np.asfortranarray(tokens.similarities(self._basis))
            features = linalg.blas.strmm(1, self._whitening, similarities, lower=True).T
            self._whitened[tokens] = features
        return features

    def _centred(self, tokens: Tokens) -> tuple[Floats, Ints]:
        """Each token's features less its word's shrunken mean, and its word's row."""
        rows = self._rows(tokens)[tokens.word_of]
        return self._features(tokens) - self._sums[rows] / self._shrunk(rows), rows

    def _shrunk(self, rows: Ints | slice) -> Floats:
        """n + λ, as a column."""
        return np.asarray(self._sizes[rows] + SHRINKAGE)

    def _scaled_sums(self, rows: Ints) -> tuple[Floats, Floats]:
        scale = self._shrunk(rows) ** -0.5
        return self._sums[rows] * scale, self._totals[rows] * scale

    def _rows(self, tokens: Tokens) -> Ints:
        """The row of each of the tokens' distinct words."""
        return np.array([self._row_of.get(key, 0) for key in tokens.word_keys.tolist()])

    def _new_rows(self, tokens: Tokens) -> Ints:
        """As `_rows`, after giving a row to each word that has none."""
        if (keys := np.sort(tokens.word_keys[self._rows(tokens) == 0])).size:
            rows = np.arange(self._keys.size, self._keys.size + keys.size)
            self._row_of.update(zip(keys.tolist(), rows.tolist(), strict=True))
            self._order = np.insert(self._order, self._keys[self._order].searchsorted(keys), rows)
            self._keys = np.append(self._keys, keys)
            self._sums = with_room(self._sums, self._keys.size, 0)
            self._totals = with_room(self._totals, self._keys.size, 0)
            self._sizes = with_room(self._sizes, self._keys.size, 0)
        return self._rows(tokens)


def _landmarks(setting: LearnerSetting) -> tuple[Basis, Floats]:
    """Pick landmarks by a pivoted Cholesky factorisation, and return the factor's inverse too."""
    random = np.random.default_rng([setting.seed, LANDMARKS])
    places = random.choice(setting.size, min(setting.size, _CANDIDATES), replace=False)
    tokens = setting.describe(places)
    blend = setting.blend._replace(context=CONTEXT_WEIGHT)
    basis = Basis(places, tokens.features.weighted(blend), blend)
    factor, pivots, rank, _ = linalg.lapack.spstrf(
        tokens.similarities(basis), tol=_LEAST_NOVELTY, lower=True, overwrite_a=True
    )
    size = min(rank, LANDMARKS)
    chosen = pivots[:size].astype(np.int64) - 1
    whitening = linalg.lapack.dtrtri(np.tril(factor[:size, :size]), lower=True)[0]
    return Basis(places[chosen], basis.features.take(chosen), blend), whitening.astype(
        np.float32, order="F"
    )


def _inverted(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    half = linalg.lapack.dpotri(linalg.cholesky(matrix, lower=True), lower=True)[0]
    return np.ascontiguousarray(half + np.tril(half, -1).T)
