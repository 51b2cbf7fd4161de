"""Read a table whose rows hold tokens in one column, and as many tags in another."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from harness.common.tables import ABSENT, Batch
from harness.errors import HarnessError, counted, notices
from harness.text.choosing import first_words
from harness.text.document import Document, sentence_of
from harness.text.formats.conllu import Sentence
from harness.text.tables.cells import find_column, records, words_and_tags
from harness.text.tables.sheets import parsed_list


def tagged_document(batches: Iterator[Batch], name: str, wanted: str) -> Document:
    """Read the columns `WORDS,TAGS`, unless `wanted` is the name of one column."""
    if not (first := next(batches, None)):
        return Document()
    batches = itertools.chain([first], batches)
    if wanted.endswith(",") or find_column(first.names, wanted) is not None:
        return Document(records(batch.texts, name) for batch in batches)
    if (tags := words_and_tags(first.names, wanted)[1]) is None:
        raise HarnessError(f"In {name}, --column WORDS,TAGS takes keys that are not nested.")
    if len(first.texts) > 1 and all(len(_items(cell)) < 2 for cell in first.texts):
        notices.warning(
            f"{name} has one token in each row, so each is a sentence of its own. For running "
            "text, save it as TSV with an empty line after each sentence."
        )
    return Document(sentences=_sentences(batches, tags, name))


def _sentences(batches: Iterable[Batch], column: str, name: str) -> Iterator[Sentence]:
    for batch in batches:
        cells = batch.columns[batch.names.index(column)] if column in batch.names else []
        cells = cells.to_pylist() if hasattr(cells, "to_pylist") else cells
        for text, cell in itertools.zip_longest(batch.texts, cells):
            words, tags = _items(text), _items(parsed_list(cell) if isinstance(cell, str) else cell)
            if tags and len(tags) != len(words):
                raise HarnessError(
                    f"{name}: the row {first_words(words)!r} has {counted(len(words), 'token')} "
                    f"and {counted(len(tags), 'tag')}. Give each token a tag, or name only the "
                    "column of text."
                )
            pairs = itertools.zip_longest(words, tags, fillvalue="")
            yield sentence_of((word, tag * (tag != "_")) for word, tag in pairs if word.strip())


def _items(cell: Any) -> list[str]:
    if cell is None or cell is ABSENT:
        return []
    if isinstance(cell, list):
        return ["" if item is None else str(item) for item in cell]
    return str(cell).split()
