"""Vectors of the words that stand near each item, and distances between such vectors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.corpus.items import Items
from tagkernels.core.arrays import Ints

Sparse = Any
Reals = NDArray[np.float64]
DISTANCES = ("manhattan", "euclidean", "spearman", "cosine", "divergence")
WEIGHTINGS = ("counts", "shares", "rates", "log")
NEIGHBOURS = ("words", "pseudo")
_ROWS_AT_ONCE = 256


def context_counts(items: Items, offsets: Sequence[int], contexts: int, neighbours: str) -> Sparse:
    """Items × (offsets × the `contexts` commonest neighbours, or all of them for 0).

    With `pseudo`, the neighbours are the items, as `m` sees them: a rare word counts as its
    pseudo-word, or not at all if it is dropped.
    """
    from scipy import sparse

    corpus = items.corpus
    if neighbours == "pseudo":
        rank, size = items.item_of, items.bigrams.words
    else:  # The boundary takes its place among the words.
        rank, size = np.argsort(np.argsort(-corpus.counts, kind="stable")), corpus.counts.size
    width, blocks = min(contexts or size, size), []
    for offset in offsets:
        word, other, counts = corpus.pairs_at(offset)
        kept = (items.item_of[word] >= 0) & (rank[other] >= 0) & (rank[other] < width)
        cells = counts[kept].astype(np.float64), (items.item_of[word[kept]], rank[other[kept]])
        blocks.append(sparse.csr_array(cells, (items.bigrams.words, width)))
    return sparse.hstack(blocks, "csr")


def as_shares(counts: Sparse) -> Sparse:
    """Each row over its sum."""
    return (counts / np.maximum(counts.sum(axis=1), 1e-300)[:, None]).tocsr()


def weighted(counts: Sparse, weighting: str, tokens: Ints) -> Sparse:
    """Counts as they are, as shares of their row, over the row's `tokens`, or as logarithms."""
    if weighting == "shares":
        return as_shares(counts)
    if weighting == "rates":
        return (counts / np.maximum(tokens, 1)[:, None]).tocsr()
    return counts.log1p() if weighting == "log" else counts


def reduced(vectors: Sparse, rank: int) -> Reals:
    """Projected on the first `rank` singular vectors, unless `rank` is 0 or takes them all."""
    from scipy.sparse.linalg import svds

    if not 0 < rank < min(vectors.shape) or not vectors.nnz:
        return np.asarray(vectors.toarray())
    left, values, _ = svds(vectors, rank, v0=np.ones(min(vectors.shape)))
    return np.asarray(left * values)


def distances(vectors: Reals, distance: str) -> Reals:
    """Between each two rows, condensed. A row with no direction is at 1 from every other."""
    from scipy.spatial.distance import pdist
    from scipy.stats import rankdata

    if distance == "spearman":
        vectors, distance = rankdata(vectors, axis=1), "correlation"
    found: Reals = pdist(vectors, "cityblock" if distance == "manhattan" else distance)
    return np.nan_to_num(found, copy=False, nan=1.0)


def divergences(vectors: Sparse, smoothing: float) -> Reals:
    """D(P‖Q) + D(Q‖P) in nats between each two rows, condensed.

    A row's P is its own distribution p mixed with `smoothing` of the overall one, u. Then
    log P − log(smoothing·u) is as sparse as p, and the sum is a product of sparse matrices.
    """
    own, overall = as_shares(vectors), vectors.sum(axis=0) / max(vectors.sum(), 1e-300)
    logs, size = own.copy(), own.shape[0]
    logs.data = np.log1p((1 - smoothing) * own.data / (smoothing * overall[own.indices]))
    alone, parts = (own * logs).sum(axis=1), []
    for start in range(0, size, _ROWS_AT_ONCE):
        rows, later = slice(start, start + _ROWS_AT_ONCE), slice(start, size)
        shared = (own[rows] @ logs[later].T).toarray() + (logs[rows] @ own[later].T).toarray()
        block = (1 - smoothing) * np.maximum(0, alone[rows, None] + alone[later] - shared)
        parts.append(block[np.triu_indices_from(block, 1)])
    return np.concatenate(parts)
