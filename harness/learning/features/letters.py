"""What the spelling of words shows, as hashed features. No rule here knows a language."""

import functools
import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from harness.corpus.spelling import letters_of
from harness.learning.features.vectors import Keys, Sparse
from tagkernels.core.arrays import Flags, Ints

MOST_LETTERS = 40
_FIRST_IDEOGRAPH, _LAST_IDEOGRAPH = 0x2E80, 0x9FFF
_MIX = np.uint64(0x9E3779B97F4A7C15)
_BEFORE_TWO_MORE = re.compile(r"(.)(?=\1\1)")


def hashes(texts: Iterable[str]) -> Keys:
    return np.array([zlib.crc32(text.encode()) for text in texts], np.uint64)


class _Kinds(dict[int, str]):
    """A table for `str.translate` that turns letters into A, a or x, and digits into 9."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        category = unicodedata.category(character)
        by_case = {"Lu": "A", "Lt": "A", "Ll": "a", "Nd": "9"}.get(category)
        self[code] = by_case or ("x" if category[0] in "LM" else character)
        return self[code]


_KINDS = _Kinds()


def outline(word: str) -> str:
    """A word's pattern of capitals, small letters and digits: `McCoy-123` gives `AaAaa-99`."""
    return _at_most_twice(word.translate(_KINDS))


@functools.lru_cache(1 << 14)  # There are far fewer patterns than words.
def _at_most_twice(pattern: str) -> str:
    return _BEFORE_TWO_MORE.sub("", pattern)


def categories(word: str) -> str:
    """Which of Unicode's major categories it has, such as `LP` for letters and punctuation."""
    if word.isalpha():
        return "L"
    return "".join(sorted({unicodedata.category(character)[0] for character in word}))


class Letters:
    """The runs of letters in some words. A mark at each end of a word counts as a letter."""

    def __init__(self, words: Sequence[str]) -> None:
        half = MOST_LETTERS // 2
        plain = (letters_of(word.lower()) for word in words)
        marked = [f"\2{w[:half] + w[-half:] if w[MOST_LETTERS:] else w}\3" for w in plain]
        sizes = np.fromiter(map(len, marked), np.int64, len(marked))
        self.lengths: Ints = sizes - 2
        self._codes = np.frombuffer("".join(marked).encode("utf-32-le"), "<u4").astype(np.uint64)
        self._word = np.repeat(np.arange(len(words)), sizes)
        self._to_end = sizes.cumsum()[self._word] - np.arange(self._word.size)
        self._is_start = self._to_end == sizes[self._word]
        self._hashes = [self._codes]

    def runs(self) -> Sparse:
        """Runs of about a morpheme: three or four letters, or else one or two ideographs."""
        is_ideograph = (self._codes >= _FIRST_IDEOGRAPH) & (self._codes <= _LAST_IDEOGRAPH)
        is_dense = (np.bincount(self._word, is_ideograph) > 0)[self._word]
        return self._chosen({1: is_dense, 2: is_dense, 3: ~is_dense, 4: ~is_dense})

    def pairs(self) -> Sparse:
        """Single letters, and neighbouring ones."""
        return self.of_length(1, 2)

    def of_length(self, *lengths: int) -> Sparse:
        """All the runs of these lengths."""
        return self._chosen(dict.fromkeys(lengths, np.ones_like(self._is_start)))

    def beginnings(self, lengths: Iterable[int] = range(2, 8)) -> Sparse:
        """Each word's first letters, for each of these lengths."""
        return self._chosen({length + 1: self._is_start for length in lengths})

    def endings(self, lengths: Iterable[int] = range(1, 6)) -> Sparse:
        """Each word's last letters, for each of these lengths."""
        return self._chosen({length + 1: self._to_end == length + 1 for length in lengths})

    def _chosen(self, starts: dict[int, Flags]) -> Sparse:
        """The runs of each length that open at its `starts`. Each word's row has length 1."""
        keys, rows = [], []
        for length, is_chosen in starts.items():
            is_whole = self._to_end >= length if length > 1 else self._codes > 3
            [at] = (is_chosen & is_whole).nonzero()
            rows.append(self._word[at])
            keys.append(self._hash(length)[at])
        owners = np.concatenate(rows)
        values = (np.bincount(owners)[owners] ** -0.5).astype(np.float32)
        return Sparse(owners, np.concatenate(keys), values)

    def _hash(self, length: int) -> Keys:
        """The hash of the run of this length that starts at each letter."""
        while len(self._hashes) < length:
            longer, later = self._hashes[-1] * _MIX, self._codes[len(self._hashes) :]
            longer[: later.size] += later
            self._hashes.append(longer)
        return self._hashes[length - 1]
