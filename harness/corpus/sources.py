"""What may be given as a corpus, and its documents."""

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from harness.common.tables import Batch
from harness.common.values import InMemory
from harness.corpus.builtin import BUILTINS, builtin_lines, display_name, is_builtin
from harness.corpus.running import RunningText
from harness.corpus.saved import is_saved
from harness.errors import HarnessError
from harness.text.containers.files import STDIN, find_files
from harness.text.containers.remote import is_remote, without_options
from harness.text.dispatch import batches_in, batches_of, detected_files, read_documents
from harness.text.document import Document
from harness.text.objects import read_object
from harness.text.reading import TABLE_FORMATS, Reading
from harness.text.tables.partitions import with_partitions
from harness.text.tokens.cutting import with_script
from harness.text.tokens.lines import Line, as_sentences, token_lines

Source = str | os.PathLike[str] | Iterable[Any] | InMemory | RunningText
"""A path, a pattern or a built-in's name; several `Path`s; or records that Python holds."""

_RECORDS_AT_ONCE = 5000


class Found(tuple[Path, ...]):
    """Files that were found in a folder. Even alone, one that is no text is only skipped."""


def paths_in(source: Source) -> list[str]:
    """The paths that a source names. There are none for a built-in corpus or for records."""
    if isinstance(source, str | os.PathLike):
        return [] if isinstance(source, str) and is_builtin(source) else [os.fspath(source)]
    if isinstance(source, list | tuple) and all(isinstance(own, os.PathLike) for own in source):
        return list(map(os.fspath, source))
    return []


def corpus_name(source: Source) -> str:
    """What reports call a corpus: its first file's name, or a built-in's."""
    if not (paths := paths_in(source)):
        return display_name(source) if isinstance(source, str) else "tokens"
    name = "stdin" if paths == [STDIN] else Path(os.path.abspath(without_options(paths[0]))).name  # noqa: PTH100
    return name.encode(errors="replace").decode() + f" and {len(paths) - 1} more" * (len(paths) > 1)


def documents_of(source: Source, reading: Reading) -> Iterator[Document]:
    """Read files, a built-in corpus or a program's records, a document at a time."""
    if paths_in(source):
        yield from read_documents(*every_file(source, reading), reading)
    elif isinstance(source, str):
        yield Document(_blocks(builtin_lines(source)))
    elif isinstance(source, RunningText):
        yield Document(source.stream())
    else:
        yield Document(
            read_object(source.value if isinstance(source, InMemory) else source, reading.column)
        )


def ordered_documents(source: Source, reading: Reading) -> Iterator[Document]:
    """A corpus's documents, for work that needs its tokens in order and so cannot use counts."""
    refuse_counts(paths_in(source))
    return documents_of(source, reading)


def refuse_counts(paths: list[str]) -> None:
    """Refuse a file of counts, for work that needs the text."""
    for path in filter(is_saved, paths):
        raise HarnessError(
            f"{path} holds counts, which have no order to tag. Give the text itself."
        )


def lines_in(source: Source, reading: Reading, boundary: str | None) -> Iterator[Line]:
    """A corpus's records as sentences.

    Without a `boundary`, each file shows if its lines run on.
    """
    name = corpus_name(source)
    lines = token_lines(*with_script(ordered_documents(source, reading), reading, name), name)
    is_records = not (paths_in(source) or isinstance(source, str))
    return as_sentences(lines, boundary or ("line" if is_records else None), name)


def rows_in(source: Source, reading: Reading) -> Iterator[Batch]:
    """The rows of its tables, with all their columns."""
    if not (paths := paths_in(source)):
        yield from batches_of(next(documents_of(source, reading)), corpus_name(source))
        return
    refuse_counts(paths)
    files, is_one_file = every_file(source, reading)
    for found in detected_files(files, is_one_file, reading):
        is_alone = is_one_file and found.file.name == files[0]
        batches = batches_in(found, reading.column)
        if not is_one_file and found.kind in TABLE_FORMATS:
            batches = with_partitions(batches, found.file.name)
        for batch in batches:
            yield batch if is_alone else batch._replace(is_uniform=False)


def every_file(source: Source, reading: Reading) -> tuple[list[str], bool]:
    """The files that it names, and whether that is just one, which was named itself."""
    paths = paths_in(source)
    files = list(dict.fromkeys(file for path in paths for file in _files(path, reading)))
    return files, files == paths[:1] and not isinstance(source, Found)


def _files(path: str, reading: Reading) -> list[str]:
    if (found := find_files(path, reading)) is None:
        if is_remote(path):
            raise HarnessError(
                f"No such corpus: {without_options(path)}. Its bucket is missing, or has nothing "
                "under that name. Check the address, and the endpoint in the environment."
            )
        raise HarnessError(
            f"No such corpus: {path}. Give a file, a folder, a pattern, - for standard input, "
            f"or one of {', '.join(BUILTINS)}."
        )
    if not found and (reading.include or reading.exclude):
        raise HarnessError(f"No file in {path} passes --include and --exclude. Loosen them.")
    return found


def _blocks(lines: Iterator[str]) -> Iterator[bytes]:
    while batch := list(itertools.islice(lines, _RECORDS_AT_ONCE)):
        yield "\n".join(batch).encode() + b"\n"
