"""A dense class table, and exact gains for moving a word to any class."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import helper, kernel, prefetch, template
from tagkernels.core.arrays import Indices, Ints, Whole
from tagkernels.core.bigrams import Bigrams, Links
from tagkernels.core.xlogx import XLogX, growth


class Neighbours(NamedTuple):
    """The classes on one side of the gathered word."""

    counts: Ints
    """By class; zero between words."""
    classes: Indices
    """How many counts are non-zero, then which."""


class ClassCounts(NamedTuple):
    """A partition into C classes with its table of class bigrams, and one thread's scratch."""

    bigrams: Bigrams
    label: Indices
    """By word."""
    cells: NDArray[Any]
    """C × C. They have 32 bits if the text allows it, so that more of them stay in the cache."""
    row_sums: Ints
    column_sums: Ints
    after: Neighbours
    before: Neighbours


def no_neighbours(classes: int) -> Neighbours:
    """Empty scratch for one side of a word."""
    return Neighbours(np.zeros(classes, np.int64), np.zeros(classes + 2, np.uint32))


def count_classes(bigrams: Bigrams, labels: Ints, classes: int) -> ClassCounts:
    """Build the class table for word w in class `labels[w]`."""
    if labels.shape != (bigrams.words,) or labels.min() < 0 or labels.max() >= classes:
        raise ValueError("each word needs a class in range")
    counts = ClassCounts(
        bigrams,
        labels.astype(np.uint32),
        np.zeros((classes, classes), np.int32 if bigrams.total < 1 << 31 else np.int64),
        np.zeros(classes, np.int64),
        np.zeros(classes, np.int64),
        no_neighbours(classes),
        no_neighbours(classes),
    )
    _count(counts)
    return counts


@kernel
def _count(counts: ClassCounts) -> None:
    bigrams, after = counts.bigrams, counts.bigrams.after
    for word in range(counts.label.size):
        own = counts.label[word]
        counts.cells[own, own] += bigrams.loops[word]
        counts.row_sums[own] += bigrams.as_first[word]
        counts.column_sums[own] += bigrams.as_second[word]
        for link in range(after.start[word], after.start[word + 1]):
            counts.cells[own, counts.label[after.word[link]]] += after.counts[link]


@template
def present(side: Neighbours) -> Indices:
    """The classes with a non-zero count."""
    return side.classes[1 : side.classes[0] + 1]


@helper
def _gather_side(side: Neighbours, links: Links, label: Indices, word: int) -> None:
    for other in present(side):
        side.counts[other] = 0
    found = 0
    for link in range(links.start[word], links.start[word + 1]):
        other = label[links.word[link]]
        side.classes[np.uint64(found + 1)] = other
        found += side.counts[other] == 0
        side.counts[other] += links.counts[link]
    side.classes[0] = found


@helper
def gather(counts: ClassCounts, word: int) -> None:
    """Make `word` the *gathered* word: count its neighbours on each side by class."""
    _gather_side(counts.after, counts.bigrams.after, counts.label, word)
    _gather_side(counts.before, counts.bigrams.before, counts.label, word)


@helper
def _add(xlogx: XLogX, counts: Ints, place: Whole | tuple[Whole, Whole], count: int) -> int:
    """Add to one count, and return the change in its f."""
    old = counts[place]
    counts[place] = old + count
    return growth(xlogx, old, count)


@helper
def move(counts: ClassCounts, word: int, target: int) -> int:
    """Move the gathered word to class `target`, and return the gain."""
    bigrams, xlogx, cells = counts.bigrams, counts.bigrams.xlogx, counts.cells
    old, new, gain = counts.label[word], np.uint32(target), 0
    for other in present(counts.after):
        count = counts.after.counts[other]
        gain += _add(xlogx, cells, (old, other), -count) + _add(xlogx, cells, (new, other), count)
    for other in present(counts.before):
        count = counts.before.counts[other]
        gain += _add(xlogx, cells, (other, old), -count) + _add(xlogx, cells, (other, new), count)
    count = bigrams.loops[word]
    if count:
        gain += _add(xlogx, cells, (old, old), -count) + _add(xlogx, cells, (new, new), count)
    row, column = bigrams.as_first[word], bigrams.as_second[word]
    gain -= _add(xlogx, counts.row_sums, old, -row) + _add(xlogx, counts.row_sums, new, row)
    gain -= _add(xlogx, counts.column_sums, old, -column)
    gain -= _add(xlogx, counts.column_sums, new, column)
    counts.label[word] = new
    return gain


