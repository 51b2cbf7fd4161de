"""The inner loops that turn what is known of words into the features of tokens in context."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import kernel
from tagkernels.compiling.lanes import WIDTH, every, load, plus, store, times, total
from tagkernels.core.arrays import Floats, Ints

_U = np.uint64
_MIX = _U(0x9E3779B97F4A7C15)


@kernel
def fill_windows(tokens: NDArray[np.int32], starts: Ints, places: Ints, out: Ints) -> None:
    """Fill row i of `out` with the tokens around `places[i]`, and with −1 beyond its sentence.

    `starts` has the first place of each sentence, and then the number of tokens.
    """
    reach, start, end = out.shape[1] // 2, 0, 0
    for i in range(places.size):
        if not start <= places[i] < end:
            low, high = 0, starts.size - 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if starts[middle] <= places[i] else (low, middle)
            start, end = starts[low], starts[high]
        for k in range(out.shape[1]):
            place = places[i] + k - reach
            out[i, k] = tokens[place] if start <= place < end else -1


@kernel
def copy_scaled(out: Floats, first: int, table: Floats, rows: Ints, factors: Floats) -> None:
    """Write `table[rows[i]]` times `factors[i]` into row i of `out`, from column `first` on."""
    width = table.shape[1]
    for i in range(rows.size):
        for j in range(0, width, WIDTH):
            scaled = times(load(table, rows[i], j, width), every(factors[i]))
            store(out, i, first + j, first + width, scaled)


@kernel
def sum_rows(out: Floats, table: Floats, chosen: Ints, skipped: int) -> None:
    """Add the rows `chosen[i]` of `table` to `out[i]`, but for any whose number is `skipped`."""
    width = out.shape[1]
    for i in range(chosen.shape[0]):
        for j in range(0, width, 2 * WIDTH):  # Two sums, since each must wait for its last step.
            low, high = load(out, i, j, width), load(out, i, j + WIDTH, width)
            for k in range(chosen.shape[1]):
                row = chosen[i, k]
                if row != skipped:
                    low = plus(low, load(table, row, j, width))
                    high = plus(high, load(table, row, j + WIDTH, width))
            store(out, i, j, width, low)
            store(out, i, j + WIDTH, width, high)


@kernel
def add_rows(out: Floats, targets: Ints, table: Floats, rows: Ints, factors: Floats) -> None:
    """Add `table[rows[k]]` times `factors[k]` to `out[targets[k]]`, for each k in turn."""
    width = out.shape[1]
    for k in range(rows.size):
        for j in range(0, width, WIDTH):
            added = times(load(table, rows[k], j, width), every(factors[k]))
            store(out, targets[k], j, width, plus(load(out, targets[k], j, width), added))


class ClassModels(NamedTuple):
    """Several class bigram models. Model m has the classes `starts[m]:starts[m + 1]` of all C."""

    starts: Ints
    shares: Floats
    """By class: its share of its model's tokens."""
    after: Floats
    """C × C: how much likelier than by chance the column's class is after the row's."""
    before: Floats
    """The same for the column's class before the row's."""


@kernel
def class_probabilities(
    models: ClassModels, classes: Ints, priors: Floats, triples: Ints, out: Floats
) -> None:
    """Fill `out` (tokens × C) with each model's probabilities of each token's class.

    `triples` has the words before, at and after each token. A word has a class in each model
    (`classes`) and a weight for every class (`priors`). With f the fit of a class between the
    neighbours' classes, its probability is proportional to f²·prior.
    """
    starts = models.starts
    for t in range(triples.shape[0]):
        before, word, after = _U(triples[t, 0]), triples[t, 1], _U(triples[t, 2])
        for m in range(starts.size - 1):
            left, right, end, sums = classes[before, m], classes[after, m], starts[m + 1], every(0)
            for c in range(starts[m], end, WIDTH):
                fit = times(load(models.after, left, c, end), load(models.before, right, c, end))
                odds = times(times(fit, fit), load(priors, word, c, end))
                store(out, t, c, end, odds)
                sums = plus(sums, odds)
            scale = every(np.float32(1) / (total(sums) + np.float32(1e-30)))
            for c in range(starts[m], end, WIDTH):
                store(out, t, c, end, times(load(out, t, c, end), scale))


@kernel
def distinct_keys(
    table: NDArray[np.uint64], chosen: Ints, rows: Ints, keys: NDArray[np.uint64]
) -> int:
    """List the different keys in the rows `chosen[i]` of `table`, each beside its i. Count them.

    A row of `table` ends at its first 0, and a negative number chooses none.
    """
    count = 0
    for i in range(chosen.shape[0]):
        first, bits = count, _U(0)
        for k in range(chosen.shape[1]):
            row = chosen[i, k]
            for j in range(table.shape[1] if row >= 0 else 0):
                key = table[row, j]
                if key == 0:
                    break
                # A key whose bit no earlier one has set needs no search.
                is_known, bit = False, _U(1) << (key * _MIX >> _U(58))
                for earlier in range(_U(first), _U(count if bits & bit else first)):
                    is_known |= keys[earlier] == key
                bits |= bit
                rows[count], keys[count] = i, key
                count += 0 if is_known else 1
    return count
