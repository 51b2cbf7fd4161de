"""Variance reduction (Cohn, Ghahramani and Jordan, 1996), weighted towards doubtful tokens."""

import numpy as np
from scipy import linalg

from harness.learning.features.tokens import Tokens
from harness.learning.learners.learner import NOISE
from harness.learning.questions.chooser import Chooser, Covariance, margins
from tagkernels.core.arrays import Flags, Floats
from tagkernels.teaching.similarity import downdate

FOCUS = 1.5
"""How quickly doubt falls as the best label pulls ahead of the next."""


class Variance(Chooser):
    """Asks about the token whose answer would settle most doubt about the rest of the pool.

    An answer shrinks the covariance whatever its label is. So each choice can allow for the
    questions before it, answered or not, and a batch does not repeat itself.
    """

    def __init__(self, pool: Tokens, covariance: Covariance) -> None:
        super().__init__(pool, covariance)
        matrix = covariance(pool, pool)
        self._matrix = matrix if matrix.flags.c_contiguous else np.ascontiguousarray(matrix.T)
        self._pending_update = np.zeros(len(pool), np.float32)
        """The last question's rank-one update to the covariance. It is applied while the next is
        chosen, which saves a pass."""

    def choose(self, scores: Floats, is_open: Flags) -> int:
        """Take the candidate p with the highest doubt(p)·Σᵤ doubt(u)·cov(p, u)² / var(p)."""
        variance = np.maximum(self._matrix.diagonal() - self._pending_update**2, 1e-6)
        spread = np.sqrt(variance)
        doubt = np.exp(-np.minimum(FOCUS * margins(scores) / spread, 20))
        gains = np.zeros_like(doubt)
        downdate(self._matrix, self._pending_update, doubt / spread, gains)
        choice = int(np.where(is_open, doubt * gains / (variance + NOISE), -1).argmax())
        self._pending_update = self._matrix[choice] / np.sqrt(variance[choice] + np.float32(NOISE))
        return choice

    def observe(self, tokens: Tokens, signs: Floats) -> None:
        # The usual update, C −= c·(V ± σ²)⁻¹·cᵀ, with c and V as they are after it.
        shared, own = self.covariance(self.pool, tokens), self.covariance(tokens, tokens)
        solved = np.linalg.solve(NOISE * np.diag(signs) - own, shared.T)
        linalg.blas.sgemm(-1, shared, solved, 1, self._matrix.T, overwrite_c=True)
