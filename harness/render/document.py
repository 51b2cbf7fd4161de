"""A report's content, before it has a format. Every string in it is plain text."""

from collections.abc import Iterable, Iterator, Sequence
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
    note: str = ""
    stubs: Sequence[int] = ()
    """The columns that say what a row is, if not those up to the first column of text."""

    @property
    def alignments(self) -> str:
        """`align`, with a letter for every column."""
        return self.align.ljust(len(self.header), "r")

    def without_strips(self) -> "Table":
        """The table for a format that cannot show block characters."""
        kept = [k for k, align in enumerate(self.alignments) if align != "s"]
        header, *rows = ([row[k] for k in kept] for row in (self.header, *self.rows))
        return self._replace(header=header, rows=rows, align=self.alignments.replace("s", ""))


class Point(NamedTuple):
    """A point of a plot, with the ends of its interval if it has one."""

    x: float
    y: float
    name: str
    """What it stands for, such as its trial."""
    low: float | None = None
    high: float | None = None
    """The ends of an interval along the axis of values."""


class Series(NamedTuple):
    """The points of one method or curve."""

    label: str
    points: list[Point]
    style: int
    """A number that decides its colour, its shape and its dashes."""
    is_joined: bool = False
    has_band: bool = False
    """Whether its intervals are shaded as one band, and not drawn as a bar at each point."""


class Plot(NamedTuple):
    """A plot as data, which each format draws in its own way."""

    title: str
    x_label: str
    y_label: str
    """Empty where y is the number of a row, and values run along x."""
    series: list[Series]
    log_x: bool = False
    baseline: float | None = None
    """A value of y to rule a line at."""
    note: str = ""
    """What its points and its intervals are."""
    rows: Sequence[str] = ()
    """The names of the rows, if they are not those of the series."""

    @property
    def row_names(self) -> Sequence[str]:
        """The labels down the side, if y is the number of a row."""
        return () if self.y_label else self.rows or [series.label for series in self.series]


class Definitions(NamedTuple):
    """Terms with their meanings, for a format that can define a term wherever it appears."""

    terms: dict[str, str]


class Tree(NamedTuple):
    """A class, with the classes under it."""

    label: str
    text: str
    children: list["Tree"]
    note: str = ""
    words: Sequence[str] = ()
    """All of a leaf's, for a format that can search them."""


class Views(NamedTuple):
    """Alternatives among which a reader chooses, in a format that lets them."""

    questions: tuple[str, ...]
    views: dict[tuple[str, ...], list["Block"]]
    """By the answers to the questions. A `Tree` that several of them share is written once."""
    opening: tuple[str, ...]
    """The answers that are chosen at first."""


Block = Heading | Paragraph | Bullets | Table | Plot | Definitions | Tree | Views


def first_views(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, with each `Views` replaced by those that share its first answer."""
    for block in blocks:
        if isinstance(block, Views):
            first = next(iter(block.views))[0]
            yield from (own for key, view in block.views.items() if key[0] == first for own in view)
        else:
            yield block
