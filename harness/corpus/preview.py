"""What is read from the start of a corpus: its format, its first records, and its other parts."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from harness.corpus.sources import (
    Source,
    corpus_name,
    documents_of,
    every_file,
    paths_in,
    refuse_counts,
)
from harness.errors import HarnessError, unnoticed
from harness.text.choosing import first_words
from harness.text.containers.files import HEAD_BYTES
from harness.text.dispatch import detected_files, document_of
from harness.text.document import Choice, Document
from harness.text.formats.colours import without_colours
from harness.text.formats.detection import Detected
from harness.text.formats.known import FORMATS, PACKAGES
from harness.text.reading import Reading
from harness.text.stream import as_text
from harness.text.tables.cells import watched_columns
from harness.text.tokens.cutting import with_script
from harness.text.tokens.lines import Line, token_lines
from harness.text.tokens.words import normalise

_FILES, _TOKENS, _OFFERS = 3, 40, 30
_SAMPLED_RECORDS, _SEARCHED_RECORDS = 200, 100_000
_REREAD_BYTES = 1 << 23
"""Showing another tier means parsing again what was read. This much in all may be."""


@dataclass(frozen=True)
class Offer:
    """A tier, marker or column that was not read."""

    name: str
    """As --column takes it."""
    first_words: str


@dataclass(frozen=True)
class FilePreview:
    """The start of one file, as every command reads it."""

    name: str
    format: str
    """As --input-format takes it, or empty for what is not a file."""
    title: str
    records: list[list[tuple[str, str]]]
    """Each token with its tag or an empty one. A long record ends in an ellipsis."""
    part: str = ""
    """What the format calls the parts that --column chooses among, if it has any."""
    words: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    others: list[Offer] = field(default_factory=list)
    tagged: str = ""
    """What --column must say to read tags that the file has, if none were taken."""


@dataclass(frozen=True)
class Preview:
    """The first files of a corpus."""

    files: list[FilePreview]
    has_more: bool = False
    """Whether other files may follow."""


def preview(source: Source, reading: Reading, records: int = 5) -> Preview:
    """Read the first `records` of a corpus's first files, and little more."""
    if not (paths := paths_in(source)):
        document, name = next(documents_of(source, reading)), corpus_name(source)
        return Preview([FilePreview(name, "", "text", _records(document, reading, name, records))])
    refuse_counts(paths)
    (paths, is_one_file), files = every_file(source, reading), list[FilePreview]()
    with contextlib.closing(detected_files(paths, is_one_file, reading)) as every:  # type: ignore[type-var]
        for found in every:
            if len(files) == _FILES:
                return Preview(files, True)
            files.append(_of_file(found, reading, records))
            # To reach the next file of a tar, all of this one would have to be unpacked.
            if found.file.name not in paths and len(found.file.head) >= HEAD_BYTES:
                return Preview(files, bool(paths[1:]) or f"{paths[0]}/" in found.file.name)
    return Preview(files)


def _of_file(found: Detected, reading: Reading, count: int) -> FilePreview:
    kind, name, read = found.kind, found.file.name, list[bytes]()
    with watched_columns() as columns:
        document = document_of(found._replace(blocks=_kept(found.blocks, read)), reading.column)
        document = document._replace(blocks=without_colours(document.blocks, name))
        records = _records(document, reading, name, count)
    known = FORMATS.get(kind) or PACKAGES.get(kind)
    title = known.title if known else "plain text" if kind == "text" else "a table"
    shown = FilePreview(name, kind, title, records)
    if columns and len(columns[0].sample) > 1:
        words, tags, sample = columns[0]
        others = [
            Offer(own, first_words(sample[own])) for own in sample if own not in (words, tags)
        ]
        others = [own for own in others if own.first_words]
        chosen = [] if tags is None else [tags]
        return replace(shown, part="column", words=[words], tags=chosen, others=others[:_OFFERS])
    if not (choice := document.choice):
        return shown
    affordable = _REREAD_BYTES // max(1, sum(map(len, read))) if read[2:] else _OFFERS
    others = [
        Offer(own, _first_of(found, read, choice, own) if k < affordable else "")
        for k, own in enumerate(choice.others[:_OFFERS])
    ]
    shown = replace(shown, part=choice.kind, words=list(choice.words), tags=list(choice.tags))
    return replace(shown, others=others, tagged=choice.tagged)


def _kept(blocks: Iterable[bytes], read: list[bytes]) -> Iterator[bytes]:
    for block in blocks:
        read.append(block)
        yield block


def _records(
    document: Document, reading: Reading, name: str, count: int
) -> list[list[tuple[str, str]]]:
    records = []
    lines = token_lines(*with_script([document], reading, name), name)
    for line in filter(lambda own: own.tokens, itertools.islice(lines, _SEARCHED_RECORDS)):
        records.append(_tagged(line, reading.lowercase))
        if len(records) == count or line.goes_on:
            break
    return records


def _tagged(line: Line, lowercase: bool) -> list[tuple[str, str]]:
    tags = [word.universal for word in line.sentence.words] if line.sentence else []
    pairs = itertools.zip_longest(line.tokens[:_TOKENS], tags[:_TOKENS], fillvalue="")
    shown = [(normalise(token, lowercase), tag) for token, tag in pairs]
    return shown + [("…", "")] * bool(line.tokens[_TOKENS:])


def _first_of(found: Detected, read: list[bytes], choice: Choice, other: str) -> str:
    """The first words of another part, from the bytes that were read, or nothing if it has none."""
    is_by_token = choice.kind in ("column", "attribute")
    column = f"{choice.words[0] if choice.words else 'w'},{other}" if is_by_token else other
    with unnoticed(), contextlib.suppress(HarnessError):
        document = document_of(found._replace(blocks=iter(read)), column)
        if document.sentences is None:
            return first_words(as_text(block[:1000]) for block in document.blocks)
        words = (
            w for own in itertools.islice(document.sentences, _SAMPLED_RECORDS) for w in own.words
        )
        return first_words(word.universal if is_by_token else word.form for word in words)
    return ""
