"""Tokens as vectors of features, and how alike two tokens are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.core.arrays import Floats, Ints
from tagkernels.teaching.products import Multiplier
from tagkernels.teaching.similarity import Columns, add_sparse_product, columns_of, combine
from tagkernels.teaching.similarity import Keys as Keys
from tagkernels.teaching.similarity import Sparse as Sparse

NO_ENTRIES = Sparse(np.zeros(0, np.int64), np.zeros(0, np.uint64), np.zeros(0, np.float32))


def with_room(matrix: NDArray[Any], rows: int, columns: int) -> NDArray[Any]:
    """Return the matrix itself if it is at least this large, or else a copy with zeros to spare."""
    wanted = zip(matrix.shape, (rows, columns), strict=True)
    more = [(0, max(need, size + size // 4) - size if need > size else 0) for size, need in wanted]
    return np.pad(matrix, more) if np.any(more) else matrix


def one_of_each(keys: NDArray[Any]) -> Sparse:
    """A row for each row of `keys`. Two rows' product is the share of columns that are equal."""
    rows, columns = keys.reshape(len(keys), -1).shape
    spread = keys.astype(np.uint64).reshape(rows, columns) * np.uint64(columns)
    return Sparse(
        np.repeat(np.arange(rows), columns),
        (spread + np.arange(columns, dtype=np.uint64)).ravel(),
        np.full(rows * columns, columns**-0.5, np.float32),
    )


def joined(parts: Sequence[Sparse]) -> Sparse:
    """The entries of several sparse matrices that have the same rows."""
    return Sparse(*map(np.concatenate, zip(*parts, strict=True)))


def unit(rows: NDArray[Any]) -> Floats:
    """Scale each row to length 1, unless it is all zeros."""
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return np.asarray(rows / np.maximum(lengths, 1e-9)[:, None], np.float32)


@dataclass(frozen=True, eq=False)
class Vectors:
    """Rows of features, some of them dense and the rest sparse."""

    dense: Floats
    sparse: Sparse

    def __len__(self) -> int:
        return len(self.dense)

    def __add__(self, other: "Vectors") -> "Vectors":
        moved = other.sparse._replace(rows=other.sparse.rows + len(self))
        return Vectors(np.vstack((self.dense, other.dense)), joined((self.sparse, moved)))

    def __mul__(self, factor: float) -> "Vectors":
        values = self.sparse.values * np.float32(factor)
        return Vectors(self.dense * np.float32(factor), self.sparse._replace(values=values))

    def take(self, rows: Ints) -> "Vectors":
        """The vectors of only these rows, which must have no repeats."""
        number = np.full(len(self), -1)
        number[rows] = np.arange(rows.size)
        kept = np.flatnonzero(number[self.sparse.rows] >= 0)
        owners, keys, values = self.sparse
        return Vectors(self.dense[rows], Sparse(number[owners[kept]], keys[kept], values[kept]))

    def times(self, other: "Vectors") -> Floats:
        """Every product of a row with one of `other`'s. `other` is indexed for the next time."""
        products = other._multiplier(self.dense)
        add_sparse_product(products, self.sparse, other._columns)
        return products

    @cached_property
    def _multiplier(self) -> Multiplier:
        return Multiplier(self.dense.T)

    @cached_property
    def _columns(self) -> Columns:
        return columns_of(self.sparse, len(self))


class Blend(NamedTuple):
    """How much each part of the features counts in a similarity."""

    own: float = 1.0
    """The text's own features."""
    context: float = 1.0
    """A further factor for those of them that describe contexts."""
    outside: tuple[float, ...] = ()
    """Each outside source."""
    trust: float = 0.0
    """The share of other taggers' scores that is the learner's prior mean."""


@dataclass(frozen=True, eq=False)
class Features:
    """Some tokens. What their words show is kept once for each word, since it is most of the work.

    With k the product of two tokens' features, their similarity is k + `curve`·k². The square
    lets a word and its context matter together.
    """

    words: Vectors
    word_of: Ints
    contexts: Vectors
    curve: float
    widths: tuple[int, ...] = ()
    """Those of the outside sources, whose vectors are the last dense columns of `contexts`."""

    def __len__(self) -> int:
        return self.word_of.size

    def __add__(self, other: "Features") -> "Features":
        word_of = np.append(self.word_of, other.word_of + len(self.words))
        words, contexts = self.words + other.words, self.contexts + other.contexts
        return replace(self, words=words, word_of=word_of, contexts=contexts)

    def take(self, tokens: Ints) -> "Features":
        """The features of only these tokens."""
        used, word_of = np.unique(self.word_of[tokens], return_inverse=True)
        words, contexts = self.words.take(used), self.contexts.take(tokens)
        return replace(self, words=words, word_of=word_of, contexts=contexts)

    @property
    def outside(self) -> Floats:
        """The vectors of all the outside sources, side by side."""
        return self.contexts.dense[:, self.contexts.dense.shape[1] - sum(self.widths) :]

    def weighted(self, blend: Blend) -> "Features":
        """Scale them so that their similarity with unscaled features is the blend's."""
        if blend == Blend():
            return self
        contexts = self.contexts * (blend.own * blend.context)
        scaled = replace(self, words=self.words * blend.own, contexts=contexts)
        scaled.outside[:] = self.outside * np.repeat(blend.outside, self.widths)
        return scaled

    def products(self) -> Floats:
        """Multiply all pairs of these tokens: by their own features, then by each outside one."""
        own = self.weighted(Blend(outside=(0.0,) * len(self.widths)))
        parts = np.split(self.outside, np.cumsum(self.widths)[:-1], axis=1)
        return np.array([replace(own, curve=0).similarity(self), *(own @ own.T for own in parts)])

    def by_word(self, words: Vectors) -> Floats:
        """The share of `words` in their similarity with each of these tokens."""
        return words.times(self.words).take(self.word_of, axis=1)

    def similarity(self, other: "Features") -> Floats:
        """Return a row for each of `other`'s tokens, and a column for each of these."""
        return self.similarity_of(other.contexts, self.by_word(other.words), other.word_of)

    def similarity_of(self, contexts: Vectors, by_word: Floats, word_of: Ints) -> Floats:
        """Do the same for tokens whose words have these rows of a known `by_word`."""
        similarity = contexts.times(self.contexts)
        combine(similarity, by_word, word_of, self.curve)
        return similarity
