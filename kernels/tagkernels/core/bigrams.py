"""Sparse bigram counts, indexed from both ends."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.core.arrays import (
    Indices,
    Ints,
    contingency,
    frozen,
    rising_order,
    starts_of,
    sum_by,
    with_pinned,
)
from tagkernels.core.xlogx import XLogX, xlogx_for

LINKS_AT_ONCE = 1 << 22


class Links(NamedTuple):
    """Word w meets `word[k]` `counts[k]` times, for k in `start[w]:start[w + 1]`."""

    start: Indices
    word: Indices
    counts: Ints


class Bigrams(NamedTuple):
    """Read-only counts over V words. A word next to itself is in `loops`, not in the links."""

    after: Links
    before: Links
    mirror: Indices
    """For each link in `after`, the index of the same bigram in `before`."""
    loops: Ints
    as_first: Ints
    """Row sums, loops included."""
    as_second: Ints
    """Column sums, loops included."""
    xlogx: XLogX

    @property
    def words(self) -> int:
        """V, the number of different words."""
        return self.loops.size

    @property
    def total(self) -> int:
        """N, the number of bigrams in the text."""
        return int(self.as_first.sum())


def make_bigrams(first: NDArray[Any], second: NDArray[Any], count: Ints, words: int) -> Bigrams:
    """Index the bigrams (first[k], second[k]), each seen count[k] times; repeats add up."""
    if not first.shape == second.shape == count.shape:
        raise ValueError("first, second and count must have one length")
    keys = first.astype(np.int64) * words + second
    if np.any(keys[1:] <= keys[:-1]):
        order = rising_order(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        first, second = first[order[starts]], second[order[starts]]
        count = np.add.reduceat(count[order], starts, dtype=np.int64)
    first, second = first.astype(np.uint32), second.astype(np.uint32)
    as_first, as_second = sum_by(first, count, words), sum_by(second, count, words)
    apart = first != second
    loops = sum_by(first[~apart], count[~apart], words)
    first, second, count = first[apart], second[apart], count[apart].astype(np.int64)
    by_second = rising_order(second)
    mirror = np.empty(first.size, np.uint32)
    mirror[by_second] = np.arange(first.size)
    return Bigrams(
        Links(frozen(starts_of(first, words)), frozen(second), frozen(count)),
        Links(frozen(starts_of(second, words)), frozen(first[by_second]), frozen(count[by_second])),
        frozen(mirror),
        frozen(loops),
        frozen(as_first),
        frozen(as_second),
        xlogx_for(int(as_first.sum())),
    )


def triples(bigrams: Bigrams) -> tuple[Ints, Ints, Ints]:
    """Every distinct bigram as (first, second, count)."""
    after = bigrams.after
    looping = np.flatnonzero(bigrams.loops)
    first = np.repeat(np.arange(bigrams.words), np.diff(after.start))
    return (
        np.concatenate([first, looping]),
        np.concatenate([after.word, looping]),
        np.concatenate([after.counts, bigrams.loops[looping]]),
    )


def collapse(bigrams: Bigrams, labels: Ints, classes: int) -> Bigrams:
    """The bigrams of the classes, as if each class were a word."""
    after, looping = bigrams.after, np.flatnonzero(bigrams.loops)
    parts = [(labels[looping], labels[looping], bigrams.loops[looping])]
    # Some words at a time: sorting all links at once would take more memory than all else.
    cuts = np.searchsorted(after.start, np.arange(0, after.word.size, LINKS_AT_ONCE))
    for begin, end in itertools.pairwise(np.unique([*cuts, bigrams.words])):
        first = np.repeat(labels[begin:end], np.diff(after.start[begin : end + 1]))
        links = slice(after.start[begin], after.start[end])
        if first.size:
            parts.append(contingency(first, labels[after.word[links]], after.counts[links]))
    first, second, count = map(np.concatenate, zip(*parts, strict=True))
    return make_bigrams(first, second, count, classes)


def classes_as_words(
    bigrams: Bigrams, pinned: Ints, labels: Ints, classes: int
) -> tuple[Bigrams, Ints]:
    """`bigrams` and `pinned` with each class taken for a word. Pinned classes come last."""
    pinned_classes = np.arange(pinned.max() + 1)
    table = collapse(bigrams, with_pinned(labels, pinned, classes), classes + pinned_classes.size)
    return table, np.concatenate([np.full(classes, -1), pinned_classes])
