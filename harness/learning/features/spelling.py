"""Features from a word's letters, and from the words that are spelt like it."""

from typing import ClassVar

import numpy as np

from harness.learning.features.letters import categories, hashes
from harness.learning.features.profiles import Profiles
from harness.learning.features.source import Blocks, BlockWeights, Source
from harness.learning.features.vectors import one_of_each, unit
from harness.learning.features.vocabulary import DIMENSIONS


class Spelling(Source):
    """Words are alike if they share runs of letters or a shape. An unseen word has no more."""

    word_weights: ClassVar[BlockWeights] = {
        "classes_by_runs": (0.036, 0.1, -1.0, -2.9),
        "classes_by_beginnings": (0.014, -0.5, 1.4, -0.6),
        "classes_by_stem": (0.0071, -0.1, 0.1, -0.2),
        "neighbours_by_runs": (0.0097, 0.3, -0.5, -1.1),
        "neighbours_by_beginnings": (0.0063, -0.7, 0.5, 0.2),
        "neighbours_by_endings": (0.013, -0.3, -1.2, -1.7),
        "runs": (0.03, 1.0, -1.7, -1.2),
        "letters": (0.0022, -0.5, -0.1, -0.3),
        "initial": (0.0021, -1.4, 0.2, 1.3),
        "length": (0.005, 0.5, -0.9, -1.7),
        "categories": (0.069, 0.9, 2.0, -1.3),
        "outline": (0.01, -1.0, -1.5, -1.3),
        "case": (0.011, 0.7, -0.9, -0.6),
    }

    def of_words(self, words: Profiles) -> Blocks:
        has_capital = np.array([word != word.lower() for word in words.words])
        return {
            "classes_by_runs": unit(words.alike["runs"][:, :DIMENSIONS]),
            "classes_by_beginnings": unit(words.alike["beginnings"][:, :DIMENSIONS]),
            "classes_by_stem": words.stems,
            **{f"neighbours_by_{k}": unit(own[:, DIMENSIONS:]) for k, own in words.alike.items()},
            "runs": words.letters.runs(),
            "letters": words.letters.pairs(),
            "initial": words.letters.beginnings([1]),
            "length": one_of_each(np.minimum(words.letters.lengths, 8)),
            "categories": one_of_each(hashes(map(categories, words.words))),
            "outline": one_of_each(words.outlines),
            "case": one_of_each(2 * has_capital + words.has_lower_case),
        }
