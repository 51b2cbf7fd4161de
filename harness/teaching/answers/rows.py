"""The rows of a labels file: read as a spreadsheet left them, and written as lines of CSV."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harness.common.dumps import csv_lines, unguarded
from harness.common.tables import free_names
from harness.errors import HarnessError, notices
from harness.text.tables.cells import loose
from harness.text.tables.delimited import numbered_rows
from harness.text.tokens.words import normalise, straightened

COLUMNS = ("record", "position", "left", "word", "right", "guess", "label")
ALWAYS, USUALLY, GROUP, RANDOM, AUDIT, CONFIRMED, HEAD, WHOLE = KINDS = (
    "always",
    "usually",
    "group",
    "random",
    "audit",
    "confirmed",
    "head",
    "whole",
)
"""The first three are for a row about a whole word, and the others for one about a token.

The last two are for a bare head that also occurs with parts: it leaves them open, or has none.
"""
_ALIASES = {"token": "word", "form": "word", "tag": "label", "class": "label", "answer": "label"}
_SAVE = re.compile(r"save ([0-9a-f]{8})", re.IGNORECASE)
_ANCHOR = re.compile("[a-z]{10}[abc]")
_TITLE_ROWS = 20
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_VALUE = re.compile(rf"(?=.*\d)([\W\d_]|({_MONTHS})[a-z]*|e|[ap]m)+")
"""What a spreadsheet may take for a number, a date or a time."""
_NUMBER = re.compile(r"[+-]?[\d.,_']+")
_ERROR = re.compile(r"#[a-z/0]+[?!]?|err:\d+")


class LabelsRow(NamedTuple):
    """One row of the labels file, with every cell as text."""

    record: str = ""
    position: str = ""
    left: str = ""
    word: str = ""
    right: str = ""
    guess: str = ""
    label: str = ""
    kind: str = ""
    anchor: str = ""
    """Letters that tell the token's record from others that look like it."""
    others: tuple[tuple[str, str], ...] = ()
    """The user's own cells, each with its heading."""

    def is_(self, kind: str) -> bool:
        """Tell whether the row is of one of the `KINDS`. It may be of several."""
        return kind in self.kind.split()

    @property
    def is_whole_word(self) -> bool:
        """Whether the row is about a word, and about no single token."""
        return not (self.record or self.position or self.left or self.right or self.anchor)

    @property
    def address(self) -> tuple[int, int] | None:
        """The record and the position as numbers, if they are numbers."""
        if self.record.isdecimal() and self.position.isdecimal():
            return int(self.record[:18]), int(self.position[:18])
        # A spreadsheet may write 1234 as 1,234 or as 1234.00.
        record, position = (re.sub(r"[.,]0{1,2}$|[.,'\s](?=\d{3})", "", own) for own in self[:2])
        is_sound = record.isdecimal() and position.isdecimal()
        return LabelsRow(record, position).address if is_sound else None


class LabelsLayout(NamedTuple):
    """What a labels file has besides its rows."""

    separator: str
    titles: tuple[list[str], ...] = ()
    others: tuple[str, ...] = ()
    """The headings of the user's own columns."""
    columns: frozenset[str] = frozenset(LabelsRow._fields)
    """The fields of `LabelsRow` for which it has a column."""
    save: str = ""
    """The name of the save that this is a copy of. It heads the last column."""
    is_unicode: bool = True
    """Whether it was saved in an encoding that has every letter."""

    def heading(self) -> bytes:
        """Write all that stands above the rows. It ends with `save` and a line break."""
        header = [*COLUMNS, *self.others, "kind", f"save {self.save}"]
        # Without the byte-order mark, Excel would not take it for UTF-8.
        return "".join(csv_lines([*self.titles, header], self.separator)).encode("utf-8-sig")

    def lines(self, rows: Iterable[LabelsRow]) -> Iterator[bytes]:
        """Write each row as one line."""
        cells = (
            (*row[:7], *[dict(row.others).get(k, "") for k in self.others], row.kind, row.anchor)
            for row in rows
        )
        return map(str.encode, csv_lines(cells, self.separator))


def parsed(text: str, name: str, separator: str) -> tuple[LabelsLayout, dict[int, LabelsRow]]:
    """Read a labels file into rows by their line numbers. `separator` serves if it shows none."""
    # In a list that was typed, a quotation mark alone is a word.
    text = re.sub(r'(?m)^"(?=[,;\t| ][^"\n]*$)', '""""', text)
    found, lines = numbered_rows(text, name, "label")
    filled = ((n, own) for n, cells in lines if any(own := [unguarded(c.strip()) for c in cells]))
    first: list[tuple[int, list[str]]] = []
    for line, header in filled:
        if {"word", "label"} <= set(_names(header)):
            # Sorting may have put the header among the rows.
            above = [(n, cells) for n, cells in first if _is_row(cells, header)]
            titles = tuple(cells for _, cells in first if not _is_row(cells, header))
            layout = LabelsLayout(found or separator, titles)
            return _below_header(layout, header, [*above, *filled], name)
        first.append((line, header))
        if (
            len(first) > _TITLE_ROWS
            and not any(map(_ANCHOR.fullmatch, header))
            and not header[0].isdecimal()
        ):
            break
    rows = {}
    for line, cells in itertools.chain(first, filled):  # A list of words needs no header.
        if len(pair := [*filter(None, cells)] if found else cells[0].split()) != 2:
            raise HarnessError(
                f"{name} is not a labels file: it needs the columns word and label. Give them "
                "those headings, or name a new file."
            )
        rows[line] = LabelsRow(word=pair[0], label=pair[1])
    if rows:
        notices.info(f"{name} has no header, so each line is taken for a word and its label.")
    return LabelsLayout(found or separator, columns=frozenset(("word", "label"))), rows


