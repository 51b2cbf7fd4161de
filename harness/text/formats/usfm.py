"""Scripture in USFM, with a record for each verse.

A line break means no more than a space, so the markers alone say where a heading or a note ends.
"""

import re
from collections.abc import Iterable, Iterator

from harness.text.containers.decoding import check_size, lines_of
from harness.text.document import Document, of_lines
from harness.text.formats.format import Format

_OPENING = re.compile(rb"\s*\\id +[A-Z0-9]{3}\b(?!.*\n\\(?:ref|tx) )(?=.*\\[cv] +\d)", re.DOTALL)
_MARKER = re.compile(r"\\(?:\+?([a-z]+)\d*(?:-\d+)?(-[se]\b)?(?:(\*)|\s?)|\*)")
"""Its name without a level or a range, a milestone's ending, and the star that closes."""
_NUMBER = re.compile(r"\s*\d+(?:[a-z]\b)?(?:\u200f?[-–,]\d+(?:[a-z]\b)?)*\.?")
_NAMED_ATTRIBUTE = re.compile(r"\|\s*[\w-]+\s*=")
_BREAKS = re.compile(r"~|(?<!:)//")


def _names(names: str) -> frozenset[str]:
    return frozenset(names.split())


_HEADINGS = _names(
    "id ide usfm sts rem restore h toc toca mt mte imt imte ms mr s is sr r sp sd qa cl cp cd "
    "io iot ie periph lit"
)
"""Paragraphs that identify the book, or that are titles, headings or references."""
_APART = _names("d qd ip ipi im imi ipq imq ipr ipc iq ili iex")
"""Paragraphs of text that belong to no verse: a psalm's title, or an introduction."""
_PARAGRAPHS = _names(
    "p m po pr cls pmo pm pmc pmr pi mi nb pc ph phi b ib q qr qc qm lh li lf lim tr pb"
)
_CELLS = _names("th thr thc tc tcr tcc")
_NOTES = _names("f fe ef efe x ex fig va vp ca rq cat fm pro")
_WITH_ATTRIBUTES = _names("w rb xt jmp ref wl tl")
"""A bare value may follow their bar. Elsewhere a bar may be text, as a danda often is."""


class _Verses:
    """Follows the markers, and keeps the text that is scripture."""

    def __init__(self) -> None:
        self._held: list[str] = []
        self._note = self._attributed = ""
        self._in_heading = self._in_sidebar = False

    def add(self, text: str, is_after_milestone: bool = False) -> None:
        """Keep the text between two markers, less any attributes after a bar."""
        if self._note or self._in_heading or self._in_sidebar:
            return
        if self._attributed or is_after_milestone:
            text = text.partition("|")[0]
        elif "|" in text and (found := _NAMED_ATTRIBUTE.search(text)):
            text = text[: found.start()]
        self._held.append(text)

    def follow(self, marker: str, closes: bool) -> bool:
        """Take in a marker, and return whether a new record starts at it."""
        if closes:
            self._note = "" if marker == self._note else self._note
            self._attributed = "" if marker == self._attributed else self._attributed
        elif marker in _WITH_ATTRIBUTES:
            self._attributed = self._attributed or marker * (not self._note)
        elif marker in _NOTES:
            self._note = self._note or marker
        elif marker in ("esb", "esbe"):
            self._in_sidebar, self._in_heading, self._note = marker == "esb", False, ""
        elif (
            marker in ("c", "v") or marker in _HEADINGS or marker in _APART or marker in _PARAGRAPHS
        ):
            self._in_sidebar &= marker not in ("c", "id")
            self._in_heading, self._note, self._attributed = marker in _HEADINGS, "", ""
            self.add(" ")
            return (marker in ("c", "v") or marker in _APART) and not self._in_sidebar
        elif marker in _CELLS:
            self.add(" ")
        return False

    def take(self) -> str:
        held, self._held = self._held, []
        return _BREAKS.sub(" ", "".join(held))


def _verses(lines: Iterable[str], name: str) -> Iterator[str]:
    verses, size = _Verses(), 0
    for line in lines:
        first, *parts = _MARKER.split(f"{line} ")
        verses.add(first)
        for marker, milestone, closes, text in zip(*[iter(parts)] * 4, strict=True):
            if marker and not milestone and verses.follow(marker, bool(closes)):
                yield verses.take()
                size = 0
            if marker in ("c", "v") and (number := _NUMBER.match(text)):
                text = text[number.end() :]
            stands_alone = (marker or "").startswith(("z", "vid", "ts")) and text[:1] == "|"
            verses.add(text, bool(milestone) or stands_alone)
        check_size(size := size + len(line) + 50, name, "verse")
    yield verses.take()


def _read(blocks: Iterator[bytes], name: str, _: str | None) -> Document:
    return of_lines(_verses(lines_of(blocks, name), name), name)


USFM = Format("usfm", "USFM scripture", _read, _OPENING.match, (".usfm",))
