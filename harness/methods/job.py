"""What a method is given, and what it gives back."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harness.corpus.items import Items
from harness.trial.identity import Config
from tagkernels.arrays import Ints
from tagkernels.bigrams import Bigrams
from tagkernels.climb import Work
from tagkernels.tree import grow_tree

FlatSearch = Callable[[Bigrams, Ints, int, str, np.random.Generator], Ints]
"""From bigrams, pinned classes, the number of classes, the effort and a generator to labels."""


class Job(NamedTuple):
    items: Items
    config: Config
    seed: int
    random: np.random.Generator


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float


class Solution(NamedTuple):
    tags: Ints
    """By item, `config.levels` bits each."""
    total: Cost
    levels: tuple[tuple[Cost, Work], ...] = ()
    """Only from a method that works level by level."""


class Stopwatch:
    def __init__(self) -> None:
        self._wall, self._cpu = time.perf_counter(), time.thread_time()

    def read(self) -> Cost:
        return Cost(time.perf_counter() - self._wall, time.thread_time() - self._cpu)


def tree_over(job: Job, labels: Ints) -> Ints:
    return grow_tree(job.items.bigrams, job.items.pinned, labels, job.config.levels, job.random)


def solve_flat(job: Job, search: FlatSearch) -> Solution:
    """Time a flat method together with the tree over its classes."""
    items, config, watch = job.items, job.config, Stopwatch()
    labels = search(items.bigrams, items.pinned, config.max_classes, config.effort, job.random)
    return Solution(tree_over(job, labels), watch.read())
