"""Count tokens, and pairs of tokens, in memory that follows the distinct pairs."""

import numpy as np

from tagkernels.compiling.jit import kernel
from tagkernels.core.arrays import Indices, Ints, rising_order
from tagkernels.counting.scanning import DOCUMENT, FIRST_WORD, LINE

SHIFT = 32
"""A pair's key is its first number shifted by this, plus its second."""
Run = tuple[Ints, Ints]
"""Distinct keys in order, and their counts."""
_BATCH = 1 << 22
_RECENT_BITS = 16
"""The table of recent pairs has 2^this entries, which fit a core's own cache."""
_COUNT_BITS, _NUMBER_BITS = 8, 27
"""An *entry* packs a pair's two numbers and a small count into one sortable integer."""
_MOST_COUNT, _NUMBER_MASK = (1 << _COUNT_BITS) - 1, (1 << _NUMBER_BITS) - 1
_MIX = np.uint64(0x9E3779B97F4A7C15)
_EMPTY = np.zeros(0, np.int64), np.zeros(0, np.int64)


@kernel
def tidy(numbers: Indices, keeps_lines: bool) -> int:
    """Leave one LINE between two words of a document, or none; return how many numbers remain.

    They move to the front of `numbers`. A longer text leaves the same ones first.
    """
    size, follows_word, is_line_due = 0, False, False
    for number in numbers:
        if number == LINE:
            is_line_due = keeps_lines and follows_word
            continue
        follows_word = number >= FIRST_WORD
        if is_line_due and follows_word:
            numbers[np.uint64(size)] = LINE
            size += 1
        numbers[np.uint64(size)] = number
        size, is_line_due = size + 1, False
    return size


@kernel
def count(numbers: Indices, counts: Ints) -> None:
    """Add one to `counts` at each of `numbers`."""
    for number in numbers:
        counts[number] += 1


@kernel
def _count_pairs(numbers: Indices, skipped: int, distance: int, recent: Ints, out: Ints) -> int:
    """Count each pair in `recent`. Entries that make way go to `out`; return how many did.

    Most pairs have been seen a moment ago, so far fewer entries than tokens need sorting.
    """
    size = run = 0
    for k in range(numbers.size):
        run = 0 if numbers[k] == DOCUMENT else run + 1
        if run > distance and k >= skipped:
            pair = np.int64(numbers[np.uint64(k - distance)]) << _NUMBER_BITS | numbers[k]
            slot = np.uint64(pair) * _MIX >> np.uint64(64 - _RECENT_BITS)
            old, new = recent[slot], pair << _COUNT_BITS
            is_same = np.uint64(old - new) < np.uint64(_MOST_COUNT)
            # Without a branch, which would often be mispredicted.
            out[np.uint64(size)], recent[slot] = old, (old if is_same else new) + 1
            size += (old != 0) & (not is_same)
    return size


@kernel
def _merge(keys: Ints, counts: Ints, more: Ints, more_counts: Ints, out: Ints, sums: Ints) -> int:
    """Merge two sorted runs, adding up equal keys."""
    size = old = 0
    for k in range(more.size):
        if not size or out[size - 1] != more[k]:
            while old < keys.size and keys[old] <= more[k]:
                out[size], sums[size] = keys[old], counts[old]
                size, old = size + 1, old + 1
            if not size or out[size - 1] != more[k]:
                out[size], sums[size] = more[k], 0
                size += 1
        sums[size - 1] += more_counts[k]
    for k in range(old, keys.size):
        out[size], sums[size] = keys[k], counts[k]
        size += 1
    return size


class Tally:
    """Counts by key. New keys wait, and are sorted in a batch at a time."""

    def __init__(self) -> None:
        self._runs: list[Run] = []
        """Each under half the size of the one before, so that no key is merged often."""
        self._batch: list[Ints] = []
        self._waiting = 0
        self._recent = np.zeros(1 << _RECENT_BITS, np.int64)

    def add_pairs(self, numbers: Indices, skipped: int, distance: int) -> None:
        """Count pairs `distance` apart in a document, unless they end in the first `skipped`."""
        entries = np.empty(numbers.size, np.int64)
        size = _count_pairs(numbers, skipped, distance, self._recent, entries)
        self._batch.append(entries[:size].copy())
        self._waiting += size
        if self._waiting > _BATCH:
            self._sort_in()

    def add_counted(self, keys: Ints, counts: Ints, number: Ints) -> None:
        """Add another tally's totals, with each half of a key changed to its `number`."""
        width = int(number.max(initial=0)) + 1
        for start in range(0, keys.size, _BATCH):
            part = keys[start : start + _BATCH]
            first, second = number[part >> SHIFT], number[part & (1 << SHIFT) - 1]
            order, part = rising_order(first * width + second), first << SHIFT | second
            self._push((part[order], counts[start : start + _BATCH][order]))

    def totals(self) -> Run:
        """Every key so far, with its count."""
        self._batch.append(self._recent[self._recent != 0])
        self._recent[:] = 0
        self._sort_in()
        while len(self._runs) > 1:
            self._runs[-2:] = [_merged(*self._runs[-2:])]
        return self._runs[0] if self._runs else _EMPTY

    def _sort_in(self) -> None:
        entries, self._batch, self._waiting = np.concatenate(self._batch), [], 0
        if entries.size:
            entries.sort()
            pairs = entries >> _COUNT_BITS
            keys = pairs >> _NUMBER_BITS << SHIFT | pairs & _NUMBER_MASK
            self._push((keys, entries & _MOST_COUNT))

    def _push(self, run: Run) -> None:
        self._runs.append(_merged(_EMPTY, run))
        while len(self._runs) > 1 and 2 * self._runs[-1][0].size > self._runs[-2][0].size:
            self._runs[-2:] = [_merged(*self._runs[-2:])]


def _merged(old: Run, new: Run) -> Run:
    # Pages past the merged size are never touched, and so take no memory.
    keys, counts = (np.empty(old[0].size + new[0].size, np.int64) for _ in range(2))
    size = _merge(*old, *new, keys, counts)
    return keys[:size], counts[:size]
