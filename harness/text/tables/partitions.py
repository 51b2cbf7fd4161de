"""The columns that Hive, Spark and DuckDB keep in the names of folders, such as `year=2024/`."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from urllib.parse import unquote

from harness.common.tables import Batch

_PARTITION = re.compile(r"([^=]+)=(.*)")
_NULL = "__HIVE_DEFAULT_PARTITION__"


def partitions_of(path: str) -> dict[str, str]:
    """Find the name and the value of each such folder just above a file."""
    inner_first = reversed(PurePath(os.path.abspath(path)).parent.parts)  # noqa: PTH100
    found = [*itertools.takewhile(bool, map(_PARTITION.fullmatch, inner_first))]
    return {unquote(own[1]): unquote(own[2]) for own in reversed(found) if own}


def with_partitions(batches: Iterable[Batch], path: str) -> Iterator[Batch]:
    """Add a column of text for each of a file's partitions, unless the file has it."""
    values = partitions_of(path)
    for batch in batches:
        names = [name for name in values if name not in batch.names]
        columns = [_column(values[name], len(batch.texts)) for name in names]
        yield batch._replace(names=batch.names + names, columns=batch.columns + columns)


def _column(value: str, rows: int) -> object:
    import pyarrow as pa

    return pa.repeat(pa.scalar(None if value == _NULL else value, pa.string()), rows)
