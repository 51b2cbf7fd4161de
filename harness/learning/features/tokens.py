"""Some tokens of a text with their features, and their similarity to other tokens."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from harness.corpus.running import NO_TOKEN, RunningText
from harness.learning.features.extractor import Extractor, Words
from harness.learning.features.glossary import Glossary
from harness.learning.features.source import REACH, Halves, Tables
from harness.learning.features.vectors import Blend, Features, Keys, Vectors, with_room
from tagkernels.core.arrays import Flags, Floats, Ints

_TOKENS_IN_CACHE = 1024


class Excerpts(NamedTuple):
    """Tokens in their contexts, without the rest of their text."""

    spellings: list[str]
    windows: Ints
    """A row for each token, of numbers in `spellings` or NO_TOKEN."""
    outside: Halves
    """What the outside sources made of each, in its whole sentence."""


def excerpts(extractor: Extractor, text: RunningText, places: Ints) -> Excerpts:
    """Cut out some tokens of a text, with only the spellings that their windows hold."""
    windows = text.windows(places, REACH)
    if windows.size < len(text.spellings):
        used, numbers = np.unique(np.append(NO_TOKEN, windows), return_inverse=True)
        used, numbers = used[1:], numbers[1:].reshape(windows.shape) - 1
    else:  # That needs no sorting. NO_TOKEN is the last of these.
        is_used = np.zeros(len(text.spellings) + 1, np.bool_)
        is_used[windows] = True
        used, renumbered = np.flatnonzero(is_used[:-1]), is_used.cumsum() - 1
        renumbered[NO_TOKEN] = NO_TOKEN
        numbers = renumbered[windows]
    spellings = [text.spellings[number] for number in used.tolist()]
    return Excerpts(spellings, numbers, extractor.outside_vectors(text, places))


@dataclass(frozen=True, eq=False)
class Basis:
    """The tokens by whose similarity a model scores all others."""

    places: Ints
    features: Features
    blend: Blend
    """That by which the `features` have been weighted."""
    _glossary: Glossary = field(default_factory=Glossary, init=False)

    def tables(self, extractor: Extractor, spellings: Sequence[str]) -> Tables:
        """Give these words' tables, and as `by_word` their share in a similarity with the basis."""

        def describe(new: Sequence[str]) -> Tables:
            vectors, tables = extractor.words(new)
            return tables | {"by_word": self.features.by_word(vectors)}

        return self._glossary.of(spellings, describe)


class Tokens:
    """Tokens to be scored once. There may be many, so little is kept of each."""

    def __init__(self, extractor: Extractor, places: Ints, excerpts: Excerpts) -> None:
        self.places, self._extractor, self.outside = places, extractor, excerpts.outside
        self._twins: dict[Extractor, Self] = {}
        self._excerpts, self._tables = excerpts, Tables()
        self.boundary = len(excerpts.spellings)
        """The row of `tables` that stands for everything beyond a sentence."""
        self.windows = np.where(excerpts.windows == NO_TOKEN, self.boundary, excerpts.windows)

    @classmethod
    def of(cls, extractor: Extractor, text: RunningText, places: Ints) -> Self:
        """Describe the tokens at these places of a text."""
        return cls(extractor, places, excerpts(extractor, text, places))

    def __len__(self) -> int:
        return self.places.size

    def seen_by(self, extractor: Extractor) -> Self:
        """Return the same tokens with the features of an extractor that `with_source` made."""
        if extractor is self._extractor:
            return self
        if extractor not in self._twins:
            self._twins[extractor] = type(self)(extractor, self.places, self._excerpts)
        return self._twins[extractor]

    @property
    def tables(self) -> Tables:
        """What is known of the words that the `windows` number. Scoring has often found it out."""
        return self._tables or self._words.tables

    @property
    def word_of(self) -> Ints:
        """Each token's number among `own_words`."""
        return self._own[1]

    @cached_property
    def own_words(self) -> list[str]:
        """The different words of the tokens themselves."""
        return list(self.tables["words"][self._own[0]].tolist())

    @cached_property
    def word_keys(self) -> Keys:
        """A number for each of `own_words`, which is the same in every text."""
        return np.asarray(self.tables["keys"][self._own[0]])

    @property
    def is_seen(self) -> Flags:
        """Whether the extractor's corpus has each token's word."""
        return np.asarray(self.tables["is_seen"][self.windows[:, REACH]])

    @cached_property
    def features(self) -> Features:
        extractor, words = self._extractor, self._words.vectors.take(self._own[0])
        contexts, curve = self._contexts(slice(None)), extractor.weights.curve
        widths = tuple(source.width for source in extractor.outside)
        return Features(words, self.word_of, contexts, curve, widths)

    def weighted_similarities(self, basis: Basis, weights: Floats) -> Floats:
        """Multiply the similarities (tokens × basis) by `weights` (basis × labels)."""
        self._tables = tables = basis.tables(self._extractor, self._excerpts.spellings)
        products = np.empty((len(self), weights.shape[1]), np.float32)
        rows, similarity = self.windows[:, REACH].copy(), basis.features.similarity_of
        for start in range(0, len(self), _TOKENS_IN_CACHE):
            own = slice(start, start + _TOKENS_IN_CACHE)
            products[own] = similarity(self._contexts(own), tables["by_word"], rows[own]) @ weights
        return products

    def similarities(self, basis: Basis) -> Floats:
        """Return a row for each token of the basis, and a column for each of these."""
        return basis.features.similarity(self.features).T

    @cached_property
    def _words(self) -> Words:
        return self._extractor.words(self._excerpts.spellings)

    @cached_property
    def _own(self) -> tuple[Ints, Ints]:
        """The rows of `tables` that the tokens themselves have, and each token's among those."""
        firsts: dict[str, int] = {}  # Several spellings may be one word.
        words = self.tables["words"].tolist()
        rows = np.array([*map(firsts.setdefault, words, range(len(words)))])[self.windows[:, REACH]]
        is_used = np.bincount(rows) > 0
        return np.flatnonzero(is_used), (is_used.cumsum() - 1)[rows]

    def _contexts(self, part: slice) -> Vectors:
        contexts = self._extractor.context_vectors(self.tables, self.windows[part])
        if not self._extractor.outside:
            return contexts
        return Vectors(np.hstack((contexts.dense, self.outside[part])), contexts.sparse)


class Sample(Tokens):
    """Tokens that are scored again after every answer, and so keep their similarities."""

    def __init__(self, extractor: Extractor, places: Ints, excerpts: Excerpts) -> None:
        super().__init__(extractor, places, excerpts)
        self._rows, self._row_places = np.zeros((0, len(self)), np.float32), self.places[:0]
        self._blend = Blend()

    def weighted_similarities(self, basis: Basis, weights: Floats) -> Floats:
        return (weights.T @ self.similarities(basis)).T

    def similarities(self, basis: Basis) -> Floats:
        size, is_kept = basis.places.size, np.zeros(basis.places.size, np.bool_)
        common = min(size, self._row_places.size) * (basis.blend == self._blend)
        is_kept[:common] = basis.places[:common] == self._row_places[:common]
        if (fresh := np.flatnonzero(~is_kept)).size:
            self._rows = with_room(self._rows, size, len(self))
            self._rows[fresh] = self.features.similarity(basis.features.take(fresh))
        self._row_places, self._blend = basis.places, basis.blend
        return self._rows[:size]
