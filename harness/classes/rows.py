"""Split a file of words and classes into rows, as a program or a spreadsheet saved it."""

import dataclasses
import itertools
import operator
import re
from typing import NamedTuple

from harness.common.dumps import unguarded
from harness.errors import HarnessError
from harness.text.containers.decoding import small_text
from harness.text.containers.files import File
from harness.text.tables.cells import loose
from harness.text.tables.delimited import rows_of, separator_in
from harness.text.tables.workbooks import is_workbook, sheets_of

CUT_BYTES = 79
"""ClusterCat keeps this much of a word, even if that ends inside a character."""

_HEADINGS = {
    **dict.fromkeys(("word", "words", "token", "form"), "word"),
    **dict.fromkeys(("class", "cluster", "label", "category"), "class"),
    **dict.fromkeys(("tag", "bits", "path"), "tag"),
    **dict.fromkeys(("count", "frequency"), "count"),
    "kind": "kind",
}
_TITLE_ROWS = 10
_CUT_WORD = re.compile(rb"(?m)^[^\t\n]{%d}(?=\t\d)" % CUT_BYTES)
_QUOTED = re.compile(r'"(?:[^"]|"")+"')


class NumberedLine(NamedTuple):
    """One line of the file, numbered from 1."""

    number: int
    fields: list[str]


class Rows(NamedTuple):
    """The lines of a file that hold data."""

    lines: list[NumberedLine]
    columns: dict[str, int]
    """Where a header, if there is one, puts `word`, `class` or `tag`, `count` and `kind`."""


def read_rows(file: File, encoding: str | None) -> Rows:
    """Split a `small_file` into rows of fields. A line that opens with `# ` is a comment."""
    if is_workbook(file):
        with sheets_of(file) as sheets:
            cells = [list(row) for rows in itertools.islice(sheets.values(), 1) for row in rows]
        return _below_header(_numbered(cells), file.name)
    head = _CUT_WORD.sub(_whole_characters, file.head)
    texts = small_text(dataclasses.replace(file, head=head), encoding)
    texts = ["" if _is_comment(text) else text for text in texts]
    if cells := _separated(texts):
        return _below_header(_numbered(cells), file.name)
    lines = [
        NumberedLine(number, _fields(text)) for number, text in enumerate(texts, 1) if text.strip()
    ]
    # Clark's program has a row for the empty token, which opens with a space.
    if sum(len(line.fields) == 3 for line in lines) == len(lines) - 1 > 0:
        lines = [n for n in lines if len(n.fields) != 2 or texts[n.number - 1][0] != " "]
    return _below_header(_without_quotes(lines), file.name)


def unquoted(field: str) -> str:
    """Undo a spreadsheet's quoting."""
    return field[1:-1].replace('""', '"') if _QUOTED.fullmatch(field) else field


def _whole_characters(found: re.Match[bytes]) -> bytes:
    whole = found[0].decode(errors="ignore").encode()
    return whole if found[0].startswith(whole) else found[0]


def _is_comment(text: str) -> bool:
    """Whether a line is a comment. `#` and `#tag` are words when a class follows them."""
    if not text.lstrip().startswith("#") or re.fullmatch(
        r"#\S*[ ;,]\d+( [-\d.e]+)?|#\S*[;,]\S+", text
    ):
        return False
    return "\t" not in text.strip() or " " in text.split("\t")[0].strip()


def _separated(texts: list[str]) -> list[list[str]]:
    """The cells of a CSV file, or nothing if it is not one."""
    if any("\t" in text.strip() for text in texts[:100]):
        return []
    if (separator := separator_in("\n".join(texts[:200]) + "\n")) not in (";", ","):
        return []
    rows = [list(map(unguarded, next(rows_of(text, separator), []))) for text in texts]
    # A file with spaces between its fields may have a comma for a word.
    has_cells = [_has_two(row) for row in rows[:200] if any(map(str.strip, row))]
    return rows if 2 * sum(has_cells) > len(has_cells) <= sum(has_cells) + _TITLE_ROWS else []


def _has_two(cells: list[str]) -> bool:
    return sum(bool(cell.strip()) for cell in cells) > 1


def _numbered(rows: list[list[str]]) -> list[NumberedLine]:
    filled = [(n, row) for n, row in enumerate(rows, 1) if any(map(str.strip, row))]
    margin = min((next(k for k, cell in enumerate(row) if cell) for _, row in filled), default=0)
    return [NumberedLine(n, [cell.strip() or cell for cell in row[margin:]]) for n, row in filled]


def _fields(text: str) -> list[str]:
    parts = text.split("\t" if "\t" in text.rstrip() else " ")
    fields = [part.strip() or part for part in parts if part.strip() or part == " "]
    if len(fields) < 2:
        fields = text.split()
    bare = list(map(unquoted, fields))
    return bare if all(map(operator.ne, fields, bare)) else fields


def _without_quotes(lines: list[NumberedLine]) -> list[NumberedLine]:
    """A spreadsheet quotes every cell that holds a quotation mark, and doubles that mark."""
    marked = [field for line in lines for field in line.fields if '"' in field]
    if all(map(_QUOTED.fullmatch, marked)) and any('""' in field for field in marked):
        return [NumberedLine(number, list(map(unquoted, fields))) for number, fields in lines]
    return lines


def _below_header(lines: list[NumberedLine], name: str) -> Rows:
    columns: dict[str, int] = {}
    for place, line in enumerate(lines[:_TITLE_ROWS]):
        found = {_HEADINGS.get(loose(unquoted(f)), ""): k for k, f in enumerate(line.fields)}
        if "word" in found and found.keys() & {"class", "tag"}:
            columns, lines = found, lines[place + 1 :]
            break
    needed = (columns["word"], columns.get("class", columns.get("tag", 1))) if columns else (0, 1)
    for number, fields in lines:
        if len(fields) <= max(needed) or not all(fields[place] for place in needed):
            raise HarnessError(
                f"{name}, line {number}: expected a word and its class, but found "
                f"{' '.join(fields).strip()[:60]!r}. Put a tab between them."
            )
    return Rows(lines, columns)