@helper
def join_gain(counts: ClassCounts, word: int, target: int) -> int:
    """The gain of putting the gathered word into class `target`, were it in no class.

    It changes nothing, so several threads can ask at once.
    """
    bigrams, xlogx, cells = counts.bigrams, counts.bigrams.xlogx, counts.cells
    after, before, own, new = counts.after, counts.before, counts.label[word], np.uint32(target)
    stays = np.int64(own == new)  # Then the cells that would grow already hold the word.
    inside = after.counts[new] + before.counts[new] + bigrams.loops[word]
    row, column = bigrams.as_first[word], bigrams.as_second[word]
    gain = growth(xlogx, cells[new, new] - stays * inside, inside)
    gain -= growth(xlogx, counts.row_sums[new] - stays * row, row)
    gain -= growth(xlogx, counts.column_sums[new] - stays * column, column)
    for other in present(after):
        if other != new:
            held = stays * after.counts[other] + (other == own) * before.counts[new]
            gain += growth(xlogx, cells[new, other] - held, after.counts[other])
    for other in present(before):
        if other != new:
            held = stays * before.counts[other] + (other == own) * after.counts[new]
            gain += growth(xlogx, cells[other, new] - held, before.counts[other])
    return gain


@helper
def _overlap(counts: ClassCounts, word: int, new: Whole) -> int:
    """What adding up neighbours one by one misses, for a class that is among them."""
    xlogx, cells, own = counts.bigrams.xlogx, counts.cells, counts.label[word]
    after, before = counts.after.counts, counts.before.counts
    # On the diagonal, both sides and the loops land in one cell.
    x = cells[new, new]
    gain = growth(xlogx, x + after[new], before[new] + counts.bigrams.loops[word])
    gain -= growth(xlogx, x, before[new])
    # The word's own row and column still include it.
    x = cells[new, own]
    gain += growth(xlogx, x - before[new], after[own]) - growth(xlogx, x, after[own])
    x = cells[own, new]
    return gain + growth(xlogx, x - after[new], before[own]) - growth(xlogx, x, before[own])


@helper
def join_gains(counts: ClassCounts, word: int, targets: Indices, gains: Ints) -> None:
    """Set `gains[k]` to the `join_gain` of `targets[k]`, unless that is the word's own class.

    The cells lie far apart. They are all asked for first, so that the waits for memory overlap.
    """
    bigrams, xlogx, cells = counts.bigrams, counts.bigrams.xlogx, counts.cells
    after, before = counts.after, counts.before
    for other in present(after):
        for new in targets:
            prefetch(cells[new], other)
    for other in present(before):
        for new in targets:
            prefetch(cells[other], new)
    for k, new in enumerate(targets):
        gains[k] = -growth(xlogx, counts.row_sums[new], bigrams.as_first[word])
        gains[k] -= growth(xlogx, counts.column_sums[new], bigrams.as_second[word])
        is_met = after.counts[new] | before.counts[new] | bigrams.loops[word]
        if is_met and new != counts.label[word]:
            gains[k] += _overlap(counts, word, new)
    for other in present(after):
        count = after.counts[other]
        for k, new in enumerate(targets):
            gains[k] += growth(xlogx, cells[new, other], count)
    for other in present(before):
        count = before.counts[other]
        for k, new in enumerate(targets):
            gains[k] += growth(xlogx, cells[other, new], count)
