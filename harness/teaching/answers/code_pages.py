"""Decode a labels file in whatever encoding a spreadsheet chose. The corpus's words tell which."""

import contextlib
import re
from collections.abc import Callable

from harness.errors import HarnessError
from harness.text.containers.decoding import EncodingError, utf8
from harness.text.containers.files import file_of

_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)),
    *(
        "gb18030",
        "mac_roman",
        "mac_cyrillic",
        "mac_latin2",
        "mac_greek",
        "cp850",
        "cp866",
        "koi8_r",
    ),
)
_WORD = re.compile(r'[^\s,;|"]+')
_SAMPLE = 100_000


def decoded(content: bytes, name: str, is_word: Callable[[str], bool], encoding: str | None) -> str:
    """Decode a labels file in the code page that best fits the corpus. `encoding` wins a tie."""
    head = content[:_SAMPLE]
    if head[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" in head[:4]:
        order = "utf-16-be" if content[0] == 0 else "utf-16-le"
        with contextlib.suppress(EncodingError):
            return b"".join(utf8(file_of(name, [content]), order)).decode()
    with contextlib.suppress(UnicodeError):
        return content.decode("utf-8-sig")

    def known_words(codec: str) -> int:
        words = _WORD.findall(head.decode(codec, errors="replace"))
        return sum(is_word(word) for word in words if not word.isascii())

    for codec in sorted(filter(None, (encoding, *_CODE_PAGES)), key=lambda own: -known_words(own)):
        with contextlib.suppress(UnicodeError):
            return content.decode(codec)
    raise HarnessError(f"{name} is in no encoding that we know. Save it as UTF-8.")
