"""Say how much of a text is tagged right, without gold tags: by an estimate, or by an audit."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from harness.common.parts import head_of
from harness.learning.breakdown import Facet, expected_facets, row_products
from harness.learning.features.tokens import Sample
from harness.learning.tagger.predict import CORPUS, Labelling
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
_ERROR_OF_ROWS = 0.06
_MOST_ERROR = 0.6
"""In log odds, which matters near 0 and 1."""
_SURPRISE = 0.003
_TAIL = 0.025


class AccuracyEstimate(NamedTuple):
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
        places = np.arange(trainer.size) if places is None else places
        self._places = places[~trainer.is_separator(places)]
        self._checked = -1, 0.0

    @cached_property
    def sample(self) -> Sample:
        return self._trainer.sample(self._places, _WATCHED, self._trainer.seed, 1)

    def estimate(self, random: Collection[int], is_urgent: bool = False) -> AccuracyEstimate | None:
        """Estimate the accuracy, given the places of the `random` questions."""
        trainer = self._trainer
        if (taught := trainer.heads.taught_places()).size < FEWEST_ANSWERS:
            return None
        watched = trainer.label(self.sample, is_urgent)
        tested, is_right = self._tested(tests := self._tests(taught, random))
        open_ones = watched.confidences[watched.origins < CORPUS]
        shares = corrected(open_ones, tested.confidences, is_right, taught.size)
        settled = self.checked()
        accuracy, low, high = (settled + (1 - settled) * shares).tolist()
        return AccuracyEstimate(accuracy, low, high, trainer.answers, tests.size)

    def of_rows(self, random: Collection[int], is_urgent: bool = False) -> AccuracyEstimate | None:
        """Estimate the share of the rows that are wholly right, if the text has rows of fields.

        Its `random_answers` are whole rows.
        """
        trainer, starts = self._trainer, self._trainer.text.sentence_starts
        if not trainer.order or (taught := trainer.heads.taught_places()).size < FEWEST_ANSWERS:
            return None
        watched = trainer.label(self.sample, is_urgent)
        rows = row_products(starts, self.sample.places, watched.steps)
        is_settled = row_products(starts, self.sample.places, watched.origins >= CORPUS) > 0
        tests = self._whole_rows(self._tests(taught, random))
        tested, is_right = self._tested(tests)
        odds, are_right = (row_products(starts, tests, own) for own in (tested.steps, is_right))
        shares = corrected(rows[~is_settled], odds, are_right > 0, taught.size, _ERROR_OF_ROWS)
        accuracy, low, high = (is_settled.mean() + (1 - is_settled.mean()) * shares).tolist()
        return AccuracyEstimate(accuracy, low, high, trainer.answers, odds.size)

    def facets(self, is_urgent: bool = False) -> list[Facet]:
        """Estimate how well each head and each part is tagged, once there are enough answers."""
        trainer = self._trainer
        if trainer.heads.taught_places().size < FEWEST_ANSWERS:
            return []
        return expected_facets(trainer.model(is_urgent), trainer.predict(self.sample, is_urgent))

    def checked(self) -> float:
        """Return the share of the tokens whose labels a person has given."""
        if self._checked[0] != self._trainer.version:
            is_checked = self._trainer.is_checked(self._places)
            self._checked = self._trainer.version, is_checked.sum() / max(1, is_checked.size)
        return float(self._checked[1])

    def outlook(self, found: AccuracyEstimate) -> dict[float, float]:
        """Forecast the further share of the text to check, until each of the `GOALS` is right."""
        watched = self._trainer.label(self.sample, is_urgent=True)
        doubts = np.sort(1 - watched.confidences[watched.origins < CORPUS])[::-1]
        mended = np.append(0, doubts.cumsum()) / max(1e-9, doubts.sum()) * (1 - found.accuracy)
        shares = np.linspace(0, 1 - self.checked(), mended.size)
        return {
            goal: _LEARNING * float(np.interp(goal - found.accuracy, mended, shares))
            for goal in GOALS
        }

    def _tests(self, taught: Ints, random: Collection[int]) -> Ints:
        tests = taught[np.isin(taught, list(random))]
        return np.extract(self._trainer.is_checked(tests), tests)[:_MOST_TESTS]

    def _whole_rows(self, tests: Ints) -> Ints:
        """Those of the tests that are in rows whose words are all tests."""
        trainer, places = self._trainer, self._trainer.text.whole_sentences(tests)
        rows = trainer.text.sentence_starts.searchsorted(places, "right")
        is_test = np.isin(places, tests)
        return np.extract(
            is_test & ~np.isin(rows, rows[~is_test & ~trainer.is_separator(places)]), places
        )

    def _tested(self, tests: Ints) -> tuple[Labelling, Flags]:
        """Label each of these tokens without its own answer, and compare with that."""
        trainer = self._trainer
        if not tests.size:
            return trainer.labelling(tests, is_urgent=True), np.zeros(0, np.bool_)
        found = trainer.model(is_urgent=True).whole(trainer.left_out(tests), trainer.tokens(tests))
        return found, np.asarray(found.spelt() == np.array(trainer.said(tests), object))


def corrected(
    confidences: NDArray[Any],
    tested: NDArray[Any],
    is_right: Flags,
    answers: int,
    error: float = _ERROR,
) -> NDArray[np.float64]:
    """Estimate the share of some tokens that is right, with the two ends of a 95% interval.

    Their mean confidence is the first guess. It may be biased, by some amount on the scale of log
    odds. The random questions, with their confidences in `tested`, say by how much.
    """
    confidences = confidences if confidences.size else np.ones(1, np.float32)
    mean = float(np.clip(confidences.mean(), 0.01, 0.99))
    spread = min(_MOST_ERROR, error * (answers / 400) ** _ERROR_SLOPE / (mean * (1 - mean)))
    right = _shifted(tested, _BIASES)
    evidence = np.log(np.where(is_right, right, 1 - right)).sum(axis=1)
    # A normal prior, with a little left for any bias at all, so that enough tests can overrule it.
    prior = np.exp(-((_BIASES / spread) ** 2) / 2) + _SURPRISE * spread
    posterior = special.softmax(evidence + np.log(prior))
    ends = posterior.cumsum().searchsorted([0.5, _TAIL, 1 - _TAIL])
    return np.asarray(_shifted(confidences, _BIASES[ends]).mean(axis=1))


def audited(trainer: Trainer, places: Ints, answers: Sequence[str | None]) -> AccuracyEstimate:
    """Count the random tokens that the model labels as a person did, who was not shown its guess.

    The interval is Clopper and Pearson's (1934). A token that the person could not tell, whose
    answer is None, counts as wrong for its low end and as right for its high end.
    """
    guesses = trainer.model().whole(trainer.left_out(places), trainer.tokens(places)).spelt()
    # An answer that says nothing of the parts is a test of the head alone.
    pairs = zip(guesses.tolist(), trainer.is_checked(places).tolist(), answers, strict=True)
    right = sum((guess if is_whole else head_of(guess)) == own for guess, is_whole, own in pairs)
    unsure = answers.count(None)
    wrong = places.size - right - unsure
    low = special.betaincinv(right, wrong + unsure + 1, _TAIL) if right else 0.0
    high = special.betaincinv(right + unsure + 1, wrong, 1 - _TAIL) if wrong else 1.0
    told = right + wrong
    return AccuracyEstimate(right / max(1, told), float(low), float(high), trainer.answers, told)


def _shifted(confidences: Floats, biases: NDArray[np.float64]) -> NDArray[np.float64]:
    """Biases × confidences."""
    bounded = np.clip(confidences, 0.005, 0.995)
    odds = bounded / (1 - bounded) * np.exp(biases)[:, None]
    return np.asarray(odds / (1 + odds))
