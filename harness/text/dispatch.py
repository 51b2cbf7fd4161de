"""Read each file, whatever its format: as a document of the stream, or as a table's whole rows."""

import contextlib
import itertools
import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from harness.common import progress
from harness.common.tables import Batch
from harness.errors import counted, notices
from harness.text.containers.archives import contents, opened_zip
from harness.text.containers.decoding import lines_of
from harness.text.containers.files import NotTextError, open_file
from harness.text.containers.remote import without_options
from harness.text.containers.side_files import is_side_file
from harness.text.document import Document
from harness.text.formats.colours import without_colours
from harness.text.formats.detection import Detected, detect
from harness.text.formats.gutenberg import without_licence
from harness.text.formats.known import FORMATS, PACKAGES
from harness.text.reading import TABLE_FORMATS, Reading
from harness.text.stream import pieces
from harness.text.tables import delimited, jsontext, workbooks
from harness.text.tables.cells import SAMPLED_ROWS
from harness.text.tables.tagged import tagged_document

_NOTICES_SHOWN = 12
_PIECE_BYTES = 1 << 16


def read_documents(paths: Sequence[str], is_one_file: bool, reading: Reading) -> Iterator[Document]:
    """Yield a document for each file. Each must be read before the next is asked for."""
    for found in detected_files(paths, is_one_file, reading):
        document, name = document_of(found, reading.column), found.file.name
        yield document._replace(blocks=without_colours(document.blocks, name), name=name)


def detected_files(paths: Sequence[str], is_one_file: bool, reading: Reading) -> Iterator[Detected]:
    """Yield each file with its format, to be read before the next.

    What is not text is skipped, unless it is all there is.
    """
    total, done = sum(Path(path).stat().st_size for path in paths if Path(path).is_file()), 0

    def on_read(size: int) -> None:
        nonlocal done
        done += size
        progress.report("Reading", min(1, done / total) if total else None)

    with _few_notices():
        for path in paths:
            for file in contents(open_file(path, on_read), reading):
                is_named = is_one_file and file.name == without_options(path)
                if not is_named and reading.input_format != "text" and is_side_file(file):
                    notices.info(f"Skipped {file.name}: it describes the text, and holds none.")
                    continue
                try:
                    yield detect(file, reading, is_named)
                except NotTextError as error:
                    if is_named:
                        raise
                    notices.warning(f"Skipped: {str(error).rpartition('. ')[0]}.")


def document_of(found: Detected, column: str | None) -> Document:
    """Read a file with the reader for the format that was detected."""
    (kind, file, blocks), name = found, found.file.name
    if column and "," in column and kind in TABLE_FORMATS:
        return tagged_document(_table_batches(found, column), name, column)
    if kind in ("parquet", "arrow"):
        from harness.text.tables.columnar import read_columnar  # Loads Arrow.

        return Document(read_columnar(file, kind, column))
    if kind == "xlsx":
        return Document(workbooks.read_workbook(file, column))
    if kind in ("csv", "tsv"):
        return Document(delimited.read_delimited(blocks, name, column, kind == "tsv"))
    if kind in ("json", "jsonl"):
        return Document(jsontext.read_json(blocks, name, column, kind == "jsonl"))
    if kind == "text":
        return Document(without_licence(blocks, name))
    if column and not (kind in FORMATS and FORMATS[kind].has_parts):
        notices.warning(f"{name} has no parts for --column to choose from, so all of it is read.")
    return (
        FORMATS[kind].read(blocks, name, column) if kind in FORMATS else Document(_unzipped(found))
    )


def batches_in(found: Detected, column: str | None) -> Iterator[Batch]:
    """Every row, empty ones too. A file that is no table is one of a single column."""
    if found.kind in TABLE_FORMATS:
        return _table_batches(found, column)
    return batches_of(document_of(found, column), found.file.name)


def batches_of(document: Document, name: str) -> Iterator[Batch]:
    """A column `text`, with a row for each line or sentence."""
    sentences = ([word.form for word in own.words] for own in document.sentences or ())
    records: Iterable[str | list[str]] = itertools.chain(lines_of(document.blocks, name), sentences)
    while texts := list(itertools.islice(records, SAMPLED_ROWS)):
        cells = [text if isinstance(text, str) else " ".join(text) for text in texts]
        yield Batch(["text"], [cells], texts)


def _table_batches(found: Detected, column: str | None) -> Iterator[Batch]:
    """Read a table's rows with all their columns."""
    kind, file, blocks = found
    if kind in ("parquet", "arrow"):
        from harness.text.tables.columnar import columnar_batches  # Loads Arrow.

        return columnar_batches(file, kind, column)
    if kind == "xlsx":
        return workbooks.workbook_batches(file, column)
    if kind in ("csv", "tsv"):
        return delimited.delimited_batches(blocks, file.name, column, kind == "tsv")
    return jsontext.json_batches(blocks, file.name, column, kind == "jsonl")


def _unzipped(found: Detected) -> Iterator[bytes]:
    with opened_zip(found.file) as archive:
        yield from pieces(PACKAGES[found.kind].read(archive, found.file.name), _PIECE_BYTES)


class _FewNotices(logging.Filter):
    """Holds back later notices of each kind, since an archive may have thousands of files."""

    def __init__(self) -> None:
        super().__init__()
        self._seen, self.held = Counter[tuple[str, int]](), 0

    def filter(self, record: logging.LogRecord) -> bool:
        if not Path(record.pathname).is_relative_to(Path(__file__).parent):
            return True
        self._seen[kind := (record.pathname, record.lineno)] += 1
        self.held += (is_held := self._seen[kind] > _NOTICES_SHOWN)
        return not is_held


@contextlib.contextmanager
def _few_notices() -> Iterator[None]:
    # A reading that failed may be held open by its traceback, and must not silence this one.
    notices.filters = [own for own in notices.filters if not isinstance(own, _FewNotices)]
    notices.addFilter(few := _FewNotices())
    try:
        yield
    finally:
        notices.removeFilter(few)
    if few.held:
        notices.warning(f"… and {counted(few.held, 'more such notice')}.")
