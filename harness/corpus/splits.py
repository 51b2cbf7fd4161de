"""Cut a corpus into *splits* that are tagged apart: files, and runs of Parquet's row groups."""

import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from harness.common.tables import Batch
from harness.corpus.shards import Shard, reached, shards_in
from harness.corpus.sources import (
    Found,
    Source,
    documents_of,
    every_file,
    paths_in,
    refuse_counts,
    rows_in,
)
from harness.errors import HarnessError
from harness.text.containers.files import file_of, open_file
from harness.text.containers.remote import is_remote, open_remote, without_options
from harness.text.dispatch import batches_in, document_of
from harness.text.document import Document
from harness.text.formats.colours import without_colours
from harness.text.formats.detection import Detected
from harness.text.reading import Reading
from harness.text.tables.cells import watched_columns
from harness.text.tables.partitions import partitions_of, with_partitions

SPLIT_ROWS, SPLIT_BYTES = 100_000, 1 << 24
"""A run of row groups ends once it has this many rows, or this many bytes unpacked."""
_MOST_FILES_CUT = 64
"""A corpus of more files than this, all of a size, keeps its workers busy as it is."""
_BATCH_ROWS = 4096


class Split(NamedTuple):
    """A file, or some rows of one, that any machine which reaches it can read by itself."""

    number: int
    shard: Shard
    is_named: bool
    """Whether the user named this very file, and no other."""
    groups: range | None = None
    """Its row groups, if it is a part of a Parquet file."""
    column: str | None = None
    """The column of text that the start of that file shows."""

    @property
    def size(self) -> int:
        """Its weight when small files are gathered into one task. Row groups get their own."""
        return sys.maxsize if self.groups else self.shard.size

    @property
    def part(self) -> tuple[object, ...]:
        """All that says which of its file's rows and columns it has."""
        partitions = {} if self.is_named else partitions_of(without_options(self.shard.path))
        return self.groups, self.column, partitions

    def documents(self, reading: Reading) -> Iterator[Document]:
        """Read its text."""
        if not self.groups:
            yield from documents_of(self._files(), reading)
            return
        found = self._as_arrow([self.column])
        blocks = document_of(found, self.column).blocks
        yield Document(without_colours(blocks, found.file.name), name=found.file.name)

    def rows(self, reading: Reading) -> Iterator[Batch]:
        """Read its rows, with all their columns."""
        if not self.groups:
            return rows_in(self._files(), reading)
        batches = batches_in(self._as_arrow(None), self.column)
        if not self.is_named:
            batches = with_partitions(batches, without_options(self.shard.path))
        return (batch._replace(is_uniform=self.is_named) for batch in batches)

    def _files(self) -> Source:
        paths = tuple(map(Path, reached([self.shard])))
        return paths if self.is_named else Found(paths)

    def _as_arrow(self, columns: list[Any] | None) -> Detected:
        """Make a file of the row groups alone, in Arrow's stream format."""
        import pyarrow as pa

        [path] = reached([self.shard])

        def blocks() -> Iterator[bytes]:
            sink, writer = io.BytesIO(), None
            with _parquet(path) as file:
                for batch in file.iter_batches(_BATCH_ROWS, self.groups, columns, False):
                    writer = writer or pa.ipc.new_stream(sink, batch.schema)
                    writer.write_batch(batch)
                    yield sink.getvalue()
                    sink.seek(0)
                    sink.truncate()

        return Detected("arrow", file_of(without_options(path), blocks()), iter(()))


def check_files(source: Source, reading: Reading) -> None:
    """Refuse a corpus that cannot be read in splits, before any of it is read."""
    refuse_counts(paths_in(source))
    files = every_file(source, reading)[0]
    if not files or not all(is_remote(path) or Path(path).is_file() for path in files):
        raise HarnessError(
            "Only files can be tagged on Ray, or into shards. Name a file or a folder that has "
            "some, or tag in one process and into one file."
        )


def splits_in(source: Source, reading: Reading, may_cut: bool, as_rows: bool) -> list[Split]:
    """List a corpus's splits in their order, which does not depend on who will tag them.

    Files stay whole unless it `may_cut` them. `as_rows` says that `rows` will read the splits.
    """
    shards = shards_in(source, reading)
    is_named, total = every_file(source, reading)[1], sum(shard.size for shard in shards)
    splits = list[Split]()
    for shard in shards:
        is_large = may_cut and shard.size * _MOST_FILES_CUT > total
        runs = _runs_of_groups(shard.path, reading) if is_large else []
        column = _column(shard.path, reading, as_rows) if len(runs) > 1 else None
        for groups in runs if column else [None]:
            splits.append(Split(len(splits), shard, is_named, groups, column))
    return splits


def _runs_of_groups(path: str, reading: Reading) -> list[range]:
    """Gather a Parquet file's row groups into runs. Any other file has none."""
    is_parquet = without_options(path).lower().endswith(".parquet")
    if reading.input_format != "parquet" and (reading.input_format or not is_parquet):
        return []
    runs, rows, size = list[range](), 0, 0
    # A file that only looks like Parquet stays whole, and its reader says what it is.
    with contextlib.suppress(HarnessError), _parquet(path) as file:
        left = file.metadata.num_rows
        for number in range(file.num_row_groups):
            group = file.metadata.row_group(number)
            rows, size = rows + group.num_rows, size + group.total_byte_size
            left -= group.num_rows
            if rows and (rows >= SPLIT_ROWS or size >= SPLIT_BYTES or not left):
                runs.append(range(runs[-1].stop if runs else 0, number + 1))
                rows, size = 0, 0
    return runs


def _column(path: str, reading: Reading, as_rows: bool) -> str | None:
    """Find the column that one reader of the whole file would take, unless it has gold tags."""
    if "," in (reading.column or ""):
        return None
    found = Detected("parquet", open_file(path), iter(()))
    with watched_columns() as chosen:
        if as_rows:
            next(batches_in(found, reading.column))
        else:
            next(iter(document_of(found, reading.column).blocks))
    return None if "," in chosen[0].words else chosen[0].words


@contextlib.contextmanager
def _parquet(path: str) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with open_remote(path) if is_remote(path) else Path(path).open("rb") as source:
            yield pq.ParquetFile(source, buffer_size=1 << 20)
    except (pa.ArrowException, OSError) as error:
        raise HarnessError(
            f"Cannot read the rows of {without_options(path)} ({error}). Copy it again."
        ) from error
