"""Features from outside the text, such as an encoder's, which need whole sentences."""

from collections.abc import Sequence
from typing import Any, Protocol

from numpy.typing import NDArray

from harness.corpus.running import RunningText

Halves = NDArray[Any]
"""A row for each token of a text, in half precision."""


class Outside(Protocol):
    """A source that gives every token a short vector, of a length up to about 1."""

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
