"""Label whole rows at once, by a first-order chain (Rabiner, 1989, sections III.A and III.B)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import helper, kernel
from tagkernels.core.arrays import Floats, Ints


class Rows(NamedTuple):
    """Some rows of tokens, end to end."""

    emissions: Floats
    """Tokens × labels."""
    starts: Ints
    """Each row's first token, and then their number."""
    gaps: Ints
    """By token: which of the tables of links leads to it."""


class Decoded(NamedTuple):
    """An entry, or a row of them, for each token."""

    labels: Ints
    """Those of the row's likeliest path."""
    marginals: Floats
    """Each label's probability, over all paths."""
    steps: Floats
    """The probability of its label, given the one before. A row's product is that of its path."""


class _Sums(NamedTuple):
    """By position in one row, and by label. Each position has a scale of its own."""

    before: NDArray[np.float64]
    """The weight of all paths up to here."""
    after: NDArray[np.float64]
    """That of all paths from here on."""
    best_after: NDArray[np.float64]


def decode_rows(rows: Rows, links: Floats) -> Decoded:
    """Weigh each path y of a row by Πᵢ emissions[i, yᵢ]·links[gaps[i], yᵢ₋₁, yᵢ].

    One more label of `links` stands for a row's two ends, which have gap 0. A row of one token has
    no order, and takes no link.
    """
    tokens, labels = rows.emissions.shape
    found = Decoded(
        np.empty(tokens, np.int64), np.empty_like(rows.emissions), np.empty(tokens, np.float32)
    )
    _decode(rows, links, _Sums(*np.empty((3, np.diff(rows.starts).max(), labels))), found)
    return found


@kernel
def _decode(rows: Rows, links: Floats, sums: _Sums, out: Decoded) -> None:
    for row in range(rows.starts.size - 1):
        start, size = rows.starts[row], rows.starts[row + 1] - rows.starts[row]
        _backward(rows, links, start, size, sums)
        _best_path(rows, links, start, size, sums, out)
        _marginals(rows, links, start, size, sums, out)


@helper
def _backward(rows: Rows, links: Floats, start: int, size: int, sums: _Sums) -> None:
    edge = rows.emissions.shape[1]
    for label in range(edge):
        last = links[0, label, edge] if size > 1 else 1.0
        sums.after[size - 1, label] = sums.best_after[size - 1, label] = last
    for k in range(size - 1, 0, -1):
        scale = best_scale = 0.0
        for earlier in range(edge):
            every = top = 0.0
            for label in range(edge):
                weight = (
                    links[rows.gaps[start + k], earlier, label] * rows.emissions[start + k, label]
                )
                every += weight * sums.after[k, label]
                top = max(top, weight * sums.best_after[k, label])
            sums.after[k - 1, earlier], sums.best_after[k - 1, earlier] = every, top
            scale, best_scale = scale + every, best_scale + top
        for earlier in range(edge):
            sums.after[k - 1, earlier] /= scale
            sums.best_after[k - 1, earlier] /= best_scale


@helper
def _best_path(rows: Rows, links: Floats, start: int, size: int, sums: _Sums, out: Decoded) -> None:
    chosen = edge = rows.emissions.shape[1]
    for k in range(size):
        top, odds, every, previous = -1.0, 0.0, 0.0, chosen
        for label in range(edge):
            link = links[rows.gaps[start + k] if k else 0, previous, label] if size > 1 else 1.0
            weight = rows.emissions[start + k, label] * link
            every += weight * sums.after[k, label]
            if weight * sums.best_after[k, label] > top:
                top, chosen = weight * sums.best_after[k, label], label
                odds = weight * sums.after[k, label]
        out.labels[start + k], out.steps[start + k] = chosen, odds / every


@helper
def _marginals(rows: Rows, links: Floats, start: int, size: int, sums: _Sums, out: Decoded) -> None:
    edge = rows.emissions.shape[1]
    for k in range(size):
        whole = 0.0
        for label in range(edge):
            reaching = 0.0 if k else links[0, edge, label] if size > 1 else 1.0
            for earlier in range(edge if k else 0):
                reaching += (
                    sums.before[k - 1, earlier] * links[rows.gaps[start + k], earlier, label]
                )
            sums.before[k, label] = reaching * rows.emissions[start + k, label]
            whole += sums.before[k, label] * sums.after[k, label]
        for label in range(edge):
            sums.before[k, label] /= whole
            out.marginals[start + k, label] = sums.before[k, label] * sums.after[k, label]
