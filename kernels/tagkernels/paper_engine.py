"""Section 4.3 as written: every iteration rescans every word, at 8(C − 1) cells each."""

from typing import NamedTuple

import numpy as np

from tagkernels.arrays import Flags, Ints
from tagkernels.bigrams import Bigrams
from tagkernels.climb import Seating, Work, climb, make_seating
from tagkernels.fixed import growth
from tagkernels.jit import helper, kernel


class _Dense(NamedTuple):
    bigrams: Bigrams
    rows: Ints
    """C × C class bigram counts."""
    columns: Ints
    """The transpose, so that a column is contiguous too."""
    row_sums: Ints
    column_sums: Ints
    after: Ints
    """V × C: how often each word is followed by another word of each class."""
    before: Ints


class PaperEngine:
    def __init__(self, bigrams: Bigrams) -> None:
        self._bigrams = bigrams

    def split(self, pair: Ints, bits: Ints, fixed: Flags, one_per_pair: bool) -> tuple[Ints, Work]:
        """Improve the starting `bits` of one level. Word w is in class 2·pair[w] + bit."""
        classes, words = 2 * fixed.size, self._bigrams.words
        shapes = [(classes, classes)] * 2 + [(classes,)] * 2 + [(words, classes)] * 2
        dense = _Dense(self._bigrams, *(np.zeros(shape, np.int64) for shape in shapes))
        seating = make_seating(pair, bits, fixed)
        work = Work(*_split(dense, seating, one_per_pair))
        return seating.bit[seating.seat], work


@helper
def _class_of(seating: Seating, word: int) -> int:
    return 2 * seating.pair[word] + seating.bit[seating.seat[word]]  # type: ignore[no-any-return]


@helper
def _add_cell(dense: _Dense, first: int, second: int, count: int) -> None:
    dense.rows[first, second] += count
    dense.columns[second, first] += count


@helper
def _count(dense: _Dense, seating: Seating) -> None:
    bigrams, after = dense.bigrams, dense.bigrams.after
    for word in range(seating.word.size):
        own = _class_of(seating, word)
        _add_cell(dense, own, own, bigrams.loops[word])
        dense.row_sums[own] += bigrams.as_first[word]
        dense.column_sums[own] += bigrams.as_second[word]
        for link in range(after.start[word], after.start[word + 1]):
            other = _class_of(seating, after.word[link])
            _add_cell(dense, own, other, after.counts[link])
            dense.after[word, other] += after.counts[link]
            dense.before[after.word[link], own] += after.counts[link]


@helper
def _gain(dense: _Dense, word: int, a: int) -> int:
    """Two rows and two columns, before and after moving `word` from class `a` to its sibling."""
    bigrams, xlogx, b = dense.bigrams, dense.bigrams.xlogx, a ^ 1
    after, before = dense.after[word], dense.before[word]
    row_a, row_b = dense.rows[a], dense.rows[b]
    column_a, column_b = dense.columns[a], dense.columns[b]
    gain = (
        growth(xlogx, row_a[a], -after[a] - before[a] - bigrams.loops[word])
        + growth(xlogx, row_a[b], before[a] - after[b])
        + growth(xlogx, row_b[a], after[a] - before[b])
        + growth(xlogx, row_b[b], after[b] + before[b] + bigrams.loops[word])
    )
    for c in range(after.size):
        if c >> 1 != a >> 1:
            gain += growth(xlogx, row_a[c], -after[c]) + growth(xlogx, row_b[c], after[c])
            gain += growth(xlogx, column_a[c], -before[c]) + growth(xlogx, column_b[c], before[c])
    for sums, count in (
        (dense.row_sums, bigrams.as_first[word]),
        (dense.column_sums, bigrams.as_second[word]),
    ):
        gain -= growth(xlogx, sums[a], -count) + growth(xlogx, sums[b], count)
    return gain


@helper
def _rescore(dense: _Dense, seating: Seating) -> int:
    scanned = 0
    for seat in range(seating.word.size):
        word = seating.word[seat]
        if not seating.fixed[seating.pair[word]]:
            seating.gain[seat] = _gain(dense, word, _class_of(seating, word))
            scanned += 1
    return scanned * 8 * (dense.row_sums.size - 1)


@helper
def _flip(dense: _Dense, seating: Seating, seat: int) -> int:
    bigrams, after, before = dense.bigrams, dense.bigrams.after, dense.bigrams.before
    word = seating.word[seat]
    a = _class_of(seating, word)
    gain = _gain(dense, word, a)
    for own, sign in ((a, -1), (a ^ 1, 1)):
        _add_cell(dense, own, own, sign * bigrams.loops[word])
        dense.row_sums[own] += sign * bigrams.as_first[word]
        dense.column_sums[own] += sign * bigrams.as_second[word]
        for link in range(after.start[word], after.start[word + 1]):
            _add_cell(dense, own, _class_of(seating, after.word[link]), sign * after.counts[link])
            dense.before[after.word[link], own] += sign * after.counts[link]
        for link in range(before.start[word], before.start[word + 1]):
            _add_cell(dense, _class_of(seating, before.word[link]), own, sign * before.counts[link])
            dense.after[before.word[link], own] += sign * before.counts[link]
    seating.bit[seat] ^= 1
    return gain


@kernel
def _split(dense: _Dense, seating: Seating, one_per_pair: bool) -> tuple[int, int, int, int]:
    _count(dense, seating)
    return climb(dense, seating, _rescore, _flip, one_per_pair)
