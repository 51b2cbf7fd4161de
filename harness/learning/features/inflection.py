"""Features for the parts of a label, which mostly show in how a word and its neighbour end."""

from typing import ClassVar

import numpy as np

from harness.learning.features.letters import hashes
from harness.learning.features.profiles import Profiles
from harness.learning.features.source import REACH, Blocks, BlockWeights, Source, Tables
from harness.learning.features.vectors import one_of_each
from tagkernels.core.arrays import Ints


class Inflection(Source):
    """Tokens are alike if they end or begin alike, and if the words before them end alike."""

    word_weights: ClassVar[BlockWeights] = {
        "last_letters": (0.067, 0, 0, 0),
        "endings": (0.034, 0, 0, 0),
        "beginnings": (0.01, 0, 0, 0),
        "short_runs": (0.04, 0, 0, 0),
    }
    context_weights: ClassVar[BlockWeights] = {"ending_before": (0.042, 0, 0, 0)}

    def of_words(self, words: Profiles) -> Blocks:
        return {
            "last_letters": words.letters.endings([1, 2]),
            "endings": words.letters.endings([3, 4, 5]),
            "beginnings": words.letters.beginnings([2, 3, 4]),
            "short_runs": words.letters.of_length(2, 3),
        }

    def tables(self, words: Profiles) -> Tables:
        spelt = [word.lower() for word in words.words]
        endings = [hashes(word[-size:] for word in spelt) for size in (1, 2, 3)]
        return {"endings": np.column_stack(endings)}

    def of_contexts(self, words: Tables, windows: Ints) -> Blocks:
        return {"ending_before": one_of_each(words["endings"][windows[:, REACH - 1]])}
