"""Find a word or a phrase in a text, however the text was cut into tokens."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from harness.corpus.running import RunningText
from harness.teaching.answers.rows import key_of
from tagkernels.core.arrays import Ints

_LONGEST_QUERY = 300
_EDGES = re.compile(r"^[^\w]*+(.*?\w)[^\w]*$")


class Finder:
    """Compares letters alone: case and spaces make no difference, nor marks stuck to the ends."""

    def __init__(self, text: RunningText) -> None:
        self._text = text

    def find(self, query: str) -> tuple[Ints, Ints]:
        """Return the first place of each match, and the place after its last."""
        wanted, text = _squeezed(query), self._text
        if not 0 < len(wanted) <= _LONGEST_QUERY:
            return np.zeros((2, 0), np.int64)  # type: ignore[return-value]
        # By the number of letters matched: the matches so far, as columns of a start and an end.
        partial = defaultdict[int, list[Ints]](list)
        for done in range(len(wanted)):
            if done and not partial[done]:
                continue
            so_far = np.hstack(partial[done]) if done else np.tile(np.arange(len(text)), (2, 1))
            so_far = so_far[:, so_far[1] < len(text)]
            following = text.tokens[so_far[1]]
            for end in range(done + 1, len(wanted) + 1):
                if spellings := self._spellings(wanted[done:end], not done, end == len(wanted)):
                    matched = so_far[:, np.isin(following, spellings)]
                    partial[end].append(matched + np.array([[0], [1]]))
        found = np.unique(np.hstack([np.zeros((2, 0), np.int64), *partial[len(wanted)]]), axis=1)
        first, last = text.sentence_starts.searchsorted(found - np.array([[0], [1]]), "right")
        return found[0, first == last], found[1, first == last]

    def words_with(self, part: str) -> Iterator[str]:
        """List the words that contain `part`."""
        wanted = _squeezed(part)
        return (self._text.spellings[own[0]] for key, own in self._whole.items() if wanted in key)

    def _spellings(self, piece: str, is_first: bool, is_last: bool) -> list[int]:
        """The spellings that are this piece of the query, and perhaps marks at the query's ends."""
        found = _EDGES.fullmatch(piece)
        return self._whole.get(piece, []) + [
            number
            for key, number in self._marked.get(found[1] if found else "", ())
            if piece in key and (is_first or key.startswith(piece))
            if is_last or key.endswith(piece)
        ]

    @functools.cached_property
    def _whole(self) -> dict[str, list[int]]:
        numbers = defaultdict[str, list[int]](list)
        for number, spelling in enumerate(self._text.spellings):
            numbers[_squeezed(spelling)].append(number)
        return dict(numbers)

    @functools.cached_property
    def _marked(self) -> dict[str, list[tuple[str, int]]]:
        """By a word without the marks at its ends: the spellings that have such marks."""
        marked = defaultdict[str, list[tuple[str, int]]](list)
        for key, numbers in self._whole.items():
            found = len(key) <= _LONGEST_QUERY and _EDGES.fullmatch(key)
            if found and found[1] != key:
                marked[found[1]] += [(key, number) for number in numbers]
        return dict(marked)


def _squeezed(text: str) -> str:
    return key_of(text).replace("_", "") or text.strip()
