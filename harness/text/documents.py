"""Tell each file's format, and read it as a document of the stream."""

import contextlib
import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.common import progress
from harness.errors import counted, notices
from harness.text import conllu, delimited, jsontext, webpages, workbooks
from harness.text.archives import contents
from harness.text.colours import without_colours
from harness.text.decoding import lines_of, utf8
from harness.text.files import HEAD_BYTES, File, NotTextError, open_file, peek
from harness.text.gutenberg import without_licence
from harness.text.reading import INPUT_FORMATS, Reading

_SUFFIXES = {f".{name}": name for name in INPUT_FORMATS[1:]} | {
    ".conllup": "conllu",
    ".cupt": "conllu",
    ".tab": "tsv",
    ".ndjson": "jsonl",
    ".htm": "html",
    ".xhtml": "html",
}
_MAGIC = {b"PAR1\x15": "parquet", b"ARROW1\0": "arrow", b"\xff\xff\xff\xff": "arrow"}
_NOTICES_SHOWN = 12


class Document(NamedTuple):
    """A treebank has `sentences`, and anything else has `blocks` of the stream."""

    blocks: Iterable[bytes] = ()
    sentences: Iterable[conllu.Sentence] | None = None


def read_documents(paths: Sequence[str], is_one_file: bool, reading: Reading) -> Iterator[Document]:
    """Each must be read before the next. What is not text is skipped, unless it is all there is."""
    total, done = sum(Path(path).stat().st_size for path in paths if Path(path).is_file()), 0

    def on_read(size: int) -> None:
        nonlocal done
        done += size
        progress.report("Reading", min(1, done / total) if total else None)

    with _few_notices():
        for path in paths:
            for file in contents(open_file(path, on_read), reading):
                is_named = is_one_file and file.name == path
                try:
                    yield _document(file, reading, is_named)
                except NotTextError as error:
                    if is_named:
                        raise
                    notices.warning(f"Skipped: {str(error).rpartition('. ')[0]}.")


def _document(file: File, reading: Reading, is_named: bool) -> Document:
    kind = reading.input_format or _binary_format(file) or _SUFFIXES.get(file.suffix)
    if kind in ("parquet", "arrow"):
        from harness.text.columnar import read_columnar  # Loads Arrow.

        blocks = read_columnar(file, kind, reading.column)
    elif kind == "xlsx":
        blocks = workbooks.read_workbook(file, reading.column)
    else:
        if file.suffix == ".svg" and not kind:
            raise NotTextError(f"{file.name} is a picture. Pass --input-format text to read it.")
        is_page = kind == "html" or (not kind and webpages.is_html(file.head))
        encoding = reading.encoding or (webpages.declared_encoding(file.head) if is_page else None)
        head, rest = peek(utf8(file, encoding), HEAD_BYTES)
        kind = kind or _text_format(head, file.name, reading.column, is_named)
        blocks = itertools.chain([head], rest)
        if kind == "conllu":
            return Document(sentences=conllu.sentences(lines_of(blocks, file.name), file.name))
        blocks = _records(blocks, kind, file.name, reading.column)
    return Document(without_colours(blocks, file.name))


def _records(blocks: Iterator[bytes], kind: str, name: str, column: str | None) -> Iterator[bytes]:
    if kind in ("csv", "tsv"):
        return delimited.read_delimited(blocks, name, column)
    if kind in ("json", "jsonl"):
        return jsontext.read_json(blocks, name, column, kind == "jsonl")
    return without_licence(webpages.visible_text(blocks, name) if kind == "html" else blocks, name)


def _binary_format(file: File) -> str | None:
    if workbooks.is_workbook(file):
        return "xlsx"
    found = (kind for magic, kind in _MAGIC.items() if file.head.startswith(magic))
    return next(found, None)


def _text_format(head: bytes, name: str, column: str | None, is_named: bool) -> str:
    """Of a file whose name does not tell."""
    for kind, test in (
        ("conllu", conllu.is_conllu),
        ("html", webpages.is_html),
        ("json", jsontext.is_json),
    ):
        if test(head):
            return kind
    if not (is_named or column):
        return "text"
    is_table = delimited.looks_like_table(head)
    if column and (is_table or delimited.has_column(head, column)):
        return "csv"
    if column:
        notices.warning(f"{name} has no column {column!r}, so it is read as plain text.")
    elif is_table:
        notices.warning(
            f"{name} looks like a table, but all of it is read as text. Name the text's column "
            "with --column, or pass --input-format text."
        )
    return "text"


@contextlib.contextmanager
def _few_notices() -> Iterator[None]:
    """An archive may have something to say of thousands of files."""
    seen = 0

    def is_early(record: logging.LogRecord) -> bool:
        nonlocal seen
        seen += 1
        return seen <= _NOTICES_SHOWN

    notices.addFilter(is_early)
    try:
        yield
    finally:
        notices.removeFilter(is_early)
    if seen > _NOTICES_SHOWN:
        notices.warning(f"… and {counted(seen - _NOTICES_SHOWN, 'more such notice')}.")
