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
from harness.text.tokens.separators import SEPARATORS, is_separator

if TYPE_CHECKING:
    import pyarrow as pa

ROW_PROBABILITY = "row_probability"
_AT_EDGES = SEPARATORS + " "
_ROWS_AT_ONCE, _CHARACTERS_AT_ONCE = 100_000, 1 << 22
_KEPT_CELLS, _KEPT_BYTES = 300_000, 1 << 26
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
    knows_rows: bool = False
    """Whether fields lose their outer separators, and each row gets a probability. Neither holds
    for classes, or for a tagger of version 1."""
    is_pure: bool = False
    """Whether a cell's record depends on nothing but that cell."""

    @property
    def names(self) -> list[str]:
        """The names of the columns that it adds. The last ones say how doubtful a row is."""
        doubt = "probability" if self.has_probabilities else "guessed"
        return [
            *self.labels,
            *[ROW_PROBABILITY] * self.knows_rows,
            doubt,
            *["origin"] * bool(self.origins),
        ]


def with_fields(
    batches: Iterable[Batch], labeller: Labeller
) -> Iterator[tuple[Batch, list["pa.Array"]]]:
    """Pair each batch with its new columns, in the order of `labeller.names`."""
    return (_of_different_cells if labeller.is_pure else _of_every_cell)(batches, labeller)


def _of_different_cells(
    batches: Iterable[Batch], labeller: Labeller
) -> Iterator[tuple[Batch, list["pa.Array"]]]:
    """Real columns repeat their values, so the fields of those that have been met are kept."""
    import pyarrow as pa

    rows: dict[Any, int] = {}
    known, batches = _columns([], [], labeller), iter(batches)
    while some := _next_rows(batches):
        first, new, numbers = len(known[0]), list[Any](), list[list[int]]()
        for batch in some:
            numbers.append(own := [])
            for cell in batch.texts:
                key = cell if type(cell) is str else first + len(new)
                if (row := rows.get(key)) is None:
                    row = rows[key] = first + len(new)
                    new.append(cell)
                own.append(row)
        added = _columns(new, labeller.records(new), labeller)
        every = [pa.concat_arrays(pair) for pair in zip(known, added, strict=True)]
        for batch, indices in zip(
            some, map(pa.array, numbers, [pa.int64()] * len(some)), strict=True
        ):
            yield batch, [column.take(indices) for column in every]
        if len(rows) <= _KEPT_CELLS and sum(own.nbytes for own in every) <= _KEPT_BYTES:
            known = every
        else:  # The first to be met stay, and the frequent ones are among those.
            for _ in new:
                rows.popitem()


def _next_rows(batches: Iterator[Batch]) -> list[Batch]:
    """Enough batches to be worth labelling together."""
    some, rows, characters = list[Batch](), 0, 0
    for batch in batches:
        some.append(batch)
        rows += len(batch.texts)
        characters += sum(len(cell) for cell in batch.texts if isinstance(cell, str | list))
        if rows >= _ROWS_AT_ONCE or characters >= _CHARACTERS_AT_ONCE:
            break
    return some


def _of_every_cell(
    batches: Iterable[Batch], labeller: Labeller
) -> Iterator[tuple[Batch, list["pa.Array"]]]:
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


def _columns(
    cells: Sequence[Any], records: Iterable[Record], labeller: Labeller
) -> list["pa.Array"]:
    """Each record is cut as it comes, while other threads may be labelling the next."""
    import pyarrow as pa

    columns: dict[str, list[str | None]] = {}
    wholes, doubts, lowest = list[float | None](), list[float | None](), list[str | None]()
    for row, (cell, own) in enumerate(zip(cells, records, strict=True)):
        for label, field in fields_of(cell, own, labeller.knows_rows).items():
            if label not in columns:
                columns[label] = [None] * len(cells)
            columns[label][row] = field
        wholes.append(round(own.row_probability or 0, 3) if own.tokens else None)
        if labeller.has_probabilities:
            doubts.append(min(own.probabilities) if own.probabilities else None)
        else:
            doubts.append(sum(own.guessed))
        if labeller.origins:
            lowest.append(min(_origins_of_words(own), key=labeller.origins.index, default=None))
    nothing = pa.nulls(len(cells), pa.string())
    return [
        *(pa.array(columns[k], pa.string()) if k in columns else nothing for k in labeller.labels),
        *([pa.array(wholes, pa.float64())] if labeller.knows_rows else []),
        pa.array(doubts, pa.float64() if labeller.has_probabilities else pa.int64()),
        *([pa.array(lowest, pa.string())] if labeller.origins else []),
    ]


