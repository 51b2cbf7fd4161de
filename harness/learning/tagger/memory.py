"""Give a record that was answered its answers, wherever it is met again.

Only hashes are kept, so a tagger's file gives away none of the records.
"""

import functools
from typing import NamedTuple

import numpy as np

from harness.corpus.running import RunningText, mixed
from harness.learning.features.source import REACH
from harness.learning.features.vectors import Keys
from harness.learning.learners.learner import NO_LABEL
from harness.learning.tagger.predict import Given
from harness.text.tokens.words import fingerprints, normalise
from tagkernels.core.arrays import Flags, Ints

_LONGEST_RECORD = 1000
"""A longer one may be tagged in parts, so its tokens are known by their neighbours alone."""


def token_keys(text: RunningText, lowercase: bool) -> Keys:
    """Hash each token with its record and its position there."""
    words = np.array([_word_key(spelling, lowercase) for spelling in text.spellings], np.uint64)
    lengths = np.diff(text.record_starts)
    keys = text.token_hashes(words)
    if (lengths > _LONGEST_RECORD).any():
        is_long = np.repeat(lengths > _LONGEST_RECORD, lengths)
        keys[is_long] = text.window_hashes(words, REACH)[is_long]
    return keys


def first_copies(text: RunningText, keys: Keys) -> Ints:
    """Find for each token the first place that has the same one of the `token_keys`."""
    lengths = np.diff(text.record_starts)
    # A short record's first key stands for all of it, which leaves far fewer to sort.
    is_head = np.repeat(lengths > _LONGEST_RECORD, lengths)
    is_head[text.record_starts[:-1][lengths > 0]] = True
    heads = np.flatnonzero(is_head)
    _, firsts, kinds = np.unique(keys[heads], return_index=True, return_inverse=True)
    shifts = np.repeat(heads[firsts][kinds] - heads, np.diff(heads, append=len(text)))
    shifts += np.arange(len(text))
    return shifts


@functools.lru_cache(1 << 16)
def _word_key(spelling: str, lowercase: bool) -> int:
    return int(fingerprints([normalise(spelling, lowercase)])[0])


class Memory(NamedTuple):
    """The labels that people gave, by the keys of their tokens, which are in rising order.

    Where copies of a record were answered differently, the odd ones have a key of their own, which
    is `mixed` with their place. So the taught text itself always comes out as it was answered.
    """

    keys: Keys
    labels: Ints
    origins: Ints
    is_odd: Flags

    def recall(self, text: RunningText, lowercase: bool, start: int) -> Given:
        """Find what was said of each token of a text that follows `start` tokens of a stream."""
        labels, origins = np.full(len(text), NO_LABEL), np.zeros(len(text), np.int64)
        if self.keys.size:
            keys = token_keys(text, lowercase)
            known, rows = self._find(keys)
            odd, own_rows = self._find(mixed(keys[known], start + known))
            rows[odd] = own_rows
            labels[known], origins[known] = self.labels[rows], self.origins[rows]
        return Given(labels, origins)

    def _find(self, keys: Keys) -> tuple[Ints, Ints]:
        rows = np.minimum(self.keys.searchsorted(keys), self.keys.size - 1)
        found = np.flatnonzero(self.keys[rows] == keys)
        return found, rows[found]


NO_MEMORY = Memory(
    np.zeros(0, np.uint64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.bool_)
)
