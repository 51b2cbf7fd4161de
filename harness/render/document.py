"""A report's content, before it has a format. Every string in it is plain text."""

import re
from typing import NamedTuple

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Heading(NamedTuple):
    text: str
    depth: int = 2


class Paragraph(NamedTuple):
    text: str


class Bullets(NamedTuple):
    items: list[str]


class Table(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    align: str = "l"
    """By column: l for text, r for figures, s for a strip of block characters. The rest are r."""

    @property
    def alignments(self) -> str:
        return self.align.ljust(len(self.header), "r")


class Picture(NamedTuple):
    description: str
    svg: bytes


class Tree(NamedTuple):
    label: str
    text: str
    children: list["Tree"]


Block = Heading | Paragraph | Bullets | Table | Picture | Tree


def visible(text: str) -> str:
    """Spell out the characters that a terminal or a browser would obey instead of showing."""
    return CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
