"""Gaussian-process regression on one-hot labels, whose cost grows with the examples' square.

Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), has the formulae that the
comments cite.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from harness.learning.features.tokens import Basis, Tokens
from harness.learning.learners.learner import NO_LABEL, NOISE, Fit, LearnerSetting, Update
from tagkernels.core.arrays import Flags, Floats, Ints


class Exact:
    """Keeps (K + σ²I)⁻¹, where K has the examples' similarities. The examples are its basis."""

    def __init__(self, setting: LearnerSetting) -> None:
        self._setting, self._blend = setting, setting.blend
        self._basis: Basis | None = None
        self._labels = np.zeros(0, np.int64)
        self._means = np.zeros((0, 0 if setting.prior is None else setting.prior.shape[1]))
        self._inverse = np.zeros((0, 0))
        self._weights = np.zeros((0, 0))

    def update(self, update: Update) -> None:
        is_new = update.before == NO_LABEL
        if not is_new.all():
            self._labels[self._rows(update.places[~is_new])] = update.after[~is_new]
        if (is_gone := self._labels == NO_LABEL).any():
            self._forget(is_gone)
        if is_new.any():
            self._add(update.places[is_new], update.after[is_new])
        residuals = update.targets(self._labels)
        residuals[:, : self._means.shape[1]] -= self._means
        self._weights = self._inverse @ residuals  # Equation 2.38.

    def fit(self) -> Fit:
        assert self._basis
        return Fit(self._basis, self._weights.astype(np.float32))

    def left_out(self, places: Ints, targets: Floats) -> Floats:
        rows = self._rows(places)
        residuals = self._weights[rows] / self._inverse.diagonal()[rows, None]  # Equation 5.12.
        return targets - residuals.astype(np.float32)

    def covariance(self, rows: Tokens, columns: Tokens) -> Floats:
        covariance = rows.features.similarity(columns.features.weighted(self._blend)).T
        if self._basis:  # Equation 2.24.
            solved = (self._inverse @ columns.similarities(self._basis)).astype(np.float32)
            covariance -= (solved.T @ rows.similarities(self._basis)).T
        return covariance

    def _rows(self, places: Ints) -> Ints:
        assert self._basis
        order = self._basis.places.argsort()
        return order[self._basis.places.searchsorted(places, sorter=order)]

    def _add(self, places: Ints, labels: Ints) -> None:
        """Extend the inverse by its Schur complement (equation A.12)."""
        new, old, size = self._setting.describe(places), self._basis, self._labels.size
        features = new.features.weighted(self._blend)
        self._means = np.vstack((self._means, self._setting.means(new, self._means.shape[1])))
        with_old = new.similarities(old) if old else np.zeros((0, places.size))
        solved = self._inverse @ with_old
        own = new.features.similarity(features) + NOISE * np.eye(places.size)
        root = _inverse_root(own - with_old.T @ solved)
        inverse, half = np.empty((size + places.size,) * 2), solved @ root
        # Both halves of a product with its own transpose round alike. Any lopsidedness would grow.
        np.add(self._inverse, half @ half.T, out=inverse[:size, :size])
        inverse[:size, size:] = -half @ root.T
        inverse[size:, :size], inverse[size:, size:] = inverse[:size, size:].T, root @ root.T
        self._inverse, self._labels = inverse, np.append(self._labels, labels)
        self._basis = (
            Basis(np.append(old.places, places), old.features + features, self._blend)
            if old
            else Basis(places, features, self._blend)
        )

    def _forget(self, is_gone: Flags) -> None:
        assert self._basis
        # The last examples fill the gaps, so that a `Sample` keeps most of its rows.
        size, gone = is_gone.size - is_gone.sum(), np.flatnonzero(is_gone)
        kept = np.arange(size)
        kept[is_gone[:size]] = size + np.flatnonzero(~is_gone[size:])
        half = self._inverse[np.ix_(kept, gone)] @ _inverse_root(self._inverse[np.ix_(gone, gone)])
        self._inverse = self._inverse[kept][:, kept] - half @ half.T
        places, features = self._basis.places, self._basis.features
        self._labels, self._means = self._labels[kept], self._means[kept]
        self._basis = Basis(places[kept], features.take(kept), self._blend) if size else None


def _inverse_root(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """R, such that R·Rᵀ is the inverse of a symmetric positive definite matrix."""
    return np.asarray(linalg.lapack.dtrtri(linalg.cholesky(matrix))[0])
