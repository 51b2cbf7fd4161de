"""The one place where a token gets its label. What people said outranks what was learnt.

In order of rank: the token's own answer or tag, an *always* rule for its word, and the learner's
scores, to which a *usually* rule adds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harness.classes.tagged import ORIGINS
from harness.common import progress
from harness.learning.features.tokens import Tokens
from harness.learning.learners.learner import NO_LABEL, Fit
from harness.text.tokens.words import Lexicon
from tagkernels.core.arrays import Flags, Floats, Ints

MODEL, WORD, CORPUS, ANSWER = map(ORIGINS.index, ("model", "word", "corpus", "answer"))
ALWAYS, FIRM, CONTESTED = math.inf, 2.0, 0.3
"""The bonuses of a rule: *always*; *usually*; and *usually*, where an answer says otherwise."""
_TOKENS_AT_ONCE = 200_000
_CELLS_AT_ONCE = 1 << 22
"""Tokens × labels."""


class Rule(NamedTuple):
    """A label for a whole word."""

    label: int
    bonus: float
    """What is added to that label's score."""


class Given(NamedTuple):
    """What people said of some tokens: a label or NO_LABEL for each, and where it came from."""

    labels: Ints
    origins: Ints

    def take(self, tokens: Ints) -> "Given":
        return Given(self.labels[tokens], self.origins[tokens])


class Prediction(NamedTuple):
    """The labels of some tokens."""

    labels: Ints
    origins: Ints
    probabilities: Floats
    """Tokens × labels. What is left of 1 goes to labels that nobody has given yet."""
    scores: Floats
    """Tokens × labels, by the learner alone. So they show where a rule may be wrong."""

    @property
    def confidences(self) -> Floats:
        """The probability of each token's label."""
        return np.asarray(self.probabilities.max(axis=1, initial=0))

    @property
    def margins(self) -> Floats:
        """How far each token's label is ahead of the next, with a rule's bonus at its least."""
        is_own = self.labels[:, None] == np.arange(self.scores.shape[1])
        lead = (self.scores * is_own).sum(axis=1) - (self.scores * ~is_own).max(axis=1, initial=0)
        return np.asarray(lead + np.float32(CONTESTED) * (self.origins == WORD))


class Rules:
    """The rules of some words, found as a corpus's words are."""

    def __init__(self, by_word: dict[str, Rule], lowercase: bool) -> None:
        self.by_word, self._lowercase = by_word, lowercase

    def of(self, words: list[str]) -> tuple[Ints, Floats]:
        """Return each word's label and bonus, which are NO_LABEL and 0 if it has no rule."""
        if not self.by_word:
            return np.full(len(words), NO_LABEL), np.zeros(len(words), np.float32)
        lexicon, labels, bonuses = self._table
        rows = [-1 if row is None else row for row in map(lexicon.find, words)]
        return labels[rows], bonuses[rows]

    @cached_property
    def _table(self) -> tuple[Lexicon, Ints, Floats]:
        labels, bonuses = zip(*self.by_word.values(), Rule(NO_LABEL, 0), strict=True)
        lexicon = Lexicon(self.by_word, self._lowercase)
        return lexicon, np.array(labels), np.array(bonuses, np.float32)


class Softmax(NamedTuple):
    """Turns scores into probabilities, beside a label that nobody has given, whose score is 0."""

    sharpness: float
    novelty: float
    """That label's prior odds against any other."""

    def __call__(self, scores: Floats) -> Floats:
        top, sharpness = scores.max(axis=1, initial=0, keepdims=True), float(self.sharpness)
        odds, novel = np.exp(sharpness * (scores - top)), self.novelty * np.exp(-sharpness * top)
        return np.asarray(odds / (odds.sum(axis=1, keepdims=True) + novel))


@dataclass(frozen=True, eq=False)
class Model:
    """All that decides a label, but for what people said of single tokens."""

    labels: list[str]
    fit: Fit | None
    """None until some token teaches."""
    rules: Rules
    softmax: Softmax

    def predict(self, tokens: Tokens, given: Given | None = None) -> Prediction:
        """Label some tokens. With no label in use, each gets NO_LABEL."""
        nothing = np.zeros((len(tokens), len(self.labels)), np.float32)
        scores = self.fit.predict(tokens) if self.fit else nothing
        return self.decide(scores, tokens.own_words, tokens.word_of, given)

    def decide(
        self, scores: Floats, words: list[str], word_of: Ints, given: Given | None = None
    ) -> Prediction:
        """Finish `predict` from a learner's scores, such as those that leave an answer out."""
        ruled, bonuses = self.rules.of(words)
        ruled, bonuses = ruled[word_of], bonuses[word_of]
        listed = np.flatnonzero(ruled != NO_LABEL)
        learnt, scores = scores, scores.copy() if listed.size else scores
        scores[listed, ruled[listed]] += np.minimum(bonuses[listed], FIRM)
        final = np.where(bonuses == ALWAYS, ruled, NO_LABEL)
        if given is not None:
            final = np.where(given.labels != NO_LABEL, given.labels, final)
        probabilities, settled = self.softmax(scores), np.flatnonzero(final != NO_LABEL)
        probabilities[settled] = 0
        probabilities[settled, final[settled]] = 1
        labels = np.where(final != NO_LABEL, final, scores.argmax(axis=1)) if self.labels else final
        origins = np.where((labels == ruled) & (bonuses >= FIRM), WORD, MODEL)
        if given is not None:
            origins = np.where(given.labels != NO_LABEL, given.origins, origins)
        return Prediction(labels, origins, probabilities, learnt)


class Labelling(NamedTuple):
    """The labels of many tokens, without the probabilities of the labels that they did not get."""

    names: list[str]
    labels: Ints
    confidences: Floats
    margins: Floats
    origins: Ints
    is_seen: Flags
    """Whether the taught corpus had the token's word."""

    def columns(self) -> tuple[list[str], list[bool], list[float]]:
        """List each token's label, whether its word was unseen, and its rounded probability."""
        labels = np.array(self.names, object)[self.labels].tolist()
        return labels, (~self.is_seen).tolist(), self.confidences.astype(float).round(3).tolist()


def labelling(
    model: Model, places: Ints, describe: Callable[[Ints], Tokens], given: Callable[[Ints], Given]
) -> Labelling:
    """Predict any number of tokens, a part at a time."""
    labels, origins = np.empty((2, places.size), np.int64)
    confidences, margins = np.empty((2, places.size), np.float32)
    is_seen = np.empty(places.size, np.bool_)
    step = min(_TOKENS_AT_ONCE, _CELLS_AT_ONCE // max(1, len(model.labels)))
    for start in range(0, places.size, step):
        if places.size > 2 * _TOKENS_AT_ONCE:
            progress.report("Tagging", start / places.size)
        part = slice(start, start + step)
        own = model.predict(tokens := describe(places[part]), given(places[part]))
        labels[part], origins[part] = own.labels, own.origins
        confidences[part], margins[part] = own.confidences, own.margins
        is_seen[part] = tokens.words.is_seen[tokens.used][tokens.word_of]
    return Labelling(model.labels, labels, confidences, margins, origins, is_seen)
