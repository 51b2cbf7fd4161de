"""A text with its tokens in order, as teaching needs it. A token's *place* is its number from 0."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.common.parts import joined, split
from harness.text.stream import verbatim
from harness.text.tokens.lines import Line
from tagkernels.core.arrays import Ints, frozen

NO_TOKEN = NO_TAG = -1
Hashes = NDArray[np.uint64]
_TOKENS_IN_A_BLOCK = 1 << 16


def mixed(hashes: Hashes, numbers: NDArray[Any]) -> Hashes:
    """Combine each hash with a number into a new hash, by the finaliser of SplitMix64.

    Labels files and taggers store such hashes, so this must never change.
    """
    state = hashes + (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return state ^ (state >> np.uint64(31))


def _read_only(*arrays: NDArray[Any]) -> list[NDArray[Any]]:
    """Numba would compile a kernel again for each mix of writable and read-only arrays."""
    return [frozen(own.view()) for own in arrays]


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
    features: tuple[list[str], NDArray[np.int32]] | None = None
    """If it is a treebank with FEATS: the different ones, and by place its number among them."""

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
        from tagkernels.teaching.contexts import fill_windows  # Loads Numba.

        windows = np.empty((places.size, 2 * reach + 1), np.int64)
        tokens, starts = _read_only(self.tokens, self.sentence_starts)
        fill_windows(tokens, starts, places.astype(np.int64), windows)
        return windows

    def whole_sentences(self, places: Ints) -> Ints:
        """List in order all the places of the sentences that have any of these."""
        sentences = np.unique(self.sentence_starts.searchsorted(places, "right"))
        starts = self.sentence_starts[sentences - 1]
        lengths = self.sentence_starts[sentences] - starts
        return np.asarray(
            np.repeat(starts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
        )

    def with_parts(self) -> "RunningText":
        """Make a text whose gold tags have a treebank's features as their parts."""
        if self.features is None:
            return self
        names, numbers = self.features
        tagged = self.tagged_places
        pairs = self.gold[tagged].astype(np.int64) * len(names) + numbers[tagged]
        used, gold = np.unique(pairs), self.gold.copy()
        spelt = [
            f"{self.tags[k]}|{names[n]}".rstrip("|")
            for k, n in zip(*divmod(used, len(names)), strict=True)
        ]
        labels = [joined(*split(label)) for label in spelt]
        tags = {label: k for k, label in enumerate(dict.fromkeys(labels))}
        gold[tagged] = np.array([tags[label] for label in labels])[used.searchsorted(pairs)]
        return replace(self, tags=list(tags), gold=gold, features=None)

    def context(self, place: int, reach: int) -> tuple[list[str], str, list[str]]:
        """The tokens before one in its sentence, the token itself, and those after it."""
        sentence = self.sentence_starts.searchsorted(place, "right")
        start, end = self.sentence_starts[sentence - 1 : sentence + 1].tolist()
        start = max(start, place - reach)
        tokens, middle = self.spelt(start, min(end, place + reach + 1)), place - start
        return tokens[:middle], tokens[middle], tokens[middle + 1 :]

    def sentence_numbers(self) -> Ints:
        """Return the number of each token's sentence."""
        lengths = np.diff(self.sentence_starts)
        return np.repeat(np.arange(lengths.size), lengths)

    def positions(self) -> Ints:
        """Return each token's position in its record."""
        starts = self.record_starts
        return np.arange(len(self)) - np.repeat(starts[:-1], np.diff(starts))

    def record_hashes(self, words: Hashes) -> Hashes:
        """Hash each record, given a hash for each spelling. An empty record gets 0."""
        from tagkernels.teaching.hashing import hash_records  # Loads Numba.

        hashes = np.empty(self.records, np.uint64)
        words, tokens, starts = _read_only(words, self.tokens, self.record_starts)
        hash_records(words, tokens, starts, hashes)
        return hashes

    def token_hashes(self, words: Hashes) -> Hashes:
        """Give each token its record's hash, `mixed` with its position there."""
        from tagkernels.teaching.hashing import hash_positions  # Loads Numba.

        hashes = np.empty(len(self), np.uint64)
        hash_positions(self.record_hashes(words), frozen(self.record_starts.view()), hashes)
        return hashes

    def window_hashes(self, words: Hashes, reach: int) -> Hashes:
        """Hash each token with those up to `reach` to either side of it in its sentence."""
        from tagkernels.teaching.hashing import hash_windows  # Loads Numba.

        hashes = np.empty(len(self), np.uint64)
        words, tokens, starts = _read_only(words, self.tokens, self.sentence_starts)
        hash_windows(words, tokens, starts, reach, hashes)
        return hashes

    def stream(self) -> Iterator[bytes]:
        """Write it as the stream, with a line for each sentence and its tokens ready cut."""
        inner = [verbatim([own] if own else [])[:-1] for own in self.spellings]
        spelt = np.array([*inner, *(own + b"\n" for own in inner)], object)
        numbers = self.tokens.copy()
        numbers[self.sentence_starts[1:] - 1] += len(inner)
        for start in range(0, len(self), _TOKENS_IN_A_BLOCK):
            yield b"".join(spelt[numbers[start : start + _TOKENS_IN_A_BLOCK]].tolist())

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
        self._features = defaultdict[str, int](itertools.count(1).__next__, {"": 0})
        self._tokens, self._gold, self._gold_features = array("i"), array("i"), array("i")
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
            untagged = len(self._tokens) - len(line.tokens) - len(self._gold)
            self._gold.extend(itertools.repeat(NO_TAG, untagged))
            self._gold.extend(self._tags[word.universal] for word in line.sentence.words)
            if any(own := [word.features for word in line.sentence.words]):
                untold = len(self._tokens) - len(own) - len(self._gold_features)
                self._gold_features.extend([0] * untold + [*map(self._features.__getitem__, own)])
        if not line.goes_on:
            self._record_starts.append(len(self._tokens))

    def text(self) -> RunningText:
        size, record_starts = len(self._tokens), np.array(self._record_starts)
        sentence_starts = np.append(self._sentence_starts, size)
        gold = np.full(size, NO_TAG, np.int32)
        gold[: len(self._gold)] = self._gold
        told = np.array(self._gold_features, np.int32)
        features = (
            (list(self._features), np.pad(told, (0, size - told.size))) if told.size else None
        )
        return RunningText(
            list(self._spellings),
            np.array(self._tokens, np.int32),
            record_starts if record_starts[-1] == size else np.append(record_starts, size),
            sentence_starts[np.diff(sentence_starts, prepend=-1) > 0],
            list(self._tags)[1:],
            gold,
            features,
        )


def running_text(lines: Iterable[Line]) -> RunningText:
    builder = TextBuilder()
    for line in lines:
        builder.add(line)
    return builder.text()
