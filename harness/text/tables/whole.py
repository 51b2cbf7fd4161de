"""Read a table with all of its columns, for work that gives the table back."""

import itertools
from collections.abc import Iterable, Iterator

from harness.common.tables import Batch
from harness.text.containers.decoding import lines_of
from harness.text.dispatch import document_of, table_batches
from harness.text.document import Document
from harness.text.formats.detection import Detected
from harness.text.reading import TABLE_FORMATS
from harness.text.tables.cells import SAMPLED_ROWS


def batches_in(found: Detected, column: str | None) -> Iterator[Batch]:
    """Every row, empty ones too. A file that is no table is one of a single column."""
    if found.kind in TABLE_FORMATS:
        return table_batches(found, column)
    return batches_of(document_of(found, column), found.file.name)


def batches_of(document: Document, name: str) -> Iterator[Batch]:
    """A column `text`, with a row for each line or sentence."""
    sentences = ([word.form for word in own.words] for own in document.sentences or ())
    records: Iterable[str | list[str]] = itertools.chain(lines_of(document.blocks, name), sentences)
    while texts := list(itertools.islice(records, SAMPLED_ROWS)):
        cells = [text if isinstance(text, str) else " ".join(text) for text in texts]
        yield Batch(["text"], [cells], texts)
