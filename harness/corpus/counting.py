"""Count a stream of tokens, in memory that follows the distinct bigrams."""

from collections.abc import Iterable

import numpy as np

from harness import limits
from harness.corpus.model import Corpus, Gold, Needs, Pairs, Reading
from harness.corpus.spelling import spellings_of
from harness.errors import HarnessError
from harness.text.tokens import LINE_END, Tokens, normalise
from tagkernels.arrays import Indices, Ints

_BOUNDARY = 0
_SHIFT = 32
_MIN_BATCH = 1 << 22


class _Tally:
    """Counts of pairs of numbers. Batches are folded in once they outgrow the table."""

    def __init__(self) -> None:
        self._keys = self._counts = np.zeros(0, np.int64)
        self._batch: list[Ints] = []
        self._waiting = 0

    def add(self, first: Ints, second: Ints) -> None:
        self._batch.append(first << _SHIFT | second)
        self._waiting += first.size
        if self._waiting > max(_MIN_BATCH, self._keys.size):
            self._fold()

    def pairs(self, first_number: Ints, second_number: Ints) -> Pairs:
        """The counts, with both halves renumbered."""
        self._fold()
        first = first_number[self._keys >> _SHIFT]
        second = second_number[self._keys & (1 << _SHIFT) - 1]
        order = np.argsort(first << _SHIFT | second)
        return Pairs(first[order], second[order], self._counts[order])

    def _fold(self) -> None:
        if not self._waiting:
            return
        keys, counts = np.unique(np.concatenate(self._batch), return_counts=True)
        self._batch, self._waiting = [], 0
        keys, counts = np.append(self._keys, keys), np.append(self._counts, counts)
        order = np.argsort(keys, kind="stable")  # Two sorted runs: a linear merge.
        keys = keys[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        self._keys, self._counts = keys[starts], np.add.reduceat(counts[order], starts)


class _Numbering(dict[str, int]):
    """Numbers spellings as they come; those with one normal form share a number."""

    def __init__(self, lowercase: bool) -> None:
        super().__init__({LINE_END: _BOUNDARY})
        self.words, self._lowercase = [LINE_END], lowercase

    def __missing__(self, spelling: str) -> int:
        word = normalise(spelling, self._lowercase)
        if word not in self:
            self[word] = len(self.words)
            self.words.append(word)
        self[spelling] = self[word]
        return self[word]

    def of(self, tokens: Tokens) -> Ints:
        numbers = np.fromiter(map(self.__getitem__, tokens.spellings), np.int64)
        return numbers.take(tokens.order)


class Counter:
    def __init__(self, name: str, reading: Reading, needs: Needs) -> None:
        self._name, self._reading, self._needs = name, reading, needs
        self._numbering = _Numbering(reading.lowercase)
        self._counts = np.zeros(1, np.int64)
        self._pairs = {distance: _Tally() for distance in (1, *needs.distances)}
        self._gold: dict[str, tuple[_Numbering, _Tally]] = {}
        self._documents: list[list[Indices]] = []

    def add_document(self, runs: Iterable[Tokens]) -> None:
        """Count one file. No bigram spans two documents."""
        last = pending = np.zeros(0, np.int64)
        self._documents.append([])
        for run in runs:
            numbers = self._numbering.of(run)
            if len(self._numbering.words) > limits.VOCABULARY:
                raise HarnessError(
                    f"{self._name} has over {limits.VOCABULARY:,} distinct tokens. "
                    "Use a part of it."
                )
            if self._reading.boundary == "line":
                numbers, pending = _between_records(np.append(pending, numbers), last.size > 0)
            else:
                numbers = numbers[numbers != _BOUNDARY]
            self._count_words(numbers)
            stream = np.append(last, numbers)
            for distance, tally in self._pairs.items():
                unseen = stream[max(0, last.size - distance) :]
                tally.add(unseen[:-distance], unseen[distance:])
            last = stream[-max(self._pairs) :].copy()

    def add_gold(self, kind: str, words: Tokens, tags: Tokens) -> None:
        if words.order.size:
            numbering, tally = self._gold.setdefault(kind, (_Numbering(False), _Tally()))
            tally.add(self._numbering.of(words), numbering.of(tags))

    def _count_words(self, numbers: Ints) -> None:
        if (missing := len(self._numbering.words) - self._counts.size) > 0:
            self._counts = np.pad(self._counts, (0, max(missing, self._counts.size)))
        np.add.at(self._counts, numbers, 1)
        if self._needs.tokens:
            self._documents[-1].append(numbers.astype(np.uint32))

    def finish(self) -> Corpus:
        words = self._numbering.words
        alphabetical = np.array(sorted(range(1, len(words)), key=words.__getitem__), np.int64)
        order = alphabetical[np.argsort(-self._counts[alphabetical], kind="stable")]
        types = order.size
        if self._counts[_BOUNDARY]:
            order = np.append(order, _BOUNDARY)
        rank = np.zeros(len(words), np.int64)
        rank[order] = np.arange(order.size)
        gold = {
            kind: Gold(tags.words, tally.pairs(rank, np.arange(len(tags.words))))
            for kind, (tags, tally) in self._gold.items()
        }
        distant = {distance: tally.pairs(rank, rank) for distance, tally in self._pairs.items()}
        ranked = [words[number] for number in order.tolist()]
        return Corpus(
            self._name,
            self._reading,
            ranked,
            types,
            self._counts[order],
            distant.pop(1),
            gold,
            distant=distant,
            spellings=spellings_of(ranked) if self._needs.spellings else None,
            documents=[
                rank[np.concatenate(runs)].astype(np.uint32) for runs in self._documents if runs
            ],
        )


def _between_records(numbers: Ints, started: bool) -> tuple[Ints, Ints]:
    """Keep one boundary between records. A trailing one is held back until a word follows."""
    is_word = numbers != _BOUNDARY
    numbers = numbers[is_word | np.append(started, is_word[:-1])[: numbers.size]]
    cut = numbers.size - int(numbers.size > 0 and numbers[-1] == _BOUNDARY)
    return numbers[:cut], numbers[cut:]
