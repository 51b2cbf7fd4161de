"""The text of an HTML page as a reader sees it, with a line for each block."""

import codecs
import re
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser

from harness.text.decoding import check_size
from harness.text.stream import encoded

_OPENING = re.compile(
    rb"\s*+(?:<\?xml[^>]*>\s*+)?(?:<!--.*?-->\s*+)*+<(?:!doctype\s+html|html)[\s>]", re.I | re.S
)
_CHARSET = re.compile(rb"""<(?:meta[^>]+charset|\?xml[^>]+encoding)\s*=\s*["']?([\w-]+)""", re.I)
_UNSEEN = {
    "script",
    "style",
    "title",
    "template",
    "noscript",
    "svg",
    "iframe",
    "datalist",
    "rt",
    "rp",
}
_BLOCKS = set(
    """address article aside blockquote body br button caption center dd details div dl dt fieldset
    figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main nav ol option p pre
    section summary table td textarea th tr ul""".split()  # noqa: SIM905
)
_EMPTY = {
    "area",
    "base",
    "br",
    "col",
    "embed",
    "hr",
    "img",
    "input",
    "link",
    "meta",
    "source",
    "wbr",
}
_CLOSED_BY_THE_NEXT = {"p", "li", "dt", "dd", "td", "th", "tr", "option", "rt", "rp"}
_HIDING_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.I)
_DEEPEST = 512  # Browsers nest no deeper either.


def is_html(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def declared_encoding(head: bytes) -> str | None:
    """Other than UTF-8, which is assumed anyway."""
    found = _CHARSET.search(head, 0, 4096)
    try:
        name = codecs.lookup(found[1].decode()).name if found else "utf-8"
        "a".encode(name)
    except (LookupError, UnicodeError):
        return None
    # To a browser these two mean Windows's code page.
    return None if name.startswith("utf") else "cp1252" if name in ("ascii", "iso8859-1") else name


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.text: list[str] = []
        self._open: list[str] = []
        self._hidden_at: int | None = None
        self._is_line_open = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _CLOSED_BY_THE_NEXT and self._open[-1:] == [tag]:
            self.handle_endtag(tag)
        self._break_at(tag)
        if tag in _EMPTY or len(self._open) == _DEEPEST:
            return
        given = dict(attrs)
        hides = (
            tag in _UNSEEN or "hidden" in given or _HIDING_STYLE.search(given.get("style") or "")
        )
        if hides and self._hidden_at is None:
            self._hidden_at = len(self._open)
        self._open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in self._open:
            del self._open[-1 - self._open[::-1].index(tag) :]
        if self._hidden_at is not None and len(self._open) <= self._hidden_at:
            self._hidden_at = None
        self._break_at(tag)

    def handle_data(self, data: str) -> None:
        if self._hidden_at is None and (self._is_line_open or data.strip()):
            self.text.append(data if "pre" in self._open else re.sub(r"\s+", " ", data))
            self._is_line_open = True

    def parse_marked_section(self, i: int, report: bool = True) -> int:
        """Python raises at a malformed `<![`, which a browser takes for a comment."""
        return self.parse_bogus_comment(i)

    def _break_at(self, tag: str) -> None:
        if tag in _BLOCKS and self._hidden_at is None and self._is_line_open:
            self.text.append("\n")
            self._is_line_open = False


def visible_text(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    page = _Page()
    for block in blocks:
        page.feed(block.decode())
        check_size(page.rawdata, name, "tag or script")
        yield encoded("".join(page.text))
        page.text.clear()
    if not page.rawdata.startswith("<"):  # A tag that the file ends in shows nothing.
        page.close()
    yield encoded("".join(page.text))
