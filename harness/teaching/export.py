"""Write the corpus with its labels, and with where each of them came from."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from harness.classes.tagged import ORIGINS, style_for, written
from harness.classes.tagging import Record
from harness.common.files import output_file
from harness.corpus.running import RunningText
from harness.errors import HarnessError
from harness.learning.tagger.predict import CORPUS, Labelling
from harness.tabular.formats import SUFFIXES as TABLE_SUFFIXES
from harness.tabular.formats import write_table
from harness.tabular.uniform import Table
from harness.teaching.fields import fields_table
from harness.teaching.session import Session

_BY_RECORD = (".conllu", ".tsv", ".jsonl")
SUFFIXES = tuple(dict.fromkeys((*_BY_RECORD, *TABLE_SUFFIXES)))
_TOKEN_COLUMNS = {
    **dict.fromkeys(("record", "position"), pa.int64()),
    **dict.fromkeys(("word", "label"), pa.string()),
    "probability": pa.float64(),
    "origin": pa.string(),
}
_TOKENS_AT_ONCE = 100_000


def suffix_of(path: Path) -> str:
    """Return the suffix that names an export's format, or refuse one that names none."""
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise HarnessError(f"Cannot export to {path}. End the name in {', '.join(SUFFIXES)}.")
    return suffix


def export(session: Session, path: Path, force: bool) -> Labelling:
    """Write the labelled corpus to a file that is none of the session's own, and return it."""
    suffix = suffix_of(path)
    session.loaded.refuse_as_output(path)
    for sheet in (session.sheet, *session.team.colleagues):
        sheet.refuse_as_output(path)
    with output_file(path, force) as file:
        return write_export(session, file, suffix)


def write_export(session: Session, file: BinaryIO, suffix: str) -> Labelling:
    """Write the labelled corpus in the format of one of `SUFFIXES`, and return its labels."""
    found, loaded = session.labelling(), session.loaded
    is_column = suffix not in _BY_RECORD and loaded.is_column
    if suffix in TABLE_SUFFIXES and (is_column or loaded.is_table):
        write_table(
            file, fields_table(loaded, found.names, records_of(session.text, found)), suffix
        )
    elif suffix in _BY_RECORD:
        style = style_for(found.names)
        style = style._replace(column="UPOS") if session.uses_tags else style
        sentences = loaded.sentences() if suffix == ".conllu" else [None] * session.text.records
        for record, sentence in zip(records_of(session.text, found), sentences, strict=True):
            file.write(written(record, sentence, suffix[1:], style, True).encode())
    else:
        batches = _token_rows(session.text, found)
        write_table(file, Table([*_TOKEN_COLUMNS], [*_TOKEN_COLUMNS.values()], batches), suffix)
    return found


def records_of(text: RunningText, found: Labelling) -> Iterator[Record]:
    """Cut a whole text's labels into its records."""
    labels, is_guessed, probabilities = found.columns()
    origins = np.array(ORIGINS, object)[found.origins].tolist()
    is_given = (found.origins >= CORPUS).tolist()
    for start, end in itertools.pairwise(text.record_starts.tolist()):
        own, tokens = slice(start, end), text.spelt(start, end)
        rest = probabilities[own], origins[own], is_given[own]
        yield Record(tokens, labels[own], is_guessed[own], False, *rest)


def _token_rows(text: RunningText, found: Labelling) -> Iterator[list[Any]]:
    labels, _, probabilities = found.columns()
    records = np.repeat(np.arange(text.records), np.diff(text.record_starts))
    positions, origins = text.positions(), np.array(ORIGINS, object)[found.origins]
    for start in range(0, len(text), _TOKENS_AT_ONCE):
        own = slice(start, start + _TOKENS_AT_ONCE)
        numbers = records[own].tolist(), positions[own].tolist()
        words = text.spelt(own.start, own.stop)
        yield [*numbers, words, labels[own], probabilities[own], origins[own].tolist()]
