"""Write a table in the format that a suffix names."""

from collections.abc import Iterator
from typing import BinaryIO

from harness.tabular.plain import as_delimited, as_json_lines
from harness.tabular.uniform import UniformTable

TEXT_SUFFIXES = (".csv", ".tsv", ".jsonl")
SUFFIXES = (*TEXT_SUFFIXES, ".parquet", ".xlsx")


def table_text(table: UniformTable, suffix: str) -> Iterator[str]:
    """Turn a table into the text of one of `TEXT_SUFFIXES`."""
    if suffix == ".jsonl":
        return as_json_lines(table)
    return as_delimited(table, "," if suffix == ".csv" else "\t")


def write_table(file: BinaryIO, table: UniformTable, suffix: str) -> None:
    """Write a table in any of `SUFFIXES`."""
    if suffix in TEXT_SUFFIXES:
        file.writelines(map(str.encode, table_text(table, suffix)))
    else:
        from harness.tabular.parquet import write_parquet  # These two are slow to import.
        from harness.tabular.workbook import write_workbook

        (write_parquet if suffix == ".parquet" else write_workbook)(file, table)
