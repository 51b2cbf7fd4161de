"""The inner loops of the similarity between tokens, and of the covariance that follows from it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import kernel
from tagkernels.compiling.lanes import WIDTH, every, load, plus, store, times
from tagkernels.core.arrays import Floats, Ints

Keys = NDArray[np.uint64]
_U = np.uint64
_MIX = _U(0x9E3779B97F4A7C15)  # It is odd, so no two keys have the same product with it.


class Sparse(NamedTuple):
    """A sparse matrix whose columns are named by hashes."""

    rows: Ints
    keys: Keys
    values: Floats


class Columns(NamedTuple):
    """A sparse matrix by column, in the order of the columns' mixed keys."""

    mixed: Keys
    shift: int
    firsts: Ints
    """By the bits that are left of a mixed key after that shift: the first column with those."""
    starts: Ints
    """By column: its first entry in `rows` and `values`."""
    rows: Ints
    values: Floats
    whole_row: Ints
    """By column: its row in `whole`, or −1."""
    whole: Floats
    """The columns that have so many entries that it is quicker to add their zeros too."""


def columns_of(matrix: Sparse, height: int) -> Columns:
    """Index a matrix that has this many rows."""
    order = (keys := matrix.keys * _MIX).argsort(kind="stable")
    keys, rows, values = keys[order], matrix.rows[order], matrix.values[order]
    starts = np.flatnonzero(np.diff(keys, prepend=~keys[:1], append=~keys[-1:]))
    mixed, sizes, bits = keys[starts[:-1]], np.diff(starts), starts.size.bit_length() + 1
    buckets = np.bincount((mixed >> _U(64 - bits)).astype(np.int64), minlength=1 << bits)
    is_common = sizes * WIDTH > max(height, 4 * WIDTH)
    whole_row = np.where(is_common, is_common.cumsum() - 1, -1)
    cells = np.repeat(whole_row, sizes) * height + rows
    whole = np.bincount(cells[cells >= 0], values[cells >= 0], is_common.sum() * height)
    table = whole.astype(np.float32).reshape(is_common.sum(), height)
    firsts = np.append(0, buckets.cumsum())
    return Columns(mixed, 64 - bits, firsts, starts, rows, values, whole_row, table)


@kernel
def add_sparse_product(out: Floats, a: Sparse, b: Columns) -> None:
    """Add A·Bᵀ to `out`, which has a row for each of A's and a column for each of B's."""
    width = out.shape[1]
    for k in range(a.rows.size):
        row, mixed, value = a.rows[k], a.keys[k] * _MIX, a.values[k]
        bucket = mixed >> _U(b.shift)
        for column in range(_U(b.firsts[bucket]), _U(b.firsts[bucket + _U(1)])):
            if b.mixed[column] != mixed:
                continue
            own = b.whole_row[column]
            if own >= 0:
                for j in range(0, width, WIDTH):
                    added = times(every(value), load(b.whole, own, j, width))
                    store(out, row, j, width, plus(load(out, row, j, width), added))
            else:
                for j in range(_U(b.starts[column]), _U(b.starts[column + _U(1)])):
                    out[_U(row), _U(b.rows[j])] += value * b.values[j]


@kernel
def combine(out: Floats, words: Floats, word_of: Ints, curve: float) -> None:
    """Turn each `out[i, j]` into k + curve·k², where k adds `words[word_of[i], j]`."""
    bend, width = every(curve), out.shape[1]
    for i in range(out.shape[0]):
        for j in range(0, width, WIDTH):
            linear = plus(load(out, i, j, width), load(words, word_of[i], j, width))
            store(out, i, j, width, plus(linear, times(times(bend, linear), linear)))


@kernel
def downdate(covariance: Floats, explained: Floats, doubt: Floats, gains: Floats) -> None:
    """Subtract explained·explainedᵀ from a symmetric matrix C, in place.

    In the same pass, add Σᵤ doubt[u]·C[u, p]² to each `gains[p]`.
    """
    for u in range(covariance.shape[0]):
        share, weight = explained[u], doubt[u]
        for p in range(covariance.shape[1]):
            left = covariance[u, p] - share * explained[p]
            covariance[u, p] = left
            gains[p] += weight * left * left
