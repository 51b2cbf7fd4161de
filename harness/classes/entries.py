"""One word of a classification."""

import itertools
import operator
from typing import NamedTuple

PINNED_PREFIX = "pinned:"
"""What the tag of a closed class starts with."""
KINDS = ("word", "rare", "pseudo", "boundary")


class Entry(NamedTuple):
    word: str
    kind: str
    tokens: int
    tag: str

    @property
    def is_word(self) -> bool:
        return self.kind in ("word", "rare")


def shared_bits(a: str, b: str) -> int:
    return sum(itertools.takewhile(bool, map(operator.eq, a, b)))
