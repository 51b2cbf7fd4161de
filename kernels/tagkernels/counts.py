"""A dense class table, and exact gains for moving a word to any class."""

from typing import NamedTuple

import numpy as np

from tagkernels.arrays import Indices, Ints
from tagkernels.bigrams import Bigrams, Links
from tagkernels.fixed import growth
from tagkernels.jit import helper, kernel, template


class Neighbours(NamedTuple):
    """The classes on one side of the word in hand."""

    counts: Ints
    """By class; zero between words."""
    classes: Indices
    """How many counts are non-zero, then which."""


class ClassCounts(NamedTuple):
    bigrams: Bigrams
    label: Indices
    """By word."""
    cells: Ints
    """C × C."""
    row_sums: Ints
    column_sums: Ints
    after: Neighbours
    before: Neighbours


def count_classes(bigrams: Bigrams, labels: Ints, classes: int) -> ClassCounts:
    if labels.shape != (bigrams.words,) or labels.min() < 0 or labels.max() >= classes:
        raise ValueError("each word needs a class in range")
    counts = ClassCounts(
        bigrams,
        labels.astype(np.uint32),
        np.zeros((classes, classes), np.int64),
        np.zeros(classes, np.int64),
        np.zeros(classes, np.int64),
        Neighbours(np.zeros(classes, np.int64), np.zeros(classes + 2, np.uint32)),
        Neighbours(np.zeros(classes, np.int64), np.zeros(classes + 2, np.uint32)),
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
def _add(counts: ClassCounts, word: int, own: int, sign: int) -> None:
    bigrams = counts.bigrams
    counts.cells[own, own] += sign * bigrams.loops[word]
    counts.row_sums[own] += sign * bigrams.as_first[word]
    counts.column_sums[own] += sign * bigrams.as_second[word]
    for other in present(counts.after):
        counts.cells[own, other] += sign * counts.after.counts[other]
    for other in present(counts.before):
        counts.cells[other, own] += sign * counts.before.counts[other]


@helper
def gather(counts: ClassCounts, word: int) -> None:
    """Count the neighbours of `word` by class, into `counts.after` and `counts.before`."""
    _gather_side(counts.after, counts.bigrams.after, counts.label, word)
    _gather_side(counts.before, counts.bigrams.before, counts.label, word)


@helper
def lift(counts: ClassCounts, word: int) -> None:
    """Take `word` in hand: gather its neighbours and remove its bigrams from the table."""
    gather(counts, word)
    _add(counts, word, counts.label[word], -1)


@helper
def drop(counts: ClassCounts, word: int, target: int) -> None:
    """Put the word in hand into class `target`."""
    counts.label[word] = target
    _add(counts, word, counts.label[word], 1)


@helper
def join_gain(counts: ClassCounts, word: int, target: int) -> int:
    """The gain of putting the word in hand into class `target`."""
    bigrams, xlogx, cells = counts.bigrams, counts.bigrams.xlogx, counts.cells
    after, before, own = counts.after, counts.before, np.uint32(target)
    inside = after.counts[own] + before.counts[own] + bigrams.loops[word]
    gain = growth(xlogx, cells[own, own], inside)
    gain -= growth(xlogx, counts.row_sums[own], bigrams.as_first[word])
    gain -= growth(xlogx, counts.column_sums[own], bigrams.as_second[word])
    for other in present(after):
        if other != own:
            gain += growth(xlogx, cells[own, other], after.counts[other])
    for other in present(before):
        if other != own:
            gain += growth(xlogx, cells[other, own], before.counts[other])
    return gain