def _is_row(cells: list[str], header: list[str]) -> bool:
    """Whether a line above the header is a row like any other, and no title."""
    own = dict(zip(_names(header), cells, strict=False))
    return len(cells) == len(header) and bool(own["word"] and (own["label"] or own.get("position")))


def _below_header(
    layout: LabelsLayout, header: list[str], body: list[tuple[int, list[str]]], name: str
) -> tuple[LabelsLayout, dict[int, LabelsRow]]:
    names, width = _names(header), len(header)
    for line, cells in body:
        if any(cells[width:]):
            raise HarnessError(
                f"{name}, line {line}: it has more cells than the header. Put quotes around a "
                "cell that holds the separator, or give the column a heading."
            )
        cells[width:] = [""] * (1 + max(0, width - len(cells)))  # The last serves absent columns.
    # Files that were joined end to end repeat the header, each with a save of its own.
    body = [(line, cells) for line, cells in body if cells[:2] != header[:2]]
    ours = {column: names.index(column) for column in COLUMNS if column in names}
    saves = [k for k, heading in enumerate(header) if _SAVE.fullmatch(heading)]
    for k in (k for k, heading in enumerate(names) if heading == "kind"):
        if saves or any(
            cells[k].lower() in {*KINDS} - {GROUP, HEAD, WHOLE} for _, cells in body
        ):  # Or it is the user's.
            ours["kind"] = k
    if saves:
        ours["anchor"], layout = saves[0], layout._replace(save=header[saves[0]][-8:].lower())
    rest = [k for k in range(width) if k not in ours.values()]
    rest = [k for k in rest if header[k] or any(cells[k] for _, cells in body)]
    others = list(zip(free_names(header[k] for k in rest), rest, strict=True))
    places, rows = [ours.get(field, width) for field in LabelsRow._fields[:-1]], {}
    for line, cells in body:
        cells[places[-1]] = cells[places[-1]].lower()  # The anchor.
        own = tuple((heading, cells[k]) for heading, k in others if cells[k])
        rows[line] = _with_known_kind(
            LabelsRow._make((*[cells[k] for k in places], own)), name, line
        )
    columns = frozenset((*ours, "others"))
    return layout._replace(others=tuple(heading for heading, _ in others), columns=columns), rows


def _with_known_kind(row: LabelsRow, name: str, line: int) -> LabelsRow:
    if not row.kind:
        return row
    subject, kinds = ("a whole word", KINDS[:3]) if row.is_whole_word else ("a token", KINDS[3:])
    if not set(row.kind.lower().split()) <= set(kinds):
        remedy = "" if row.is_whole_word else " For a whole word, add a row with no context."
        raise HarnessError(
            f"{name}, line {line}: the kind of a row about {subject} is {' or '.join(kinds)}, not "
            f"{row.kind!r}. Mend it, or leave it empty.{remedy}"
        )
    return row._replace(kind=row.kind.lower())


def _names(header: list[str]) -> list[str]:
    names = list(map(loose, header))
    return [name if _ALIASES.get(name, name) in names else _ALIASES[name] for name in names]


def key_of(token: str) -> str:
    """Give a token the form in which case and the ways of typing it make no difference."""
    return "_".join(straightened(normalise(token, True)).split())


def could_be(cell: str, text: str) -> bool:
    """Tell whether a spreadsheet could have made this cell of this text."""
    if cell == text or (cell := key_of(cell)) == (text := key_of(text)):
        return True
    if "?" in cell and not text.isascii() and re.fullmatch(_with_wildcards(text), cell):
        return True
    if (
        text[1:]
        and text.startswith(tuple("=+-@'"))
        and (cell == text[1:] or _ERROR.fullmatch(cell))
    ):
        return True
    if not (_VALUE.fullmatch(text) and _VALUE.fullmatch(cell)):
        return False
    if _NUMBER.fullmatch(text) and _NUMBER.fullmatch(cell):
        if text.isdecimal():  # Only leading zeros go, and only zeros after a point come.
            return re.sub(r"[.,]0{1,2}$|\D", "", cell).lstrip("0") == text.lstrip("0")
        return re.sub(r"\D", "", cell).strip("0") == re.sub(r"\D", "", text).strip("0")
    # A date or a long number keeps few of its digits, but it is then written in another way.
    is_rewritten = re.sub(r"\d+", "0", cell) != re.sub(r"\d+", "0", text)
    return is_rewritten and not (text.isdecimal() and len(text) < 12)


def _with_wildcards(key: str) -> str:
    """A code page turns a letter that it lacks, and each of its marks, into ? or another letter."""
    parts = re.split(r"((?:[a-z]?[^\x00-\x7f])+)", key)
    return "".join(
        f"[^_]{{1,{3 * len(part)}}}" if k % 2 else re.escape(part) for k, part in enumerate(parts)
    )


def is_changeable(key: str) -> bool:
    """Tell whether a spreadsheet may take this for a number, a date or a formula."""
    return bool(_VALUE.fullmatch(key)) or key.startswith(tuple("=+-@'"))
