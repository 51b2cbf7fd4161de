"""The exchange method: split top-down, reshuffle whole classes, anneal."""

from typing import NamedTuple

import numpy as np

from tagkernels.arrays import Ints, with_pinned
from tagkernels.bigrams import Bigrams
from tagkernels.merging import merge_classes
from tagkernels.passes import Exchanger


class Schedule(NamedTuple):
    reshuffles: int
    annealing_passes: int
    threshold: float
    """Where annealing starts, in bits for a word seen once."""
    final_passes: int
    """At most; they stop when no word moves."""


SCHEDULES = {
    "quick": Schedule(0, 8, 2.0, 1),
    "normal": Schedule(3, 40, 3.0, 5),
    "best": Schedule(8, 500, 3.5, 50),
}


def exchange(
    bigrams: Bigrams, pinned: Ints, classes: int, effort: str, random: np.random.Generator
) -> Ints:
    """Label the free words with at most `classes` classes."""
    schedule, search = SCHEDULES[effort], _Search(bigrams, pinned, random)
    classes = min(classes, search.free.size)
    for halvings in reversed(range((classes - 1).bit_length())):
        search.split(-(-classes >> halvings), search.heaviest_first(), passes=1)
    for _ in range(schedule.reshuffles):
        # Single words cannot walk a class to where it is needed; splits and merges can.
        search.split(classes + classes // 4, random.permutation(classes), passes=2)
        search.merge(classes)
    search.finish(schedule)
    return search.labels


def exchange_from(
    bigrams: Bigrams,
    pinned: Ints,
    start: Ints,
    classes: int,
    effort: str,
    random: np.random.Generator,
) -> Ints:
    """Go on from `start`: split until there are `classes`, and move words only for a gain."""
    search = _Search(bigrams, pinned, random)
    search.labels, search.classes = start, int(start.max()) + 1
    while search.classes < (wanted := min(classes, search.free.size, 2 * search.classes)):
        search.split(wanted, search.heaviest_first(), passes=1)
    search.finish(SCHEDULES[effort]._replace(annealing_passes=0))
    return search.labels


class _Search:
    def __init__(self, bigrams: Bigrams, pinned: Ints, random: np.random.Generator) -> None:
        self.bigrams, self.pinned, self.random = bigrams, pinned, random
        self.free = np.flatnonzero(pinned < 0)
        self.labels, self.classes = np.zeros(bigrams.words, np.int64), 1

    def heaviest_first(self) -> Ints:
        """Classes by their tokens, not counting those of a word that has a class to itself."""
        labels = self.labels[self.free]
        tokens = np.bincount(labels, self.bigrams.as_first[self.free], self.classes)
        return np.argsort(
            -tokens * (np.bincount(labels, minlength=self.classes) > 1), kind="stable"
        )

    def split(self, classes: int, preference: Ints, passes: int) -> None:
        """Halve classes at random, in order of `preference`, until there are `classes`."""
        sibling = np.arange(self.classes)
        sibling[preference[: classes - self.classes]] = np.arange(self.classes, classes)
        leaves = self.random.integers(0, 2, self.labels.size, np.bool_)
        self.labels, self.classes = np.where(leaves, sibling[self.labels], self.labels), classes
        self._improve(self._exchanger(), passes)

    def merge(self, classes: int) -> None:
        self.labels = merge_classes(self.bigrams, self.pinned, self.labels, classes)
        self.classes = classes
        self._improve(self._exchanger(), 1)

    def finish(self, schedule: Schedule) -> None:
        exchanger, passes = self._exchanger(), schedule.annealing_passes
        thresholds = np.linspace(schedule.threshold, 0, passes, endpoint=False, dtype=np.float32)
        exchanger.anneal(self.free, thresholds, self.random)
        self._improve(exchanger, schedule.final_passes)

    def _exchanger(self) -> Exchanger:
        labels = with_pinned(self.labels, self.pinned, self.classes)
        return Exchanger(self.bigrams, labels, self.classes)

    def _improve(self, exchanger: Exchanger, passes: int) -> None:
        for _ in range(passes):
            if not exchanger.improve(self.free):
                break
        self.labels = exchanger.labels * (self.pinned < 0)
