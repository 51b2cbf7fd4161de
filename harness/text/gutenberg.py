"""Leave out the licence that Project Gutenberg wraps around a book."""

import re
from collections.abc import Iterable, Iterator

from harness.errors import notices
from harness.text.decoding import peek

_START = re.compile(r"\*\*\*\s?START\sOF\sTH(?:E|IS)\sPROJECT\sGUTENBERG[^*]{0,300}\*\*\*")
_END = re.compile(
    r"\*\*\*\s?END\sOF\sTH(?:E|IS)\sPROJECT\sGUTENBERG|End\sof\s(?:the\s)?Project\sGutenberg"
)
_HEADER_CHARACTERS = 1 << 16
_OVERLAP = 400  # Longer than any marker.


def without_licence(blocks: Iterable[str], name: str) -> Iterator[str]:
    """Pass on what lies between start and end markers, or everything if no start comes early."""
    text, blocks = peek(blocks, _HEADER_CHARACTERS)
    if not _START.search(text, 0, _HEADER_CHARACTERS):
        yield text
        yield from blocks
        return
    inside, left_out = False, 0
    while True:
        marker = (_END if inside else _START).search(text)
        block = "" if marker else next(blocks, None)
        cut = (
            marker.start()
            if marker
            else len(text)
            if block is None
            else max(0, len(text) - _OVERLAP)
        )
        if inside:
            yield text[:cut]
        else:
            left_out += cut
        if block is None:
            break
        text = text[marker.end() if marker else cut :] + block
        inside ^= bool(marker)
    notices.warning(
        f"{name}: left out Project Gutenberg's header and footer ({left_out:,} characters)."
    )
