"""The paper's methods: one more bit of every tag at each level."""

from collections.abc import Iterator

import numpy as np

from tagkernels.core.arrays import Ints, with_pinned
from tagkernels.core.bigrams import Bigrams
from tagkernels.topdown.climb import Work
from tagkernels.topdown.fast_engine import FastEngine
from tagkernels.topdown.paper_engine import PaperEngine

ENGINES: dict[str, type[FastEngine | PaperEngine]] = {"fast": FastEngine, "paper": PaperEngine}


def split_levels(
    bigrams: Bigrams,
    pinned: Ints,
    levels: int,
    engine: str,
    random: np.random.Generator | None,
    one_per_pair: bool,
) -> Iterator[tuple[Ints, Work]]:
    """Yield the tags so far, and the work done, after each level.

    `pinned[w]` is word w's pinned class, or −1 if it is free; a pinned word's tag stays 0.
    Each level starts from bits drawn from `random`, or from zeros without it.
    """
    searcher = ENGINES[engine](bigrams)
    tags = np.zeros(bigrams.words, np.int64)
    for level in range(levels):
        bits, work = split_level(searcher, tags, pinned, 1 << level, random, one_per_pair)
        tags = 2 * tags + bits
        yield tags, work


def split_level(
    searcher: FastEngine | PaperEngine,
    labels: Ints,
    pinned: Ints,
    classes: int,
    random: np.random.Generator | None,
    one_per_pair: bool,
) -> tuple[Ints, Work]:
    """Each word's next bit, where the free words' `labels` are below `classes`."""
    free, pairs = pinned < 0, classes + int(pinned.max()) + 1
    bits = np.zeros_like(labels) if random is None else random.integers(0, 2, labels.size) * free
    pair = with_pinned(labels, pinned, classes)
    return searcher.split(pair, bits, np.arange(pairs) >= classes, one_per_pair)
