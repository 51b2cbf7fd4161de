"""Cut UTF-8 into tokens and number them, in one pass that makes no Python object."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.compiling.jit import helper, kernel
from tagkernels.core.arrays import Bytes, Indices, Ints, Whole

LINE, DOCUMENT, FIRST_WORD = range(3)
"""The numbers of the end of a line, the end of a document, and the first spelling."""

DOCUMENT_END, VERBATIM = 0xFF, 0xFE
"""Bytes that UTF-8 never uses. A token that opens with the second runs to the next space."""

_UNSEEN, SPACE, NEWLINE, LETTER, MARK, JOINER, INVISIBLE = range(7)
"""The kinds of character. Those from LETTER to INVISIBLE carry a word on."""
APOSTROPHE, HEBREW_QUOTE, STROKE, FLAG, SYMBOL = range(7, 12)
"""The first carries a word on before a letter, and the second between two Hebrew ones."""
_HEBREW = 0xD7  # The first byte of each of its letters.

_PAGE = 256
_PADDING = b" " * 9  # A key is loaded eight bytes at a time.
_U = np.uint64
_MIX = _U(0x9E3779B97F4A7C15)


class _Tables(NamedTuple):
    kinds: Bytes
    """By code point."""
    slots: NDArray[np.uint64]
    """A hash table, at most half full: a key, then a number and its place in `spellings`."""
    spellings: Bytes
    """In order of their numbers, each followed by a space."""
    state: Ints
    """The next number, the bytes of `spellings` in use, and a code point whose kind is wanted."""


class Scanner:
    """Numbers spellings as it first meets them. `kind_of` gives the kind of a code point."""

    def __init__(self, kind_of: Callable[[int], int]) -> None:
        self._kind_of = kind_of
        self._tables = _empty(_kinds_by(kind_of), 1 << 12, 1 << 14)

    def __len__(self) -> int:
        """One more than the highest number so far."""
        return int(self._tables.state[0])

    @property
    def spellings(self) -> bytes:
        """Scanning these gives each one's number, in order."""
        return self._tables.spellings[: self._tables.state[1]].tobytes()

    def scan(self, text: bytes) -> Indices:
        """The number of each token of `text`, which must be valid UTF-8 but for our two bytes."""
        padded, numbers = np.frombuffer(text + _PADDING, np.uint8), np.empty(len(text), np.uint32)
        at = found = 0
        while True:
            at, found, needed = _scan(self._tables, padded, at, len(text), numbers, found)
            if self._tables.state[2]:
                self._learn(int(self._tables.state[2]))
            elif needed:
                self._grow(needed)
            else:
                return numbers[:found]

    def _learn(self, code: int) -> None:
        start = code - code % _PAGE
        self._tables.kinds[start : start + _PAGE] = [
            self._kind_of(each) for each in range(start, start + _PAGE)
        ]
        self._tables.state[2] = 0

    def _grow(self, needed: int) -> None:
        known, slots = self.spellings, 1 << (3 * len(self)).bit_length()
        room = max(16 * slots, 2 * (len(known) + needed))
        self._tables = _empty(self._tables.kinds, max(slots, len(self._tables.slots)), room)
        self.scan(known)


@functools.lru_cache(8)
def _kinds_by(kind_of: Callable[[int], int]) -> Bytes:
    """The table that all scanners with this function share, and fill a page at a time."""
    kinds = np.zeros(0x110000, np.uint8)
    kinds[:_PAGE] = [kind_of(code) for code in range(_PAGE)]
    return kinds


def _empty(kinds: Bytes, slots: int, room: int) -> _Tables:
    spellings = np.empty(room + len(_PADDING), np.uint8)
    return _Tables(kinds, np.zeros((slots, 2), np.uint64), spellings, np.array([FIRST_WORD, 0, 0]))


@helper
def _character(tables: _Tables, text: Bytes, at: int) -> tuple[int, int]:
    """The kind of the character at `at`, and where the next begins."""
    code = np.int64(text[_U(at)])
    if code < 0x80:
        return tables.kinds[_U(code)], at + 1
    if code >= VERBATIM:
        return SPACE, at + 1
    size = 2 + (code >= 0xE0) + (code >= 0xF0)
    code &= 0x7F >> size
    for k in range(1, size):
        code = code << 6 | text[_U(at + k)] & 0x3F
    if tables.kinds[_U(code)] == _UNSEEN:
        tables.state[2] = code
    return tables.kinds[_U(code)], at + int(size)


