"""Keep a learner in step with what people have said of one text, and label that text."""

import dataclasses
from collections.abc import Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText
from harness.learning.annotations import Annotations
from harness.learning.calibration import calibrated
from harness.learning.features.extractor import Extractor
from harness.learning.features.source import REACH
from harness.learning.features.tokens import Sample, Tokens, excerpts
from harness.learning.learners import LEARNERS
from harness.learning.learners.learner import NO_LABEL, Setting, Update
from harness.learning.tagger.file import Taught
from harness.learning.tagger.predict import (
    ALWAYS,
    ANSWER,
    CONTESTED,
    CORPUS,
    FIRM,
    Given,
    Labelling,
    Model,
    Prediction,
    Rule,
    Rules,
    Softmax,
    labelling,
)
from harness.text.tokens.words import Lexicon
from tagkernels.core.arrays import Flags, Ints

_JUDGED_ANSWERS = 1000


class WordLabel(NamedTuple):
    """What a person said of a whole word."""

    label: str
    is_always: bool = False


class Trainer:
    """Takes answers and rules by their labels' names, and gives the model that they teach.

    Inside, a label keeps its number for ever. A model numbers only the labels that are in use.
    """

    def __init__(self, text: RunningText, extractor: Extractor, learner: str, seed: int) -> None:
        self.text, self.extractor, self.seed = text, extractor, seed
        self.size = len(text)
        """The tokens of the corpus. `text` may go on with more, which only teach."""
        self.examples: NDArray[Any] = np.full(len(text), NO_LABEL, np.int32)
        """By place: the label that the learner was given."""
        self.learner = LEARNERS[learner](Setting(self.tokens, len(text), seed))
        self._annotations = Annotations(text, extractor.lowercase)
        self._numbers: dict[str, int] = {}
        self._tags = np.full(len(text), NO_LABEL, np.int32)
        self._is_held_out = np.zeros(len(text), np.bool_)
        self._words: dict[str, WordLabel] = {}
        self._listed: Ints = np.full(len(text.spellings), NO_LABEL)
        """By spelling: the number of its word in `_words`."""
        self._stand_ins = np.full(len(text), NO_LABEL, np.int32)
        """By place: the label of a listed word, at the one token through which it teaches."""
        self._uses = np.zeros(0, np.int64)
        self._contested: set[int] = set()
        self._rules: tuple[list[str], Rules] | None = None
        self._model: Model | None = None
        self.version = 0
        """It rises with every change."""
        self._softmax, self._uncalibrated = Softmax(1, 1), 0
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
        self._give(places, np.full(places.size, NO_LABEL))

    def set_words(self, words: Mapping[str, WordLabel]) -> None:
        """Make these all the labels of whole words. Each teaches through its word's first token."""
        self._words, self._rules = dict(words), None
        found = map(Lexicon(words, self.extractor.lowercase).find, self.text.spellings)
        self._listed = np.array([NO_LABEL if row is None else row for row in found], np.int64)
        labels = np.array([self._number(own.label) for own in words.values()], np.int64)
        rows, firsts = np.unique(self._listed[self.text.tokens[: self.size]], return_index=True)
        before, self._stand_ins = self._stand_ins, np.full_like(self._stand_ins, NO_LABEL)
        self._stand_ins[firsts[rows >= 0]] = labels[rows[rows >= 0]]
        self._find_contested()
        self._learn(np.flatnonzero(before != self._stand_ins))

    def extend(self, sentences: Sequence[list[str]]) -> Ints:
        """Add sentences from another text, so that they can be answered. Returns their starts."""
        old, size = self._annotations, len(self.text)
        self.text = self.text.followed_by(sentences)
        more = (0, len(self.text) - size)
        self.examples, self._tags, self._stand_ins = (
            np.pad(own, more, constant_values=NO_LABEL)
            for own in (self.examples, self._tags, self._stand_ins)
        )
        self._is_held_out = np.pad(self._is_held_out, more)
        self._annotations = Annotations(self.text, self.extractor.lowercase)
        self._annotations.set(np.arange(size), Given(old.labels, old.origins))
        self.set_words(self._words)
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
        is_always = np.array([*(own.is_always for own in self._words.values()), False])
        is_ruled = is_always[self._listed[self.text.tokens[places]]]
        return np.asarray((self._annotations.at(places).labels == NO_LABEL) & ~is_ruled)

    def places_of(self, label: str) -> Ints:
        """Find the corpus's tokens that have this label of their own."""
        own = self._annotations.labels[: self.size]
        return np.flatnonzero(own == self._numbers.get(label, len(self._numbers)))

    def exceptions(self, word: str | None = None) -> Ints:
        """Find the tokens whose own label goes against an *always* rule, or this word's."""
        places = self._against_rules(np.flatnonzero(self._annotations.labels[: self.size] >= 0))
        is_meant = [own.is_always and word in (None, key) for key, own in self._words.items()]
        return places.compress(np.array(is_meant, np.bool_)[self._listed[self.text.tokens[places]]])

    def taught(self, reading: dict[str, Any]) -> Taught:
        """Gather all that a tagger needs. There must be an example."""
        model, memory = self.model(), self._annotations.memory()
        assert model.fit
        basis = excerpts(self.text.spellings, self.text.windows(model.fit.basis.places, REACH))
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
        if (self._listed[self.text.tokens[places]] != NO_LABEL).any():
            self._find_contested()
        self._learn(places)

    def _against_rules(self, places: Ints) -> Ints:
        """Those of these labelled tokens whose words are listed with another label."""
        ruled = np.array([*(self._numbers[own.label] for own in self._words.values()), NO_LABEL])
        ruled = ruled[self._listed[self.text.tokens[places]]]
        return places.compress((ruled != NO_LABEL) & (ruled != self._annotations.labels[places]))

    def _find_contested(self) -> None:
        rows = self._listed[self.text.tokens[self._against_rules(self.taught_places())]]
        if (contested := set(rows.tolist())) != self._contested:
            self._contested, self._rules = contested, None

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
            used = {*np.flatnonzero(self._uses).tolist()}
            used |= {self._numbers[label] for label in {own.label for own in self._words.values()}}
            labels = [label for label, number in self._numbers.items() if number in used]
            examples = self._examples()
            fit = self.learner.fit().of_labels(np.array(sorted(used))) if examples else None
            self._model = Model(labels, fit, self._rules_for(labels), self._softmax)
        return self._model

    def _rules_for(self, labels: list[str]) -> Rules:
        if not self._rules or self._rules[0] != labels:
            number, rules = {label: k for k, label in enumerate(labels)}, {}
            for row, (word, own) in enumerate(self._words.items()):
                bonus = ALWAYS if own.is_always else CONTESTED if row in self._contested else FIRM
                rules[word] = Rule(number[own.label], bonus)
            self._rules = labels, Rules(rules, self.extractor.lowercase)
        return self._rules[1]
