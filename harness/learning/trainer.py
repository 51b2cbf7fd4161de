"""Keep a learner in step with what people have said of one text, and label that text."""

import dataclasses
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText, running_text
from harness.learning.annotations import Annotations
from harness.learning.blending import best_blend, first_blend
from harness.learning.calibration import calibrated
from harness.learning.features.extractor import Extractor
from harness.learning.features.tokens import Basis, Sample, Tokens, excerpts
from harness.learning.learners import LEARNERS
from harness.learning.learners.learner import NO_LABEL, Fit, Setting, Update, one_hot
from harness.learning.tagger.file import Taught
from harness.learning.tagger.predict import (
    ANSWER,
    CORPUS,
    Given,
    Labelling,
    Model,
    Prediction,
    Softmax,
    labelling,
)
from harness.learning.word_labels import WordLabel, WordLabels
from harness.text.tokens.lines import Line
from tagkernels.core.arrays import Flags, Floats, Ints

_JUDGED_ANSWERS, _BLENDING_ANSWERS = 1000, 600


class Trainer:
    """Takes answers and rules by their labels' names, and gives the model that they teach.

    Inside, a label keeps its number for ever. A model numbers only the labels that are in use.
    """

    def __init__(
        self,
        text: RunningText,
        extractor: Extractor,
        learner: str,
        seed: int,
        rename: Callable[[str], str | None] = str,
    ) -> None:
        """`rename` gives each label of an outside tagger its name here, or None if it has none."""
        self.text, self.extractor, self.seed = text, extractor, seed
        self.size = len(text)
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
        self._kind, self._prior = LEARNERS[learner], self._outside_scores(rename)
        self._first_answers: dict[int, None] = {}
        """Those that decide the blend, so that it comes to rest."""
        self.blend = first_blend(len(extractor.outside))
        self.learner = self._kind(self._setting())
        self._model: Model | None = None
        self.version = 0
        """It rises with every change."""
        self._softmax, self._uncalibrated = Softmax(1, 1), 1
        """The softmax, and the number of changes since it was chosen."""

    def tokens(self, places: Ints) -> Tokens:
        """Describe tokens that are needed once."""
        return Tokens.of(self.extractor, self.text, places)

    def sample(self, places: Ints) -> Sample:
        """Describe tokens that are needed after every answer."""
        return Sample.of(self.extractor, self.text, places)

    def teach(self, answers: Mapping[int, str | None], held_out: Container[int] = ()) -> None:
        """Give, change or, with None, take back answers. One that is `held_out` does not teach."""
        places = np.fromiter(answers, np.int64, len(answers))
        labels = np.array([self._number(label) for label in answers.values()], np.int64)
        self._is_held_out[places] = [place in held_out for place in answers]
        self._give(places, labels)

    def use_tags(self, names: Sequence[str | None]) -> None:
        """Let the text's own tags stand and teach, under these names, where there is no answer."""
        self._tags[:] = np.array([*map(self._number, names), NO_LABEL])[self.text.gold]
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

    def extend(self, sentences: Sequence[list[str]]) -> Ints:
        """Add sentences from another text, so that they can be answered. Returns their starts."""
        old, size = self._annotations, len(self.text)
        shorter, self.text = self.text, self.text.followed_by(sentences)
        self.extractor.extend(shorter, self.text, running_text(map(Line, sentences)))
        more = (0, len(self.text) - size)
        self.examples, self._tags, self._stand_ins = (
            np.pad(own, more, constant_values=NO_LABEL)
            for own in (self.examples, self._tags, self._stand_ins)
        )
        self._is_held_out = np.pad(self._is_held_out, more)
        self._annotations = Annotations(self.text, self.extractor.lowercase)
        self._annotations.set(np.arange(size), Given(old.labels, old.origins))
        self.set_words(self.words.words)
        return self.text.record_starts[-len(sentences) - 1 : -1]

    @property
    def labels(self) -> list[str]:
        """The labels that an answer, a tag or a rule has, in the order of the model's numbers."""
        return self._rough_model().labels

    @property
    def answers(self) -> int:
        """How many tokens have a label of their own."""
        return int(self._uses.sum())

    def model(self, is_urgent: bool = False) -> Model:
        """Return what has been learnt. If that `is_urgent`, its calibration may lag a little."""
        if self._uncalibrated and not (is_urgent and 20 * self._uncalibrated < self.answers):
            self._reblend()
            places = self.taught_places()
            if (answers := places.size) > _JUDGED_ANSWERS:
                places = np.random.default_rng(0).choice(places, _JUDGED_ANSWERS, replace=False)
            scores, labels = self.left_out(places).scores, self.given(places).labels
            self._softmax = calibrated(scores, labels, answers)
            self._model = dataclasses.replace(self._rough_model(), softmax=self._softmax)
            self._uncalibrated = 0
        return self._rough_model()

    def predict(self, tokens: Tokens, is_urgent: bool = False) -> Prediction:
        """Label some tokens of this text."""
        return self.model(is_urgent).predict(tokens, self.given(tokens.places))

    def labelling(self, places: Ints, is_urgent: bool = False) -> Labelling:
        """Label any number of them, in memory that grows only with the result."""
        return labelling(self.model(is_urgent), places, self.tokens, self.given)

    def left_out(self, places: Ints) -> Prediction:
        """Predict each of these `taught_places` without its own answer."""
        model, scores = self._rough_model(), np.zeros((places.size, len(self._numbers)), np.float32)
        if places.size:
            scores = self.learner.left_out(places, self.examples[places])
        spellings, word_of = np.unique(self.text.tokens[places], return_inverse=True)
        words = [self.text.spellings[number] for number in spellings.tolist()]
        return model.decide(scores[:, self._in_use()], words, word_of)

    def taught_places(self) -> Ints:
        """Find the tokens whose own answers or tags teach."""
        return np.flatnonzero((self._annotations.labels != NO_LABEL) & ~self._is_held_out)

    def given(self, places: Ints) -> Given:
        """Look up what people said of these tokens, in the model's numbers."""
        labels, origins = self._annotations.at(places)
        return Given(self._renumbered(labels), origins)

    def checked(self, places: Ints) -> float:
        """Return the share of these tokens that `given` has a label for."""
        return float(self._annotations.has_label()[places].mean())

    def is_open(self, places: Ints) -> Flags:
        """Tell the tokens whose labels no person has settled."""
        is_given = self._annotations.at(places).labels != NO_LABEL
        return np.asarray(~is_given & ~self.words.is_always(places))

    def places_of(self, label: str) -> Ints:
        """Find the corpus's tokens that have this label of their own."""
        own = self._annotations.labels[: self.size]
        return np.flatnonzero(own == self._numbers.get(label, len(self._numbers)))

    def exceptions(self, bonus: float) -> Ints:
        """Find the tokens whose own labels go against their words' entries with this bonus."""
        places = np.flatnonzero(self._annotations.labels[: self.size] != NO_LABEL)
        places = places[self.words.bonuses(places) == bonus]
        return np.extract(self.words.is_against(places, self._annotations.labels[places]), places)

    def taught(self, reading: dict[str, Any]) -> Taught:
        """Gather all that a tagger needs. The model must have a fit."""
        model, memory = self.model(), self._annotations.memory()
        assert model.fit
        basis = excerpts(self.extractor, self.text, model.fit.basis.places)
        memory = memory._replace(labels=self._renumbered(memory.labels))
        return Taught(self.extractor, model, basis, memory, self._examples(), reading)

    def _number(self, label: str | None) -> int:
        return NO_LABEL if label is None else self._numbers.setdefault(label, len(self._numbers))

    def _examples(self) -> int:
        return int(np.count_nonzero(self.examples != NO_LABEL))

    def _in_use(self) -> Ints:
        return np.array([self._numbers[label] for label in self.labels], np.int64)

    def _renumbered(self, labels: Ints) -> Ints:
        table, in_use = np.full(len(self._numbers) + 1, NO_LABEL), self._in_use()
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

    def _setting(self) -> Setting:
        prior = self.blend.trust * self._prior if self.blend.trust and self._prior.size else None
        return Setting(self.tokens, self.size, self.seed, self.blend, prior)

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
            self.blend, self._model = blend, None
            self.learner = self._kind(self._setting())
            places = np.flatnonzero(self.examples != NO_LABEL)
            nothing = np.full(places.size, NO_LABEL)
            self.learner.update(Update(places, nothing, self.examples[places], len(self._numbers)))

    def _learn(self, places: Ints) -> None:
        own = np.where(self._is_held_out[places], NO_LABEL, self._annotations.labels[places])
        after = np.where(own == NO_LABEL, self._stand_ins[places], own)
        changed = after != self.examples[places]
        places, after = places[changed], after[changed]
        if places.size > _JUDGED_ANSWERS:  # A word's tokens share most of the work.
            order = self.text.tokens[places].argsort(kind="stable")
            places, after = places[order], after[order]
        self.learner.update(Update(places, self.examples[places], after, len(self._numbers)))
        self.examples[places] = after
        self.version += 1
        self._model, self._uncalibrated = None, self._uncalibrated + max(1, places.size)

    def _rough_model(self) -> Model:
        """The model, with the softmax that was last chosen."""
        if not self._model:
            prior = self._setting().prior
            used = {
                *np.flatnonzero(self._uses).tolist(),
                *map(self._numbers.get, self.words.labels),
            }
            used |= set(range(0 if prior is None else prior.shape[1]))
            labels = [label for label, number in self._numbers.items() if number in used]
            fit = self._fit(prior)
            fit = fit and fit.of_labels(np.array([self._numbers[label] for label in labels]))
            self._model = Model(labels, fit, self.words.rules(labels), self._softmax)
        return self._model

    def _fit(self, prior: Floats | None) -> Fit | None:
        width = len(self._numbers)
        if prior is not None:
            prior = np.pad(prior, ((0, 0), (0, width - prior.shape[1])))
        if self._examples():
            return self.learner.fit()._replace(prior=prior)
        if prior is None:
            return None
        first = np.zeros(1, np.int64)  # A fit needs a basis, though this one counts for nothing.
        basis = Basis(first, self.tokens(first).features.weighted(self.blend), self.blend)
        return Fit(basis, np.zeros((1, width), np.float32), None, prior)