@helper
def _end_of_word(tables: _Tables, text: Bytes, at: int) -> int:
    while True:
        while text[_U(at)] < 0x80 and tables.kinds[text[_U(at)]] == LETTER:
            at += 1
        kind, after = _character(tables, text, at)
        if kind == APOSTROPHE:
            kind = INVISIBLE
            while kind == INVISIBLE:
                kind, after = _character(tables, text, after)
            if kind != LETTER:
                return at
        elif kind == HEBREW_QUOTE:
            if at < 2 or text[_U(at - 2)] != _HEBREW or text[_U(after)] != _HEBREW:
                return at
        elif not LETTER <= kind <= INVISIBLE:
            return at
        at = after


@helper
def _end_of_symbol(tables: _Tables, text: Bytes, start: int, at: int, last: int) -> int:
    """A symbol takes its marks, the rest of its run or flag, and what a joiner ties to it."""
    while True:
        kind, after = _character(tables, text, at)
        if MARK <= kind <= INVISIBLE:
            last = last if kind == INVISIBLE else kind
        elif last == kind == STROKE and text[_U(at)] == text[_U(start)]:
            pass
        elif last == kind == FLAG or (last == JOINER and kind == SYMBOL and after > at + 2):
            last = SYMBOL
        else:
            return at
        at = after


@helper
def _chunk(text: Bytes, at: Whole, size: int) -> np.uint64:
    """Up to seven of the `size` bytes at `at`, as one number."""
    value = _U(0)
    for k in range(8):
        value |= _U(text[_U(at) + _U(k)]) << _U(8 * k)
    return value & (_U(1) << _U(8 * min(size, 7))) - _U(1)


@helper
def _is_spelt(tables: _Tables, place: Whole, text: Bytes, start: int, size: int) -> bool:
    for k in range(0, size, 7):
        if _chunk(tables.spellings, place + k, size - k) != _chunk(text, start + k, size - k):
            return False
    return bool(tables.spellings[place + size] == 32)


@helper
def _number(tables: _Tables, text: Bytes, start: int, size: int) -> int:
    """The token's number, or −1 if it is new and there is no room for it."""
    key = _chunk(text, start, size)  # A short token is its own key, and is never compared.
    for k in range(7, size, 7):
        key = (key ^ key >> _U(29)) * _MIX + _chunk(text, start + k, size - k) | _U(1 << 63)
    slots, mask = tables.slots, _U(len(tables.slots) - 1)
    slot = (key ^ key >> _U(29)) * _MIX >> _U(32) & mask
    while slots[slot, 0]:
        place = np.int64(slots[slot, 1] >> _U(28))
        if slots[slot, 0] == key and (size < 8 or _is_spelt(tables, place, text, start, size)):
            return np.int64(slots[slot, 1] & _U((1 << 28) - 1))  # type: ignore[return-value]
        slot = slot + _U(1) & mask
    number, used = tables.state[0], tables.state[1]
    if 2 * number >= len(slots) or used + size + 16 > tables.spellings.size:
        return -1
    for k in range(size):
        tables.spellings[used + k] = text[start + k]
    tables.spellings[used + size] = 32
    slots[slot, 0], slots[slot, 1] = key, used << 28 | number
    tables.state[0], tables.state[1] = number + 1, used + size + 1
    return number  # type: ignore[no-any-return]


@kernel
def _scan(
    tables: _Tables, text: Bytes, at: int, size: int, numbers: Indices, found: int
) -> tuple[int, int, int]:
    """Fill `numbers` from `found` on, until the text ends or a kind or more room is wanted.

    Returns how far it came in both, and the size of the token that found no room, or 0.
    """
    while at < size:
        first, number = text[_U(at)], -1
        if first == 32:
            at += 1
            continue
        kind, end = _character(tables, text, at)
        if LETTER <= kind <= JOINER:
            end = _end_of_word(tables, text, end)
        elif kind >= APOSTROPHE:
            end = _end_of_symbol(tables, text, at, end, kind)
        elif first == VERBATIM:
            while text[_U(end)] != 32:
                end += 1
        elif first == DOCUMENT_END:
            number = DOCUMENT
        elif kind == NEWLINE and not (first == 13 and text[_U(end)] == 10):
            number = LINE
        elif kind != _UNSEEN:
            at = end
            continue
        if tables.state[2]:
            break
        if number < 0:
            number = _number(tables, text, at, end - at)
            if number < 0:
                return at, found, end - at
        numbers[_U(found)] = number
        at, found = end, found + 1
    return at, found, 0
