"""A counted corpus, its held-out text, and what a method may ask to have counted."""

import dataclasses
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText
from harness.corpus.spelling import Spellings
from harness.errors import notices
from harness.text.reading import Reading
from harness.text.tokens.words import Lexicon
from tagkernels.core.arrays import Indices, Ints

if TYPE_CHECKING:
    from tagkernels.core.bigrams import Bigrams


class Needs(NamedTuple):
    """The evidence that a method wants besides bigrams."""

    offsets: tuple[int, ...] = ()
    """Count the words at these offsets from each token, such as −2 and 2."""
    spellings: bool = False
    tokens: bool = False

    @property
    def distances(self) -> list[int]:
        """How far apart the pairs to count stand. Bigrams serve offsets −1 and 1."""
        return sorted({abs(offset) for offset in self.offsets} - {0, 1})


def combined(needs: Iterable[Needs]) -> Needs:
    """What must be counted to serve all of these needs."""
    offsets, spellings, tokens = zip(Needs(), *needs, strict=True)
    return Needs(tuple(set().union(*offsets)), any(spellings), any(tokens))


def within(window: int) -> tuple[int, ...]:
    """The offsets up to `window` tokens to either side."""
    return (*range(-window, 0), *range(1, window + 1))


@dataclass(frozen=True)
class Pinned:
    """Words that the user has pinned to classes, and the name of their file."""

    name: str = ""
    classes: tuple[tuple[str, str], ...] = ()
    """(word, class name), sorted; only words of the corpus."""


class Pairs(NamedTuple):
    """Sparse counts of (first, second), sorted and without repeats."""

    first: Ints
    second: Ints
    counts: Ints


class Gold(NamedTuple):
    """A treebank's tags of one kind."""

    tags: list[str]
    tokens: Pairs
    """How many tokens of each word have each of `tags`."""


class HeldOut(NamedTuple):
    """Text that was kept out of training."""

    name: str
    id: str
    bigrams: Pairs
    """Those that end in a word of the training corpus, in its numbering. Other words are −1."""
    unknown_share: float
    """The share of bigrams that end in another word."""


@dataclass(frozen=True, eq=False)
class Corpus:
    """A text reduced to its words and their bigram counts, with whatever else was asked for."""

    name: str
    reading: Reading
    words: list[str]
    """By falling count, then by code point. The record boundary, if there is one, comes last."""
    types: int
    """How many of `words` are real words."""
    counts: Ints
    bigrams: Pairs
    gold: dict[str, Gold] = field(default_factory=dict)
    """A treebank's `universal` and `fine` tags, where it has them."""
    heldout: HeldOut | None = None
    distant: dict[int, Pairs] = field(default_factory=dict)
    """Pairs of words by how far apart they stand. Like the next two, only if a method needs it."""
    spellings: Spellings | None = None
    documents: list[Indices] = field(default_factory=list)
    """The tokens themselves, file by file."""
    tagged: RunningText | None = None
    """The sentences of its files with gold tags, in their order."""

    @property
    def tokens(self) -> int:
        """How many tokens the text has, boundaries aside."""
        return int(self.counts[: self.types].sum())

    @cached_property
    def lexicon(self) -> Lexicon:
        """Finds a word's number, however it is typed."""
        return Lexicon(self.words[: self.types], self.reading.lowercase)

    @cached_property
    def indexed(self) -> "Bigrams":
        """The bigrams as kernels take them."""
        from tagkernels.core.bigrams import (
            make_bigrams,  # Loads Numba, which a report does without.
        )

        return make_bigrams(*self.bigrams, len(self.words))

    def pairs_at(self, offset: int) -> tuple[Ints, Ints, Ints]:
        """Words, the words that stand `offset` tokens from them, and how often."""
        first, second, counts = self.bigrams if abs(offset) == 1 else self.distant[abs(offset)]
        return (first, second, counts) if offset > 0 else (second, first, counts)

    @cached_property
    def id(self) -> str:
        """A fingerprint of the counts and the preprocessing; how the file was saved is no part."""
        reading = (self.reading.tokenizer, self.reading.lowercase, self.reading.boundary)
        gold = self.gold["universal"].tokens if "universal" in self.gold else ()
        return _fingerprint(f"{reading} {' '.join(self.words)}", self.counts, *self.bigrams, *gold)

    def order_id(self, needs: Needs) -> str:
        """A fingerprint of the word order that `needs` sees and `id` does not, or empty."""
        arrays: list[NDArray[Any]] = [a for far in needs.distances for a in self.distant[far]]
        arrays += self.documents if needs.tokens else []
        return _fingerprint("", *arrays) if arrays else ""


def _fingerprint(text: str, *arrays: NDArray[Any]) -> str:
    digest = hashlib.sha256(text.encode())
    for array in arrays:
        digest.update(array.astype("<i8", order="C", copy=False).data)
    return digest.hexdigest()[:16]


def with_heldout(corpus: Corpus, text: Corpus) -> Corpus:
    """The corpus with `text` as its held-out text, unless the two share no word."""
    found = [*map(corpus.lexicon.find, text.words[: text.types])]
    found += [corpus.types if len(corpus.words) > corpus.types else None]  # The boundary.
    number = np.array([-1 if word is None else word for word in found])
    first, second, counts = text.bigrams
    known = number[second] >= 0
    if not (known & (second < text.types)).any():
        notices.warning(
            f"No perplexity: {text.name} shares no word with {corpus.name}. "
            "Give --heldout text in its language."
        )
        return corpus
    bigrams = Pairs(number[first[known]], number[second[known]], counts[known])
    unknown_share = float(1 - bigrams.counts.sum() / counts.sum())
    return dataclasses.replace(corpus, heldout=HeldOut(text.name, text.id, bigrams, unknown_share))
