"""A batch is a results file and the tags file of its name. It counts if both are whole."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from harness.common.rows import Row
from harness.store.migration import migrate
from harness.store.parquet import Problem, column_names, parquet_files, read_file
from harness.store.schema import FAILURES, RESULTS, TAGS


class StoredBatch(NamedTuple):
    """A results file's rows, and where their tags are."""

    results: pa.Table
    tags: Path


def read_batches(sweep: Path, manifest: Row) -> Iterator[StoredBatch | Problem]:
    """Each batch of a sweep in the current format, or what is wrong with it."""
    for path in parquet_files(sweep / "results"):
        results = read_file(path, RESULTS, partial(migrate, manifest=manifest))
        tags = sweep / "tags" / path.name
        if isinstance(results, Problem):
            yield results
        elif isinstance(names := column_names(tags), Problem):
            yield names
        elif not set(TAGS.names) <= set(names):
            yield Problem(tags, "foreign")
        else:
            yield StoredBatch(results, tags)


def read_failures(sweep: Path, manifest: Row) -> Iterator[pa.Table | Problem]:
    """Each file of failures in the current format, or what is wrong with it."""
    for path in parquet_files(sweep / "failures"):
        yield read_file(path, FAILURES, partial(migrate, manifest=manifest))
