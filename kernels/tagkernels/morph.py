"""Exchange that weighs a word's spelling beside its neighbours.

A word's score for a class, in bits, is its gain in bigram log-likelihood times its `trust`, plus
what `traits` adds. Classes are sampled from those scores at a falling temperature.
"""

from typing import NamedTuple

import numpy as np

from tagkernels.arrays import Floats, Indices, Ints, renumber, with_pinned
from tagkernels.bigrams import Bigrams
from tagkernels.counts import ClassCounts, count_classes, lift
from tagkernels.jit import kernel
from tagkernels.merging import merge_classes
from tagkernels.passes import argmax, settle
from tagkernels.screen import Screen, make_screen, score_classes
from tagkernels.traits import TraitCounts, Traits, add_trait_scores, count_traits, move_traits

PASSES = {"quick": 8, "normal": 30, "best": 200}
"""In each of the two stages."""
_COLD = 1.0  # Where annealing ends: the model's own probabilities.
_SPARE_CLASSES = 20
_NOISE_SIZE = 1 << 13
_SETTLING_PASSES = 3


class _Pass(NamedTuple):
    words: Indices
    trust: Floats
    """By word."""
    temperature: Floats
    """By word."""
    noise: Floats
    offsets: Indices
    """Where in `noise` each visit starts to draw."""
    sizes: Ints
    """The words in each class."""
    fewest: int
    """No word leaves a class of this size."""
    watched: int
    regret: Floats
    """Output, by word: how far the `watched` class scored below the word's choice."""


class Sampler:
    """A partition whose free words can move among its first `classes` classes."""

    def __init__(
        self,
        bigrams: Bigrams,
        pinned: Ints,
        labels: Ints,
        classes: int,
        traits: Traits,
        trust: Floats,
    ) -> None:
        labels = with_pinned(labels, pinned, classes)
        self._counts = count_classes(bigrams, labels, classes + int(pinned.max()) + 1)
        self._screen = make_screen(self._counts)
        self._table = count_traits(traits, self._counts.label, self._screen.score.size)
        self._free, self._trust = np.flatnonzero(pinned < 0).astype(np.uint32), trust
        self.sizes = np.bincount(labels[self._free], minlength=classes)

    @property
    def labels(self) -> Ints:
        return self._counts.label.astype(np.int64)

    def _visit(
        self,
        temperature: Floats,
        noise: Floats,
        offsets: Indices,
        fewest: int = 0,
        watched: int = 0,
    ) -> Floats:
        regret = np.full(self._trust.size, np.inf, np.float32)
        visit = _Pass(
            self._free,
            self._trust,
            temperature,
            noise,
            offsets,
            self.sizes,
            fewest,
            watched,
            regret,
        )
        _sample(self._counts, self._screen, self._table, visit)
        return regret

    def improve(self, fewest: int = 0, watched: int = 0) -> Floats:
        """Move each free word in turn to its best class. Returns the regrets for `watched`."""
        zeros = np.zeros(self._trust.size + self.sizes.size, np.float32)
        return self._visit(zeros, zeros, np.zeros(self._free.size, np.uint32), fewest, watched)

    def anneal(self, passes: int, hot: float, heat: float, random: np.random.Generator) -> None:
        """A frequent word starts hotter by `heat`·√count, since its gains add up."""
        bigrams = self._counts.bigrams
        extra = heat * (np.sqrt((bigrams.as_first + bigrams.as_second) / 2) - 1) * self._trust
        # The highest of score + Gumbel noise is a draw from 2^score, if the noise is in bits.
        noise = (random.gumbel(size=_NOISE_SIZE + self.sizes.size) / np.log(2)).astype(np.float32)
        for left in np.linspace(1, 0, passes):
            temperature = (_COLD + left * (hot - _COLD + extra)).astype(np.float32)
            self._visit(
                temperature, noise, random.integers(0, _NOISE_SIZE, self._free.size, np.uint32)
            )


def morph(
    bigrams: Bigrams,
    pinned: Ints,
    classes: int,
    traits: Traits,
    trust: Floats,
    effort: str,
    random: np.random.Generator,
    start: Ints | None = None,
) -> Ints:
    """Label the free words with `classes` classes. From a `start`, words only move for a gain."""
    free, passes = int((pinned < 0).sum()), PASSES[effort]
    classes = min(classes, free)
    if start is None:
        # Single words cannot walk a class to where it is needed. Make too many, and merge.
        more = classes + max(_SPARE_CLASSES, classes // 4)
        sampler = Sampler(
            bigrams, pinned, random.integers(0, more, bigrams.words), more, traits, trust
        )
        sampler.anneal(passes, 2.0, 0.5, random)
        labels = merge_classes(bigrams, pinned, renumber(sampler.labels * (pinned < 0))[0], classes)
        sampler = Sampler(bigrams, pinned, labels, classes, traits, trust)
        sampler.anneal(passes, 1.5, 0.0, random)
        sampler.improve()
    else:
        sampler = Sampler(bigrams, pinned, start, classes, traits, trust)
    if (empty := np.flatnonzero(sampler.sizes == 0)).size:
        regret = sampler.improve(fewest=1, watched=int(empty[0]))
        labels = _fill(sampler.labels, sampler.sizes, regret)
        sampler = Sampler(bigrams, pinned, labels, classes, traits, trust)
    for _ in range(_SETTLING_PASSES):
        sampler.improve(fewest=1)
    return sampler.labels * (pinned < 0)


def _fill(labels: Ints, sizes: Ints, regret: Floats) -> Ints:
    """Give each empty class the word that loses least by standing alone."""
    empty = np.flatnonzero(sizes == 0).tolist()
    for word in np.argsort(regret, kind="stable"):
        if not empty:
            break
        if labels[word] < sizes.size and sizes[labels[word]] > 1:
            sizes[labels[word]] -= 1
            labels[word] = empty.pop()
    return labels


@kernel
def _sample(counts: ClassCounts, screen: Screen, table: TraitCounts, visit: _Pass) -> None:
    score = screen.score[: visit.sizes.size]
    for k in range(visit.words.size):
        word, noise = visit.words[k], visit.noise[visit.offsets[k] :]
        source, trust, temperature = counts.label[word], visit.trust[word], visit.temperature[word]
        if visit.sizes[source] == visit.fewest:
            continue
        lift(counts, word)
        score_classes(screen, counts, word)
        for c in range(score.size):
            score[c] = trust * score[c] + temperature * noise[c]
        add_trait_scores(table, word, source, screen.score)
        target = argmax(score)
        visit.regret[word] = score[target] - score[visit.watched]
        if settle(counts, screen, word, target):
            move_traits(table, word, source, target)
            visit.sizes[source] -= 1
            visit.sizes[target] += 1
