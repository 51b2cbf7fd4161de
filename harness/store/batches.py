"""A batch is a results file and the tags file of its name. It counts if both are whole."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from harness.store.schema import RESULTS, TAGS


class Batch(NamedTuple):
    results: pa.Table
    tags: Path


class Damage(NamedTuple):
    path: Path
    reason: str


def parquet_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.parquet") if not path.name.startswith((".", "_")))


@contextlib.contextmanager
def open_file(path: Path, schema: pa.Schema) -> Iterator[pq.ParquetFile]:
    """Strings come as dictionaries, which is how they are stored."""
    strings = [field.name for field in schema if field.type == pa.string()]
    # As bytes: given a string, Arrow would try it as a URI, and needs it to be UTF-8.
    with pa.OSFile(os.fsencode(path)) as source:
        yield pq.ParquetFile(source, read_dictionary=strings, page_checksum_verification=True)


def read_file(
    path: Path, schema: pa.Schema, columns: Sequence[str] | None = None
) -> pa.Table | Damage:
    try:
        with open_file(path, schema) as file:
            if file.schema_arrow.names != schema.names:
                return Damage(path, "it has other columns")
            return file.read(columns, use_threads=False)
    except FileNotFoundError:
        return Damage(path, "it is missing")
    except (OSError, KeyError, pa.ArrowException):
        return Damage(path, "it is cut short, damaged or not ours")


def read_batches(sweep: Path, columns: Sequence[str] | None = None) -> Iterator[Batch | Damage]:
    for path in parquet_files(sweep / "results"):
        results, tags = read_file(path, RESULTS, columns), sweep / "tags" / path.name
        if isinstance(results, Damage):
            yield results
        elif isinstance(damage := read_file(tags, TAGS, []), Damage):
            yield damage
        else:
            yield Batch(results, tags)
