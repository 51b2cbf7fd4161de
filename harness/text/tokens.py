"""Cut text into tokens with array operations: no Python object is made for each token."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harness import limits
from harness.errors import HarnessError
from tagkernels.arrays import Flags, Indices, Ints

LINE_END = "\n"
"""Stands among the tokens wherever a record ends; no word can contain it."""

_UNSEEN, _SPACE, _NEWLINE, _INVISIBLE, _LETTER, _MARK, _APOSTROPHE, _STROKE, _SYMBOL = range(9)
_NEWLINES = "\n\r\x85\u2028\u2029"
_STROKES = "-.=*_~"  # Repeated, they make one dash, ellipsis or rule.
_JOINERS = "\u200c\u200d"
_ZERO_WIDTH_SPACES = "\u200b\0"


class Tokens(NamedTuple):
    """A run of tokens: the k-th is `spellings[order[k]]`."""

    spellings: list[str]
    order: Indices


def tokens_of(sequence: Iterable[str]) -> Tokens:
    numbers: dict[str, int] = {}
    order = np.fromiter((numbers.setdefault(token, len(numbers)) for token in sequence), np.uint32)
    return Tokens(list(numbers), order)


def normalise(token: str, lowercase: bool) -> str:
    """The form under which a token is counted and looked up. It holds no white space."""
    if not token.isalnum() and token != LINE_END:
        token = re.sub(r"\s+", "_", token.strip())
    token = token.lower() if lowercase else token
    return token if token.isascii() else unicodedata.normalize("NFC", token)


def _kind(character: str, tokenizer: str) -> int:
    category = unicodedata.category(character)
    if character in _NEWLINES:
        return _NEWLINE
    if character.isspace() or character in _ZERO_WIDTH_SPACES:
        return _SPACE
    if category == "Cf" and character not in _JOINERS:
        return _INVISIBLE
    if tokenizer == "whitespace" or category[0] in "LN":
        return _LETTER
    if category[0] == "M" or character in _JOINERS:
        return _MARK
    if character in _STROKES:
        return _STROKE
    return _APOSTROPHE if character in "'’" else _SYMBOL


class Tokenizer:
    """`words`: runs of letters, digits and marks, with inner apostrophes; each symbol alone,
    but for runs such as `--` and `...`.

    `whitespace`: whatever stands between spaces.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._kinds = np.zeros(0x110000, np.uint8)

    def __call__(self, blocks: Iterable[str], source: str) -> Iterator[Tokens]:
        rest = ""
        for block in blocks:
            tokens, rest = self._cut(rest + block, source, final=False)
            yield tokens
        yield self._cut(rest, source, final=True)[0]

    def _cut(self, text: str, source: str, final: bool) -> tuple[Tokens, str]:
        """Tokenize `text`, but hand back its last tokens if more text could extend them."""
        codec, unit = ("ascii", np.uint8) if text.isascii() else ("utf-32-le", np.uint32)
        codes: NDArray[Any] = np.frombuffer(text.encode(codec), unit)
        kinds = self._kinds.take(codes)
        if not kinds.all():
            for code in np.unique(codes[kinds == _UNSEEN]).tolist():
                self._kinds[code] = _kind(chr(code), self._name)
            kinds = self._kinds.take(codes)
        if (invisible := kinds == _INVISIBLE).any():
            codes, kinds = codes[~invisible], kinds[~invisible]
        starts, kept = _token_starts(codes, kinds), kinds != _SPACE
        packed = codes[kept]
        offsets = np.append(np.flatnonzero(starts[kept]), packed.size)
        if np.diff(offsets).max(initial=0) > limits.TOKEN_CHARACTERS:
            raise HarnessError(
                f"{source} has a token of over {limits.TOKEN_CHARACTERS:,} characters. "
                "Put spaces between its words, or remove it."
            )
        rest = ""
        if not final and kept.size and kept[-1]:
            # The last two may yet become one, as "it" and "'" do before "s".
            rest = codes[np.flatnonzero(starts)[-2:][0] :].tobytes().decode(codec)
            offsets = offsets[: max(1, offsets.size - 2)]
        return _distinct(packed, offsets, codec), rest


def _token_starts(codes: NDArray[Any], kinds: NDArray[np.uint8]) -> Flags:
    in_word, mark = kinds == _LETTER, kinds == _MARK
    if mark.any():  # A mark belongs to whatever it follows; after a space it opens a word.
        base = np.maximum.accumulate(np.where(mark, 0, np.arange(kinds.size)))
        in_word |= mark & (kinds[base] <= _MARK)
    in_word[1:-1] |= (kinds[1:-1] == _APOSTROPHE) & in_word[:-2] & (kinds[2:] == _LETTER)
    starts: Flags = kinds != _SPACE
    starts[1:] &= ~(in_word[1:] & in_word[:-1]) & (in_word[1:] | ~mark[1:])
    starts[1:] &= (kinds[1:] != _STROKE) | (codes[1:] != codes[:-1])
    return starts


def _distinct(packed: NDArray[Any], offsets: Ints, codec: str) -> Tokens:
    buffers = [None, pa.py_buffer(offsets * packed.itemsize), pa.py_buffer(packed)]
    encoded = pa.Array.from_buffers(
        pa.large_binary(), offsets.size - 1, buffers
    ).dictionary_encode()
    spellings = [raw.decode(codec) for raw in encoded.dictionary.to_pylist()]
    order = np.frombuffer(encoded.indices.buffers()[1] or b"", np.uint32, len(encoded))
    return Tokens([LINE_END if token in _NEWLINES else token for token in spellings], order)
