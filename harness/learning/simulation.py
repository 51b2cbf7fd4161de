"""Let a text's gold tags answer the questions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harness.corpus.running import NO_TAG, RunningText
from harness.learning.estimate import Estimate, Estimator
from harness.learning.features.extractor import Extractor
from harness.learning.features.tokens import Sample
from harness.learning.interviewer import Interviewer
from harness.learning.learners.learner import NO_LABEL
from harness.learning.proofreader import Proofreader
from harness.learning.recipe import Recipe
from harness.learning.trainer import Trainer
from tagkernels.core.arrays import Flags, contingency

SCORED_TOKENS = 20_000
"""Of a larger text, a fixed sample of this size is scored."""


class Score(NamedTuple):
    """Shares of the tokens that were not asked about."""

    accuracy: float
    unusual_accuracy: float | None
    """On those that do not have their word's commonest tag, if there are any."""


class Checked(NamedTuple):
    """How far proofreading has come, as shares of the whole text."""

    checked: float
    accuracy: float


def most_answers(text: RunningText) -> int:
    """Return half of the tagged tokens' number, so that as many are left to be scored."""
    return text.tagged_places.size // 2


class Simulation:
    """An analyst who knows the gold tags, and gives a share `wrong` of answers at random."""

    def __init__(
        self,
        text: RunningText,
        extractor: Extractor,
        seed: int,
        recipe: Recipe = Recipe(),  # noqa: B008
        wrong: float = 0.0,
    ) -> None:
        self.trainer = Trainer(text, extractor, recipe.learner, seed)
        self.interviewer = Interviewer(self.trainer, recipe.questions, text.tagged_places)
        self._text, self._wrong, self._random = text, wrong, np.random.default_rng(seed)
        self._scored = np.random.default_rng(0).permutation(text.tagged_places)[:SCORED_TOKENS]
        self._sample: Sample | None = None
        self.estimator = Estimator(self.trainer, text.tagged_places)

    def run(self, stops: Sequence[int]) -> Iterator[int]:
        """Answer up to each of these rising numbers of questions, and yield how many that was."""
        for stop in stops:
            most = min(stop, most_answers(self._text))
            while self.trainer.answers < most and (place := self.interviewer.ask()) is not None:
                self.trainer.teach({place: self._answer(place)})
            yield self.trainer.answers

    def score(self) -> Score:
        """Measure the accuracy on the tokens that were not asked about."""
        text, places, trainer = self._text, self._scored, self.trainer
        self._sample = self._sample or trainer.sample(places)
        found = np.array(trainer.labels)[trainer.predict(self._sample, is_urgent=True).labels]
        is_right = found == np.array(text.tags)[text.gold[places]]
        is_fair = trainer.examples[places] == NO_LABEL
        unusual = is_right[is_fair & is_unusual(text)[places]]
        return Score(
            float(is_right[is_fair].mean()), float(unusual.mean()) if unusual.size else None
        )

    def proofread(self, size: int, goal: float) -> Iterator[Checked]:
        """Check `size` doubtful tokens at a time, until the share `goal` of the text is right."""
        text, trainer, places = self._text, self.trainer, self._text.tagged_places
        reader, gold = Proofreader(trainer, places), np.array(text.tags)[text.gold[self._scored]]
        self._sample = self._sample or trainer.sample(self._scored)
        while True:
            labels = trainer.predict(self._sample, is_urgent=True).labels
            accuracy = float(np.mean(np.array(trainer.labels)[labels] == gold))
            yield Checked(trainer.answers / places.size, accuracy)
            reader.survey()
            if accuracy >= goal or not (doubtful := reader.doubtful(size).places).size:
                return
            trainer.teach({place: self._answer(place) for place in doubtful.tolist()})

    def estimate(self) -> Estimate | None:
        """Give the estimate that the analyst would be shown."""
        return self.estimator.estimate(self.interviewer.random)

    def _answer(self, place: int) -> str:
        tags = self._text.tags
        is_wrong = self._random.random() < self._wrong
        shift = self._random.integers(1, max(2, len(tags))) if is_wrong else 0
        return tags[int(self._text.gold[place] + shift) % len(tags)]


def is_unusual(text: RunningText) -> Flags:
    """Tell whether each token's word has some other gold tag more often."""
    tokens, tags = text.tokens.astype(np.int64), text.gold.astype(np.int64) - NO_TAG
    word, tag, counts = contingency(tokens, tags, np.ones_like(tokens))
    most, width = np.zeros(len(text.spellings), np.int64), len(text.tags) + 1
    np.maximum.at(most, word, counts * (tag > 0))
    own = counts[(word * width + tag).searchsorted(tokens * width + tags)]
    return np.asarray((own < most[tokens]) & (tags > 0))
