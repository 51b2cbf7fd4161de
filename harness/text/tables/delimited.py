"""Read CSV and TSV, whatever their separator.

Arrow's reader would take an unclosed quote to the end of the file in silence. So it is handed runs
of whole rows whose quoting has been checked.
"""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harness import limits
from harness.common.tables import Batch
from harness.errors import HarnessError
from harness.text.containers.decoding import check_size, whole_lines
from harness.text.containers.files import HEAD_BYTES, peek
from harness.text.tables.cells import SAMPLED_ROWS, loose, records
from harness.text.tables.sheets import SheetLayout, batch_of, find_layout, header_row, notice_titles

SEPARATORS = "\t;,|"
_DECLARED = re.compile(rb'"?sep=([\t;,|])"?[\t;,|]*\n', re.IGNORECASE)
_NO_SEPARATOR = "\x1f"
_HEADER_LINES = 5

_LOOKAHEAD_BYTES = 1 << 22
"""In TSV, a quotation mark that is not closed within this many bytes is text."""


class _Run(NamedTuple):
    """Whole rows."""

    text: bytes
    is_quoted: bool


class _Table(NamedTuple):
    separator: str
    layout: SheetLayout
    first_rows: list[list[str]]
    """With the header, and whatever stands above it."""
    rest: Iterator[_Run]


def rows_of(text: str, separator: str, quoted: bool = True) -> Iterator[list[str]]:
    """Spaces that open a cell are kept, unless the text pads its quoted cells with them."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.CELL_BYTES))
    return csv.reader(
        io.StringIO(text, newline="\n"),
        delimiter=separator,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=quoted and _is_padded(text, separator),
    )


def _is_padded(text: str, separator: str) -> bool:
    return ' "' in text and bool(re.search(rf'(?:^|[\n{re.escape(separator)}]) +"', text))


def _sample(head: bytes, separator: str, quoted: bool = True) -> list[list[str]]:
    text = head[: 8 * HEAD_BYTES].decode(errors="ignore")
    return list(itertools.islice(rows_of(text, separator, quoted), SAMPLED_ROWS))


def _seems_quoted(head: bytes) -> bool:
    return next(_runs_of([head], "\t", "", False)).is_quoted


def _fit(head: bytes, separator: str, wanted: str | None) -> tuple[bool, float]:
    """Whether the header then has the wanted name, and the share of rows as wide as it."""
    rows = _sample(head, separator, separator != "\t" or _seems_quoted(head))
    if not any(cell.strip() for row in rows for cell in row):
        return False, 0.0
    header, *body = filter(None, rows[header_row(rows, wanted) :])
    widths = Counter(map(len, body or [header]))
    share = widths[len(header)] / widths.total()
    has_title = header is not next(filter(None, rows))
    if len(header) == 1 or (share < 0.5 and has_title):
        return False, 0.0
    # A mark that every row has in some cell fits too, if the real header is taken for a title.
    return loose(wanted or "text") in map(loose, header), share + (1e-4 if has_title else 1e-3)


def _separator_of(head: bytes, wanted: str | None, is_tsv: bool) -> str:
    """Find the separator. In a file named TSV, another must stand in the header, with no space."""
    header = head.lstrip(b"\n").partition(b"\n")[0].decode()
    is_possible = re.findall(r"([;,|])(?! )", header) if is_tsv else SEPARATORS
    fits = {s: _fit(head, s, wanted) for s in SEPARATORS if s == "\t" or s in is_possible}
    if is_tsv and "\t" in header:
        return "\t"
    best = max(fits, key=fits.__getitem__)
    first = next(filter(None, _sample(head, _NO_SEPARATOR)), [""])[0]
    names_two = best == "," and re.fullmatch(r"[^,]+,[^, ][^,]*", first)  # As in WORDS,TAGS.
    is_one_column = not (fits[best][0] or names_two) and loose(first) == loose(wanted or "text")
    return best if fits[best][1] and not is_one_column else _NO_SEPARATOR


def separator_in(text: str, wanted: str | None = None) -> str | None:
    """Find the separator of a table that is held as text, or return None if it has one column."""
    head = "".join(text[:HEAD_BYTES].rpartition("\n")[:2]) if text[HEAD_BYTES:] else text
    separator = _separator_of(head.encode(), wanted, False)
    return None if separator == _NO_SEPARATOR else separator


def numbered_rows(
    text: str, name: str, wanted: str
) -> tuple[str | None, Iterator[tuple[int, list[str]]]]:
    """Read a table that is held as text, and perhaps has the column `wanted`.

    Returns its separator, if it has one, and each row with the line on which it starts.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n") + "\n"
    if declared := _DECLARED.match(text[:100].encode()):
        text = text[declared.end() - 1 :]
    found = declared[1].decode() if declared else separator_in(text, wanted)
    separator = found or _NO_SEPARATOR

    def rows() -> Iterator[tuple[int, list[str]]]:
        blocks = re.finditer(rf"(?s).{{1,{HEAD_BYTES}}}(?:(?<=\n)|[^\n]*\n)", text)
        is_quoted, line = separator not in ("\t", _NO_SEPARATOR), 1
        for run in _runs_of((own[0].encode() for own in blocks), separator, name, is_quoted):
            for row in _rows_in(run, separator):
                yield line, row
                line += 1 + "".join(row).count("\n")

    return found, rows()