def _origins_of_words(record: Record) -> list[str]:
    """Nobody is asked about a separator, so it must not make a checked row look unchecked."""
    pairs = zip(record.tokens, record.origins or (), strict=True)
    return [origin for token, origin in pairs if not is_separator(token)] or record.origins or []


def fields_of(cell: Any, record: Record, cuts_separators: bool) -> dict[str, str]:
    """Cut a cell into a field for each label. Stretches with one label are joined by a space."""
    tokens, labels = record.tokens, record.tags
    text = cell if isinstance(cell, str) else " ".join(tokens)
    if text == " ".join(tokens) and not any(map(is_separator, tokens)):  # Most rows are so plain.
        return _spaced_fields(tokens, labels, _AT_EDGES * cuts_separators)
    spans, fields = _spans(text, tokens), dict[str, str]()
    joined = _with_inner_marks(tokens, labels, spans)
    if cuts_separators and "/" in tokens:
        joined = _with_whole_fractions(tokens, joined, spans)
    if record.is_given and joined != labels:
        both = zip(labels, joined, record.is_given, strict=True)
        joined = [own if is_given else other for own, other, is_given in both]
    start = 0
    for k, label in enumerate(joined):
        if k + 1 == len(joined) or joined[k + 1] != label:
            own, start = range(start, k + 1), k + 1
            # Separators alone are a field only if a person said so, or if they end a sentence.
            is_field = tokens[k] == "." or (record.is_given and record.is_given[k])
            stretch = text[spans[own[0]][0] : spans[k][1]]
            if cuts_separators and (own := _without_outer_separators(own, tokens, spans)):
                stretch = text[spans[own[0]][0] : spans[own[-1]][1]].strip(_AT_EDGES)
            if own or is_field:
                fields[label] = f"{fields[label]} {stretch}" if label in fields else stretch
    return {label: _whole(field) for label, field in fields.items()}


def _spaced_fields(tokens: list[str], labels: list[str], at_edges: str) -> dict[str, str]:
    """Do as `fields_of` does, for tokens that stand one space apart and are no separators."""
    fields, start = dict[str, str](), 0
    for end, label in enumerate(labels, 1):
        if end == len(labels) or labels[end] != label:
            stretch, start = _whole(" ".join(tokens[start:end]).strip(at_edges)), end
            fields[label] = f"{fields[label]} {stretch}" if label in fields else stretch
    return fields


def _without_outer_separators(
    stretch: range, tokens: list[str], spans: list[tuple[int, int]]
) -> range:
    """A stop that follows its word at once abbreviates it, and a dash before one is its sign."""
    first, last = stretch[0], stretch[-1]
    while first <= last and is_separator(tokens[first]):
        first += 1
    if first > last:
        return stretch[:0]
    while is_separator(tokens[last]):
        last -= 1
    if last + 1 in stretch and tokens[last + 1] == "." and spans[last + 1][0] == spans[last][1]:
        last += 1
    if first - 1 in stretch and tokens[first - 1] in "-." and tokens[first][0].isdigit():
        is_apart = first < 2 or spans[first - 2][1] < spans[first - 1][0]
        first -= is_apart and spans[first - 1][1] == spans[first][0]
    return range(first, last + 1)


def _with_whole_fractions(
    tokens: list[str], labels: list[str], spans: list[tuple[int, int]]
) -> list[str]:
    """The three tokens of 1/2 all get the first one's label."""
    labels = list(labels)
    for k in range(1, len(tokens) - 1):
        is_tight = spans[k + 1][0] - spans[k - 1][1] == 1 and tokens[k] == "/"
        if is_tight and (tokens[k - 1] + tokens[k + 1]).isdecimal():
            labels[k] = labels[k + 1] = labels[k - 1]
    return labels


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
