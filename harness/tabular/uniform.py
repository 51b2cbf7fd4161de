"""Give all the batches of a table the same columns, as every format but JSON needs."""

import contextlib
import itertools
import pickle
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa

from harness.common import progress
from harness.common.tables import ABSENT, Batch, free_names
from harness.errors import explained

_Key = tuple[str, int]
"""A column's name, and how many columns before it have the same."""


class UniformTable(NamedTuple):
    """A table as a stream of batches, which all have these columns."""

    names: list[str]
    types: list[pa.DataType | None]
    """None where the cells of a column have no type in common."""
    batches: Iterator[list[Any]]
    """The columns of each, as lists or Arrow arrays."""


def uniform(batches: Iterable[tuple[Batch, list[pa.Array]]], added: Sequence[str]) -> UniformTable:
    """Each batch comes with columns to be `added` under these names, or others if they clash.

    A table whose later rows may bring new columns or types waits in a temporary file.
    """
    batches = iter(batches)
    first = next(batches, None)
    if first is None:
        return UniformTable(free_names(added), [pa.string()] * len(added), iter(()))
    (head, more), every = first, itertools.chain([first], batches)
    if head.is_uniform:
        names = head.names
        types = [getattr(column, "type", pa.string()) for column in head.columns]
        parts: Iterator[list[Any]] = (batch.columns + own for batch, own in every)
    else:
        found: dict[_Key, pa.DataType | None] = {}
        parts = _spooled(every, found)
        next(parts)
        names, types = [name for name, _ in found], list(found.values())
    return UniformTable(names + free_names(added, names), types + [own.type for own in more], parts)


def _spooled(
    batches: Iterable[tuple[Batch, list[pa.Array]]], types: dict[_Key, pa.DataType | None]
) -> Iterator[list[Any]]:
    """Put the batches aside on disk, and read them back.

    An empty item comes first, once `types` is complete.
    """
    with _temporary_file() as spool:
        count = 0
        for batch, added in batches:
            columns = dict(zip(_keys(batch.names), batch.columns, strict=True))
            for key, column in columns.items():
                types[key] = _common_type(types.get(key, pa.null()), column)
            with in_temporary_files():
                pickle.dump((columns, added), spool)
                spool.flush()
            count += 1
        spool.seek(0)
        yield []
        for done in range(count):
            progress.report("Writing", done / count)
            columns, added = pickle.load(spool)
            yield [columns.get(key, [ABSENT] * len(added[0])) for key in types] + added


def in_temporary_files() -> contextlib.AbstractContextManager[None]:
    """Blame an error of the block on the temporary folder, and not on the output's disk."""
    remedy = "Free some space, or set TMPDIR to a folder that has it."
    return explained("keep the rows in a temporary file", remedy)


@contextlib.contextmanager
def _temporary_file() -> Iterator[BinaryIO]:
    with in_temporary_files():
        file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        with contextlib.suppress(OSError):  # Closing tries again to write what did not fit.
            file.close()


def _keys(names: list[str]) -> Iterator[_Key]:
    seen = Counter[str]()
    for name in names:
        yield name, seen[name]
        seen[name] += 1


def _common_type(known: pa.DataType | None, column: Any) -> pa.DataType | None:
    if known is None:
        return None
    try:
        if not isinstance(column, pa.Array):
            kinds = {type(cell) for cell in column} - {type(None), type(ABSENT)}
            if len(kinds) > 1 and kinds != {int, float}:  # Arrow would make True into 1.
                return None
            column = pa.array([None if cell is ABSENT else cell for cell in column])
        both = [pa.schema({"": known}), pa.schema({"": column.type})]
        return pa.unify_schemas(both, promote_options="permissive").types[0]
    except (pa.ArrowException, OverflowError, UnicodeError):
        return None
