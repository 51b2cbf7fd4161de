"""Make the table that gives each row of a taught corpus its fields."""

from collections.abc import Iterable, Iterator
from typing import Any

from harness.classes.fields import Labeller, with_fields
from harness.classes.tagged import ORIGINS
from harness.classes.tagging import Record
from harness.tabular.uniform import Table, uniform
from harness.teaching.reading import Text


def fields_table(loaded: Text, labels: list[str], labelled: Iterable[Record]) -> Table:
    """Read the corpus's rows again, and add the fields of their labelled records."""

    def records(cells: Iterable[Any]) -> Iterator[Record]:
        # A table's empty rows may have no record in the text, so only tokens are lined up.
        filled = (record for record in labelled if record.tokens)
        for line in loaded.cut(cells):
            parts = [Record([], [], [], False, [], [], [])]
            while sum(len(part.tokens) for part in parts) < len(line.tokens):
                parts.append(next(filled, None) or loaded.refuse_change())
            record = parts[-1] if len(parts) <= 2 else _joined(parts)
            yield record if record.tokens == line.tokens else loaded.refuse_change()
        if next(filled, None):
            loaded.refuse_change()

    labeller = Labeller(labels, records, has_probabilities=True, origins=ORIGINS)
    return uniform(with_fields(loaded.rows(), labeller), labeller.names)


def _joined(parts: list[Record]) -> Record:
    def whole(field: str) -> Any:
        return [value for part in parts for value in getattr(part, field)]

    fields = ("tokens", "tags", "guessed", "probabilities", "origins", "is_given")
    return parts[0]._replace(**{field: whole(field) for field in fields})