def has_column(head: bytes, wanted: str) -> bool:
    """Whether one of the first rows has a cell of this name."""
    head = b"\n".join(head.splitlines()[:_HEADER_LINES])
    rows = (row for separator in SEPARATORS for row in _sample(head, separator))
    return any(loose(wanted) in map(loose, row) for row in rows)


def looks_like_table(head: bytes) -> bool:
    """Whether some lines of plain text all hold one separator equally often."""
    lines = [re.sub(rb'"[^"]*"', b"x", line) for line in head[:4096].splitlines()[:30] if line]
    lines = lines[: -1 if len(head) > 4096 else None]
    return len(lines) > 3 and any(
        len({line.strip().count(mark) for line in lines}) == 1
        and mark in lines[0].strip()
        and mark + b" " not in lines[0]
        and not lines[0].endswith(mark)
        for mark in (b"\t", b";", b",")
    )


def read_delimited(
    blocks: Iterable[bytes], name: str, wanted: str | None, is_tsv: bool
) -> Iterator[bytes]:
    """The text of the column `wanted`, as the stream."""
    if not (table := _opened(blocks, name, wanted, is_tsv)):
        return
    separator, layout, rows, rest = table
    yield records(map(layout.parse, _cells(rows[layout.first_row :], layout, name)), name)
    for run in rest:
        cells = _by_arrow(run, separator, layout)
        if cells is None:
            cells = _cells(_rows_in(run, separator), layout, name)
        yield records(map(layout.parse, cells), name)


def delimited_batches(
    blocks: Iterable[bytes], name: str, wanted: str | None, is_tsv: bool
) -> Iterator[Batch]:
    """Whole rows with their text, for writing the table back."""
    if not (table := _opened(blocks, name, wanted, is_tsv)):
        return
    separator, layout, first, rest = table
    notice_titles(first, layout, name)
    later = (list(_rows_in(run, separator)) for run in rest)
    for rows in itertools.chain([first[layout.first_row :]], later):
        _cells(rows, layout, name)  # Refuses a row that is too long.
        yield batch_of(rows, layout, layout.width, "")


def _opened(blocks: Iterable[bytes], name: str, wanted: str | None, is_tsv: bool) -> _Table | None:
    head, rest = peek(whole_lines(blocks, name), HEAD_BYTES)
    if declared := _DECLARED.match(head):
        head = head[declared.end() :]
    separator = declared[1].decode() if declared else _separator_of(head, wanted, is_tsv)
    is_quoted = separator not in ("\t", _NO_SEPARATOR) or (
        separator == _NO_SEPARATOR and not is_tsv and _is_sound(head, name)
    )
    every = _runs_of(itertools.chain([head], rest), separator, name, is_quoted)
    runs, rows, size = (run for run in every if run.text), list[list[str]](), 0
    while size < HEAD_BYTES and (run := next(runs, None)):
        rows += _rows_in(run, separator)
        size += len(run.text)
    layout = find_layout(name, rows[:SAMPLED_ROWS], wanted)
    return _Table(separator, layout, rows, runs) if layout else None


