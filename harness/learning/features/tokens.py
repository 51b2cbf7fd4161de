"""Some tokens of a text with their features, and their similarity to other tokens."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from harness.corpus.running import NO_TOKEN, RunningText
from harness.learning.features.extractor import Extractor
from harness.learning.features.outside import Halves
from harness.learning.features.source import REACH
from harness.learning.features.vectors import Blend, Features, Keys, Vectors, with_room
from harness.machine import usable_cpus
from harness.text.tokens.words import fingerprints
from tagkernels.core.arrays import Floats, Ints
from tagkernels.core.threads import ThreadTeam

_TOKENS_IN_CACHE = 1024
_MOST_THREADS = 4  # Python's own share of the work leaves no use for more.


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
    used = np.unique(windows[windows != NO_TOKEN])
    numbers = np.where(windows == NO_TOKEN, NO_TOKEN, used.searchsorted(windows))
    spellings = [text.spellings[number] for number in used.tolist()]
    return Excerpts(spellings, numbers, extractor.outside_vectors(text, places))


class Basis(NamedTuple):
    """The tokens by whose similarity a model scores all others."""

    places: Ints
    features: Features
    blend: Blend
    """That by which the `features` have been weighted."""


class Tokens:
    """Tokens to be scored once. There may be many, so little is kept of each."""

    def __init__(self, extractor: Extractor, places: Ints, excerpts: Excerpts) -> None:
        self.places, self._extractor, self.outside = places, extractor, excerpts.outside
        self.words = extractor.profiler.of(excerpts.spellings)
        self.windows = np.where(
            excerpts.windows == NO_TOKEN, len(excerpts.spellings), excerpts.windows
        )
        first_rows: dict[str, int] = {}  # Several spellings may be one word.
        rows = np.array([first_rows.setdefault(w, k) for k, w in enumerate(self.words.words)])
        self.used, self.word_of = np.unique(rows[self.windows[:, REACH]], return_inverse=True)
        """The rows of `words` that the tokens themselves have, and each token's among those."""

    @classmethod
    def of(cls, extractor: Extractor, text: RunningText, places: Ints) -> Self:
        """Describe the tokens at these places of a text."""
        return cls(extractor, places, excerpts(extractor, text, places))

    def __len__(self) -> int:
        return self.places.size

    @cached_property
    def own_words(self) -> list[str]:
        """The words that `word_of` numbers."""
        return [self.words.words[row] for row in self.used.tolist()]

    @cached_property
    def word_keys(self) -> Keys:
        """A number for each of `own_words`, which is the same in every text."""
        return fingerprints(self.own_words)

    @cached_property
    def features(self) -> Features:
        return self._features(slice(None))

    def weighted_similarities(self, basis: Basis, weights: Floats) -> Floats:
        """Multiply the similarities (tokens × basis) by `weights` (basis × labels)."""
        by_word = basis.features.by_word(self._word_vectors)
        products = np.empty((len(self), weights.shape[1]), np.float32)

        def multiply(start: int) -> None:
            part = slice(start, start + _TOKENS_IN_CACHE)
            products[part] = basis.features.similarity(self._features(part), by_word) @ weights

        threads = min(usable_cpus(), _MOST_THREADS) if len(self) > _TOKENS_IN_CACHE else 1
        ThreadTeam(threads).map(multiply, range(0, len(self), _TOKENS_IN_CACHE))
        return products

    def similarities(self, basis: Basis) -> Floats:
        """Return a row for each token of the basis, and a column for each of these."""
        return basis.features.similarity(self.features).T

    @cached_property
    def _word_vectors(self) -> Vectors:
        return self._extractor.word_vectors(self.words).take(self.used)

    def _features(self, part: slice) -> Features:
        contexts = self._extractor.context_vectors(self.words, self.windows[part])
        if widths := tuple(source.width for source in self._extractor.outside):
            contexts = Vectors(np.hstack((contexts.dense, self.outside[part])), contexts.sparse)
        curve = self._extractor.weights.curve
        return Features(self._word_vectors, self.word_of[part], contexts, curve, widths)


class Sample(Tokens):
    """Tokens that are scored again after every answer, and so keep their similarities."""

    def __init__(self, extractor: Extractor, places: Ints, excerpts: Excerpts) -> None:
        super().__init__(extractor, places, excerpts)
        self._rows, self._row_places = np.zeros((0, len(self)), np.float32), places[:0]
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
