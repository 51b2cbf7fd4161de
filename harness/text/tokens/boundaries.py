"""Put spaces at Unicode's word boundaries (UAX 29), for `--tokenizer unicode`."""

import functools
import re
from collections.abc import Iterable, Iterator

from icu4py.breakers import WordBreaker

from harness.text.stream import DOCUMENT_END, VERBATIM, as_bytes, as_text, pieces
from harness.text.tokens.unspaced import RUN

_PIECE_BYTES = 1 << 20
_REMEMBERED = 1 << 17
_CHUNK = re.compile(rf"[^\s{as_text(DOCUMENT_END)}]+")
_IN_ADDRESS = r"""[^\s<>"“”«»()\[\]{}，。、]"""
_WHOLE = re.compile(
    rf"""(
    (?<![\w.+-])(?:[a-z][a-z0-9+.-]{{1,20}}://|www\.)  # A web address, less a sentence's marks.
        (?:{_IN_ADDRESS}|\({_IN_ADDRESS}*+\))+(?<![.,;:!?'’])
    |(?<![\w.+-])[\w.+-]++@[\w-]++(?:\.[\w-]++|(?!))++  # A mail address.
    |</?[^\W\d][\w-]{{0,30}}+/?>                       # <unk>
    |(?<![\w.])(?:[^\W\d_]{{1,2}}\.|(?!)){{2,}}+(?!\w)  # L.L.C. and Ph.D.
    |(?<![\w:])\d\d?(?::\d\d){{1,2}}(?![\w:])          # 12:30
    |{RUN}                                             # Already cut, if it needed to be.
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_OKINA = "\u02bb"


def at_boundaries(blocks: Iterable[bytes], letters: str) -> Iterator[bytes]:
    """Put spaces at Unicode's word boundaries. `letters` are apostrophes that count as letters."""
    as_letters = str.maketrans(dict.fromkeys(letters, _OKINA))

    @functools.lru_cache(_REMEMBERED)
    def spaced(chunk: str) -> str:
        words = []
        for k, part in enumerate(_WHOLE.split(chunk)):
            start = 0
            for word in [part] if k % 2 else WordBreaker(part.translate(as_letters), "und"):
                words.append(part[start : (start := start + len(word))])
        return " ".join(words)

    def cut(found: re.Match[str]) -> str:
        chunk = found[0]
        if (chunk.isascii() and chunk.isalnum()) or chunk.startswith(ready):
            return chunk
        return spaced(chunk) if len(chunk) < 100 else spaced.__wrapped__(chunk)

    ready = as_text(VERBATIM)
    return (as_bytes(_CHUNK.sub(cut, as_text(piece))) for piece in pieces(blocks, _PIECE_BYTES))
