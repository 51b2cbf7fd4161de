"""What is known of a word out of context. For an unseen word it is guessed from the spelling."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.corpus.spelling import shape
from harness.learning.features.letters import Letters, hashes, outline
from harness.learning.features.vectors import Keys, Sparse, unit
from harness.learning.features.vocabulary import DIMENSIONS, Vocabulary, membership
from harness.text.tokens.words import Lexicon, normalise
from tagkernels.core.arrays import Flags, Floats, Ints
from tagkernels.teaching.contexts import add_rows
from tagkernels.teaching.products import Multiplier

_TEACHERS = 150_000
"""Only this many of the most frequent words show what a spelling means."""


class SpellingTable:
    """The sum of the vectors of the words that have each feature of spelling."""

    def __init__(self, features: Sparse, vectors: Floats) -> None:
        self._keys, column = np.unique(np.append(features.keys, np.uint64(0)), return_inverse=True)
        self._sums = np.zeros((self._keys.size, vectors.shape[1]), np.float32)
        ones, vectors = np.ones_like(features.values), np.ascontiguousarray(vectors, np.float32)
        add_rows(self._sums, column[:-1], vectors, features.rows, ones)
        self._words = np.bincount(column[:-1], minlength=self._keys.size).astype(np.float32)

    def typical(self, features: Sparse, words: int, caution: float) -> tuple[Floats, Floats]:
        """For each word, the sum over its features of the mean vector of the words with it.

        Each mean counts `caution` more words, with zeros. Also returns the word's own weight in
        that sum, if it is among them.
        """
        column = np.minimum(self._keys.searchsorted(features.keys), self._keys.size - 1)
        weights = (self._keys[column] == features.keys) / (
            self._words[column] + np.float32(caution)
        )
        sums = np.zeros((words, self._sums.shape[1]), np.float32)
        add_rows(sums, features.rows, self._sums, column, weights)
        return sums, np.bincount(features.rows, weights, words).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Profiles:
    """What is known of some words, with a row for each."""

    words: list[str]
    is_seen: Flags
    counts: Ints
    """At least 1."""
    classes: NDArray[np.int16]
    vectors: Floats
    neighbours: Floats
    has_lower_case: Flags
    """The corpus has it without capitals."""
    letters: Letters
    outlines: Keys
    alike: dict[str, Floats]
    """By kind of spelling: the vector and the neighbours of the words that are spelt like it."""
    stems: Floats
    """The vector of the other words that begin as it does."""


class Profiler:
    """Looks up known words, and describes unseen ones by the words that are spelt like them."""

    def __init__(self, vocabulary: Vocabulary, lowercase: bool) -> None:
        self.vocabulary, self._lowercase = vocabulary, lowercase
        self.lexicon = Lexicon(vocabulary.words[:-1], lowercase)
        self._boundary = len(vocabulary.words) - 1
        teachers = vocabulary.words[: min(self._boundary, _TEACHERS)]
        self._teachers, letters = len(teachers), Letters(teachers)
        self._mean = vocabulary.vectors[: len(teachers)].mean(axis=0)
        own = np.hstack(
            (
                vocabulary.vectors[: len(teachers)] - self._mean,
                vocabulary.neighbours[: len(teachers)],
            )
        )
        self._tables = {name: SpellingTable(f, own) for name, f in _spellings(letters).items()}
        self._shaped = SpellingTable(_shaped_endings(teachers, letters), own[:, :DIMENSIONS])
        weighted = vocabulary.vectors * vocabulary.importance[:, None]
        self._cases = SpellingTable(_caseless(vocabulary.words), weighted)
        members = membership(vocabulary.classes, vocabulary.sizes)
        self.centres = members.T @ weighted / (members.T @ vocabulary.importance)[:, None]
        """The mean vector of each class of each clustering."""
        self._by_centres = Multiplier(unit(self.centres).T)

    def of(self, spellings: Sequence[str]) -> Profiles:
        """A row for each, and a last one for the boundary."""
        known, found = self.vocabulary, list(map(self.lexicon.find, spellings))
        words = [
            normalise(spelling, self._lowercase) if number is None else known.words[number]
            for spelling, number in zip(spellings, found, strict=True)
        ] + known.words[-1:]
        number = np.array([-1 if number is None else number for number in [*found, self._boundary]])
        is_seen, letters = number >= 0, Letters(words)
        features = _spellings(letters)
        alike = {n: self._tables[n].typical(f, len(words), 3)[0] for n, f in features.items()}
        vectors, classes = known.vectors[number], known.classes[number]
        stems, own_weight = self._tables["beginnings"].typical(
            features["beginnings"], len(words), 1
        )
        own_weight *= is_seen & (number < self._teachers)
        stems = stems[:, :DIMENSIONS] - own_weight[:, None] * (vectors - self._mean)
        if (unseen := np.flatnonzero(~is_seen)).size:
            clues = [each[unseen, :DIMENSIONS] for each in alike.values()]
            guessed = self._guessed([words[k] for k in unseen], clues)
            vectors[unseen], classes[unseen] = guessed, self._nearest_classes(guessed)
        return Profiles(
            words,
            is_seen,
            np.maximum(1, known.counts[number] * is_seen),
            classes,
            vectors,
            known.neighbours[number] * is_seen[:, None],
            np.array([(low := w.lower()) == w or low in self.lexicon.numbers for w in words]),
            letters,
            hashes(map(outline, words)),
            alike,
            stems / 3,
        )

    def _guessed(self, words: list[str], clues: list[Floats]) -> Floats:
        caseless = unit(self._cases.typical(_caseless(words), len(words), 1)[0])
        shaped = _shaped_endings(words, Letters(words))
        by_ending = self._shaped.typical(shaped, len(words), 3)[0]
        return unit(self._mean + (by_ending + 0.25 * sum(clues)) / 3 + 0.5 * caseless)

    def _nearest_classes(self, vectors: Floats) -> NDArray[Any]:
        closeness = self._by_centres(vectors)
        bounds = itertools.pairwise([0, *self.vocabulary.sizes.cumsum().tolist()])
        return np.array([closeness[:, start : end - 1].argmax(axis=1) for start, end in bounds]).T


def _spellings(letters: Letters) -> dict[str, Sparse]:
    return {
        "runs": letters.runs(),
        "beginnings": letters.beginnings(),
        "endings": letters.endings(),
    }


def _shaped_endings(words: Sequence[str], letters: Letters) -> Sparse:
    endings = letters.endings(range(5))
    return endings._replace(keys=endings.keys + (hashes(map(shape, words)) << 32)[endings.rows])


def _caseless(words: Sequence[str]) -> Sparse:
    lower = [word.lower() for word in words]
    keys: Keys = hashes(lower) << np.uint64(32) | hashes(word[::-1] for word in lower)
    return Sparse(np.arange(len(words)), keys, np.ones(len(words), np.float32))
