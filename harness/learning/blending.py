"""Weigh the outside sources against the text's own features, by what the answers show.

The user need not know whether an encoder knows the language, or another tagger the genre. The
weights are those with the highest marginal likelihood (Rasmussen and Williams, section 5.4.1),
among a few steps for each, with the overall scale left free.
"""

import functools
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from harness.learning.features.vectors import Blend, Features
from harness.learning.learners.learner import NOISE, one_hot
from tagkernels.core.arrays import Floats, Ints

OWN_LENGTH = 0.35
"""About the squared length of a token's own features. An outside source's is about 1."""
_OWN, _OUTSIDE, _TRUST = (0.25, 0.5, 1.0), (0.0, 0.025, 0.05, 0.1, 0.2, 0.4), (0.0, 0.5, 0.8, 1.0)
_FIRST_OWN, _FIRST_OUTSIDE, _FIRST_TRUST = 0.5, 0.1, 0.8
_LEANING = 2.0
"""The answers are to hard questions, on which an outside source shows about half of its worth."""
_CAUTION = 0.25
"""The log likelihood that each step away from the first blend must gain."""
FEWEST_TO_BLEND = 8


def first_blend(sources: int) -> Blend:
    """Return the blend to start with."""
    return _blend((_FIRST_OWN, *[_FIRST_OUTSIDE] * sources, _FIRST_TRUST)) if sources else Blend()


def best_blend(features: Features, labels: Ints, means: Floats) -> Blend:
    """Choose a blend for these examples. `means` has other taggers' scores for the first labels."""
    start = first_blend(len(features.widths))
    # Labels of which most are not the other taggers' are another tagset.
    is_alike = np.mean(labels < means.shape[1]) >= 0.5
    if labels.size < FEWEST_TO_BLEND:
        return start._replace(trust=start.trust * bool(is_alike))
    targets = one_hot(labels, max(means.shape[1], int(labels.max()) + 1))
    means = np.pad(means, ((0, 0), (0, targets.shape[1] - means.shape[1])))
    products = features.products()
    choices: list[Sequence[float]] = [_OWN, *[_OUTSIDE] * len(features.widths), _TRUST]
    first = (_FIRST_OWN, *[_FIRST_OUTSIDE] * len(features.widths), _FIRST_TRUST)

    @functools.cache
    def factor(weights: tuple[float, ...]) -> Floats:
        linear = np.tensordot(np.array(weights, np.float32), products, 1)
        covariance = linear + features.curve * linear**2
        covariance[np.diag_indices_from(covariance)] += NOISE
        return np.asarray(linalg.cholesky(covariance, lower=True, check_finite=False))

    def evidence(weights: tuple[float, ...]) -> float:
        lower = factor(weights[:-1])
        whitened = linalg.solve_triangular(lower, targets - weights[-1] * means, lower=True)
        fit = labels.size / 2 * np.log(np.sum(whitened**2) + 1e-6) + np.log(lower.diagonal()).sum()
        steps = (
            own.index(a) - own.index(b) for own, a, b in zip(choices, weights, first, strict=True)
        )
        return float(-fit - _CAUTION * sum(map(abs, steps)))

    best = (*first[:-1], first[-1] * bool(is_alike))
    for k in [*range(len(choices) - (not is_alike))] * 2:
        best = max(((*best[:k], own, *best[k + 1 :]) for own in choices[k]), key=evidence)
    return _blend(best)


def _blend(weights: tuple[float, ...]) -> Blend:
    """Keep the weights' ratios, but the total length that suits the learner's noise."""
    own, *outside, trust = weights
    outside = [_LEANING * weight for weight in outside]
    scale = OWN_LENGTH / (own * OWN_LENGTH + sum(outside))
    return Blend(round(own * scale, 3), 1.0, tuple(round(w * scale, 3) for w in outside), trust)
