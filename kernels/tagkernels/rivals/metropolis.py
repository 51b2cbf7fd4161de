"""Jardino and Adda's simulated annealing: a random word, a random class, Metropolis's rule."""

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import kernel
from tagkernels.core.arrays import Indices, Ints, with_pinned
from tagkernels.core.bigrams import Bigrams
from tagkernels.core.class_table import ClassCounts, count_classes, gather, join_gain, move

PROPOSALS_PER_WORD_AND_CLASS = {"quick": 1, "normal": 5, "best": 25}
_CHUNK = 1 << 16


def metropolis(
    bigrams: Bigrams,
    pinned: Ints,
    classes: int,
    effort: str,
    hot: float,
    cold: float,
    random: np.random.Generator,
    start: Ints | None = None,
) -> Ints:
    """Label the free words with at most `classes` classes, from one or, cold, from `start`.

    The temperature falls geometrically from `hot` to `cold`, in bits of the text's likelihood.
    """
    free = np.flatnonzero(pinned < 0).astype(np.uint32)
    classes = min(classes, free.size)
    hot = hot if start is None else cold
    start = with_pinned(np.zeros_like(pinned) if start is None else start, pinned, classes)
    counts = count_classes(bigrams, start, classes + int(pinned.max()) + 1)
    proposals = PROPOSALS_PER_WORD_AND_CLASS[effort] * free.size * classes
    for begin in range(0, proposals, _CHUNK):
        progress = np.arange(begin, min(begin + _CHUNK, proposals)) / proposals
        words = random.choice(free, progress.size)
        targets = random.integers(0, classes, progress.size, np.uint32)
        # Accepting with probability exp(−loss / T) is accepting a loss below T·Exp(1).
        allowance = hot * (cold / hot) ** progress * random.exponential(size=progress.size)
        propose(counts, words, targets, allowance)
    return counts.label.astype(np.int64)


@kernel
def propose(
    counts: ClassCounts, words: Indices, targets: Indices, allowance: NDArray[np.float64]
) -> None:
    """Move words[k] to targets[k] if that loses under allowance[k] bits."""
    for k in range(words.size):
        word, source = words[k], counts.label[words[k]]
        if source == targets[k]:
            continue
        gather(counts, word)
        loss = join_gain(counts, word, source) - join_gain(counts, word, targets[k])
        if loss < allowance[k] * counts.bigrams.xlogx.scale:
            move(counts, word, targets[k])
