"""One word of a classification."""

from typing import NamedTuple

PINNED_PREFIX = "pinned:"
"""What the tag of a closed class starts with."""


class Entry(NamedTuple):
    word: str
    kind: str
    """word, rare, pseudo or boundary."""
    tokens: int
    tag: str

    @property
    def is_word(self) -> bool:
        return self.kind in ("word", "rare")
