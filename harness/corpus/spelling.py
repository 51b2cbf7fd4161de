"""What a word's spelling shows, by rules that know no language."""

from collections.abc import Callable, Sequence

import numpy as np

from tagkernels.arrays import Ints

Spellings = dict[str, Ints]
"""By feature, a number for each word. Words with one number have that feature in common."""


def shape(word: str) -> str:
    """Whether it opens with a capital, holds a digit or a hyphen, or has no letter at all."""
    if word.isalpha():
        return "A" * word[0].isupper()
    marks = (
        "A" * word[:1].isupper(),
        "9" * any(map(str.isdigit, word)),
        "-" * ("-" in word),
        "." * (not any(map(str.isalpha, word))),
    )
    return "".join(marks)


def _ending(letters: int) -> Callable[[str], str]:
    return lambda word: word.lower()[-letters:]


def _beginning(letters: int) -> Callable[[str], str]:
    return lambda word: word.lower()[:letters]


ENDINGS = {f"last{letters}": _ending(letters) for letters in (1, 2, 3)}
BEGINNINGS = {f"first{letters}": _beginning(letters) for letters in (1, 2, 3)}
FEATURES = {**ENDINGS, **BEGINNINGS, "shape": shape}


def spellings_of(words: Sequence[str]) -> Spellings:
    spellings = {}
    for name, feature in FEATURES.items():
        numbers: dict[str, int] = {}
        values = (numbers.setdefault(feature(word), len(numbers)) for word in words)
        spellings[name] = np.fromiter(values, np.int64, len(words))
    return spellings
