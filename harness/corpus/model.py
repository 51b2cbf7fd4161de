"""A counted corpus."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tagkernels.arrays import Indices, Ints


@dataclass(frozen=True)
class Reading:
    """How text becomes tokens."""

    tokenizer: str = "words"
    lowercase: bool = False
    boundary: str = "none"
    encoding: str | None = None


@dataclass(frozen=True)
class Pinned:
    """Words whose closed classes the user has fixed, and the name of their file."""

    name: str = ""
    classes: tuple[tuple[str, str], ...] = ()
    """(word, class name), sorted; only words of the corpus."""


class Pairs(NamedTuple):
    """Sparse counts of (first, second), sorted and without repeats."""

    first: Ints
    second: Ints
    counts: Ints


@dataclass(frozen=True, eq=False)
class Corpus:
    name: str
    reading: Reading
    words: list[str]
    """By falling count, then by code point. The record boundary, if there is one, comes last."""
    types: int
    """How many of `words` are real words."""
    counts: Ints
    bigrams: Pairs
    gold: Pairs | None = None
    """Tokens by word and gold tag."""
    documents: list[Indices] = field(default_factory=list)
    """The tokens themselves, file by file; kept only for external programs."""

    @property
    def tokens(self) -> int:
        return int(self.counts[: self.types].sum())

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words[: self.types])}

    @cached_property
    def id(self) -> str:
        """A fingerprint of the counts and the preprocessing; how the file was saved is no part."""
        reading = (self.reading.tokenizer, self.reading.lowercase, self.reading.boundary)
        digest = hashlib.sha256(f"{reading} {' '.join(self.words)}".encode())
        for array in (self.counts, *self.bigrams, *(self.gold or ())):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()[:16]
