"""Read a Parquet or Arrow file, a batch at a time."""

import contextlib
import io
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from harness.common.tables import Batch
from harness.errors import HarnessError
from harness.text.containers.files import BlockReader, File
from harness.text.tables.cells import SAMPLED_ROWS, choose_column, records

_BATCH_ROWS = 4096


def read_columnar(file: File, kind: str, wanted: str | None) -> Iterator[bytes]:
    """The text of the column `wanted`, as the stream."""
    with _blaming(file, kind):
        batches = _parquet_column(file, wanted) if kind == "parquet" else _batches(file, kind)
        yield from read_batches(batches, file.name, wanted)


def columnar_batches(file: File, kind: str, wanted: str | None) -> Iterator[Batch]:
    """Whole rows with their text, for writing the table back."""
    with _blaming(file, kind):
        for part, texts in _with_texts(_batches(file, kind), file.name, wanted):
            yield Batch(part.column_names, part.columns, texts)


def _batches(file: File, kind: str) -> Iterator[pa.RecordBatch]:
    if kind == "parquet":
        with file.seekable() as source:
            yield from _parquet(source).iter_batches(_BATCH_ROWS, use_threads=False)
    elif file.head.startswith(b"ARROW1"):
        with file.seekable() as source:
            reader = pa.ipc.open_file(source)
            yield from map(reader.get_batch, range(reader.num_record_batches))
    else:
        yield from pa.ipc.open_stream(io.BufferedReader(BlockReader(file.blocks())))


@contextlib.contextmanager
def _blaming(file: File, kind: str) -> Iterator[None]:
    try:
        yield
    except pa.ArrowNotImplementedError as error:
        raise HarnessError(
            f"{file.name} uses a part of {kind.title()} that pyarrow lacks ({error}). Upgrade "
            "pyarrow, or save the column of text by itself."
        ) from error
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise HarnessError(
            f"{file.name} is damaged, or is not {kind.title()} ({error}). Copy it again, or name "
            "its format with --input-format."
        ) from error


def _parquet(source: BinaryIO) -> pq.ParquetFile:
    return pq.ParquetFile(source, buffer_size=1 << 20)


def _parquet_column(file: File, wanted: str | None) -> Iterator[pa.RecordBatch]:
    """Batches of the column of text alone."""
    with file.seekable() as source:
        parquet = _parquet(source)
        if first := next(parquet.iter_batches(SAMPLED_ROWS // 10, use_threads=False), None):
            column = _choose(first, file.name, wanted)
            top = max((n for n in first.column_names if f"{column}.".startswith(f"{n}.")), key=len)
            for batch in parquet.iter_batches(SAMPLED_ROWS, columns=[top], use_threads=False):
                cells = _flat(batch)[column].combine_chunks()
                yield pa.record_batch([cells], names=[wanted or "text"])


def read_batches(
    batches: Iterable[pa.RecordBatch], name: str, wanted: str | None
) -> Iterator[bytes]:
    """The text of the column `wanted` in Arrow's batches, as the stream."""
    return (records(texts, name) for _, texts in _with_texts(batches, name, wanted))


def _with_texts(
    batches: Iterable[pa.RecordBatch], name: str, wanted: str | None
) -> Iterator[tuple[pa.RecordBatch, list[Any]]]:
    column = None
    for batch in batches:
        batch.validate(full=True)
        for start in range(0, len(batch), _BATCH_ROWS):
            part = batch.slice(start, _BATCH_ROWS)
            column = column or _choose(part.slice(0, SAMPLED_ROWS), name, wanted)
            yield part, _flat(part)[column].to_pylist()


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
        else [cell for cell in cells.to_pylist() if cell is not None] or ["(empty so far)"]
        for column, cells in _flat(batch).items()
    }
    return choose_column(name, sample, wanted)
