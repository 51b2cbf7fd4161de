"""Read one column of a Parquet or Arrow file, a batch at a time."""

import io
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from harness.errors import HarnessError
from harness.text.cells import SAMPLED_ROWS, choose_column, records
from harness.text.files import BlockReader, File


def read_columnar(file: File, kind: str, wanted: str | None) -> Iterator[bytes]:
    try:
        if kind == "parquet":
            yield from _parquet(file, wanted)
        elif file.head.startswith(b"ARROW1"):
            with file.seekable() as source:
                reader = pa.ipc.open_file(source)
                batches = map(reader.get_batch, range(reader.num_record_batches))
                yield from read_batches(batches, file.name, wanted)
        else:
            stream = pa.ipc.open_stream(io.BufferedReader(BlockReader(file.blocks())))
            yield from read_batches(stream, file.name, wanted)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise HarnessError(
            f"{file.name} is damaged, or is not {kind.title()} ({error}). Copy it again, or name "
            "its format with --input-format."
        ) from error


def _parquet(file: File, wanted: str | None) -> Iterator[bytes]:
    with file.seekable() as source:
        parquet = pq.ParquetFile(source, buffer_size=1 << 20)
        if first := next(parquet.iter_batches(SAMPLED_ROWS // 10, use_threads=False), None):
            column = _choose(first, file.name, wanted)
            top = max((n for n in first.column_names if f"{column}.".startswith(f"{n}.")), key=len)
            batches = parquet.iter_batches(SAMPLED_ROWS, columns=[top], use_threads=False)
            yield from read_batches(batches, file.name, column)


def read_batches(
    batches: Iterable[pa.RecordBatch], name: str, wanted: str | None
) -> Iterator[bytes]:
    column = None
    for batch in batches:
        batch.validate(full=True)
        for start in range(0, len(batch), SAMPLED_ROWS):
            part = batch.slice(start, SAMPLED_ROWS)
            column = column or _choose(part, name, wanted)
            yield records(_flat(part)[column].to_pylist(), name)


def _flat(batch: pa.RecordBatch) -> dict[str, pa.ChunkedArray]:
    """A field of a struct is a column named as `translation.en`."""
    table = pa.Table.from_batches([batch])
    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return dict(zip(table.column_names, table.columns, strict=True))


def _choose(batch: pa.RecordBatch, name: str, wanted: str | None) -> str:
    # A column of strings may be empty so far, and a date may be one that Python cannot hold.
    sample = {
        column: []
        if "string" not in str(cells.type) and "list" not in str(cells.type)
        else cells.drop_null().to_pylist() or ["text"]
        for column, cells in _flat(batch).items()
    }
    return choose_column(name, sample, wanted)
