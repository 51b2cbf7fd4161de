"""The marks that stand between the fields of a row, and belong to none."""

from collections.abc import Iterable

import numpy as np

from tagkernels.core.arrays import Flags

SEPARATORS = ",;:|،؛，；：、"
"""These are no part of a word, even if they are written against it."""
_ALONE = frozenset(SEPARATORS + "./\\-–—·•")
"""A token of only these is a separator. Against a word, as in `Inc.` or `-5`, they belong to it."""


def is_separator(token: str) -> bool:
    """Tell whether a token is nothing but a separator."""
    return _ALONE.issuperset(token)


def are_separators(tokens: Iterable[str]) -> Flags:
    """Tell the same of many."""
    return np.fromiter(map(is_separator, tokens), np.bool_)


def end_with_separators(tokens: Iterable[str]) -> Flags:
    """Tell the tokens after which a field may well end. A full stop may only abbreviate."""
    ends = (own[-1:] in SEPARATORS or (is_separator(own) and own != ".") for own in tokens)
    return np.fromiter(ends, np.bool_)
