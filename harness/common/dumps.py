"""Rows as JSON and CSV."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

from harness.common.escaping import CONTROL

FORMULA = r"\s*[=+@-]\s*\S"
"""The start of a cell that a spreadsheet would run. Python and Arrow both read this pattern."""
_GUARDED = re.compile(f"'*{FORMULA}")


def as_json(value: object, indent: int | None = 1) -> str:
    """Control characters stay escaped, so the text is safe to print."""
    text = json.dumps(value, indent=indent, ensure_ascii=False, allow_nan=False, default=str)
    return (
        CONTROL.sub(lambda found: found[0] if found[0] == "\n" else f"\\u{ord(found[0]):04x}", text)
        + "\n"
    )


def as_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    """Text is quoted. Where a spreadsheet would run it as a formula, an apostrophe comes first."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    cells = ([_cell(row.get(name)) for name in columns] for row in rows)
    return "".join(csv_lines([columns, *cells], quotes_text=True))


def csv_lines(
    rows: Iterable[Iterable[Any]], separator: str = ",", quotes_text: bool = False
) -> Iterator[str]:
    """Write each row as a line of CSV, in which no cell is a formula."""
    # `writerow` returns what `write` does.
    writer = csv.writer(
        SimpleNamespace(write=str),
        delimiter=separator,
        quoting=csv.QUOTE_NONNUMERIC if quotes_text else csv.QUOTE_MINIMAL,
        lineterminator="\n",
    )
    for row in rows:
        yield writer.writerow([guarded(cell) if isinstance(cell, str) else cell for cell in row])


def tables_as_csv(tables: Mapping[str, Iterable[Mapping[str, Any]]]) -> str:
    """One CSV of all the tables, whose first column names each row's table."""
    return as_csv([{"table": name, **row} for name, rows in tables.items() for row in rows])


def _cell(value: Any) -> Any:
    return " ".join(map(str, value)) if isinstance(value, list) else value


def guarded(text: str) -> str:
    """The text, with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if _GUARDED.match(text) else text


def unguarded(text: str) -> str:
    """The text of a cell, without the apostrophe that `guarded` put before a formula."""
    return text[1:] if text.startswith("'") and _GUARDED.match(text) else text
