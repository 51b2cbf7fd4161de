"""What a method is given, and what it gives back."""

import time
from typing import NamedTuple

import numpy as np

from harness.corpus.items import Items
from tagkernels.core.arrays import Floats, Ints
from tagkernels.core.merging import merge_classes
from tagkernels.core.progress import Progress
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange.passes import tag_rare_words
from tagkernels.topdown.climb import Work
from tagkernels.topdown.tree import grow_tree


class Cost(NamedTuple):
    """The time that some work took, by the clock and in the CPU."""

    seconds: float
    cpu_seconds: float


class Solution(NamedTuple):
    """A method's tags, and what finding them cost."""

    tags: Ints
    """By item, `job.levels` bits each."""
    total: Cost
    levels: tuple[tuple[Cost, Work], ...] = ()
    """Only from a method that works level by level."""
    placing_seconds: float = 0.0
    """Spent, outside `total`, on words that the method left out."""
    memberships: Floats | None = None
    """Items × tags in rising order, from a method whose classes are soft."""


class Stopwatch:
    """Times work from when it is made. For one thread it leaves out other threads' CPU time."""

    def __init__(self, threads: int = 1) -> None:
        self._cpu_clock = time.thread_time if threads == 1 else time.process_time
        self._wall, self._cpu = time.perf_counter(), self._cpu_clock()

    def read(self) -> Cost:
        return Cost(time.perf_counter() - self._wall, self._cpu_clock() - self._cpu)


class Job(NamedTuple):
    """One trial as a method sees it: the items to classify, how finely, and with what means."""

    items: Items
    classes: int
    levels: int
    seed: int
    random: np.random.Generator
    watch: Stopwatch
    """Started as the method was called."""
    team: ThreadTeam
    progress: Progress
    start: Ints | None = None
    """By item: its class in the file to go on from, numbered from 0, or −1 if it has none."""

    def start_with(self, classes: int) -> Ints:
        """The classes of `start`, with every free item placed, merged down to at most `classes`."""
        assert self.start is not None
        bigrams, pinned = self.items.bigrams, self.items.pinned
        lacking = np.flatnonzero((self.start < 0) & (pinned < 0))
        labels = tag_rare_words(bigrams, self.start, pinned, lacking) * (pinned < 0)
        return (
            merge_classes(bigrams, pinned, labels, classes) if labels.max() >= classes else labels
        )

    def tree_over(self, labels: Ints) -> Ints:
        """Tags for flat classes, from a tree that is grown over them."""
        return grow_tree(
            self.items.bigrams, self.items.pinned, labels, self.levels, self.random, self.team
        )

    def flat(self, labels: Ints) -> Solution:
        """Finish a flat method: grow a tree over the items' `labels`, and stop the watch."""
        return Solution(self.tree_over(labels), self.watch.read())