def _runs_of(blocks: Iterable[bytes], separator: str, name: str, is_sure: bool) -> Iterator[_Run]:
    """Cut blocks of whole lines into runs of whole rows.

    Unless it `is_sure` to have quoting, the file must show it.
    """
    rest, line, blocks, tabs = b"", 1, iter(blocks), None
    for block in blocks:
        text = rest + block
        tabs = text.lstrip(b"\n").partition(b"\n")[0].count(b"\t") if tabs is None else tabs
        end = _whole_rows(text, separator)
        is_broken = end < len(text) and not _is_open_cell(text[end:], separator)
        if not is_sure and (is_broken or len(text) - end > _LOOKAHEAD_BYTES):
            yield _Run(text, False)
            yield from (_Run(later, False) for later in blocks)
            return
        is_sure = is_sure or _shows_quoting(text[:end], separator, tabs, line == 1)
        line, rest = line + text.count(b"\n", 0, end), text[end:]
        yield _Run(text[:end], is_sure)
        if is_broken:
            break
        check_size(len(rest), f"{name}, line {line},", "quoted cell")
    if rest and is_sure:
        raise HarnessError(
            f"{name}, line {line}: a cell opens with a quotation mark but does not end with one. "
            "Mend it, or save the file again from a spreadsheet."
        )
    yield _Run(rest, False)


def _whole_rows(text: bytes, separator: str) -> int:
    """How many bytes at the start are rows with sound quoting."""
    if b'"' not in text:
        return len(text)
    mark = re.escape(separator.encode())
    cell = rb'(?: *+"(?:[^"]++|""|(?!))*+" *+|(?! *")[^%b\n]*+)' % mark
    match = re.match(rb"(?:%b(?:%b%b|(?!))*+\n|(?!))*+" % (cell, mark, cell), text)
    return match.end() if match else 0


def _is_open_cell(row: bytes, separator: str) -> bool:
    """Whether one more quote would make this a sound row."""
    return _whole_rows(row + b'"\n', separator) == len(row) + 2


def _shows_quoting(rows: bytes, separator: str, tabs: int, has_header: bool) -> bool:
    """Whether these sound rows have a cell that a program would have had reason to quote."""
    if b'"' not in rows:
        return False
    quoted = re.compile(rb'(?<![^\n%b]) *"((?:[^"]++|""|(?!))*+)"' % re.escape(separator.encode()))
    if not (cells := quoted.findall(rows)):
        return False
    is_even = all(line.count(b"\t") == tabs for line in rows.split(b"\n") if line)
    return (
        not is_even  # A cell holds a tab or a line break.
        or any(b'""' in cell or not cell for cell in cells)
        or (has_header and bool(quoted.search(rows.lstrip(b"\n").partition(b"\n")[0])))
        # Excel quotes every cell that has a comma, even between tabs.
        or (all(b"," in c and b"\n" not in c for c in cells) and b"," not in quoted.sub(b"", rows))
    )


def _is_sound(head: bytes, name: str) -> bool:
    """Whether a single column really is CSV, and not a plain list of lines that was named so."""
    closed = [head] if len(head) < HEAD_BYTES else [head, b'"\n']
    for attempt in ([head], closed):
        with contextlib.suppress(HarnessError):
            return bool(list(_runs_of(attempt, _NO_SEPARATOR, name, True)))
    return False


def _rows_in(run: _Run, separator: str) -> Iterator[list[str]]:
    return rows_of(run.text.decode(), separator, run.is_quoted)


def _by_arrow(run: _Run, separator: str, layout: SheetLayout) -> list[str] | None:
    """Parse rows quickly, or return None if they are uneven or have spaces around quotes."""
    import pyarrow as pa
    from pyarrow import csv as arrow

    text, quoted = run
    if quoted and b' "' in text and _is_padded(text.decode(), separator):
        return None
    names, column = list(map(str, range(layout.width))), str(layout.column)
    try:
        table = arrow.read_csv(
            pa.BufferReader(text),
            arrow.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=names),
            arrow.ParseOptions(
                delimiter=separator, quote_char='"' if quoted else False, newlines_in_values=True
            ),
            arrow.ConvertOptions(column_types={column: pa.string()}, include_columns=[column]),
        )
    except pa.ArrowInvalid:
        return None
    return list(table[column].to_pylist())


def _cells(rows: Iterable[list[str]], layout: SheetLayout, name: str) -> list[str]:
    cells = []
    for row in filter(None, rows):
        if any(cell.strip() for cell in row[layout.width :]):
            raise HarnessError(
                f"{name}: the row {' | '.join(row)[:80]!r} has {len(row)} cells, and the header "
                f"{layout.width}. Put quotes around a cell that holds the separator."
            )
        cells.append(row[layout.column] if len(row) > layout.column else "")
    return cells
