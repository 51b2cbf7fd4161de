"""Array types. Indices are unsigned so that Numba emits no wrap-around check."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Whole = int | np.integer[Any]

LINE_BYTES = 64
"""The size of a cache line."""

Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    """Make `array` read-only, as Ray delivers it, so that each kernel compiles only once."""
    array.flags.writeable = False
    return array


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector of them is split between two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + LINE_BYTES, np.uint8)
    return room[-room.ctypes.data % LINE_BYTES :][:size].view(dtype).reshape(shape)


def starts_of(groups: NDArray[Any], count: int) -> Indices:
    """Where each of `count` groups begins once `groups` is sorted, and where the last ends."""
    starts = np.zeros(count + 1, np.uint32)
    starts[1:] = np.bincount(groups, minlength=count).cumsum()
    return starts


def rising_order(keys: NDArray[Any]) -> Ints:
    """A stable `argsort` of whole numbers that are not negative.

    NumPy sorts numbers several times faster than indices, so each key carries its own index.
    """
    bits = keys.size.bit_length()
    if int(keys.max(initial=0)) >> 63 - bits:
        return np.argsort(keys, kind="stable")
    packed: Ints = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(keys.size)
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def sum_by(groups: NDArray[Any], values: Ints, count: int) -> Ints:
    """Exact sums of `values` in each of `count` groups."""
    sums = np.zeros(count, np.int64)
    np.add.at(sums, groups, values)
    return sums


def renumber(labels: NDArray[Any]) -> tuple[Ints, int]:
    """Number the distinct non-negative labels 0, 1, ... in order; also return how many."""
    rank = np.cumsum(np.bincount(labels) > 0, dtype=np.int64)
    return rank[labels] - 1, int(rank[-1])


def with_pinned(labels: Ints, pinned: Ints, classes: int) -> Ints:
    """Free words' `labels`, below `classes`, with the pinned classes numbered after them."""
    return np.where(pinned < 0, labels, classes + pinned)


def contingency(a: Ints, b: Ints, weights: Ints) -> tuple[Ints, Ints, Ints]:
    """The non-empty cells of a against b, sorted: each one's a, b and total of positive weights."""
    width = int(b.max(initial=0)) + 1
    keys = a * width + b
    if int(keys.max(initial=0)) < 8 * keys.size:  # A dense table saves the sort.
        totals = np.bincount(keys, weights)
        keys = np.flatnonzero(totals)
        totals = totals[keys]
    else:
        keys, cell = np.unique(keys, return_inverse=True)
        totals = np.bincount(cell, weights)
    return keys // width, keys % width, totals.astype(np.int64)
