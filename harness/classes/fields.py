"""Cut each record into a field for each label, from the record's own characters."""

import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from harness.classes.tagging import Record
from harness.common.tables import Batch, free_names
from harness.text.objects import cells_of
from harness.text.tables.cells import SAMPLED_ROWS

if TYPE_CHECKING:
    import pyarrow as pa

_UNSEEN = r"(?:\x1b\[[\d;]*m|[^\w])*?"
"""What a tokeniser may have dropped from inside a token, such as a soft hyphen."""


class Labeller(NamedTuple):
    """A tagger or plain classes, as a source of fields."""

    labels: Sequence[str]
    records: Callable[[Iterable[Any]], Iterator[Record]]
    """Gives exactly one record for each cell."""
    has_probabilities: bool
    origins: Sequence[str] = ()
    """The origins that its records have, if any, in rising rank. A row shows its lowest."""

    @property
    def names(self) -> list[str]:
        """The names of the columns that it adds. The last ones say how doubtful a row is."""
        doubt = "probability" if self.has_probabilities else "guessed"
        return [*self.labels, doubt, *["origin"] * bool(self.origins)]


def with_fields(
    batches: Iterable[Batch], labeller: Labeller
) -> Iterator[tuple[Batch, list["pa.Array"]]]:
    """Pair each batch with its new columns, in the order of `labeller.names`."""
    waiting = deque[Batch]()

    def cells() -> Iterator[Any]:
        for batch in batches:
            waiting.append(batch)
            yield from batch.texts

    records, done = labeller.records(cells()), list[Record]()
    for record in itertools.chain(records, [None]):
        while waiting and len(done) == len(waiting[0].texts):
            batch = waiting.popleft()
            yield batch, _columns(batch.texts, done, labeller)
            done = []
        if record:
            done.append(record)


def fields_table(column: Iterable[Any], labeller: Labeller) -> "pa.Table":
    """The fields of a whole column, as one Arrow table."""
    import pyarrow as pa

    cells = cells_of(column)
    parts = iter(lambda: list(itertools.islice(cells, SAMPLED_ROWS)), [])
    batches = (Batch([], [], part) for part in itertools.chain([[]], parts))
    names = free_names(labeller.names)
    found = [pa.record_batch(own, names=names) for _, own in with_fields(batches, labeller)]
    return pa.Table.from_batches(found)


def _columns(cells: Sequence[Any], records: list[Record], labeller: Labeller) -> list["pa.Array"]:
    import pyarrow as pa

    columns: dict[str, list[str | None]] = {}
    for row, (cell, record) in enumerate(zip(cells, records, strict=True)):
        for label, field in fields_of(cell, record.tokens, record.tags, record.is_given).items():
            if label not in columns:
                columns[label] = [None] * len(cells)
            columns[label][row] = field
    nothing = pa.nulls(len(cells), pa.string())
    arrays = [
        pa.array(columns[k], pa.string()) if k in columns else nothing for k in labeller.labels
    ]
    if labeller.has_probabilities:
        doubt = pa.array(
            [min(own.probabilities or (), default=None) for own in records], pa.float64()
        )
    else:
        doubt = pa.array([sum(own.guessed) for own in records], pa.int64())
    if not labeller.origins:
        return [*arrays, doubt]
    lowest = [min(own.origins or (), key=labeller.origins.index, default=None) for own in records]
    return [*arrays, doubt, pa.array(lowest, pa.string())]


def fields_of(
    cell: Any, tokens: list[str], labels: list[str], is_given: list[bool] | None = None
) -> dict[str, str]:
    """Cut a cell into a field for each label. Stretches with one label are joined by a space."""
    text = cell if isinstance(cell, str) else " ".join(tokens)
    spans, fields = _spans(text, tokens), dict[str, str]()
    joined = _with_inner_marks(tokens, labels, spans)
    if is_given and joined != labels:
        joined = [a if is_own else b for a, b, is_own in zip(labels, joined, is_given, strict=True)]
    labels = joined
    start = 0
    for k, label in enumerate(labels):
        if k + 1 == len(labels) or labels[k + 1] != label:
            stretch, start = text[spans[start][0] : spans[k][1]], k + 1
            fields[label] = f"{fields[label]} {stretch}" if label in fields else stretch
    return {label: _whole(field) for label, field in fields.items()}


def _whole(field: str) -> str:
    """The field without any lone surrogate, which no file can hold."""
    return field if field.isascii() else field.encode(errors="ignore").decode()


def _spans(text: str, tokens: list[str]) -> list[tuple[int, int]]:
    spans, end = [], 0
    for token in tokens:
        start = text.find(token, end)
        if start == end or (start > end and text[end:start].isspace()):
            end = start + len(token)
        elif found := re.compile(_UNSEEN.join(map(re.escape, token))).search(text, end):
            start, end = found.span()
        else:
            start = end
        spans.append((start, end))
    return spans


def _with_inner_marks(
    tokens: list[str], labels: list[str], spans: list[tuple[int, int]]
) -> list[str]:
    """A mark that joins two tokens of one label gets that label, as does the last stop of L.L.C."""
    labels = list(labels)
    for k in range(1, len(tokens)):
        if labels[k] == labels[k - 1] or spans[k][0] > spans[k - 1][1] or tokens[k][0].isalnum():
            continue
        is_joined = k + 1 < len(tokens) and spans[k + 1][0] == spans[k][1]
        ends_initials = tokens[k] == "." and k > 2 and tokens[k - 2] == "."
        if (is_joined and labels[k + 1] == labels[k - 1]) or (
            ends_initials and spans[k - 2][1] == spans[k - 1][0] and labels[k - 2] == labels[k - 1]
        ):
            labels[k] = labels[k - 1]
    return labels
