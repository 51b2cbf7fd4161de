"""Hash records and windows of tokens. Labels files and taggers store these, so none may change."""

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import helper, kernel
from tagkernels.core.arrays import Ints

Hashes = NDArray[np.uint64]
_U = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)


@helper
def _finalised(state: np.uint64) -> np.uint64:
    state = (state ^ state >> _U(30)) * _U(0xBF58476D1CE4E5B9)
    state = (state ^ state >> _U(27)) * _U(0x94D049BB133111EB)
    return state ^ state >> _U(31)


@kernel
def hash_records(words: Hashes, tokens: NDArray[np.int32], starts: Ints, out: Hashes) -> None:
    """Give each record the sum of SplitMix64 over its words, each moved on by its position."""
    for record in range(out.size):
        total = step = _U(0)
        for place in range(starts[record], starts[record + 1]):
            step += _GOLDEN
            total += _finalised(words[tokens[place]] + step)
        out[record] = total


@kernel
def hash_positions(records: Hashes, starts: Ints, out: Hashes) -> None:
    """Give each token SplitMix64 of its record's hash, moved on by its position."""
    for record in range(records.size):
        state = records[record]
        for place in range(starts[record], starts[record + 1]):
            state += _GOLDEN
            out[place] = _finalised(state)


@kernel
def hash_windows(
    words: Hashes, tokens: NDArray[np.int32], starts: Ints, reach: int, out: Hashes
) -> None:
    """Give each token a polynomial of the words within `reach`, with 0 beyond its sentence."""
    for sentence in range(starts.size - 1):
        start, end = starts[sentence], starts[sentence + 1]
        for place in range(start, end):
            state = _U(0)
            for other in range(place - reach, place + reach + 1):
                state = state * _GOLDEN + (words[tokens[other]] if start <= other < end else _U(0))
            out[place] = state
