"""What people said of whole words, by rules or in a dictionary, as it bears on one text."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from harness.common.parts import split
from harness.corpus.running import RunningText
from harness.learning.learners.learner import NO_LABEL
from harness.learning.tagger.predict import ALWAYS, CONTESTED, FIRM, LISTED, Rule, Rules
from harness.text.tokens.words import Lexicon
from tagkernels.core.arrays import Flags, Ints


class WordLabel(NamedTuple):
    """A word's labels, with `ALWAYS` or `FIRM` for a rule's one, or `LISTED` for a dictionary's."""

    labels: tuple[str, ...]
    bonus: float
    is_grouped: bool = False
    """It was given to a whole group of like words. Hundreds of those would outvote the answers, so
    it teaches nothing about other words."""


class WordLabels:
    """Labels are numbers here as they are in `numbers`, which must have them all."""

    def __init__(
        self,
        words: Mapping[str, WordLabel],
        numbers: Mapping[str, int],
        text: RunningText,
        lowercase: bool,
    ) -> None:
        self.words, self._numbers, self._lowercase = dict(words), numbers, lowercase
        self.labels = {label for own in words.values() for label in own.labels}
        found = map(Lexicon(words, lowercase).find, text.spellings)
        self._row_of = np.array([-1 if row is None else row for row in found], np.int64)
        self._tokens = text.tokens
        self._bonuses = np.array([*(own.bonus for own in words.values()), 0])
        entries = list(enumerate(words.values()))
        self._pairs = np.array([row << 16 | numbers[k] for row, own in entries for k in own.labels])
        only = (NO_LABEL if own.labels[1:] else numbers[own.labels[0]] for _, own in entries)
        self._only = np.array([*only, NO_LABEL])
        self._contested: set[int] = set()
        """Pairs of a word's row and a label that some answer gives it against its entry."""
        self._rules: tuple[list[str], Rules] | None = None

    def rows(self, places: Ints) -> Ints:
        """Number each token's word as in `words`, or give it −1."""
        return self._row_of[self._tokens[places]]

    def bonuses(self, places: Ints) -> np.typing.NDArray[np.float64]:
        """Give each token its word's bonus, or 0."""
        return self._bonuses[self.rows(places)]

    def stand_ins(self, size: int) -> Ints:
        """Label the first token, of the first `size`, of each word that has one label."""
        labels = np.full(self._tokens.size, NO_LABEL)
        if self.words:
            rows, firsts = np.unique(self._row_of[self._tokens[:size]], return_index=True)
            is_grouped = np.array([*(own.is_grouped for own in self.words.values()), False])
            labels[firsts] = np.where(is_grouped[rows], NO_LABEL, self._only[rows])
        return labels

    def is_against(self, places: Ints, labels: Ints) -> Flags:
        """Tell the tokens whose words are listed, but not with these labels."""
        rows = self.rows(places)
        is_against = rows >= 0
        is_against[is_against] = ~np.isin((rows << 16 | labels)[is_against], self._pairs)
        return is_against

    def contest(self, places: Ints, labels: Ints) -> None:
        """Note what all the answers say against the entries."""
        pairs = (self.rows(places) << 16 | labels)[self.is_against(places, labels)]
        if (contested := set(pairs.tolist())) != self._contested:
            self._contested, self._rules = contested, None

    def rules(self, labels: list[str]) -> Rules:
        """Make the rules of a model that has these labels."""
        if not self._rules or self._rules[0] != labels:
            number = {self._numbers[label]: k for k, label in enumerate(labels)}
            others: dict[int, list[int]] = {}
            for pair in sorted(self._contested):
                others.setdefault(pair >> 16, []).append(number[pair & 0xFFFF])
            rules, fuller = {}, functools.cache(lambda label: _with_parts_of(label, labels))
            for row, (word, (own, bonus, is_grouped)) in enumerate(self.words.items()):
                listed = [number[self._numbers[label]] for label in own]
                if is_grouped and own and split(own[0]).parts:  # It says nothing of other parts.
                    listed = list(fuller(own[0]))
                if bonus == LISTED:  # An answer adds its label to a dictionary's entry.
                    listed += others.get(row, ())
                is_contested = bonus == FIRM and not set(others.get(row, ())) <= set(listed)
                rules[word] = Rule(tuple(listed), CONTESTED if is_contested else bonus)
            self._rules = labels, Rules(rules, self._lowercase)
        return self._rules[1]

    def always(self, places: Ints) -> Ints:
        """Give each token the label of its word's *always* rule, or NO_LABEL."""
        return np.where(self.bonuses(places) == ALWAYS, self._only[self.rows(places)], NO_LABEL)


def _with_parts_of(label: str, labels: list[str]) -> list[int]:
    """Number the labels that have this one's head and all its parts, and perhaps more."""
    head, parts = split(label)
    every = enumerate(map(split, labels))
    return [k for k, own in every if own.head == head and parts.items() <= own.parts.items()]
