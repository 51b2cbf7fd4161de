"""Guess the class of an unseen word. Scores are natural logarithms, and add up."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.corpus.spelling import letters_of, shape
from tagkernels.core.arrays import Ints, contingency, starts_of

Scores = NDArray[np.float64]

_TEACHERS = 100_000
"""At most this many words teach the spelling model."""
_STRENGTH = 10.0
"""How many words' worth of belief there is that a longer ending adds nothing to a shorter."""
_BEGINNINGS = 0.6
"""Their weight, where endings have 1."""
_TWIN = 0.5
"""The belief that a word belongs with itself in another case, where that is known."""
_CONTEXT_CLASSES = 2048


def _shaped_ending(letters: int, word: str) -> str:
    return f"{shape(word)} {letters_of(word.lower())[-letters:] if letters else ''}"


def _beginning(letters: int, word: str) -> str:
    return letters_of(word.lower())[:letters]


class _Feature(NamedTuple):
    """The words with value number v have the classes `label[start[v]:start[v + 1]]`."""

    of: Callable[[str], str]
    numbers: dict[str, int]
    start: NDArray[np.uint32]
    label: Ints
    words: Ints


class SpellingModel:
    """P(class | spelling), counted by type. Each longer ending or beginning refines the last."""

    def __init__(self, words: Sequence[str], labels: Ints, classes: int) -> None:
        step = -(-len(words) // _TEACHERS)
        words, labels = words[::step], labels[::step]
        sizes = np.bincount(labels, minlength=classes)
        self._prior = (sizes + 1e-9) / sizes.sum()
        self._endings = [_feature(partial(_shaped_ending, n), words, labels) for n in range(6)]
        self._beginnings = [_feature(partial(_beginning, n), words, labels) for n in range(1, 7)]

    def scores(self, word: str, twin: int | None) -> Scores:
        """How well each class fits a spelling. `twin` is the class of the word in another case."""
        beginnings = self._chain(self._beginnings, word) / self._prior
        chances = self._chain(self._endings, word) * beginnings**_BEGINNINGS
        if twin is not None:
            chances[twin] += chances.sum() * _TWIN / (1 - _TWIN)
        return np.log(chances)  # type: ignore[no-any-return]

    def _chain(self, features: list[_Feature], word: str) -> Scores:
        chances: Scores = self._prior
        for feature in features:
            if (number := feature.numbers.get(feature.of(word))) is None:
                break
            cells = slice(feature.start[number], feature.start[number + 1])
            chances = _STRENGTH * chances
            chances[feature.label[cells]] += feature.words[cells]
            chances /= chances.sum()
        return chances


def _feature(of: Callable[[str], str], words: Sequence[str], labels: Ints) -> _Feature:
    numbers: dict[str, int] = {}
    values = np.array([numbers.setdefault(of(word), len(numbers)) for word in words])
    value, label, counts = contingency(values, labels, np.ones_like(labels))
    return _Feature(of, numbers, starts_of(value, len(numbers)), label, counts)


class ContextModel:
    """How much likelier than by chance one class follows another. The last is the boundary."""

    def __init__(self, classes: int) -> None:
        # Past the limit, classes that are next to each other in the tree share a row.
        size = min(classes, _CONTEXT_CLASSES)
        self._row = np.append(np.arange(classes) * size // classes, size)
        self._counts = np.zeros((size + 1, size + 1))

    def learn(self, first: Ints, second: Ints, counts: Ints | int = 1) -> None:
        """Count bigrams of the classes `first[k]` and `second[k]`."""
        np.add.at(self._counts, (self._row[first], self._row[second]), counts)

    def scorer(self) -> Callable[[int, int], Scores]:
        """A function that scores each class between two others, either of which may be −1."""
        counts, rows = self._counts, self._row[:-1]
        share = (counts.sum(axis=0) + 1) / (counts.sum() + len(counts))
        kinds = np.count_nonzero(counts, axis=1)[:, None] + 1  # Witten and Bell's smoothing.
        lift = np.log((counts / share + kinds) / (counts.sum(axis=1, keepdims=True) + kinds))

        def scores(before: int, after: int) -> Scores:
            left = lift[self._row[before], rows] * (before >= 0)
            return left + lift[rows, self._row[after]] * (after >= 0)  # type: ignore[no-any-return]

        return scores
