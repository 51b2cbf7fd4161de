"""The inner loops of the similarity between tokens."""

from typing import NamedTuple

import numpy as np

from tagkernels.compiling.jit import kernel
from tagkernels.core.arrays import Floats, Ints

_U = np.uint64


class Matches(NamedTuple):
    """Entry k of one sparse matrix has the column of the other's entries `start[k]:end[k]`."""

    start: Ints
    end: Ints


class Entries(NamedTuple):
    """The row and the value of each entry of a sparse matrix."""

    rows: Ints
    values: Floats


@kernel
def add_sparse_product(out: Floats, a: Entries, b: Entries, matches: Matches) -> None:
    """Add A·Bᵀ to `out`, which has a row for each of A's and a column for each of B's."""
    for k in range(a.rows.size):
        row, value = _U(a.rows[k]), a.values[k]
        for j in range(_U(matches.start[k]), _U(matches.end[k])):
            out[row, _U(b.rows[j])] += value * b.values[j]


@kernel
def combine(out: Floats, words: Floats, word_of: Ints, curve: float) -> None:
    """Turn each `out[i, j]` into k + curve·k², where k adds `words[word_of[i], j]`."""
    bend = np.float32(curve)
    for i in range(out.shape[0]):
        word = _U(word_of[i])
        for j in range(out.shape[1]):
            linear = out[i, j] + words[word, j]
            out[i, j] = linear + bend * linear * linear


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
    """Fill `out` (2 × tokens × C) with each model's probabilities of each token's class.

    `triples` has the words before, at and after each token. A word has a class in each model
    (`classes`) and a weight for every class (`priors`). With f the fit of a class between the
    neighbours' classes, `out[0]` is proportional to f·share, and `out[1]` to f²·prior.
    """
    for t in range(triples.shape[0]):
        word = _U(triples[t, 1])
        for m in range(models.starts.size - 1):
            left, right = _U(classes[_U(triples[t, 0]), m]), _U(classes[_U(triples[t, 2]), m])
            start, end = _U(models.starts[m]), _U(models.starts[m + 1])
            by_context = by_both = np.float32(1e-30)
            for c in range(start, end):
                fit = models.after[left, c] * models.before[right, c]
                out[0, t, c] = fit * models.shares[c]
                out[1, t, c] = fit * fit * priors[word, c]
                by_context += out[0, t, c]
                by_both += out[1, t, c]
            by_context, by_both = np.float32(1) / by_context, np.float32(1) / by_both
            for c in range(start, end):
                out[0, t, c] *= by_context
                out[1, t, c] *= by_both


@kernel
def sum_rows(out: Floats, table: Floats, chosen: Ints) -> None:
    """Add the rows `chosen[i]` of `table` to `out[i]`."""
    for i in range(chosen.shape[0]):
        for k in range(chosen.shape[1]):
            row = _U(chosen[i, k])
            for j in range(out.shape[1]):
                out[i, j] += table[row, j]
