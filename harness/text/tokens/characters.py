"""Say what each character is to a tokeniser, and spell the tokens that it finds."""

import functools
import unicodedata
from collections.abc import Callable

from harness import limits
from harness.errors import HarnessError
from harness.text.reading import Reading, Script
from harness.text.stream import INNER_SPACE, VERBATIM
from harness.text.tokens import scripts
from harness.text.tokens.words import APOSTROPHES
from tagkernels.counting import scanning
from tagkernels.counting.scanning import Scanner

_NEWLINES = "\n\r\x85\u2028\u2029"
_STROKES = "-.=*_~"  # Repeated, they make one dash, ellipsis or rule.
_JOINER, _NON_JOINER = "\u200d\u200c"
_ZERO_WIDTH_SPACES = "\u200b\0"
_SKIN_TONES, _FLAG_LETTERS = range(0x1F3FB, 0x1F400), range(0x1F1E6, 0x1F200)
_BLACK_FLAG = "\U0001f3f4"  # Invisible letters after it name a region, such as Scotland.
_BY_SCRIPT = {
    **dict.fromkeys(scripts.SEPARATORS, scanning.SPACE),
    **dict.fromkeys(scripts.BETWEEN_LETTERS, scanning.APOSTROPHE),
    scripts.GERESH: scanning.MARK,
    scripts.HEBREW_QUOTE: scanning.HEBREW_QUOTE,
}


def scanner(reading: Reading) -> Scanner:
    """`words`: runs of letters, digits and marks, with inner apostrophes; each symbol alone,
    but for runs such as `--` and sequences that show as one character.

    `whitespace`: whatever stands between spaces. So does `unicode`, once `prepared`.
    """
    return Scanner(_kinds(reading.tokenizer, reading.script or Script()))


@functools.lru_cache(8)
def _kinds(tokenizer: str, script: Script) -> Callable[[int], int]:
    """The same function each time, so that what a scanner learns from it is kept."""
    return functools.partial(_kind, tokenizer, script)


def _is_invisible(character: str) -> bool:
    return unicodedata.category(character) == "Cf" and character not in _JOINER + _NON_JOINER


def _kind(tokenizer: str, script: Script, code: int) -> int:
    character = chr(code)
    category = unicodedata.category(character)
    if character in _NEWLINES:
        return scanning.NEWLINE
    if character.isspace() or character in _ZERO_WIDTH_SPACES:
        return scanning.SPACE
    if _is_invisible(character):
        return scanning.INVISIBLE
    own_kind = None if character in script.symbols else _BY_SCRIPT.get(character)
    if tokenizer != "whitespace" and own_kind == scanning.SPACE:
        return scanning.SPACE
    if tokenizer != "words" or category[0] in "LN" or character in script.letters:
        return scanning.LETTER
    if own_kind:
        return own_kind
    if character in script.symbols:
        return scanning.SYMBOL
    if not script.joins_emoji and (code in _SKIN_TONES or code in _FLAG_LETTERS):
        return scanning.SYMBOL
    if character == _JOINER:
        return scanning.JOINER if script.joins_emoji else scanning.MARK
    if category[0] == "M" or character == _NON_JOINER or code in _SKIN_TONES:
        return scanning.MARK
    if character in _STROKES:
        return scanning.STROKE
    if code in _FLAG_LETTERS:
        return scanning.FLAG
    return scanning.APOSTROPHE if character in APOSTROPHES else scanning.SYMBOL


def spelt(spellings: bytes, source: str) -> list[str]:
    """A scanner's spellings as text."""
    if spellings.isascii():
        tokens = spellings.decode().split(" ")[:-1]
    else:
        tokens = [s.decode() if s.isascii() else _token(s) for s in spellings.split(b" ")[:-1]]
    if max(map(len, tokens), default=0) > limits.TOKEN_CHARACTERS:
        raise HarnessError(
            f"{source} has a token of over {limits.TOKEN_CHARACTERS:,} characters. "
            "Put spaces between its words, or remove it."
        )
    return tokens


def check_lengths(piece: bytes, reading: Reading) -> None:
    """Refuse a token that is too long as soon as it is read. Ordinary text is not scanned."""
    half = limits.TOKEN_CHARACTERS // 2
    starts = range(0, len(piece) - half, half)
    if any(
        piece.find(b" ", k, k + half) < 0 and piece.find(b"\n", k, k + half) < 0 for k in starts
    ):
        (scan := scanner(reading)).scan(piece)
        spelt(scan.spellings, "The corpus")


def _token(spelling: bytes) -> str:
    if spelling.startswith(VERBATIM):
        return spelling[1:].replace(INNER_SPACE, b" ").decode()
    token = spelling.decode()
    if token.isprintable() or _BLACK_FLAG in token:
        return token
    return "".join(character for character in token if not _is_invisible(character))
