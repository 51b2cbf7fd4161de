"""Tell a corpus whose records are rows of fields, and make the table of those fields."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from harness.classes.fields import Labeller, with_fields
from harness.classes.tagged import ORIGINS
from harness.classes.tagging import Record
from harness.common.parts import head_of
from harness.tabular.uniform import UniformTable, uniform
from harness.teaching.reading import Text
from harness.text.formats.conllu import UNIVERSAL_TAGS
from harness.text.tokens.separators import are_separators

_LONGEST_USUAL_ROW, _TERSE = 12, 3
"""In tokens, for the median record."""
_MOST_STOPPED, _LEAST_CAPITALS, _LEAST_NUMBERS = 0.25, 0.6, 0.15


def has_fields(loaded: Text, labels: Iterable[str]) -> bool:
    """Tell whether records look like names or addresses: short, and not written as sentences.

    Parts of speech, among its tags or the `labels`, show that they are prose.
    """
    text, lengths = loaded.text, np.diff(loaded.text.record_starts)
    names = set(map(head_of, [*labels, *text.tags]))
    if 2 * len(names & set(UNIVERSAL_TAGS)) > len(names) or np.median(lengths) > _LONGEST_USUAL_ROW:
        return False
    if not np.isin(text.record_starts, text.sentence_starts).all():
        return False
    is_stop = np.array([_ends_sentence(own) for own in text.spellings])
    if is_stop[text.tokens[text.record_starts[1:][lengths > 0] - 1]].mean() > _MOST_STOPPED:
        return False
    initials = [own[0] for own in text.spellings]
    is_inner = ~are_separators(text.spellings)[text.tokens]
    is_inner[text.record_starts[:-1][lengths > 0]] = False
    if not is_inner.any():
        return False
    capitals = np.array([own.isupper() or own.isdigit() for own in initials])[text.tokens[is_inner]]
    numbers = np.array([own.isdigit() for own in initials])[text.tokens]
    is_terse = np.median(lengths[lengths > 0]) <= _TERSE and not loaded.translations
    is_typical = capitals.mean() > _LEAST_CAPITALS or numbers.mean() > _LEAST_NUMBERS
    return bool(is_terse or is_typical or loaded.is_table)


def _ends_sentence(token: str) -> bool:
    return token[-1] in ".!?…。！？।۔؟" and (not token[0].isalnum() or token[0].islower())


def fields_table(loaded: Text, labels: list[str], labelled: Iterable[Record]) -> UniformTable:
    """Read the corpus's rows again, and add the fields of their labelled records."""
    labeller = labeller_for(loaded, labels, labelled)
    return uniform(with_fields(loaded.rows(), labeller), labeller.names)


def labeller_for(loaded: Text, labels: list[str], labelled: Iterable[Record]) -> Labeller:
    """Make what gives the cells of the corpus, read again, these records of theirs."""

    def records(cells: Iterable[Any]) -> Iterator[Record]:
        # A table's empty rows may have no record in the text, so only tokens are lined up.
        filled = (record for record in labelled if record.tokens)
        for line in loaded.cut(cells):
            parts = [Record([], [], [], False, [], [], [], 1.0)]
            while sum(len(part.tokens) for part in parts) < len(line.tokens):
                parts.append(next(filled, None) or loaded.refuse_change())
            record = parts[-1] if len(parts) <= 2 else _joined(parts)
            yield record if record.tokens == line.tokens else loaded.refuse_change()
        if next(filled, None):
            loaded.refuse_change()

    return Labeller(labels, records, has_probabilities=True, origins=ORIGINS, knows_rows=True)


def _joined(parts: list[Record]) -> Record:
    def whole(field: str) -> Any:
        return [value for part in parts for value in getattr(part, field)]

    fields = ("tokens", "tags", "guessed", "probabilities", "origins", "is_given")
    probability = math.prod(part.row_probability or 0 for part in parts)
    return parts[0]._replace(
        **{field: whole(field) for field in fields}, row_probability=probability
    )
