"""Say how much of a text is tagged right, without gold tags: by an estimate, or by an audit."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from harness.learning.features.tokens import Sample
from harness.learning.tagger.predict import CORPUS
from harness.learning.trainer import Trainer
from tagkernels.core.arrays import Flags, Floats, Ints

FEWEST_ANSWERS = 20
"""With fewer, no estimate is given."""
GOALS = (0.95, 0.98, 0.99)
_WATCHED, _MOST_TESTS = 2000, 400
_LEARNING = 0.7
"""The checking that is needed when the model learns from it, over that when it does not."""
_BIASES = np.linspace(-4, 4, 321)
_ERROR, _ERROR_SLOPE = 0.044, -0.15
"""The mean probability is off by about this much at 400 answers, times (answers / 400)^slope."""
_MOST_ERROR = 0.6
"""In log odds, which matters near 0 and 1."""
_SURPRISE = 0.003
_TAIL = 0.025


class Estimate(NamedTuple):
    """The share of the text's tokens that are tagged right, and where it probably lies."""

    accuracy: float
    low: float
    high: float
    answers: int
    random_answers: int
    """Those of the answers that were to questions drawn at random, and so are a fair test."""


class Estimator:
    """Follows a fixed random sample of some places of a text, by default of all."""

    def __init__(self, trainer: Trainer, places: Ints | None = None) -> None:
        self._trainer = trainer
        self._places = np.arange(trainer.size) if places is None else places
        self._sample: Sample | None = None
        self._checked = -1, 0.0

    @property
    def sample(self) -> Sample:
        if self._sample is None:
            random = np.random.default_rng([self._trainer.seed, 1])
            size = min(_WATCHED, self._places.size)
            self._sample = self._trainer.sample(random.choice(self._places, size, replace=False))
        return self._sample

    def estimate(self, random: Collection[int], is_urgent: bool = False) -> Estimate | None:
        """Estimate the accuracy, given the places of the `random` questions."""
        trainer = self._trainer
        if (taught := trainer.taught_places()).size < FEWEST_ANSWERS:
            return None
        watched = trainer.predict(self.sample, is_urgent)
        tests = taught[np.isin(taught, list(random))][:_MOST_TESTS]
        tested = trainer.left_out(tests)
        is_right = tested.labels == trainer.given(tests).labels
        open_ones = watched.confidences[watched.origins < CORPUS]
        shares = corrected(open_ones, tested.confidences, is_right, taught.size)
        settled = self.checked()
        accuracy, low, high = (settled + (1 - settled) * shares).tolist()
        return Estimate(accuracy, low, high, trainer.answers, tests.size)

    def checked(self) -> float:
        """Return the share of the tokens whose labels a person has given."""
        if self._checked[0] != self._trainer.version:
            self._checked = self._trainer.version, self._trainer.checked(self._places)
        return self._checked[1]

    def outlook(self, found: Estimate) -> dict[float, float]:
        """Forecast the further share of the text to check, until each of the `GOALS` is right."""
        watched = self._trainer.predict(self.sample, is_urgent=True)
        doubts = np.sort(1 - watched.confidences[watched.origins < CORPUS])[::-1]
        mended = np.append(0, doubts.cumsum()) / max(1e-9, doubts.sum()) * (1 - found.accuracy)
        shares = np.linspace(0, 1 - self.checked(), mended.size)
        return {
            goal: _LEARNING * float(np.interp(goal - found.accuracy, mended, shares))
            for goal in GOALS
        }


def corrected(
    confidences: Floats, tested: Floats, is_right: Flags, answers: int
) -> NDArray[np.float64]:
    """Estimate the share of some tokens that is right, with the two ends of a 95% interval.

    Their mean confidence is the first guess. It may be biased, by some amount on the scale of log
    odds. The random questions, with their confidences in `tested`, say by how much.
    """
    confidences = confidences if confidences.size else np.ones(1, np.float32)
    mean = float(np.clip(confidences.mean(), 0.01, 0.99))
    spread = min(_MOST_ERROR, _ERROR * (answers / 400) ** _ERROR_SLOPE / (mean * (1 - mean)))
    right = _shifted(tested, _BIASES)
    evidence = np.log(np.where(is_right, right, 1 - right)).sum(axis=1)
    # A normal prior, with a little left for any bias at all, so that enough tests can overrule it.
    prior = np.exp(-((_BIASES / spread) ** 2) / 2) + _SURPRISE * spread
    posterior = special.softmax(evidence + np.log(prior))
    ends = posterior.cumsum().searchsorted([0.5, _TAIL, 1 - _TAIL])
    return np.asarray(_shifted(confidences, _BIASES[ends]).mean(axis=1))


def audited(trainer: Trainer, places: Ints, answers: Sequence[str | None]) -> Estimate:
    """Count the random tokens that the model labels as a person did, who was not shown its guess.

    The interval is Clopper and Pearson's (1934). A token that the person could not tell, whose
    answer is None, counts as wrong for its low end and as right for its high end.
    """
    model = trainer.model()
    guesses = np.array(model.labels, object)[model.predict(trainer.tokens(places)).labels]
    right, unsure = int(np.sum(guesses == np.array(answers, object))), answers.count(None)
    wrong = places.size - right - unsure
    low = special.betaincinv(right, wrong + unsure + 1, _TAIL) if right else 0.0
    high = special.betaincinv(right + unsure + 1, wrong, 1 - _TAIL) if wrong else 1.0
    told = right + wrong
    return Estimate(right / max(1, told), float(low), float(high), trainer.answers, told)


def _shifted(confidences: Floats, biases: NDArray[np.float64]) -> NDArray[np.float64]:
    """Biases × confidences."""
    bounded = np.clip(confidences, 0.005, 0.995)
    odds = bounded / (1 - bounded) * np.exp(biases)[:, None]
    return np.asarray(odds / (1 + odds))
