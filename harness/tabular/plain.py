"""Write a table as CSV, TSV or JSON Lines."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from harness.common.dumps import FORMULA
from harness.common.tables import ABSENT, free_names
from harness.errors import counted, notices
from harness.tabular.cells import as_text, values_of
from harness.tabular.uniform import UniformTable

_NUMBER = r"^\s*[+-][\d.,]*\d([eE][+-]?\d+)?%?\s*$"
"""In a user's own table, a signed number stays a number."""
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")


def as_delimited(table: UniformTable, separator: str) -> Iterator[str]:
    """A cell that a spreadsheet would run as a formula gets an apostrophe in front."""
    formulas = 0
    # Most readers of TSV know no quoting, so a quotation mark inside a cell is left as it is.
    needs_quotes = r'^ *"|[\t\r\n]' if separator == "\t" else r'[",\r\n]'

    def lines(columns: list[Any]) -> str:
        nonlocal formulas
        cells = []
        for column in map(_texts, columns):
            if (risky := pc.match_substring_regex(column, f"^{FORMULA}")).true_count:
                risky = pc.and_not(risky, pc.match_substring_regex(column, _NUMBER))
                column = pc.if_else(risky, pc.binary_join_element_wise("'", column, ""), column)
                formulas += risky.true_count
            if (special := pc.match_substring_regex(column, needs_quotes)).true_count:
                doubled = pc.replace_substring(column, '"', '""')
                column = pc.if_else(
                    special, pc.binary_join_element_wise('"', doubled, '"', ""), column
                )
            cells.append(column)
        rows = pc.binary_join_element_wise(*cells, separator, null_handling="replace")
        return "\n".join([*rows.to_pylist(), ""])

    yield lines([[name] for name in table.names])
    yield from map(lines, table.batches)
    if formulas:
        notices.warning(
            f"Put an apostrophe before {counted(formulas, 'cell')} that a spreadsheet would run as "
            "a formula. Parquet, JSON Lines and xlsx keep them exact."
        )


def _texts(column: Any) -> pa.Array:
    if getattr(column, "type", None) == pa.string():
        return column
    texts = [cell if type(cell) is str else as_text(cell) for cell in values_of(column)]
    try:
        return pa.array(texts, pa.string())
    except UnicodeError:
        return pa.array([_HALF_CHARACTER.sub("\ufffd", text) for text in texts], pa.string())


def as_json_lines(table: UniformTable) -> Iterator[str]:
    """An object for each row, without the keys that the row never had."""
    names, encode = _keys(table.names), json.JSONEncoder(ensure_ascii=False, default=as_text).encode
    for columns in table.batches:
        rows = zip(*map(_finite, columns), strict=True)
        records = (
            {k: v for k, v in zip(names, row, strict=True) if v is not ABSENT} for row in rows
        )
        text = "".join(f"{encode(record)}\n" for record in records)
        yield _HALF_CHARACTER.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _keys(names: list[str]) -> list[str]:
    return names if len(set(names)) == len(names) else free_names(names)


def _finite(column: Any) -> list[Any]:
    """JSON has no NaN and no infinity."""
    return [
        (as_text(cell) or None) if type(cell) is float and not math.isfinite(cell) else cell
        for cell in values_of(column)
    ]
