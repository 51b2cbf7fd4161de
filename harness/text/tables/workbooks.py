"""Read the sheets of an Excel workbook."""

import contextlib
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from harness import limits
from harness.common.tables import Batch
from harness.errors import HarnessError, notices
from harness.text.containers.archives import WORKBOOK, ZIP
from harness.text.containers.compression import damaged
from harness.text.containers.files import File
from harness.text.tables.cells import SAMPLED_ROWS, loose, records
from harness.text.tables.sheets import Cells, SheetLayout, batch_of, find_layout, notice_titles

_Values = list[Any]
"""A row of text, numbers, dates and None."""


def is_workbook(file: File) -> bool:
    is_named = file.suffix in (".xlsx", ".xlsm")
    return file.head.startswith(ZIP) and (is_named or WORKBOOK[:3].encode() in file.head[:4096])


@contextlib.contextmanager
def _typed_sheets(file: File) -> Iterator[dict[str, Iterator[_Values]]]:
    from harness.text.tables.workbook_parts import open_workbook  # Loads openpyxl.

    with file.seekable() as source, warnings.catch_warnings(action="ignore"):
        with _blaming(file):
            _check_size(source, file.name)
            book = open_workbook(source, file.name)
        visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
        yield {sheet.title: _rows(sheet, file) for sheet in visible}


@contextlib.contextmanager
def sheets_of(file: File) -> Iterator[dict[str, Iterator[Cells]]]:
    """The rows of each visible sheet as text, by its name."""
    with _typed_sheets(file) as sheets:
        yield {title: map(_as_text, rows) for title, rows in sheets.items()}


@contextlib.contextmanager
def _blaming(file: File) -> Iterator[None]:
    try:
        yield
    except (HarnessError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do.
        cause = error.__cause__
        raise cause if isinstance(cause, HarnessError) else damaged(file.name, error) from error


def _check_size(source: BinaryIO, name: str) -> None:
    """Refuse a workbook whose strings, which are loaded whole, are past the limit."""
    parts = zipfile.ZipFile(source).infolist()
    if sum(p.file_size for p in parts if "worksheets/" not in p.filename) > limits.HELD_BYTES:
        raise HarnessError(
            f"{name} unpacks to over {limits.HELD_BYTES >> 20:,} MB of strings. Save it as CSV."
        )


def _rows(sheet: Any, file: File) -> Iterator[_Values]:
    from harness.text.tables.workbook_parts import value_of

    sheet.reset_dimensions()  # Some programs record a wrong size, at which reading would stop.
    with _blaming(file):
        for row in sheet.iter_rows():
            yield list(map(value_of, row))


def _as_text(row: _Values) -> Cells:
    return ["" if cell is None else str(cell) for cell in row]


def read_workbook(file: File, wanted: str | None) -> Iterator[bytes]:
    """The text of the column `wanted`, as the stream."""
    for name, layout, rows in _tables(file, wanted):
        for row in filter(None, itertools.islice(rows, layout.first_row, None)):
            yield records(map(layout.parse, _as_text(row[layout.column :][:1]) or [""]), name)


def workbook_batches(file: File, wanted: str | None) -> Iterator[Batch]:
    """Whole rows with their text, for writing the table back."""
    for number, (name, layout, rows) in enumerate(_tables(file, wanted)):
        if number:
            notices.info(f"{name}: its rows follow those of the sheet before, in one table.")
        notice_titles([*map(_as_text, itertools.islice(rows, layout.first_row))], layout, name)
        while True:
            some = list(itertools.islice(rows, SAMPLED_ROWS))
            width = max([layout.width, *map(len, some)])
            yield batch_of(some, layout, width, None)._replace(is_uniform=False)
            if len(some) < SAMPLED_ROWS:
                break


def _tables(file: File, wanted: str | None) -> Iterator[tuple[str, SheetLayout, Iterator[_Values]]]:
    """Each sheet's name, layout and rows. Of several sheets, those that have the column."""
    with _typed_sheets(file) as sheets:
        firsts = {name: list(itertools.islice(rows, SAMPLED_ROWS)) for name, rows in sheets.items()}
        heads = {title: list(map(_as_text, rows)) for title, rows in firsts.items()}
        heads = {title: rows for title, rows in heads.items() if any(map(any, rows))}
        naming = [
            title
            for title, rows in heads.items()
            if any(loose(cell) == loose(wanted or "text") for row in rows[:20] for cell in row)
        ]
        if len(heads) > 1 and not (naming or wanted):
            raise HarnessError(
                f"{file.name} has several sheets: {', '.join(heads)}. Name the text's column with "
                "--column, and every sheet that has it is read."
            )
        for title, head in heads.items():
            name = file.name + f", sheet {title}," * (len(heads) > 1)
            if naming and title not in naming:
                notices.warning(f"Skipped {name} which has no column {wanted or 'text'!r}.")
            elif layout := find_layout(name.rstrip(","), head, wanted):
                yield name.rstrip(","), layout, itertools.chain(firsts[title], sheets[title])
