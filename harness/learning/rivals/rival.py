"""What a tagger that is not ours takes and gives. It makes its own features from the text."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText
from harness.learning.features.letters import outline
from tagkernels.core.arrays import Floats, Ints


class Task(NamedTuple):
    """What a rival is made with."""

    text: RunningText
    candidates: Ints
    """The places that it may be given answers for."""
    seed: int
    brown_paths: Callable[[int], Mapping[str, str]]
    """Gives each word's bits in a Brown clustering with so many classes."""


class Guesses(NamedTuple):
    """What a rival makes of some tokens."""

    labels: NDArray[np.object_]
    scores: Floats | None = None
    """Tokens × labels, if it has any. The highest is that of the token's label."""


class Rival(Protocol):
    """A tagger that learns afresh from all the answers so far."""

    def untaught(self) -> "Rival":
        """Give another of its kind, whose next fit neither depends on this one's nor alters it."""

    def fit(self, places: Ints, labels: Sequence[str]) -> None:
        """Learn from the labels of these tokens. Later calls only add to their end."""

    def predict(self, text: RunningText, places: Ints) -> Guesses:
        """Label some tokens of the text that it was taught on, or of another."""


def spans_around(text: RunningText, places: Ints) -> tuple[list[list[int]], Ints]:
    """List the sentences that have these places, and find each place among their tokens."""
    starts = text.sentence_starts
    ends = np.unique(starts.searchsorted(places, "right"))
    spans = np.column_stack((starts[ends - 1], starts[ends])).tolist()
    return spans, text.whole_sentences(places).searchsorted(places)


def features_of(words: Sequence[str], paths: Mapping[str, str]) -> list[list[str]]:
    """Give each token the words up to two away, its affixes and shape, and prefixes of `paths`."""
    padded, rows = ["<s>", "<s>", *(word.lower() for word in words), "</s>", "</s>"], []
    bits = ["", *(paths.get(word, "") for word in words), ""]
    for k, word in enumerate(words):
        low = padded[k + 2]
        own = ["bias", f"shape={outline(word)}", *(f"w{d}={padded[k + d]}" for d in range(5))]
        own += [f"p{n}={low[:n]}" for n in range(1, 5)] + [f"s{n}={low[-n:]}" for n in range(1, 5)]
        if paths:
            own += [f"c{n}={bits[k + 1][:n]}" for n in (2, 3, 4, 6, 99)]
            own += [f"c{d}{n}={bits[k + d][:n]}" for d in (0, 2) for n in (3, 99)]
        rows.append(own)
    return rows
