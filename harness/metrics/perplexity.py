"""Perplexity of a class bigram model on held-out text. docs/evaluation.md gives the model."""

from functools import cached_property

import numpy as np

from harness.corpus.model import Corpus
from harness.metrics.partitions import contingency
from tagkernels.arrays import Ints


class HeldOut:
    """Held-out bigrams in the training corpus's numbering. Unknown words are not predicted."""

    def __init__(self, training: Corpus, heldout: Corpus) -> None:
        numbers = {word: number for number, word in enumerate(training.words)}
        number = np.array([numbers.get(word, -1) for word in heldout.words])
        first, second, count = heldout.bigrams
        known = number[second] >= 0
        self._training = training
        self._first, self._second, self._count = (
            number[first[known]],
            number[second[known]],
            count[known],
        )
        self.unknown_share = float(1 - self._count.sum() / count.sum())

    @cached_property
    def unigram_perplexity(self) -> float:
        return self.perplexity(np.zeros(len(self._training.words), np.int64))

    def perplexity(self, labels: Ints) -> float:
        """`labels[w]` is the class of the training corpus's word w."""
        training, classes = self._training, int(labels.max()) + 1
        sizes = np.bincount(labels, training.counts, classes)
        first, second, count = training.bigrams
        rows, columns, cell_counts = contingency(labels[first], labels[second], count)
        cells = rows * classes + columns
        row_counts = np.bincount(rows, cell_counts, classes)
        row_kinds = np.maximum(1, np.bincount(rows, minlength=classes))

        context, target = labels[self._first], labels[self._second]
        keys = context * classes + target
        place = np.minimum(np.searchsorted(cells, keys), cells.size - 1)
        seen = np.where(cells[place] == keys, cell_counts[place], 0)
        prior = sizes[target] / sizes.sum()
        witten_bell = (seen + row_kinds[context] * prior) / (
            row_counts[context] + row_kinds[context]
        )
        of_class = np.where(self._first < 0, prior, witten_bell)
        of_word = of_class * training.counts[self._second] / sizes[target]
        return float(np.exp(-np.average(np.log(of_word), weights=self._count)))
