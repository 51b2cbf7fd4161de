"""Exchange passes: offer each word every class."""

from typing import NamedTuple

import numpy as np

from tagkernels.arrays import Floats, Indices, Ints
from tagkernels.bigrams import Bigrams
from tagkernels.counts import ClassCounts, count_classes, drop, join_gain, lift
from tagkernels.fixed import rounded
from tagkernels.jit import helper, kernel
from tagkernels.screen import ERROR_PER_BIGRAM, Screen, make_screen, refresh, score_classes

_NOISE = 0.2  # Relative to the threshold.
_NOISE_SIZE = 1 << 13


class _Heat(NamedTuple):
    threshold: Floats
    """By word, in bits."""
    noise: Floats
    offsets: Indices
    """Where in `noise` each visit starts to draw."""


class Exchanger:
    """A partition whose words can move among its first `targets` classes."""

    def __init__(self, bigrams: Bigrams, labels: Ints, targets: int) -> None:
        self._counts = count_classes(bigrams, labels, max(targets, int(labels.max()) + 1))
        self._screen = make_screen(self._counts)
        self._targets = targets

    @property
    def labels(self) -> Ints:
        return self._counts.label.astype(np.int64)

    def improve(self, words: Ints) -> int:
        """Move each of `words` in turn to the class that gains most; return how many moved.

        A word stays on a tie, unless its class is not a target. Other ties go to the lower class.
        """
        return _improve(self._counts, self._screen, words.astype(np.uint32), self._targets)

    def anneal(self, words: Ints, thresholds: Floats, random: np.random.Generator) -> None:
        """One pass per threshold, in which a word leaves for its best other class unless that
        loses more than threshold·√count bits.

        A word's gains add up over its occurrences like steps of a random walk, so the square
        root lets rare and frequent words settle together. A little noise breaks cycles.
        """
        bigrams, order = self._counts.bigrams, words.astype(np.uint32)
        unit = np.sqrt((bigrams.as_first + bigrams.as_second) / 2).astype(np.float32)
        noise = _NOISE * random.gumbel(size=_NOISE_SIZE + self._targets).astype(np.float32)
        for threshold in thresholds:
            offsets = random.integers(0, _NOISE_SIZE, words.size, np.uint32)
            heat = _Heat(unit * threshold, noise, offsets)
            _shake(self._counts, self._screen, order, self._targets, heat)


@helper
def _ordinal(x: float) -> int:
    """An int32 that sorts as the float32 `x` does; integer maxima vectorise, float ones do not."""
    pattern = np.float32(x).view(np.int32)
    return np.int32(pattern ^ ((pattern >> 31) & 0x7FFFFFFF))  # type: ignore[return-value]


@helper
def argmax(score: Floats) -> int:
    """The first index of the highest score."""
    highest = -(1 << 62)
    for c in range(score.size):
        highest = max(highest, (_ordinal(score[c]) << 31) - c)
    return -highest & 0x7FFFFFFF


@helper
def _runner_up(score: Floats, best: int) -> int:
    kept, score[best] = score[best], -np.inf
    second = argmax(score)
    score[best] = kept
    return second


@helper
def settle(counts: ClassCounts, screen: Screen, word: int, target: int) -> bool:
    source: int = counts.label[word]
    drop(counts, word, target)
    if target != source:
        refresh(screen, counts, source)
        refresh(screen, counts, target)
    return target != source


@helper
def _decide_exactly(counts: ClassCounts, word: int, score: Floats, floor: float) -> int:
    """The best class by exact gain, among those that score at least `floor`."""
    best, highest = -1, -(1 << 62)
    for c in range(score.size):
        if score[c] >= floor:
            gain = join_gain(counts, word, c)
            lead = rounded(gain - highest)
            if lead > 0 or (lead == 0 and c == counts.label[word]):
                best, highest = c, gain
    return best


@kernel
def _improve(counts: ClassCounts, screen: Screen, words: Indices, targets: int) -> int:
    bigrams, score, moves = counts.bigrams, screen.score[:targets], 0
    for word in words:
        lift(counts, word)
        score_classes(screen, counts, word)
        best = argmax(score)
        floor = score[best] - 2 * ERROR_PER_BIGRAM * (
            bigrams.as_first[word] + bigrams.as_second[word]
        )
        if score[_runner_up(score, best)] >= floor:
            best = _decide_exactly(counts, word, score, floor)
        moves += settle(counts, screen, word, best)
    return moves


@kernel
def _shake(counts: ClassCounts, screen: Screen, words: Indices, targets: int, heat: _Heat) -> None:
    score = screen.score[:targets]
    for k in range(words.size):
        word, noise = words[k], heat.noise[heat.offsets[k] :]
        lift(counts, word)
        score_classes(screen, counts, word)
        threshold = heat.threshold[word]
        screen.score[counts.label[word]] -= threshold
        for c in range(score.size):
            score[c] += threshold * noise[c]
        settle(counts, screen, word, argmax(score))
