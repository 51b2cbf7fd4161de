"""Choose the sharpness that turns scores into probabilities which can be believed.

This is temperature scaling (Guo and others, 2017) on answers that are each predicted from all the
others. But those answers are to the hardest questions, so their best sharpness is not quite the
text's. A regression on simulated teaching, by examples/tune_estimate.py, makes up the difference.
"""

import numpy as np
from numpy.typing import NDArray

from harness.learning.tagger.predict import Softmax
from tagkernels.core.arrays import Floats, Ints

COEFFICIENTS = (0.32, 0.68, -0.33, 0.04)
"""The logarithm of the sharpness is the product of these and the `signals`."""
_USUAL_SHARPNESS, _SPREAD = 9.0, 0.1
"""The centre and the scale of a prior on its logarithm."""
_QUESTIONS = 400
_LEAST_SEEN = 6.5
"""No simulation had a lower likeliest sharpness, though one answer in ten was wrong."""
_FIRST_ANSWERS = 10
"""New labels are common among this many answers, and ever rarer after them."""
_SLIPS = 0.02
"""The share of answers that may be anything at all."""
_USUAL_TOP, _USUAL_ANSWERS = 0.4, 5
"""A best score, and how many answers it counts for beside the real ones."""


def calibrated(scores: Floats, labels: Ints, answers: int) -> Softmax:
    """Choose the softmax, given the labels and left-out scores of some of the `answers`."""
    own = signals(scores, labels, answers)
    # The regression knows nothing of labels that cannot be learnt, and would flatter them.
    distrust = 0.75 * min(0, own[1] - np.log(_LEAST_SEEN))
    return Softmax(float(np.exp(own @ COEFFICIENTS + distrust)), novelty(labels.size))


def novelty(answers: int) -> float:
    """Give the prior odds of a label that none of these answers has."""
    return _FIRST_ANSWERS / (_FIRST_ANSWERS + answers)


def signals(scores: Floats, labels: Ints, answers: int) -> NDArray[np.float64]:
    """Return 1, and the logarithms of the likeliest sharpness, the mean best score and the size.

    The size counts only beyond the first questions, where answers tend to come from proofreading.
    """

    def belief(logarithm: float) -> float:
        right = Softmax(np.exp(logarithm), novelty(labels.size))(scores)[
            np.arange(labels.size), labels
        ]
        likelihood = np.log((1 - _SLIPS) * right + _SLIPS / max(1, scores.shape[1])).sum()
        deviation = (logarithm - np.log(_USUAL_SHARPNESS)) / _SPREAD
        # Student's t with four degrees of freedom, so that enough answers can overrule it.
        return float(likelihood - 2.5 * np.log1p(deviation**2 / 4))

    best = float(np.log(_USUAL_SHARPNESS))
    for steps in (np.arange(-4, 1.5, 0.25), np.arange(-0.2, 0.21, 0.04)):
        best = max((best + steps).tolist(), key=belief)
    tops = scores.max(axis=1, initial=0).clip(0, 1)
    top = (tops.sum() + _USUAL_TOP * _USUAL_ANSWERS) / (tops.size + _USUAL_ANSWERS)
    return np.array([1, best, np.log(top), np.log(max(1, answers / _QUESTIONS))])
