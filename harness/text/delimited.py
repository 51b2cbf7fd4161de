"""Read CSV and TSV, whatever their separator.

Arrow's reader would take an unclosed quote to the end of the file in silence, and has no way to
accept a short row. So it is handed runs of whole rows whose quoting has been checked.
"""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from harness import limits
from harness.errors import HarnessError
from harness.text.cells import SAMPLED_ROWS, loose, records
from harness.text.decoding import check_size, whole_lines
from harness.text.files import HEAD_BYTES, peek
from harness.text.sheets import Layout, find_layout, header_row

SEPARATORS = "\t;,|"
_DECLARED = re.compile(rb'"?sep=([\t;,|])"?[\t;,|]*\n', re.IGNORECASE)
_NO_SEPARATOR = "\x1f"
_HEADER_LINES = 5


def rows_of(text: str, separator: str, quoted: bool = True) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.CELL_BYTES))
    return csv.reader(
        io.StringIO(text, newline="\n"),
        delimiter=separator,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=quoted,
    )


def _sample(head: bytes, separator: str, quoted: bool = True) -> list[list[str]]:
    text = head[: 8 * HEAD_BYTES].decode(errors="ignore")
    return list(itertools.islice(rows_of(text, separator, quoted), SAMPLED_ROWS))


def _fit(head: bytes, separator: str, wanted: str | None) -> tuple[bool, float]:
    """Whether the header then has the wanted name, and the share of rows as wide as it."""
    rows = _sample(head, separator, _is_quoted(head, separator))
    if not any(cell.strip() for row in rows for cell in row):
        return False, 0.0
    header, *body = filter(None, rows[header_row(rows, wanted) :])
    widths = Counter(map(len, body or [header]))
    share = widths[len(header)] / widths.total()
    if len(header) == 1 or (share < 0.5 and header is not next(filter(None, rows))):
        return False, 0.0
    return loose(wanted or "text") in map(loose, header), share + 1e-3


def separator_of(head: bytes, wanted: str | None) -> str:
    fits = {separator: _fit(head, separator, wanted) for separator in SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    first = next(filter(None, _sample(head, _NO_SEPARATOR)), [""])[0]
    is_one_column = not fits[best][0] and loose(first) == loose(wanted or "text")
    return best if fits[best][1] and not is_one_column else _NO_SEPARATOR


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


def _whole_rows(text: bytes, separator: str) -> int:
    """How many bytes at the start are rows with sound quoting."""
    if b'"' not in text:
        return len(text)
    mark = re.escape(separator.encode())
    cell = rb'(?: *+"(?:[^"]++|"")*+" *+|(?! *")[^%b\n]*+)' % mark
    match = re.match(rb"(?:%b(?:%b%b)*+\n)*+" % (cell, mark, cell), text)
    return match.end() if match else 0


def _is_open_cell(row: bytes, separator: str) -> bool:
    """Whether one more quote would make this a sound row."""
    return _whole_rows(row + b'"\n', separator) == len(row) + 2


def _is_quoted(head: bytes, separator: str) -> bool:
    """Much TSV has no quoting, and its quotation marks are text."""
    rest = head[_whole_rows(head, separator) :]
    if separator not in ("\t", _NO_SEPARATOR) or not rest:
        return True
    return len(head) >= HEAD_BYTES and _is_open_cell(rest, separator)


def _checked(blocks: Iterable[bytes], separator: str, name: str) -> Iterator[bytes]:
    rest, line = b"", 1
    for block in blocks:
        text = rest + block
        end = _whole_rows(text, separator)
        line, rest = line + text.count(b"\n", 0, end), text[end:]
        yield text[:end]
        if rest and not _is_open_cell(rest, separator):
            break
        check_size(rest, f"{name}, line {line},", "quoted cell")
    if rest:
        raise HarnessError(
            f"{name}, line {line}: a cell opens with a quotation mark but does not end with one. "
            "Mend it, or save the file again from a spreadsheet."
        )


def read_delimited(blocks: Iterable[bytes], name: str, wanted: str | None) -> Iterator[bytes]:
    head, rest = peek(whole_lines(blocks, name), HEAD_BYTES)
    if declared := _DECLARED.match(head):
        head = head[declared.end() :]
    separator = declared[1].decode() if declared else separator_of(head, wanted)
    quoted, runs = _is_quoted(head, separator), itertools.chain([head], rest)
    head, rest = peek(_checked(runs, separator, name) if quoted else runs, HEAD_BYTES)
    rows = list(rows_of(head.decode(), separator, quoted))
    if not (layout := find_layout(name, rows[:SAMPLED_ROWS], wanted)):
        return
    yield records(map(layout.parse, _cells(rows[layout.first_row :], layout, name)), name)
    for run in filter(None, rest):
        cells = _by_arrow(run, separator, quoted, layout)
        if cells is None:
            cells = _cells(rows_of(run.decode(), separator, quoted), layout, name)
        yield records(map(layout.parse, cells), name)


def _by_arrow(run: bytes, separator: str, quoted: bool, layout: Layout) -> list[str] | None:
    """None if the rows are uneven, or have spaces around quoted cells."""
    import pyarrow as pa
    from pyarrow import csv as arrow

    if b' "' in run and re.search(rb'(?:^|[\n%b]) +"' % re.escape(separator.encode()), run):
        return None
    names, column = list(map(str, range(layout.width))), str(layout.column)
    try:
        table = arrow.read_csv(
            pa.BufferReader(run),
            arrow.ReadOptions(use_threads=False, block_size=len(run) + 1, column_names=names),
            arrow.ParseOptions(
                delimiter=separator, quote_char='"' if quoted else False, newlines_in_values=True
            ),
            arrow.ConvertOptions(column_types={column: pa.string()}, include_columns=[column]),
        )
    except pa.ArrowInvalid:
        return None
    return list(table[column].to_pylist())


def _cells(rows: Iterable[list[str]], layout: Layout, name: str) -> list[str]:
    cells = []
    for row in filter(None, rows):
        if any(cell.strip() for cell in row[layout.width :]):
            raise HarnessError(
                f"{name}: the row {' | '.join(row)[:80]!r} has {len(row)} cells, and the header "
                f"{layout.width}. Put quotes around a cell that holds the separator."
            )
        cells.append(row[layout.column] if len(row) > layout.column else "")
    return cells
