"""What a source of features declares: one within the text, and one from outside it."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from numpy.typing import NDArray

from harness.corpus.running import RunningText
from harness.learning.features.profiles import Profiler, Profiles
from harness.learning.features.vectors import Sparse
from tagkernels.core.arrays import Floats, Ints

REACH = 6
"""How many tokens to either side of a token count as its context."""
Tables = dict[str, NDArray[Any]]
"""Arrays by name, each with a row for every word, and a last one for the boundary."""
Halves = NDArray[Any]
"""A row for each token of a text, in half precision."""


class Lookup(NamedTuple):
    """Rows of a table, each times a factor. They are copied only once, to where they are used."""

    table: Floats
    rows: Ints
    factors: Floats | float = 1.0


Blocks = dict[str, Floats | Sparse | Lookup]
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

    def tables(self, words: Profiles) -> Tables:
        """Return all that `of_contexts` needs of each word. It is worked out once for a word."""
        return {}

    def of_contexts(self, words: Tables, windows: Ints) -> Blocks:
        """Return the blocks that `context_weights` names, with a row for each window.

        A window has a token in its middle and `REACH` to either side, as rows of `words`. The last
        of those rows stands for everything beyond the sentence.
        """
        return {}


class Outside(Protocol):
    """A source that needs whole sentences, and gives each token a vector up to about 1 long."""

    @property
    def title(self) -> str:
        """What messages call it."""

    @property
    def width(self) -> int:
        """The length of its vectors."""

    @property
    def labels(self) -> list[str]:
        """The labels whose probabilities its columns are, or none."""

    def vectors(self, text: RunningText, earlier: Sequence[Halves]) -> Halves:
        """Describe every token of a text, given what the sources before this one made of it."""

    def stored(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """Return what a tagger's file must keep of it: some JSON with its `kind`, and arrays."""
