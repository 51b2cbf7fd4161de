"""Split as the paper's methods do, but until a given number of classes hold a word.

A class of one word cannot split, so L levels fill fewer than 2^L classes. Since accuracy and ACMI
rise with the number of classes, that is a handicap beside a method that fills them all.
"""

import numpy as np

from tagkernels.core.acmi import acmi
from tagkernels.core.arrays import Ints, with_pinned
from tagkernels.core.bigrams import Bigrams, classes_as_words
from tagkernels.topdown.levels import ENGINES, split_level


def fill_classes(
    bigrams: Bigrams,
    pinned: Ints,
    classes: int,
    engine: str,
    random: np.random.Generator | None,
    one_per_pair: bool,
) -> tuple[Ints, Ints]:
    """Go on level by level until there are `classes` classes, or no class splits.

    The arguments are those of `split_levels`. Of a level that would make too many, only the
    splits that gain most are kept. Returns the words' classes, numbered from left to right in
    the tree, and the level at which each class parted from the next.
    """
    searcher, free = ENGINES[engine](bigrams), pinned < 0
    labels, parted = np.zeros(bigrams.words, np.int64), np.zeros(0, np.int64)
    while (made := parted.size + 1) < classes:
        bits = split_level(searcher, labels, pinned, made, random, one_per_pair)[0]
        halves = 2 * labels + bits
        is_filled = np.bincount(halves[free], minlength=2 * made) > 0
        split = np.flatnonzero(is_filled[::2] & is_filled[1::2])
        if not split.size:
            break
        if made + split.size > classes:
            split = _best_splits(bigrams, pinned, halves, made, split, classes - made)
        labels = labels + np.searchsorted(split, labels) + bits * np.isin(labels, split)
        parted = np.insert(parted, split, parted.max(initial=0) + 1)
    return labels, parted


def _best_splits(
    bigrams: Bigrams, pinned: Ints, halves: Ints, made: int, split: Ints, wanted: int
) -> Ints:
    """The `wanted` classes among `split` that add most ACMI by splitting alone, in rising order."""
    table, table_pinned = classes_as_words(bigrams, pinned, halves, 2 * made)
    whole = with_pinned(np.arange(table.words) // 2, table_pinned, made + 1)
    scores = [
        acmi(table, np.where(np.arange(table.words) == 2 * label + 1, made, whole))
        for label in split.tolist()
    ]
    return np.sort(split[np.argsort(np.negative(scores), kind="stable")[:wanted]])
