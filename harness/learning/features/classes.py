"""Features from how a word is used in the corpus: its classes, neighbours and frequency."""

from typing import ClassVar

import numpy as np

from harness.learning.features.profiles import Profiles
from harness.learning.features.source import Blocks, BlockWeights, Source
from harness.learning.features.vectors import one_of_each, unit
from harness.learning.features.vocabulary import DIMENSIONS


class WordClasses(Source):
    """Words are alike if the finer clusterings join them, and if they stand among like words."""

    word_weights: ClassVar[BlockWeights] = {
        "classes": (0.02, -0.2, -1.0, -1.2),
        "neighbours": (0.0074, -0.5, 0.1, -1.4),
        "frequency": (0.0045, 2.3, -0.6, 0.1),
    }

    def of_words(self, words: Profiles) -> Blocks:
        counts = words.counts.astype(np.float32)[:, None]
        by_ending = words.alike["endings"][:, DIMENSIONS:]
        steps = np.arange(0, 12, 0.7, dtype=np.float32)
        return {
            "classes": one_of_each(words.classes[:, words.classes.shape[1] * 2 // 5 :]),
            "neighbours": unit(counts * words.neighbours + 0.6 * by_ending),
            "frequency": unit(np.exp(-np.minimum((np.log(counts) - steps) ** 2, 20))),
        }
