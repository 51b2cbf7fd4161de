"""What a source of features declares about itself."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from harness.learning.features.profiles import Profiler, Profiles
from harness.learning.features.vectors import Sparse
from tagkernels.core.arrays import Floats, Ints

REACH = 6
"""How many tokens to either side of a token count as its context."""
Blocks = dict[str, Floats | Sparse]
"""Kinds of feature by name, each with a row for every word or token."""
BlockWeights = Mapping[str, Sequence[float]]
"""By block: its weight, then how its logarithm grows with a word's rarity, with its frequency, and
with the brevity of the text's records. examples/tune_teaching.py finds these numbers."""


class Source:
    """Describes words out of context, tokens in their context, or both."""

    word_weights: ClassVar[BlockWeights] = {}
    context_weights: ClassVar[BlockWeights] = {}

    def __init__(self, profiler: Profiler) -> None:
        self.profiler = profiler

    def of_words(self, words: Profiles) -> Blocks:
        """Return the blocks that `word_weights` names, with a row for each word."""
        return {}

    def of_contexts(self, words: Profiles, windows: Ints) -> Blocks:
        """Return the blocks that `context_weights` names, with a row for each window.

        A window has a token in its middle and `REACH` to either side, as rows of `words`. The last
        of those rows stands for everything beyond the sentence.
        """
        return {}
