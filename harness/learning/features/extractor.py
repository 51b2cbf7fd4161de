"""Weigh the features of several sources, and join them into one vector for each token."""

import copy
import weakref
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from harness.corpus.running import RunningText
from harness.learning.features import SOURCES
from harness.learning.features.profiles import Profiler, Profiles
from harness.learning.features.source import (
    REACH,
    Blocks,
    BlockWeights,
    Halves,
    Lookup,
    Outside,
    Tables,
)
from harness.learning.features.vectors import NO_ENTRIES, Sparse, Vectors, joined
from harness.learning.features.vocabulary import Vocabulary
from harness.text.tokens.words import fingerprints
from tagkernels.core.arrays import Floats, Ints
from tagkernels.teaching.contexts import copy_scaled

CURVE = 3.0


class Weights(NamedTuple):
    """How much each block of features counts. A tagger keeps those that it was taught with."""

    words: BlockWeights
    contexts: BlockWeights
    curve: float
    """The weight of the square in two tokens' similarity."""


class Words(NamedTuple):
    """Some words, with all of their features that no context changes. The last is the boundary."""

    vectors: Vectors
    tables: Tables
    """Each one as its corpus spells it, and what the sources need of it to describe contexts."""


class Extractor:
    """Works out the features of any token, from what is known of a corpus's words."""

    def __init__(
        self,
        vocabulary: Vocabulary,
        lowercase: bool,
        sources: Sequence[str],
        weights: Weights | None = None,
    ) -> None:
        """`sources` are names in `SOURCES`. Without `weights`, each brings its own."""
        self.vocabulary, self.lowercase, self.sources = vocabulary, lowercase, tuple(sources)
        self.profiler = Profiler(vocabulary, lowercase)
        self._sources = [SOURCES[name](self.profiler) for name in sources]
        self.weights = weights or Weights(
            {k: v for source in self._sources for k, v in source.word_weights.items()},
            {k: v for source in self._sources for k, v in source.context_weights.items()},
            CURVE,
        )
        self.outside: Sequence[Outside] = ()
        self._outside_vectors = weakref.WeakKeyDictionary[RunningText, list[Halves]]()
        self._brevity = min(1.0, 3 * (vocabulary.counts[-1] + 1) / vocabulary.counts[:-1].sum())

    def with_source(self, name: str, weights: Weights | None = None) -> "Extractor":
        """Make an extractor with one more source, which shares all that this one has worked out."""
        other, source = copy.copy(self), SOURCES[name](self.profiler)
        other.sources, other._sources = (*self.sources, name), [*self._sources, source]
        other.weights = weights or Weights(
            {**self.weights.words, **source.word_weights},
            {**self.weights.contexts, **source.context_weights},
            self.weights.curve,
        )
        return other

    def words(self, spellings: Sequence[str]) -> Words:
        """Describe each of these spellings out of context, and then the boundary."""
        words, weights = self.profiler.of(spellings), self.weights
        traits = self.traits(words.counts)
        amplitudes = _amplitudes(weights.words, traits)
        own: Tables = {
            "words": np.array(words.words, object),
            "keys": fingerprints(words.words),
            "is_seen": words.is_seen,
            "amplitudes": _amplitudes(weights.contexts, traits),
        }
        vectors = _weighted(self.word_blocks(words), weights.words, amplitudes)
        return Words(vectors, self.tables(words) | own)

    def use(
        self,
        outside: Sequence[Outside],
        text: RunningText | None = None,
        known: Sequence[Halves] = (),
    ) -> None:
        """Add outside sources. The vectors of the first of them may be `known` for a text."""
        self.outside = outside
        if text is not None:
            self._outside_vectors[text] = list(known)
            self._of_text(text)

    def extend(self, text: RunningText, longer: RunningText, rest: RunningText) -> None:
        """Get ready for a `longer` text, which is this one and then the `rest`."""
        pairs = zip(self._of_text(text), self._of_text(rest), strict=True)
        self._outside_vectors[longer] = list(map(np.vstack, pairs))

    def outside_vectors(self, text: RunningText, places: Ints) -> Halves:
        """Join the outside sources' vectors of some tokens."""
        nothing = np.zeros((places.size, 0), np.float16)
        return np.hstack([nothing, *(own[places] for own in self._of_text(text))])

    def _of_text(self, text: RunningText) -> list[Halves]:
        found = self._outside_vectors.setdefault(text, [])
        for source in self.outside[len(found) :]:
            found.append(source.vectors(text, found))
        return found

    def word_blocks(self, words: Profiles) -> Blocks:
        """Gather the unweighted features that every token of a word shares."""
        return {k: v for source in self._sources for k, v in source.of_words(words).items()}

    def tables(self, words: Profiles) -> Tables:
        """Gather what the sources need of each word to describe contexts."""
        return {k: v for source in self._sources for k, v in source.tables(words).items()}

    def context_blocks(self, words: Tables, windows: Ints) -> Blocks:
        """Gather the unweighted features that each window's middle token has from the rest."""
        every = (source.of_contexts(words, windows) for source in self._sources)
        return {name: block for blocks in every for name, block in blocks.items()}

    def context_vectors(self, words: Tables, windows: Ints) -> Vectors:
        """Weigh and join the `context_blocks`."""
        amplitudes = words["amplitudes"][windows[:, REACH]]
        return _weighted(self.context_blocks(words, windows), self.weights.contexts, amplitudes)

    def traits(self, counts: Ints) -> Floats:
        """Give each word the three numbers on which weights depend: see `BlockWeights`."""
        rarity, frequency = counts**-0.5 - 0.5, np.minimum(np.log10(counts), 4) / 4 - 0.3
        brevity = np.full(counts.size, self._brevity - 0.2)
        return np.column_stack((rarity, frequency, brevity)).astype(np.float32)


def _amplitudes(weights: BlockWeights, traits: Floats) -> Floats:
    """Words × blocks: the square root of each block's weight."""
    numbers = np.array([*weights.values()], np.float32).reshape(len(weights), 1 + traits.shape[1])
    return np.asarray(np.sqrt(numbers[:, 0]) * np.exp(0.5 * traits @ numbers[:, 1:].T))


def _weighted(blocks: Blocks, names: Iterable[str], amplitudes: Floats) -> Vectors:
    lookups, sparse = list[Lookup](), [NO_ENTRIES]
    for name, amplitude in zip(names, amplitudes.T, strict=True):
        if isinstance(block := blocks[name], Sparse):
            salt = np.uint64(zlib.crc32(name.encode()) << 32)  # Keeps the blocks' keys apart.
            values = block.values * amplitude[block.rows]
            sparse.append(Sparse(block.rows, block.keys ^ salt, values))
        else:
            own = block if isinstance(block, Lookup) else Lookup(block, np.arange(len(block)))
            lookups.append(own._replace(factors=own.factors * amplitude))
    dense = np.empty((len(amplitudes), sum(own.table.shape[1] for own in lookups)), np.float32)
    first = 0
    for table, rows, factors in lookups:
        table, factors = (np.ascontiguousarray(own, np.float32) for own in (table, factors))
        copy_scaled(dense, first, table, np.ascontiguousarray(rows), factors)
        first += table.shape[1]
    return Vectors(dense, joined(sparse))
