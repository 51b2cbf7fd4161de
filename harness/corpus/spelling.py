"""What a word's spelling shows, by rules that know no language."""

from collections.abc import Callable, Sequence

import numpy as np

from tagkernels.arrays import Ints

Spellings = dict[str, Ints]
"""By feature, a number for each word. Words with one number have that feature in common."""


def shape(word: str) -> str:
    """Whether it has a capital, a digit or a hyphen, or no letter at all."""
    marks = (
        "A" * word[:1].isupper(),
        "9" * any(map(str.isdigit, word)),
        "-" * ("-" in word),
        "." * (not any(map(str.isalpha, word))),
    )
    return "".join(marks)


FEATURES: dict[str, Callable[[str], str]] = {
    "last1": lambda word: word[-1:].lower(),
    "last2": lambda word: word[-2:].lower(),
    "last3": lambda word: word[-3:].lower(),
    "shape": shape,
}


def spellings_of(words: Sequence[str]) -> Spellings:
    spellings = {}
    for name, feature in FEATURES.items():
        numbers: dict[str, int] = {}
        values = (numbers.setdefault(feature(word), len(numbers)) for word in words)
        spellings[name] = np.fromiter(values, np.int64, len(words))
    return spellings
