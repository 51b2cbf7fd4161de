"""Write a table as Parquet."""

from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from harness.common.tables import ABSENT, free_names
from harness.tabular.cells import as_text, is_missing, values_of
from harness.tabular.uniform import UniformTable

_GROUP_ROWS, _GROUP_BYTES = 1 << 17, 1 << 26


def write_parquet(file: BinaryIO, table: UniformTable) -> None:
    """A column whose cells have no type in common becomes text."""
    types = [None if own is None or "struct<>" in str(own) else own for own in table.types]
    names = table.names if len(set(table.names)) == len(table.names) else free_names(table.names)
    schema = pa.schema(zip(names, (own or pa.string() for own in types), strict=True))
    with pq.ParquetWriter(file, schema, compression="zstd") as writer:
        held, rows, size = [], 0, 0
        for columns in table.batches:
            held.append(batch := pa.record_batch(list(map(_array, columns, types)), schema=schema))
            rows, size = rows + len(batch), size + batch.nbytes
            if rows >= _GROUP_ROWS or size >= _GROUP_BYTES:
                writer.write_table(pa.Table.from_batches(held))
                held, rows, size = [], 0, 0
        if held:
            writer.write_table(pa.Table.from_batches(held))


def _array(column: Any, kind: pa.DataType | None) -> pa.Array:
    if kind is None:
        texts = (None if is_missing(cell) else as_text(cell) for cell in values_of(column))
        return pa.array([text and text.encode(errors="replace") for text in texts], pa.string())
    if isinstance(column, pa.Array):
        return column.cast(kind, safe=False)
    return pa.array([None if cell is ABSENT else cell for cell in column], kind)
