"""A text with its tokens in order, as teaching needs it. A token's *place* is its number from 0."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.text.tokens.lines import Line
from tagkernels.core.arrays import Ints

NO_TOKEN = NO_TAG = -1
Hashes = NDArray[np.uint64]


def mixed(hashes: Hashes, numbers: NDArray[Any]) -> Hashes:
    """Combine each hash with a number into a new hash, by the finaliser of SplitMix64.

    Labels files and taggers store such hashes, so this must never change.
    """
    state = hashes + (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return state ^ (state >> np.uint64(31))


@dataclass(frozen=True, eq=False)
class RunningText:
    """The tokens of a text in order, with its records, its sentences and any gold tags."""

    spellings: list[str]
    tokens: NDArray[np.int32]
    """By place: its number in `spellings`."""
    record_starts: Ints
    """The first place of each record, and then the number of tokens."""
    sentence_starts: Ints
    """The same for the runs of tokens that are context for one another."""
    tags: list[str]
    gold: NDArray[np.int32]
    """By place: its number in `tags`, or NO_TAG."""

    def __len__(self) -> int:
        return self.tokens.size

    @property
    def records(self) -> int:
        """How many lines, cells or treebank sentences it has."""
        return self.record_starts.size - 1

    @property
    def tagged_places(self) -> Ints:
        """The places of the tokens that have a gold tag."""
        return np.flatnonzero(self.gold != NO_TAG)

    def spelt(self, start: int, end: int) -> list[str]:
        """The tokens from place `start` up to `end`, as text."""
        return [self.spellings[number] for number in self.tokens[start:end].tolist()]

    def record(self, number: int) -> list[str]:
        return self.spelt(*self.record_starts[number : number + 2])

    def sentences(self) -> Iterator[list[str]]:
        return itertools.starmap(self.spelt, itertools.pairwise(self.sentence_starts.tolist()))

    def address(self, place: int) -> tuple[int, int]:
        """The token's record, and its position there."""
        record = int(self.record_starts.searchsorted(place, "right")) - 1
        return record, place - int(self.record_starts[record])

    def place_of(self, record: int, position: int) -> int | None:
        """The place of a record's token, or None if there is no such token."""
        if not 0 <= record < self.records:
            return None
        start, end = self.record_starts[record : record + 2].tolist()
        return start + position if 0 <= position < end - start else None

    def windows(self, places: Ints, reach: int) -> Ints:
        """A row for each place: the tokens up to `reach` to either side, or NO_TOKEN."""
        sentence = self.sentence_starts.searchsorted(places, "right")[:, None]
        around = places[:, None] + np.arange(-reach, reach + 1)
        start, end = self.sentence_starts[sentence - 1], self.sentence_starts[sentence]
        tokens = self.tokens.take(around, mode="clip").astype(np.int64)
        return np.where((start <= around) & (around < end), tokens, NO_TOKEN)

    def context(self, place: int, reach: int) -> tuple[list[str], str, list[str]]:
        """The tokens before one in its sentence, the token itself, and those after it."""
        sentence = self.sentence_starts.searchsorted(place, "right")
        start, end = self.sentence_starts[sentence - 1 : sentence + 1].tolist()
        start = max(start, place - reach)
        tokens, middle = self.spelt(start, min(end, place + reach + 1)), place - start
        return tokens[:middle], tokens[middle], tokens[middle + 1 :]

    def positions(self) -> Ints:
        """Return each token's position in its record."""
        starts = self.record_starts
        return np.arange(len(self)) - np.repeat(starts[:-1], np.diff(starts))

    def record_hashes(self, words: Hashes) -> Hashes:
        """Hash each record, given a hash for each spelling. An empty record gets 0."""
        sums = np.append(np.uint64(0), mixed(words[self.tokens], self.positions()).cumsum())
        return np.diff(sums[self.record_starts])

    def window_hashes(self, words: Hashes, reach: int) -> Hashes:
        """Hash each token with those up to `reach` to either side of it in its sentence."""
        lengths = np.diff(self.sentence_starts)
        spread = np.arange(len(self)) + reach * np.repeat(np.arange(lengths.size), lengths)
        padded = np.zeros(len(self) + reach * (lengths.size + 1), np.uint64)
        padded[spread + reach] = words[self.tokens]
        hashes = np.zeros(len(self), np.uint64)
        for step in range(2 * reach + 1):
            hashes = hashes * np.uint64(0x9E3779B97F4A7C15) + padded[spread + step]
        return hashes

    def followed_by(self, sentences: Sequence[list[str]]) -> "RunningText":
        """Make a longer text, in which each of these sentences is one more untagged record."""
        numbers = {spelling: number for number, spelling in enumerate(self.spellings)}
        more = [numbers.setdefault(token, len(numbers)) for own in sentences for token in own]
        ends = len(self) + np.cumsum([len(own) for own in sentences], dtype=np.int64)
        return RunningText(
            list(numbers),
            np.append(self.tokens, np.array(more, np.int32)),
            np.append(self.record_starts, ends),
            np.append(self.sentence_starts, ends),
            self.tags,
            np.pad(self.gold, (0, len(more)), constant_values=NO_TAG),
        )


class TextBuilder:
    """Collects lines into a `RunningText`."""

    def __init__(self) -> None:
        self._spellings = defaultdict[str, int](itertools.count().__next__)
        self._tags = defaultdict[str, int](itertools.count().__next__, {"": NO_TAG})
        self._tokens, self._gold = array("i"), array("i")
        self._record_starts, self._sentence_starts = array("q", [0]), array("q", [0])

    @property
    def tokens(self) -> int:
        """How many tokens have been added."""
        return len(self._tokens)

    @property
    def words(self) -> int:
        """How many different spellings those have."""
        return len(self._spellings)

    def add(self, line: Line) -> None:
        if line.opens:
            self._sentence_starts.append(len(self._tokens))
        self._tokens.extend(map(self._spellings.__getitem__, line.tokens))
        if line.sentence:
            self._gold.extend(self._tags[word.universal] for word in line.sentence.words)
        else:
            self._gold.extend(itertools.repeat(NO_TAG, len(line.tokens)))
        if not line.goes_on:
            self._record_starts.append(len(self._tokens))

    def text(self) -> RunningText:
        size, record_starts = len(self._tokens), np.array(self._record_starts)
        return RunningText(
            list(self._spellings),
            np.array(self._tokens, np.int32),
            record_starts if record_starts[-1] == size else np.append(record_starts, size),
            np.union1d(self._sentence_starts, [size]),
            list(self._tags)[1:],
            np.array(self._gold, np.int32),
        )


def running_text(lines: Iterable[Line]) -> RunningText:
    builder = TextBuilder()
    for line in lines:
        builder.add(line)
    return builder.text()
