"""Keep a learner in step with what people have said of one text, at one level of detail.

The first level has flat labels and the heads of others. The second has whole labels with parts.
"""

import dataclasses
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText
from harness.learning.annotations import Annotations
from harness.learning.blending import best_blend, first_blend
from harness.learning.calibration import calibrated
from harness.learning.features.extractor import Extractor
from harness.learning.features.tokens import Basis, Tokens
from harness.learning.learners import LEARNERS
from harness.learning.learners.learner import NO_LABEL, Fit, LearnerSetting, Update, one_hot
from harness.learning.tagger.memory import Memory
from harness.learning.tagger.predict import (
    ANSWER,
    CORPUS,
    Classifier,
    Given,
    Softmax,
)
from harness.learning.word_labels import WordLabel, WordLabels
from tagkernels.core.arrays import Flags, Floats, Ints

_JUDGED_ANSWERS, _BLENDING_ANSWERS = 1000, 600


class Level:
    """Takes answers and rules by their labels' names, and gives the classifier that they teach.

    Inside, a label keeps its number for ever. A classifier numbers only the labels that are in use.
    """

    def __init__(
        self,
        text: RunningText,
        size: int,
        extractor: Extractor,
        learner: str,
        seed: int,
        rename: Callable[[str], str | None] = str,
    ) -> None:
        """`rename` gives each label of an outside tagger its name here, or None if it has none."""
        self.text, self.extractor, self.seed = text, extractor, seed
        self.size = size
        """The tokens of the corpus. `text` may go on with more, which only teach."""
        self.examples: NDArray[Any] = np.full(len(text), NO_LABEL, np.int32)
        """By place: the label that the learner was given."""
        self._annotations = Annotations(text, extractor.lowercase)
        self._numbers: dict[str, int] = {}
        self._tags = np.full(len(text), NO_LABEL, np.int32)
        self._is_held_out = np.zeros(len(text), np.bool_)
        self.words = WordLabels({}, self._numbers, text, extractor.lowercase)
        self._stand_ins: NDArray[Any] = np.full(len(text), NO_LABEL, np.int32)
        """By place: the label of a listed word, at the one token through which it teaches."""
        self._uses = np.zeros(0, np.int64)
        self._offered: list[str] = []
        """Labels that are in use, though nobody has given them."""
        self._kind, self._prior = LEARNERS[learner], self._outside_scores(rename)
        self._first_answers: dict[int, None] = {}
        """Those that decide the blend, so that it comes to rest."""
        self.blend = first_blend(len(extractor.outside))
        self.learner = self._kind(self._setting())
        self._classifier: Classifier | None = None
        self.calibrations = 0
        self._softmax, self._uncalibrated = Softmax(1, 1), 1
        """The softmax, and the number of changes since it was chosen."""

    def tokens(self, places: Ints) -> Tokens:
        """Describe tokens that are needed once."""
        return Tokens.of(self.extractor, self.text, places)

    def teach(self, answers: Mapping[int, str | None], held_out: Container[int] = ()) -> None:
        """Give, change or, with None, take back answers. One that is `held_out` does not teach."""
        places = np.fromiter(answers, np.int64, len(answers))
        labels = np.array([self._number(label) for label in answers.values()], np.int64)
        self._is_held_out[places] = [place in held_out for place in answers]
        self._give(places, labels)

    def use_tags(self, names: Sequence[str | None], tags: Ints) -> None:
        """Let these tags stand and teach, under these names, where there is no answer."""
        self._tags[:] = np.array([*map(self._number, names), NO_LABEL])[tags]
        places = np.flatnonzero(self._annotations.origins != ANSWER)
        places = np.random.default_rng(0).permutation(places)  # The first decide the blend.
        self._give(places, np.full(places.size, NO_LABEL))

    def set_words(self, words: Mapping[str, WordLabel]) -> None:
        """Make these all the labels of whole words. Each teaches through its word's first token."""
        for label in dict.fromkeys(label for own in words.values() for label in own.labels):
            self._number(label)
        self.words = WordLabels(words, self._numbers, self.text, self.extractor.lowercase)
        before, self._stand_ins = self._stand_ins, self.words.stand_ins(self.size)
        self._contest()
        self._learn(np.flatnonzero(before != self._stand_ins))

    def extend(self, longer: RunningText) -> None:
        """Go on with a text that has more sentences at its end."""
        old, size, self.text = self._annotations, len(self.text), longer
        more = (0, len(self.text) - size)
        self.examples, self._tags, self._stand_ins = (
            np.pad(own, more, constant_values=NO_LABEL)
            for own in (self.examples, self._tags, self._stand_ins)
        )
        self._is_held_out = np.pad(self._is_held_out, more)
        self._annotations = Annotations(self.text, self.extractor.lowercase)
        self._annotations.set(np.arange(size), Given(old.labels, old.origins))
        self.set_words(self.words.words)

    @property
    def labels(self) -> list[str]:
        """The labels that an answer, a tag or a rule has, in the classifier's order."""
        return self._rough_classifier().labels

    @property
    def answers(self) -> int:
        """How many tokens have a label of their own."""
        return int(self._uses.sum())

    def uses(self) -> dict[str, int]:
        """Count the tokens that have each label of their own."""
        return dict(zip(self._numbers, self._uses.tolist(), strict=False))

    def classifier(self, is_urgent: bool = False) -> Classifier:
        """Return what has been learnt. If that `is_urgent`, its calibration may lag a little."""
        if self._uncalibrated and not (is_urgent and 20 * self._uncalibrated < self.answers):
            self._reblend()
            places = self.taught_places()
            if (answers := places.size) > _JUDGED_ANSWERS:
                places = np.random.default_rng(0).choice(places, _JUDGED_ANSWERS, replace=False)
            self._softmax = self._calibrated(places, answers)
            self._classifier = dataclasses.replace(self._rough_classifier(), softmax=self._softmax)
            self._uncalibrated, self.calibrations = 0, self.calibrations + 1
        return self._rough_classifier()

    def left_out(self, places: Ints) -> Floats:
        """Score each of these tokens without its own answer, if it has one."""
        if not (fit := self._rough_classifier().fit):  # Then, as in `Classifier.scores`, all are 0.
            return np.zeros((places.size, len(self.labels)), np.float32)
        columns, is_taught = self._columns(self.labels), self.examples[places] != NO_LABEL
        scores = np.zeros((places.size, columns.size), np.float32)
        if (taught := places[is_taught]).size:
            labels = self.examples[taught]
            targets = self._update(taught, labels, labels).targets(labels)
            scores[is_taught] = self.learner.left_out(taught, targets)[:, columns]
        if not is_taught.all():
            scores[~is_taught] = fit.predict(self.tokens(places[~is_taught]))
        return scores

    def covariance(self, rows: Tokens, columns: Tokens) -> Floats:
        """Return the posterior covariance of the scores of two sets of tokens."""
        return self.learner.covariance(
            rows.seen_by(self.extractor), columns.seen_by(self.extractor)
        )

    def taught_places(self) -> Ints:
        """Find the tokens whose own answers or tags teach."""
        return np.flatnonzero((self._annotations.labels != NO_LABEL) & ~self._is_held_out)

    def given(self, places: Ints) -> Given:
        """Look up what people said of these tokens, in the classifier's numbers."""
        labels, origins, _ = self._annotations.at(places)
        return Given(self._renumbered(labels), origins)

    def has_label(self) -> Flags:
        """Tell, for every token, whether `given` has a label for it."""
        return self._annotations.has_label()

    def settled(self, places: Ints) -> Ints:
        """Give each token the label that a person has settled, in any way, or NO_LABEL."""
        labels = self._annotations.at(places).labels
        return self._renumbered(np.where(labels == NO_LABEL, self.words.always(places), labels))

    def is_open(self, places: Ints) -> Flags:
        """Tell the tokens whose labels no person has settled."""
        return np.asarray(self.settled(places) == NO_LABEL)

    def places_of(self, label: str) -> Ints:
        """Find the corpus's tokens that have this label of their own."""
        own = self._annotations.labels[: self.size]
        return np.flatnonzero(own == self._numbers.get(label, len(self._numbers)))

    def exceptions(self, bonus: float) -> Ints:
        """Find the tokens whose own labels go against their words' entries with this bonus."""
        places = np.flatnonzero(self._annotations.labels[: self.size] != NO_LABEL)
        places = places[self.words.bonuses(places) == bonus]
        return np.extract(self.words.is_against(places, self._annotations.labels[places]), places)

    def memory(self) -> Memory:
        """Put what people said of single tokens in the form that a tagger keeps."""
        memory = self._annotations.memory()
        return memory._replace(labels=self._renumbered(memory.labels))

    def _update(self, places: Ints, before: Ints, after: Ints) -> Update:
        return Update(places, before, after, len(self._numbers))

    def _columns(self, labels: list[str]) -> Ints:
        """Which of the learner's scores a classifier with these labels needs."""
        return np.array([self._numbers[label] for label in labels], np.int64)

    def _calibrated(self, places: Ints, answers: int) -> Softmax:
        spellings, word_of = np.unique(self.text.tokens[places], return_inverse=True)
        words = [self.text.spellings[number] for number in spellings.tolist()]
        found = self._rough_classifier().decide(self.left_out(places), words, word_of)
        return calibrated(found.scores, self.given(places).labels, answers)

    def _number(self, label: str | None) -> int:
        return NO_LABEL if label is None else self._numbers.setdefault(label, len(self._numbers))

    def _renumbered(self, labels: Ints) -> Ints:
        table, in_use = (
            np.full(len(self._numbers) + 1, NO_LABEL),
            np.array([*map(self._numbers.get, self.labels)], np.int64),
        )
        table[in_use] = np.arange(in_use.size)
        return table[labels]

    def _give(self, places: Ints, answers: Ints) -> None:
        labels = np.where(answers == NO_LABEL, self._tags[places], answers)
        self._uses = np.pad(self._uses, (0, len(self._numbers) - self._uses.size))
        for own, change in ((self._annotations.labels[places], -1), (labels, 1)):
            np.add.at(self._uses, own[own != NO_LABEL], change)
        self._annotations.set(places, Given(labels, np.where(answers == NO_LABEL, CORPUS, ANSWER)))
        if (self.words.rows(places) >= 0).any():
            self._contest()
        taught = places[(labels != NO_LABEL) & ~self._is_held_out[places]]
        room = _BLENDING_ANSWERS - len(self._first_answers)
        self._first_answers |= dict.fromkeys(taught[: max(0, room)].tolist())
        self._learn(places)

    def _contest(self) -> None:
        places = self.taught_places()
        self.words.contest(places, self._annotations.labels[places])

    def _outside_scores(self, rename: Callable[[str], str | None]) -> Floats:
        """Number other taggers' labels, and map outside vectors to their mean scores."""
        sources = self.extractor.outside
        names = [
            name for own in sources for name in ([*map(rename, own.labels)] or [None] * own.width)
        ]
        numbers = np.array([self._number(name) for name in names], np.int64)
        taggers = max(1, sum(bool(own.labels) for own in sources))
        return np.asarray(one_hot(numbers, len(self._numbers)) / taggers)

    def _setting(self) -> LearnerSetting:
        prior = self.blend.trust * self._prior if self.blend.trust and self._prior.size else None
        return LearnerSetting(self.tokens, self.size, self.seed, self.blend, prior)

    def _reblend(self) -> None:
        if not self.extractor.outside:
            return
        places = np.fromiter(self._first_answers, np.int64)
        places = places[(self._annotations.labels[places] != NO_LABEL) & ~self._is_held_out[places]]
        if not places.size:  # Then listed words show whether the labels are the same.
            places = np.flatnonzero(self.examples != NO_LABEL)[:_BLENDING_ANSWERS]
        blend = first_blend(len(self.extractor.outside))
        if places.size:
            tokens = self.tokens(places)
            blend = best_blend(tokens.features, self.examples[places], tokens.outside @ self._prior)
        if blend != self.blend:
            self.blend, self._classifier = blend, None
            self.learner = self._kind(self._setting())
            places = np.flatnonzero(self.examples != NO_LABEL)
            nothing = np.full(places.size, NO_LABEL)
            self.learner.update(self._update(places, nothing, self.examples[places]))

    def _learn(self, places: Ints) -> None:
        own = np.where(self._is_held_out[places], NO_LABEL, self._annotations.labels[places])
        after = np.where(own == NO_LABEL, self._stand_ins[places], own)
        changed = after != self.examples[places]
        places, after = places[changed], after[changed]
        if places.size > _JUDGED_ANSWERS:  # A word's tokens share most of the work.
            order = self.text.tokens[places].argsort(kind="stable")
            places, after = places[order], after[order]
        self.learner.update(self._update(places, self.examples[places], after))
        self.examples[places] = after
        self._classifier, self._uncalibrated = None, self._uncalibrated + max(1, places.size)

    def _rough_classifier(self) -> Classifier:
        """The classifier, with the softmax that was last chosen."""
        if not self._classifier:
            prior = self._setting().prior
            used = {
                *np.flatnonzero(self._uses).tolist(),
                *map(self._numbers.get, self.words.labels),
            }
            used |= {self._numbers[label] for label in self._offered}
            used |= set(range(0 if prior is None else prior.shape[1]))
            labels = [label for label, number in self._numbers.items() if number in used]
            fit = self._fit(prior)
            fit = fit and fit.of_labels(self._columns(labels))
            self._classifier = Classifier(labels, fit, self.words.rules(labels), self._softmax)
        return self._classifier

    def _fit(self, prior: Floats | None) -> Fit | None:
        width = len(self._numbers)
        if prior is not None:
            prior = np.pad(prior, ((0, 0), (0, width - prior.shape[1])))
        if (self.examples != NO_LABEL).any():
            return self.learner.fit()._replace(prior=prior)
        if prior is None:
            return None
        first = np.zeros(1, np.int64)  # A fit needs a basis, though this one counts for nothing.
        basis = Basis(first, self.tokens(first).features.weighted(self.blend), self.blend)
        return Fit(basis, np.zeros((1, width), np.float32), None, prior)
