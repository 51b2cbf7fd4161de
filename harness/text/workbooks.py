"""Read the sheets of an Excel workbook."""

import contextlib
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from harness import limits
from harness.errors import HarnessError, notices
from harness.text.archives import WORKBOOK, ZIP
from harness.text.cells import SAMPLED_ROWS, loose, records
from harness.text.compression import damaged
from harness.text.files import File
from harness.text.sheets import Cells, find_layout


def is_workbook(file: File) -> bool:
    is_named = file.suffix in (".xlsx", ".xlsm")
    return file.head.startswith(ZIP) and (is_named or WORKBOOK[:3].encode() in file.head[:4096])


@contextlib.contextmanager
def sheets_of(file: File) -> Iterator[dict[str, Iterator[Cells]]]:
    """The rows of each visible sheet, by its name."""
    try:
        import openpyxl
    except ImportError as error:
        raise HarnessError(
            f"{file.name} is a workbook, which openpyxl reads. Install it (pip install openpyxl), "
            "or save the sheet as CSV."
        ) from error
    with file.seekable() as source, warnings.catch_warnings(action="ignore"):
        try:
            _check_size(source, file.name)
            book = openpyxl.load_workbook(source, read_only=True, data_only=True)
            visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            yield {sheet.title: _rows(sheet) for sheet in visible}
        except (HarnessError, MemoryError):
            raise
        except Exception as error:  # It raises whatever its zip and XML readers do.
            raise damaged(file.name, error) from error


def _check_size(source: BinaryIO, name: str) -> None:
    """Its strings are loaded whole."""
    parts = zipfile.ZipFile(source).infolist()
    if sum(p.file_size for p in parts if "worksheets/" not in p.filename) > limits.HELD_BYTES:
        raise HarnessError(
            f"{name} unpacks to over {limits.HELD_BYTES >> 20:,} MB of strings. Save it as CSV."
        )


def _rows(sheet: Any) -> Iterator[Cells]:
    sheet.reset_dimensions()  # Some programs record a wrong size, at which reading would stop.
    for row in sheet.iter_rows(values_only=True):
        yield ["" if cell is None else str(cell).replace("_x000D_", "") for cell in row]


def read_workbook(file: File, wanted: str | None) -> Iterator[bytes]:
    """Of several sheets, those that have the column."""
    with sheets_of(file) as sheets:
        heads = {
            title: list(itertools.islice(rows, SAMPLED_ROWS)) for title, rows in sheets.items()
        }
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
                rows = itertools.chain(head[layout.first_row :], sheets[title])
                for row in filter(None, rows):
                    yield records(map(layout.parse, row[layout.column :][:1] or [""]), name)
