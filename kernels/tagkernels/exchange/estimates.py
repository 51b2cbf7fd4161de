"""Approximate gains of one word for every class at once, in vectorised float32.

Exact gains cost two table look-ups per cell, which do not vectorise. Estimates keep
float copies of the table, laid out so that one neighbour class contributes a contiguous
row. Most neighbours are met once, and for those the row is precomputed. With thousands
of classes most rows are nearly empty, and are kept as lists.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import helper, kernel, prefetch
from tagkernels.core.arrays import LINE_BYTES, Floats, Indices, Ints, Whole, aligned_zeros
from tagkernels.core.class_table import ClassCounts, join_gain, present
from tagkernels.core.threads import ThreadTeam
from tagkernels.core.xlogx import growth

ERROR_PER_BIGRAM = 0.006
"""Bound, in bits, on a score's error for each bigram that the word is part of."""

LANES = 32
_KEPT_ROWS, _MOST_KEPT_COUNT = 61, 31
_ALWAYS_FULL, _SPARSE = 512, 5
"""Past the first so many classes, a row is sparse if under one cell in so many is in use."""
_ROWS_AT_ONCE = 256
"""The rows that one thread fills at a time."""
_STRETCH = 256
"""So many numbers of a row are fetched from memory while those before them are worked on."""
_CELLS_AHEAD, _HALF_BITS = 8, 16
SIDES = 2
_AFTER, _BEFORE = range(SIDES)
_F = np.float32


class Estimates(NamedTuple):
    """Float copies of the class table, and room for one word's estimated gains."""

    cells: Floats
    """2 × (C + 1) × width. [_AFTER, d, c] is cell (c, d) and [_BEFORE, d, c] is cell (d, c);
    row C holds the row sums and the column sums. A sparse row holds only its non-zero cells."""
    steps: Floats
    """f(x + 1) − f(x) of the same, in bits."""
    lengths: Ints
    """2 × (C + 1): how many cells a sparse row holds, or −1 for a full row."""
    columns: NDArray[np.uint16]
    """As `cells`, for sparse rows: the class of each cell."""
    places: NDArray[np.uint16]
    """For sparse rows, by class: where its cell is, counting from 1; or 0."""
    score: Floats
    """By class, padded to whole vectors."""
    spare: Floats
    """Scratch, as long as `score`."""
    kept_rows: Floats
    """Scratch: rows of terms for counts above 1. The words of a batch need the same few."""
    kept_keys: Ints
    """What each of those is for: its batch, side, row and count."""


