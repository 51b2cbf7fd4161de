"""Find the header and the text in rows that a spreadsheet saved."""

import ast
import itertools
import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from harness.common.tables import Batch
from harness.errors import HarnessError, counted, notices
from harness.text.choosing import first_words, listed_readings
from harness.text.tables.cells import choose_column, conll_hint, is_text, loose

Cells = Sequence[str]

_TITLE_ROWS = 20
_NUMBERS = re.compile(r"\d+(,\d*)?")
_QUOTED = r"""(?:"(?:[^"\\]|\\.|(?!))*+"|'(?:[^'\\]|\\.|(?!))*+'|-?\d++)"""
_LIST = re.compile(rf"\[\s*+(?:{_QUOTED}[,\s]*+|(?!))*+\]")


class SheetLayout(NamedTuple):
    """Where a sheet's data start, and which column has the text."""

    first_row: int
    """Of the data."""
    column: int
    header: list[str]
    """The columns' numbers, if there is none."""
    parse: Callable[[str], Any]
    """From a cell as it is saved to text or a list of tokens."""

    @property
    def width(self) -> int:
        return len(self.header)


def batch_of(rows: Sequence[Sequence[Any]], layout: SheetLayout, width: int, empty: Any) -> Batch:
    """Rows that are narrower than `width` are filled with `empty`."""
    columns = [[row[k] if k < len(row) else empty for row in rows] for k in range(width)]
    texts = ["" if cell is None else layout.parse(str(cell)) for cell in columns[layout.column]]
    return Batch(layout.header + [""] * (width - layout.width), columns, texts)


def notice_titles(rows: Sequence[Cells], layout: SheetLayout, name: str) -> None:
    """Say that the rows above the header will not be written back."""
    if titles := sum(map(bool, map(_width, rows[: max(0, layout.first_row - 1)]))):
        notices.warning(f"{name}: left out {counted(titles, 'row')} above the header.")


def _width(row: Cells) -> int:
    return max((place + 1 for place, cell in enumerate(row) if cell.strip()), default=0)


def header_row(rows: Sequence[Cells], wanted: str | None) -> int:
    """The first row that names the wanted column, or else the first that spans the table."""
    filled = [number for number, row in enumerate(rows) if _width(row)]
    sizes = {number: sum(bool(cell.strip()) for cell in rows[number]) for number in filled}
    usual = Counter(reversed(sizes.values())).most_common(1)[0][0]
    for number in filled[: 0 if (wanted or "").isdecimal() else _TITLE_ROWS]:
        if loose(wanted or "text") in map(loose, rows[number]) and (wanted or number == filled[0]):
            return number
    if usual == 1 and max(sizes.values()) == 1:  # Only an empty row sets a title off from these.
        gaps = [b for a, b in itertools.pairwise(filled) if b > a + 1]
        return gaps[0] if gaps == filled[1:2] and len(filled) > 3 else filled[0]
    least = max(2, usual, (max(sizes.values()) + 1) // 2)
    # The first column may be an index, which has no name.
    return next(n for n in filled if sizes[n] + (not rows[n][0].strip()) >= least)


def find_layout(name: str, rows: Sequence[Cells], wanted: str | None) -> SheetLayout | None:
    """Work out the layout from a table's first rows, or return None if they are all empty."""
    if not any(map(_width, rows)):
        return None
    first = header_row(rows, wanted)
    header = [cell.strip() for cell in rows[first]]
    width = max(len(header), Counter(map(len, filter(_width, rows[first:]))).most_common(1)[0][0])
    header += [""] * (width - len(header))
    columns = [[row[k] for row in rows[first + 1 :] if row[k:]] for k in range(width)]
    if wanted and _NUMBERS.fullmatch(wanted) and wanted not in header:
        numbered = {str(place + 1): cells for place, cells in enumerate(columns)}
        place = int(choose_column(name, numbered, wanted)) - 1
        has_header = _is_header_row(header, columns)
        first, header = first + has_header, header if has_header else list(numbered)
    else:
        if not wanted and any(cell and not is_text(cell) for cell in header[:1]):
            raise _no_header(name, header, columns)
        names = [c if c and header.count(c) == 1 else f"{c} ({k})" for k, c in enumerate(header, 1)]
        used = {n: c for n, h, c in zip(names, header, columns, strict=True) if h or any(c)}
        try:
            place, first = names.index(choose_column(name, used, wanted)), first + 1
        except HarnessError:
            if not wanted and _is_data_row(header, columns):  # Picking by name would lose it.
                raise _no_header(name, header, columns) from None
            raise
        if not wanted and len(header[place].split()) > 1:
            notices.warning(
                f"{name}: {header[place]!r} was taken for a heading. If it is text, pass "
                f"--column {place + 1}."
            )
    cells = [cell.strip() for cell in columns[place] if cell.strip()]
    holds_lists = cells and all(map(_LIST.fullmatch, cells))
    return SheetLayout(first, place, header, parsed_list if holds_lists else str)


def _no_header(name: str, first: Cells, columns: Sequence[Cells]) -> HarnessError:
    """The error for a table without a header, with the flag that picks each column of text."""
    whole = enumerate(([cell, *rest] for cell, rest in zip(first, columns, strict=True)), 1)
    readings = {str(number): first_words(own) for number, own in whole if any(map(is_text, own))}
    return HarnessError(
        f"{name} seems to have no header: it opens with {', '.join(first)[:60]!r}. Give the text's "
        f"column by its number: {listed_readings(readings) or 'such as --column 2'}."
        + conll_hint(own for own in columns if any(map(is_text, own)))
    )


def _is_data_row(row: Cells, columns: Sequence[Cells]) -> bool:
    """Whether a cell of a row is a label that often stands below it."""
    pairs = zip(row, columns, strict=True)
    return any(cell and rest.count(cell) > max(1, len(rest) / 20) for cell, rest in pairs)


def _is_header_row(row: Cells, columns: Sequence[Cells]) -> bool:
    """Whether a row is surely a header. Only a name above numbers or dates proves it."""
    pairs = zip(row, columns, strict=True)
    return any(is_text(cell) and any(rest) and not any(map(is_text, rest)) for cell, rest in pairs)


def parsed_list(cell: str) -> Any:
    """Parse a list as JSON, Python or NumPy prints it. Any other cell stays as it is."""
    try:
        if _LIST.fullmatch(cell.strip()):
            parts = re.findall(_QUOTED, cell)
            return [json.loads(p) if p[0] == '"' else ast.literal_eval(p) for p in parts]
    except (ValueError, SyntaxError):
        pass
    return cell
