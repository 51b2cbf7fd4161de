"""How a token gets one of a set of labels. What people said outranks what was learnt.

In order of rank: the token's own answer or tag, an *always* rule for its word, and the learner's
scores, to which a *usually* rule adds, and among which a dictionary's entry allows only some.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.classes.tagged import ORIGINS
from harness.learning.features.tokens import Tokens
from harness.learning.learners.learner import NO_LABEL, Fit
from harness.text.tokens.words import Lexicon
from tagkernels.core.arrays import Flags, Floats, Ints

MODEL, WORD, CORPUS, ANSWER = map(ORIGINS.index, ("model", "word", "corpus", "answer"))
ALWAYS, LISTED, FIRM, CONTESTED = math.inf, 10.0, 2.0, 0.3
"""The bonuses of an *always* rule, a dictionary's entry, a *usually* rule, and a *usually* rule
against which there is an answer."""
_DOUBTED_ENTRY = 0.5
"""What a dictionary's entry counts for in choosing what to ask, since it may be wrong."""
_RULED_OUT = -50.0
"""The score of a label that a token may not have."""


class Rule(NamedTuple):
    """The label of a whole word, or all those that a dictionary lists for it."""

    labels: tuple[int, ...]
    bonus: float
    """What is added to their scores."""


class Given(NamedTuple):
    """What people said of some tokens: a label or NO_LABEL for each, and where it came from."""

    labels: Ints
    origins: Ints

    parts: "Given | None" = None
    """The same of whole labels, if there are labels with parts. The rest is then of heads."""

    def take(self, tokens: Ints) -> "Given":
        return Given(
            self.labels[tokens], self.origins[tokens], self.parts and self.parts.take(tokens)
        )


class Prediction(NamedTuple):
    """The labels of some tokens."""

    labels: Ints
    origins: Ints
    probabilities: Floats
    """Tokens × labels. What is left of 1 goes to labels that nobody has given yet."""
    scores: Floats
    """Tokens × labels, without rules and with a dictionary doubted, to show where those err."""
    steps: Floats | None = None
    """If whole rows were decoded: each label's probability, given the labels before it."""
    parts: "Prediction | None" = None
    """The same of whole labels, given these heads. A head without parts gets NO_LABEL there."""

    @property
    def confidences(self) -> Floats:
        """The probability of each token's label."""
        return np.asarray((self.probabilities * self._is_own).sum(axis=1))

    @property
    def margins(self) -> Floats:
        """How far each token's label is ahead of the next, with a rule's bonus at its least."""
        is_own = self._is_own
        lead = (self.scores * is_own).sum(axis=1) - (self.scores * ~is_own).max(axis=1, initial=0)
        return np.asarray(lead + np.float32(CONTESTED) * (self.origins == WORD))

    @property
    def _is_own(self) -> Flags:
        return np.asarray(self.labels[:, None] == np.arange(self.scores.shape[1]))

    def take(self, tokens: Ints) -> "Prediction":
        """Keep only these of its tokens."""
        steps = None if self.steps is None else self.steps[tokens]
        parts = self.parts and self.parts.take(tokens)
        scores = self.probabilities[tokens], self.scores[tokens]
        return Prediction(self.labels[tokens], self.origins[tokens], *scores, steps, parts)


class Rules:
    """The rules of some words, found as a corpus's words are."""

    def __init__(self, by_word: dict[str, Rule], lowercase: bool) -> None:
        self.by_word, self._lowercase = by_word, lowercase

    def of(self, words: list[str], width: int) -> tuple[Flags, Floats]:
        """Mark each word's labels among `width`, and give its bonus, which is 0 without a rule."""
        is_listed, bonuses = (
            np.zeros((len(words), width), np.bool_),
            np.zeros(len(words), np.float32),
        )
        for k, row in enumerate(map(self._lexicon.find, words) if self.by_word else ()):
            if row is not None:
                labels, bonuses[k] = self._rules[row]
                for label in labels:
                    is_listed[k, label] = True
        return is_listed, bonuses

    @cached_property
    def _lexicon(self) -> Lexicon:
        return Lexicon(self.by_word, self._lowercase)

    @cached_property
    def _rules(self) -> list[Rule]:
        return list(self.by_word.values())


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
class Classifier:
    """All that decides between some labels, but for what people said of single tokens."""

    labels: list[str]
    fit: Fit | None
    """None until some token teaches."""
    rules: Rules
    softmax: Softmax

    def scores(self, tokens: Tokens) -> Floats:
        """Score some tokens by what was learnt."""
        nothing = np.zeros((len(tokens), len(self.labels)), np.float32)
        return self.fit.predict(tokens) if self.fit else nothing

    def decide(
        self,
        scores: Floats,
        words: list[str],
        word_of: Ints,
        given: Given | None = None,
        is_allowed: Flags | None = None,
    ) -> Prediction:
        """Label tokens that have these scores and words. With no label, each gets NO_LABEL."""
        if is_allowed is not None:
            scores = np.where(is_allowed, scores, np.float32(_RULED_OUT))
        ruled, doubting = np.full(len(scores), NO_LABEL), scores
        bonuses: Floats = np.zeros(len(scores), np.float32)
        if self.rules.by_word:
            is_listed, bonuses = self.rules.of(words, len(self.labels))
            is_listed, bonuses = is_listed[word_of], bonuses[word_of]
            if is_allowed is not None:
                is_listed &= is_allowed
            ruled = np.where(is_listed.sum(axis=1) == 1, is_listed.argmax(axis=1), NO_LABEL)
            doubting = (
                scores + is_listed * np.float32(_DOUBTED_ENTRY) * (bonuses == LISTED)[:, None]
            )
            scores = scores + is_listed * np.where(bonuses == ALWAYS, FIRM, bonuses)[:, None]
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
        return Prediction(labels, origins, probabilities, doubting)


class Labelling(NamedTuple):
    """The labels of many tokens, without the probabilities of the labels that they did not get."""

    names: list[str]
    labels: Ints
    confidences: Floats
    margins: Floats
    origins: Ints
    steps: Floats
    """Their product over a row is the probability that all its labels are right."""
    is_seen: Flags
    """Whether the taught corpus had the token's word."""

    def take(self, tokens: Ints) -> "Labelling":
        """Keep only these of its tokens."""
        return Labelling._make([self.names, *(own[tokens] for own in self[1:])])

    def columns(self) -> tuple[list[str], list[bool], list[float]]:
        """List each token's label, whether its word was unseen, and its rounded probability."""
        return (
            self.spelt().tolist(),
            (~self.is_seen).tolist(),
            self.confidences.astype(float).round(3).tolist(),
        )

    def spelt(self) -> NDArray[np.object_]:
        """Give each token the name of its label."""
        return np.array(self.names, object)[self.labels]
