"""What several clusterings of one corpus, taken together, say of each word."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from harness.corpus.model import Corpus
from harness.learning.features.vectors import unit
from harness.text.tokens.words import LINE_END
from tagkernels.core.arrays import Floats, Ints, renumber

DIMENSIONS = 64
MOST_CLASSES = 256
"""Of one clustering."""
_MODELLED_CLASSES = 420
"""Of all the class bigram models together. Tagging takes time in proportion."""


class Vocabulary(NamedTuple):
    """A corpus's words with their classes and vectors. The last is the boundary of a sentence."""

    words: list[str]
    counts: Ints
    classes: NDArray[np.int16]
    """Words × clusterings, which go from coarse to fine. The boundary has the last class."""
    vectors: Floats
    """Two words' product is near the share of the clusterings that join them."""
    neighbours: Floats
    """The mean vectors of the words before and after each word, less those of all words."""
    modelled: Ints
    """The clusterings that have a class bigram model."""
    transitions: Floats
    """How often each of their classes is followed by each of the same clustering."""

    @property
    def sizes(self) -> Ints:
        """Each clustering's number of classes, the boundary's included."""
        return np.array(self.classes[-1], np.int64) + 1

    @property
    def importance(self) -> Floats:
        """Each word's weight in an average: between counting words and counting tokens."""
        return _importance(self.counts)


def membership(classes: NDArray[Any], sizes: Ints) -> Any:
    """A sparse matrix with a row for each word, and a column for each class of each clustering."""
    words, width = classes.shape
    columns, starts = (classes + sizes.cumsum() - sizes).ravel(), np.arange(words + 1) * width
    ones = np.ones(columns.size, np.float32)
    return sparse.csr_array((ones, columns, starts), (words, int(sizes.sum())))


def make_vocabulary(
    corpus: Corpus, clusterings: Sequence[Ints], more_words: Sequence[str] = ()
) -> Vocabulary:
    """Combine clusterings, each with a class for the corpus's real words and then `more_words`."""
    words = [*corpus.words[: corpus.types], *more_words, LINE_END]
    numbered = sorted(map(renumber, clusterings), key=lambda pair: pair[1])
    classes = np.column_stack([np.append(*pair).astype(np.int16) for pair in numbered])
    sizes = classes[-1].astype(np.int64) + 1
    number = np.append(np.arange(corpus.types), len(words) - 1)
    counts = np.zeros(len(words), np.int64)
    counts[number[: corpus.counts.size]] = corpus.counts
    first, second, totals = corpus.bigrams
    bigrams = sparse.csr_array(
        (totals.astype(np.float32), (number[first], number[second])), (len(words), len(words))
    )
    vectors = _vectors(membership(classes, sizes), _importance(counts))
    main = vectors[:, : DIMENSIONS // 2]
    around = np.hstack((bigrams.T @ main, bigrams @ main)) / np.maximum(1, counts)[:, None]
    neighbours = (around - around[: corpus.types].mean(axis=0)) * (counts > 0)[:, None]
    modelled = _modelled(sizes)
    members = [membership(classes[:, [k]], sizes[[k]]) for k in modelled]
    transitions = sparse.block_diag([own.T @ bigrams @ own for own in members]).toarray()
    return Vocabulary(
        words, counts, classes, _rounded(vectors), _rounded(neighbours), modelled, transitions
    )


def _importance(counts: Ints) -> Floats:
    return np.sqrt(np.clip(counts, 0.1, counts[:-1].max())).astype(np.float32)


def _rounded(values: NDArray[Any]) -> Floats:
    """Round to half precision, as a tagger's file does, so that saving changes no label."""
    return values.astype(np.float16).astype(np.float32)


def _vectors(members: Any, importance: Floats) -> Floats:
    """The main axes of the words' memberships, found by subspace iteration."""
    together = (members.T @ (members * importance[:, None])).toarray()
    axes = np.random.default_rng(0).normal(size=(len(together), 2 * DIMENSIONS)).astype(np.float32)
    for _ in range(6):
        axes = np.linalg.qr(together @ axes)[0]
    axes = axes @ np.linalg.eigh(axes.T @ together @ axes)[1][:, ::-1][:, :DIMENSIONS]
    return unit(members @ np.pad(axes, ((0, 0), (0, DIMENSIONS - axes.shape[1]))))


def _modelled(sizes: Ints) -> Ints:
    """Clusterings of as many different sizes as fit, the very fine ones only if there is none."""
    repeat = np.arange(sizes.size) - sizes.searchsorted(sizes)
    order = np.lexsort((sizes, repeat, sizes > 100))
    return np.sort(order[sizes[order].cumsum() <= max(_MODELLED_CLASSES, sizes[order[0]])])
