"""Make clusterings from elsewhere fit for teaching: complete, and of useful sizes."""

from collections.abc import Sequence

import numpy as np

from harness.corpus.model import Corpus
from harness.learning.features.vocabulary import MOST_CLASSES
from tagkernels.core.arrays import Ints, renumber
from tagkernels.core.bigrams import Bigrams, make_bigrams
from tagkernels.core.merging import merge_classes
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange.passes import tag_rare_words
from tagkernels.exchange.search import merge_cheapest

_COARSE_SIZES = (80, 45, 17)
_OF_EACH_SIZE = 3
_ABOUT = 1.5


def usable(corpus: Corpus, clusterings: Sequence[Ints]) -> list[Ints]:
    """Each has a class, or −1, for the corpus's real words and then for any others.

    A word with −1 is placed by its neighbours. Where no clustering is about one of the coarse
    sizes, finer ones are merged down to it, so that related classes share what is learnt.
    """
    words = clusterings[0].size
    number = np.append(np.arange(corpus.types), words)  # The boundary is last, and pinned.
    first, second, counts = corpus.bigrams
    bigrams = make_bigrams(number[first], number[second], counts, words + 1)
    pinned = np.append(np.full(words, -1), 0)
    whole = []
    for labels in (np.append(labels, 0) for labels in clusterings):
        if (lacking := np.flatnonzero(labels < 0)).size:
            labels = tag_rare_words(bigrams, labels, pinned, lacking)
        whole.append(_merged(bigrams, pinned, labels, MOST_CLASSES))
    for size in _COARSE_SIZES:
        ratios = [(labels.max() + 1) / size for labels in whole]
        if not any(1 / _ABOUT <= ratio <= _ABOUT for ratio in ratios):
            finer = [labels for labels, ratio in zip(whole, ratios, strict=True) if ratio > 1]
            whole += [_merged(bigrams, pinned, own, size) for own in finer[:_OF_EACH_SIZE]]
    return [labels[:-1] for labels in whole]


def _merged(bigrams: Bigrams, pinned: Ints, labels: Ints, most: int) -> Ints:
    labels, size = _numbered(labels)
    while size > max(most, MOST_CLASSES):  # Merging one pair at a time takes cubic time.
        fewer = max(MOST_CLASSES, size - size // 4)
        labels, size = _numbered(merge_cheapest(bigrams, pinned, labels, fewer, ThreadTeam()))
    return _numbered(merge_classes(bigrams, pinned, labels, most))[0] if size > most else labels


def _numbered(labels: Ints) -> tuple[Ints, int]:
    free, size = renumber(labels[:-1])
    return np.append(free, 0), size
