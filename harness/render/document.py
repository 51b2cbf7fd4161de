"""A report's content, before it has a format. Every string in it is plain text."""

from collections.abc import Sequence
from typing import NamedTuple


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
    note: str = ""
    words: Sequence[str] = ()
    """All of a leaf's, for a format that can search them."""


Block = Heading | Paragraph | Bullets | Table | Picture | Tree
