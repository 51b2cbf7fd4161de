"""What every way of choosing questions takes and gives."""

import abc
from collections.abc import Callable

import numpy as np

from harness.learning.features.tokens import Tokens
from tagkernels.core.arrays import Flags, Floats

Covariance = Callable[[Tokens, Tokens], Floats]
"""Gives two sets of tokens' covariance, as it will be once every open question is answered."""


class Chooser(abc.ABC):
    """Chooses among a pool of candidates, which is a random sample of the text in random order."""

    def __init__(self, pool: Tokens, covariance: Covariance) -> None:
        self.pool, self.covariance = pool, covariance

    @abc.abstractmethod
    def choose(self, scores: Floats, is_open: Flags) -> int:
        """Return the number of an open candidate, given every candidate's score for each label."""

    def observe(self, tokens: Tokens, signs: Floats) -> None:  # noqa: B027
        """Hear of answers that it did not ask for: sign 1 if one came, and −1 if one went."""


def margins(scores: Floats) -> Floats:
    """Measure how far each token's best label is ahead of the next, or of one not yet given."""
    best = np.sort(np.pad(scores, ((0, 0), (0, 2))), axis=1)
    return np.asarray(best[:, -1] - best[:, -2])
