"""Exchange that weighs a word's spelling beside its neighbours.

A word's score for a class, in bits, is its gain in bigram log-likelihood times its `trust`, plus
what `traits` adds. Classes are sampled from those scores at a falling temperature.
"""

from typing import NamedTuple

import numpy as np

from tagkernels.core.arrays import Floats, Ints, renumber
from tagkernels.core.bigrams import Bigrams
from tagkernels.core.merging import merge_classes
from tagkernels.core.progress import Progress
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange.choosing import NOISE_SIZE, Choices, Rules
from tagkernels.exchange.passes import Exchanger
from tagkernels.exchange.search import merge_cheapest
from tagkernels.exchange.traits import Traits

PASSES = {"quick": 8, "normal": 30, "best": 200}
"""In each of the two stages."""
_COLD = 1.0  # Where annealing ends: the model's own probabilities.
_SPARE_CLASSES = 20
_SETTLING_PASSES = 3
_MERGED_ONE_BY_ONE = 256  # That is a little better, but takes cubic time.


class Evidence(NamedTuple):
    """What `morph` knows of the words: their neighbours and their spelling."""

    bigrams: Bigrams
    pinned: Ints
    traits: Traits
    trust: Floats
    """By word: the weight of its bigrams against its traits."""


class Sampler:
    """A partition whose free words can move among its first `classes` classes."""

    def __init__(self, evidence: Evidence, labels: Ints, classes: int, team: ThreadTeam) -> None:
        bigrams, pinned, traits, self._trust = evidence
        self.partition = Exchanger(bigrams, pinned, labels, classes, team, traits)
        self._free, self._classes = np.flatnonzero(pinned < 0), classes
        self._spread = (np.sqrt((bigrams.as_first + bigrams.as_second) / 2) - 1) * self._trust

    def improve(self, fewest: int = -1, watched: int = -1) -> Choices:
        """Move each free word to its best class. The arguments are those of `Rules`."""
        zeros = np.zeros(self._trust.size + self._classes, np.float32)
        rules = Rules(self._trust, zeros, noise=zeros, offsets=np.zeros(self._free.size, np.uint32))
        return self.partition.visit(self._free, rules._replace(fewest=fewest, watched=watched))

    def anneal(
        self, passes: int, hot: float, heat: float, random: np.random.Generator, progress: Progress
    ) -> None:
        """Sample every word's class in each pass, at a temperature that falls from `hot` to 1.

        A frequent word starts hotter by `heat`·√count, since its gains add up.
        """
        # The highest of score + Gumbel noise is a draw from 2^score, if the noise is in bits.
        noise = (random.gumbel(size=NOISE_SIZE + self._classes) / np.log(2)).astype(np.float32)
        for left in np.linspace(1, 0, passes):
            temperature = (_COLD + left * (hot - _COLD + heat * self._spread)).astype(np.float32)
            offsets = random.integers(0, NOISE_SIZE, self._free.size, np.uint32)
            self.partition.visit(
                self._free, Rules(self._trust, temperature, noise=noise, offsets=offsets)
            )
            progress.advance(1)


def morph(
    evidence: Evidence,
    classes: int,
    effort: str,
    random: np.random.Generator,
    team: ThreadTeam,
    progress: Progress,
    start: Ints | None = None,
) -> Ints:
    """Label the free words with `classes` classes. From a `start`, words only move for a gain."""
    (bigrams, pinned, *_), passes = evidence, PASSES[effort]
    free = np.flatnonzero(pinned < 0)
    classes = min(classes, free.size)
    if start is None:
        progress.expect(2.3 * passes + _SETTLING_PASSES)
        # Single words cannot walk a class to where it is needed. Make too many, and merge.
        more = classes + max(_SPARE_CLASSES, classes // 4)
        sampler = Sampler(evidence, random.integers(0, more, bigrams.words), more, team)
        sampler.anneal(passes, 2.0, 0.5, random, progress)
        labels = renumber(sampler.partition.labels)[0]
        if classes <= _MERGED_ONE_BY_ONE:
            labels = merge_classes(bigrams, pinned, labels, classes)
        else:
            labels = merge_cheapest(bigrams, pinned, labels, classes, team)
        sampler = Sampler(evidence, labels, classes, team)
        sampler.anneal(passes, 1.5, 0.0, random, progress)
        sampler.improve()
    else:
        sampler = Sampler(evidence, start, classes, team)
    if (empty := np.flatnonzero(sampler.partition.sizes == 0)).size:
        regret = sampler.improve(fewest=1, watched=int(empty[0])).margin
        by_regret = free[np.argsort(regret, kind="stable")]
        labels = _fill(sampler.partition.labels, sampler.partition.sizes, by_regret)
        sampler = Sampler(evidence, labels, classes, team)
    for _ in range(_SETTLING_PASSES):
        sampler.improve(fewest=1)
    return sampler.partition.labels


def _fill(labels: Ints, sizes: Ints, words: Ints) -> Ints:
    """Give each empty class the next of `words` that leaves no class empty."""
    empty = np.flatnonzero(sizes == 0).tolist()
    for word in words:
        if not empty:
            break
        if sizes[labels[word]] > 1:
            sizes[labels[word]] -= 1
            labels[word] = empty.pop()
    return labels
