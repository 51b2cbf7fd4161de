"""Write the corpus with its labels, and with where each of them came from."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from harness.classes.tagged import ORIGINS, Style, count_replaced, notice_of_xpos, style_for
from harness.classes.tagging import Record
from harness.common.files import check_target, output_file
from harness.corpus.running import RunningText
from harness.errors import HarnessError, counted, notices
from harness.learning.tagger.predict import CORPUS, Labelling
from harness.tabular.formats import SUFFIXES as TABLE_SUFFIXES
from harness.tabular.formats import write_table
from harness.tabular.uniform import UniformTable
from harness.teaching.fields import fields_table
from harness.teaching.session import Session
from harness.writing.names import root_of
from harness.writing.originals import Originals
from harness.writing.records import Labelled, written

_BY_RECORD = (".conllu", ".tsv", ".jsonl")
SUFFIXES = tuple(dict.fromkeys((*_BY_RECORD, *TABLE_SUFFIXES)))
_TOKEN_COLUMNS = {
    **dict.fromkeys(("record", "position"), pa.int64()),
    **dict.fromkeys(("word", "label"), pa.string()),
    "probability": pa.float64(),
    "origin": pa.string(),
}
_TOKENS_AT_ONCE = 100_000


def check_export(originals: Originals, path: Path, force: bool) -> None:
    """Refuse a name that says no format, or that is taken. Call it before long work."""
    if _is_for_originals(originals, path):
        originals.check_target(path, force)
    elif path.suffix.lower() in SUFFIXES:
        check_target(path, force)
    else:
        raise HarnessError(f"Cannot export to {path}. {originals.choices(path, SUFFIXES)}")


def _is_for_originals(originals: Originals, path: Path) -> bool:
    return path.suffix.lower() not in SUFFIXES and originals.go_to(path)


def export(session: Session, path: Path, force: bool) -> Counter[str]:
    """Write the labelled corpus to a place that is none of the session's own.

    Returns how many of the labels that were written have each origin.
    """

    def check(own: Path) -> None:
        session.loaded.refuse_as_output(own)
        for sheet in (session.sheet, *session.team.colleagues):
            sheet.refuse_as_output(own)

    check(path)
    check_export(originals := session.loaded.originals, path, force)
    if _is_for_originals(originals, path):
        found = session.labelling()
        style = _style(session, found)
        labelled = _labelled(session, found, style, True)
        return _origins(found) - originals.write(labelled, style, path, force, check)
    if path.suffix.lower() == ".conllu" and not session.uses_tags:
        notice_of_xpos(session.trainer.labels)
    with output_file(path, force) as file:
        return _origins(write_export(session, file, path.suffix.lower()))


def _origins(found: Labelling) -> Counter[str]:
    return +Counter(dict(zip(ORIGINS, np.bincount(found.origins).tolist(), strict=False)))


def write_originals(session: Session, file: BinaryIO) -> None:
    """Write the corpus's own file with its labels, or a zip if it has several."""
    found, originals = session.labelling(), session.loaded.originals
    write = originals.write_zip if originals.is_folder else originals.write_file
    style = _style(session, found)
    write(_labelled(session, found, style, True), style, file)


def _style(session: Session, found: Labelling) -> Style:
    style = style_for(found.names)
    if not session.uses_tags:
        return style
    tags = (session.loaded.options.column or "").rpartition(",")[2].strip().upper()
    is_fine = session.loaded.outline.has_treebank and tags in ("XPOS", "5")
    keeps_case = style.keeps_case or style.column == "XPOS"  # Its `adj` need be no universal tag.
    column = "XPOS" if is_fine else "UPOS"
    return style._replace(column=column, keeps_case=keeps_case, keeps_features=True)


def _labelled(session: Session, found: Labelling, style: Style, with_treebanks: bool) -> Labelled:
    """Pair each line with its labels, and warn if those replace tags of a treebank."""
    lines, records = session.loaded.lines(with_treebanks), records_of(session.text, found)
    replaced = 0
    for line, record in zip(lines, records, strict=True):
        if line.sentence and line.sentence.lines and not session.uses_tags:
            replaced += count_replaced(line.sentence, record, style)
        yield line, record
    if replaced:
        notices.warning(
            f"The export replaces {counted(replaced, 'tag')} that the text already had. To keep "
            "those and learn from them, pass --use-tags."
        )


def write_export(session: Session, file: BinaryIO, suffix: str) -> Labelling:
    """Write the labelled corpus in the format of one of `SUFFIXES`, and return its labels."""
    found, loaded = session.labelling(), session.loaded
    is_column = suffix not in _BY_RECORD and loaded.is_column
    if suffix in TABLE_SUFFIXES and (is_column or loaded.is_table):
        write_table(
            file, fields_table(loaded, found.names, records_of(session.text, found)), suffix
        )
    elif suffix in _BY_RECORD:
        style = _style(session, found)
        labelled = _labelled(session, found, style, suffix == ".conllu")
        texts = written(labelled, suffix[1:], style, root_of(loaded.source, loaded.files))
        file.writelines(map(str.encode, texts))
    else:
        batches = _token_rows(session.text, found)
        write_table(
            file, UniformTable([*_TOKEN_COLUMNS], [*_TOKEN_COLUMNS.values()], batches), suffix
        )
    return found


def records_of(text: RunningText, found: Labelling) -> Iterator[Record]:
    """Cut a whole text's labels into its records."""
    labels, is_guessed, probabilities = found.columns()
    origins = np.array(ORIGINS, object)[found.origins].tolist()
    is_given, steps = (found.origins >= CORPUS).tolist(), found.steps.tolist()
    for start, end in itertools.pairwise(text.record_starts.tolist()):
        own, tokens = slice(start, end), text.spelt(start, end)
        rest = probabilities[own], origins[own], is_given[own], math.prod(steps[own])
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