def empty_estimates(classes: int) -> Estimates:
    """Room for the estimates of this many classes. It takes no memory until it is filled."""
    shape = (2, classes + 1, -(-classes // LANES) * LANES)
    cells, steps = aligned_zeros(shape, _F), aligned_zeros(shape, _F)
    columns, places = np.zeros(shape, np.uint16), np.zeros(shape, np.uint16)
    lengths = np.zeros(shape[:2], np.int64)
    lengths[:, classes] = -1
    return Estimates(cells, steps, lengths, columns, places, *_scratch(shape[2]))


def fill_estimates(estimates: Estimates, counts: ClassCounts, team: ThreadTeam) -> None:
    """Make `estimates` agree with `counts`, whatever it held."""
    classes = counts.row_sums.size
    sparse_below = max(0, classes - _ALWAYS_FULL) // _SPARSE
    team.map(
        lambda first: _fill(estimates, counts, first, first + _ROWS_AT_ONCE, sparse_below),
        range(0, classes, _ROWS_AT_ONCE),
    )


def with_own_scratch(estimates: Estimates) -> Estimates:
    """The same tables with new scratch arrays, for another thread to use."""
    return Estimates(*estimates[:5], *_scratch(estimates.score.size))


def _scratch(width: int) -> tuple[Floats, Floats, Floats, Ints]:
    kept = aligned_zeros((_KEPT_ROWS, width), _F), np.zeros(_KEPT_ROWS, np.int64)
    return aligned_zeros((width,), _F), aligned_zeros((width,), _F), *kept


@helper
def _bits(counts: ClassCounts, x: int, by: int) -> float:
    xlogx = counts.bigrams.xlogx
    return growth(xlogx, x, by) * (1.0 / xlogx.scale)


@helper
def _store(estimates: Estimates, side: int, row: Whole, column: Whole, x: int, step: float) -> None:
    place, length = np.int64(column), estimates.lengths[side, row]
    if length >= 0:
        place = np.int64(estimates.places[side, row, column]) - 1
        if place < 0 and x:
            place, estimates.lengths[side, row] = length, length + 1
        elif place < 0:
            return
        elif not x:  # The row's last cell fills the gap.
            estimates.places[side, row, column], estimates.lengths[side, row] = 0, length - 1
            if place == length - 1:
                return
            column, x = (
                estimates.columns[side, row, length - 1],
                estimates.cells[side, row, length - 1],
            )
            step = estimates.steps[side, row, length - 1]
        estimates.columns[side, row, place], estimates.places[side, row, column] = column, place + 1
    estimates.cells[side, row, place], estimates.steps[side, row, place] = x, step


@helper
def _copy_sums(estimates: Estimates, counts: ClassCounts, label: Whole) -> None:
    for side, x in ((_AFTER, counts.row_sums[label]), (_BEFORE, counts.column_sums[label])):
        estimates.cells[side, counts.row_sums.size, label] = x
        estimates.steps[side, counts.row_sums.size, label] = _bits(counts, x, 1)


@helper
def _fill_row(
    estimates: Estimates, counts: ClassCounts, side: int, row: int, line: Ints, sparse_below: int
) -> None:
    """Make one row a copy of `line`, which is a row or a column of the class table."""
    length, in_use = estimates.lengths[side, row], 0
    for place in range(length):
        estimates.places[side, row, estimates.columns[side, row, place]] = 0
    for place in range(line.size if length else 0):
        estimates.cells[side, row, place] = estimates.steps[side, row, place] = 0
    for c in range(line.size):  # A full row needs no `columns`, so there they are scratch.
        estimates.columns[side, row, in_use] = c
        in_use += line[c] != 0
    is_sparse = in_use < sparse_below
    estimates.lengths[side, row] = in_use if is_sparse else -1
    for k in range(in_use):
        c = estimates.columns[side, row, k]
        spot = np.uint64(k if is_sparse else c)
        estimates.cells[side, row, spot] = line[c]
        estimates.steps[side, row, spot] = _bits(counts, line[c], 1)
        if is_sparse:
            estimates.places[side, row, c] = k + 1


@kernel
def _fill(
    estimates: Estimates, counts: ClassCounts, begin: int, end: int, sparse_below: int
) -> None:
    for label in range(begin, min(end, counts.row_sums.size)):
        _copy_sums(estimates, counts, label)
        _fill_row(estimates, counts, _AFTER, label, counts.cells[:, label], sparse_below)
        _fill_row(estimates, counts, _BEFORE, label, counts.cells[label], sparse_below)


@helper
def _list_cell(stale: Indices, first: Whole, second: Whole) -> None:
    stale[0] += 1
    stale[stale[0]] = first << _HALF_BITS | second


@helper
def note_change(estimates: Estimates, counts: ClassCounts, stale: Indices, label: int) -> None:
    """Copy the sums of class `label`, and list its cells that the gathered word has bigrams in.

    `stale` holds how many cells it lists, and then each one's two classes in one number.
    """
    own = np.uint32(label)
    _copy_sums(estimates, counts, own)
    _list_cell(stale, own, own)
    for other in present(counts.after):
        _list_cell(stale, own, other)
    for other in present(counts.before):
        _list_cell(stale, other, own)


@helper
def _classes_of(cell: int) -> tuple[Whole, Whole]:
    return np.uint32(cell >> _HALF_BITS), np.uint32(cell & ((1 << _HALF_BITS) - 1))


@helper
def refresh(estimates: Estimates, counts: ClassCounts, stale: Indices, side: int) -> None:
    """Copy the `stale` cells to one side's rows. Another thread may be doing the other side."""
    count: int = np.int64(stale[0])  # type: ignore[assignment]
    for k in range(1, count + 1):
        first, second = _classes_of(stale[min(k + _CELLS_AHEAD, count)])
        row, column = (second, first) if side == _AFTER else (first, second)
        prefetch(counts.cells[first], second)
        if estimates.lengths[side, row] < 0:
            prefetch(estimates.cells[side, row], column)
            prefetch(estimates.steps[side, row], column)
        else:
            prefetch(estimates.places[side, row], column)
        first, second = _classes_of(stale[k])
        row, column = (second, first) if side == _AFTER else (first, second)
        x = counts.cells[first, second]
        _store(estimates, side, row, column, x, _bits(counts, x, 1))


@helper
def log2(x: np.float32) -> np.float32:
    """The base-2 logarithm within 0.0002. It vectorises, and gives the same bits on any CPU."""
    pattern = _F(x).view(np.int32)
    t = np.int32((pattern & 0x7FFFFF) | 0x3F800000).view(_F) - _F(1)
    log = t * (_F(1.438726) + t * (_F(-0.677784) + t * (_F(0.321189) + t * _F(-0.082131))))
    return _F(np.int32(pattern >> 23)) - _F(127) + log


@helper
def _mean_slope(x: np.float32, half: np.float32) -> np.float32:
    """(f(x + n) − f(x)) / n for n = 2·half, free of the cancellation in that difference.

    It is log2(e·m) at the midpoint m = x + half, less a term in (half / m)² that reaches
    log2(e / 2) at x = 0. Both polynomials are minimax fits; log2's is on the mantissa.
    """
    middle = _F(x + half)
    pattern = middle.view(np.int32)
    t = np.int32((pattern & 0x7FFFFF) | 0x3F800000).view(_F) - _F(1)
    log = t * (_F(1.438726) + t * (_F(-0.677784) + t * (_F(0.321189) + t * _F(-0.082131))))
    y = (half / middle) * (half / middle)
    # Below 0.1 the high powers are negligible, and would be subnormal, which is slow on Intel.
    z = y if y > _F(0.1) else _F(0.1)
    y4 = (z * z) * (z * z)
    y16 = (y4 * y4) * (y4 * y4)
    bend = _F(0.267198) * y + _F(0.149448) * y4 + _F(0.026049) * y16 * y16
    return _F(np.int32(pattern >> 23)) + _F(1.442695 - 127) + log - bend


@helper
def _prefetch_stretch(numbers: Floats, begin: int, size: int) -> None:
    for place in range(begin, min(begin + _STRETCH, size), LINE_BYTES // 4):
        prefetch(numbers, place)


@helper
def _add_row(estimates: Estimates, side: int, row: int, count: int, sign: int, batch: int) -> float:
    """Add one neighbour class's terms to every score; return the constant that this leaves out."""
    score, length = estimates.score, estimates.lengths[side, row]
    cells, weight, half = estimates.cells[side, row], _F(sign * count), _F(count / 2)
    if length >= 0:
        terms, columns, empty = estimates.steps[side, row], estimates.columns[side, row], _F(0)
        if count > 1:
            terms, empty = estimates.spare, _mean_slope(_F(0), half)
            for k in range(length):
                terms[k] = weight * (_mean_slope(cells[k], half) - empty)
        for k in range(length):
            score[columns[k]] += terms[k]
        return float(weight * empty)
    if count == 1:
        steps = estimates.steps[side, row]
        for c in range(score.size):
            score[c] += _F(sign) * steps[c]
    elif count > 1:
        key = np.uint64((np.int64(row) * 2 + side) * (_MOST_KEPT_COUNT + 1) + count)
        slot = key % np.uint64(_KEPT_ROWS)
        terms, wanted = estimates.kept_rows[slot], np.int64(key) + (batch << 32)
        if count > _MOST_KEPT_COUNT or estimates.kept_keys[slot] != wanted:
            estimates.kept_keys[slot] = wanted * (count <= _MOST_KEPT_COUNT)
            for begin in range(0, score.size, _STRETCH):
                end = min(begin + _STRETCH, score.size)
                _prefetch_stretch(cells, end, score.size)
                for place in range(np.uint64(begin), np.uint64(end)):
                    term = weight * _mean_slope(cells[place], half)
                    terms[place] = term
                    score[place] += term
        else:
            for c in range(score.size):
                score[c] += terms[c]
    return 0.0


@helper
def _prefetch_row(estimates: Estimates, side: int, row: int, count: int) -> None:
    """Ask for the start of what `_add_row` will read."""
    rows, length = estimates.steps if count == 1 else estimates.cells, estimates.lengths[side, row]
    _prefetch_stretch(rows[side, row], 0, estimates.score.size if length < 0 else length)
    if length > 0:
        prefetch(estimates.columns[side, row], 0)


@helper
def _correct(estimates: Estimates, counts: ClassCounts, word: int) -> None:
    """Redo the few cells where rows do not simply add up."""
    cells, score, own = counts.cells, estimates.score, counts.label[word]
    after, before, loops = counts.after.counts, counts.before.counts, counts.bigrams.loops[word]
    # The word's own row and column still include it.
    if after[own]:
        for c in present(counts.before):
            x = cells[c, own]
            score[c] += _bits(counts, x - before[c], after[own]) - _bits(counts, x, after[own])
    if before[own]:
        for c in present(counts.after):
            x = cells[own, c]
            score[c] += _bits(counts, x - after[c], before[own]) - _bits(counts, x, before[own])
    # On the diagonal, both sides and the loops land in one cell.
    for c in present(counts.after):
        if before[c]:
            x = cells[c, c]
            score[c] += _bits(counts, x + after[c], before[c]) - _bits(counts, x, before[c])
    if loops:
        for c in range(after.size):
            score[c] += _bits(counts, cells[c, c] + after[c] + before[c], loops)


@helper
def score_classes(estimates: Estimates, counts: ClassCounts, word: int, batch: int) -> None:
    """Set `estimates.score[c]` to about the word's `join_gain(c)` in bits, less a constant.

    The counts must not have changed since an earlier call with the same `batch`.
    """
    bigrams, sums, own = counts.bigrams, counts.row_sums.size, counts.label[word]
    for c in range(estimates.score.size):
        estimates.score[c] = 0
    _add_row(estimates, _AFTER, sums, bigrams.as_first[word], -1, batch)
    _add_row(estimates, _BEFORE, sums, bigrams.as_second[word], -1, batch)
    left_out = 0.0
    for side, neighbours in ((_AFTER, counts.after), (_BEFORE, counts.before)):
        others = present(neighbours)
        for k in range(others.size):
            other, following = others[k], others[min(k + 1, others.size - 1)]
            _prefetch_row(estimates, side, following, neighbours.counts[following])
            left_out += _add_row(estimates, side, other, neighbours.counts[other], 1, batch)
    _correct(estimates, counts, word)
    estimates.score[own] = join_gain(counts, word, own) / bigrams.xlogx.scale - left_out
