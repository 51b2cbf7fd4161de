"""Write a table as an Excel workbook."""

import contextlib
import datetime
import decimal
import math
import re
import zipfile
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.writer.excel import ExcelWriter

from harness.errors import HarnessError, notices
from harness.tabular.cells import as_text, is_missing, values_of
from harness.tabular.uniform import UniformTable, in_temporary_files

SHEET_ROWS = 1_048_576
_COLUMNS, _CELL_CHARACTERS, _EXACT_DIGITS = 16_384, 32_767, 15
_REMEDY = "Write CSV or Parquet instead."
_TO_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(file: BinaryIO, table: UniformTable) -> None:
    """Rows that do not fit on one sheet go on to the next, under the same header."""
    if len(table.names) > _COLUMNS:
        raise HarnessError(f"A sheet holds at most {_COLUMNS:,} columns. {_REMEDY}")
    book = Workbook(write_only=True)
    try:
        with in_temporary_files():
            _fill(book, table)
        # Workbook.save would leave its zip open after an error, to complain as it is collected.
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException:
        for sheet in book.worksheets:
            _abandon(sheet)
        raise
    if (sheets := len(book.worksheets)) > 1:
        notices.info(f"A sheet holds {SHEET_ROWS:,} rows, so the workbook has {sheets} sheets.")


def _abandon(sheet: Any) -> None:
    """Close what writes a sheet, which would otherwise try again as it is collected."""
    for writer in (getattr(sheet, name, None) for name in ("_rows", "_writer")):
        with contextlib.suppress(Exception):
            writer.close()  # type: ignore[union-attr]


def _fill(book: Any, table: UniformTable) -> None:
    def new_sheet() -> Any:
        sheet = book.create_sheet(
            f"fields {len(book.worksheets) + 1}" if book.worksheets else "fields"
        )
        sheet.freeze_panes = "A2"
        sheet.append([_cell(sheet, name) for name in table.names])
        return sheet

    sheet, used = new_sheet(), 1
    for columns in table.batches:
        for row in zip(*map(values_of, columns), strict=True):
            if used == SHEET_ROWS:
                sheet, used = new_sheet(), 1
            sheet.append([cell if cell is None else _cell(sheet, cell) for cell in row])
            used += 1
    for sheet in book.worksheets:
        sheet.close()


def _cell(sheet: Any, value: Any) -> Any:
    if is_missing(value) or value == "":
        return None
    if _is_held_exactly(value):
        return value
    text = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", as_text(value))
    if len(text) > _CELL_CHARACTERS:
        raise HarnessError(
            f"The cell {text[:30]!r}… is over the {_CELL_CHARACTERS:,} characters that a workbook "
            f"holds. {_REMEDY}"
        )
    if text[0] not in "=#":
        return text
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # Or it would be a formula, or an error code.
    return cell


def _is_held_exactly(value: Any) -> bool:
    if isinstance(value, int | decimal.Decimal):
        return len(str(value).lstrip("-0.")) <= _EXACT_DIGITS
    if isinstance(value, datetime.date | datetime.time):
        return not getattr(value, "tzinfo", None) and getattr(value, "year", 1900) >= 1900
    return isinstance(value, datetime.timedelta) or (type(value) is float and math.isfinite(value))
