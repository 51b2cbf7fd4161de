"""A spreadsheet of doubtful rows: written with their guessed fields, and read back as answers."""

import codecs
import functools
import hashlib
import heapq
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from harness.classes.fields import ROW_PROBABILITY, Labeller, fields_of
from harness.classes.tagging import Record
from harness.common.dumps import unguarded
from harness.common.files import output_file
from harness.common.tables import free_names
from harness.errors import HarnessError, counted, notices
from harness.tabular.formats import write_table
from harness.tabular.uniform import UniformTable
from harness.teaching.answers.code_pages import decoded
from harness.teaching.answers.sheet import Answer, Subject
from harness.teaching.session import Session
from harness.text.containers.decoding import small_file
from harness.text.tables.delimited import numbered_rows
from harness.text.tables.workbooks import is_workbook, sheets_of
from harness.text.tokens.separators import is_separator
from harness.text.tokens.words import normalise

SUFFIXES = (".csv", ".tsv", ".xlsx")
USUAL_ACCURACY = 0.95
MOST_ROWS = 100_000
_OUR_COLUMNS = ("text", "checked", ROW_PROBABILITY, "guess")
_STEPS, _LISTED, _LONGEST_ROW = 1000, 10, 200
_NOT_A_LETTER = re.compile(r"[\W_]+")
_YES = ("x", "y", "yes", "ok", "true", "1", "checked", "×", "✓", "✔")
_NO = ("", "0", "no", "n", "false")


class Triage:
    """Watches rows being labelled, and finds those to check so that the rest reach an accuracy."""

    def __init__(self, accuracy: float | None) -> None:
        self.accuracy = accuracy or USUAL_ACCURACY
        self._counts = np.zeros(_STEPS + 1, np.int64)
        """Rows, by their probability in thousandths."""
        self._doubtful: dict[str, tuple[int, Record]] = {}
        self._labels: Sequence[str] = ()
        self._checked = self._empty = 0

    def watching(self, labeller: Labeller) -> Labeller:
        """Return a labeller that does the same, under our eyes."""
        self._labels = labeller.labels

        def records(cells: Iterable[Any]) -> Iterator[Record]:
            ours, theirs = itertools.tee(cells)
            for record in labeller.records(theirs):
                self._note(next(ours), record)
                yield record

        return labeller._replace(records=records, is_pure=False)

    def summary(self) -> str:
        """Say how many rows can go unchecked."""
        least, total = self._least_unchecked(), int(self._counts.sum())
        done = f"Your answers cover {counted(self._checked, 'row')}. " * bool(self._checked)
        done += f"There is no text in {counted(self._empty, 'row')}. " * bool(self._empty)
        rows, goal = counted(total, "other row" if done else "row"), f"{100 * self.accuracy:.4g}%"
        if not (unchecked := int(self._counts[least:].sum())):
            return f"{done}Of {rows}, none can go unchecked at {goal}."
        which = f": those whose {ROW_PROBABILITY} is at least {least / _STEPS:g}"
        return (
            f"{done}Of {rows}, {unchecked:,} can go unchecked{which * (unchecked < total)}. "
            f"By their probabilities, at least {goal} of them are wholly right."
        )

    def write(self, path: Path, force: bool) -> int:
        """Write each different row that needs checking, the most doubtful first, and count them."""
        least = self._least_unchecked()
        rows = [own for own in self._most_doubtful() if own[1][0] < least]
        fields = [fields_of(text, record, True) for text, (_, record) in rows]
        text, checked, probability, guess = free_names(_OUR_COLUMNS, self._labels)
        columns: dict[str, list[Any]] = {
            text: [text for text, _ in rows],
            checked: [None] * len(rows),
            **{label: [own.get(label) for own in fields] for label in self._labels},
            probability: [step / _STEPS for _, (step, _) in rows],
            guess: [*map(_digest, fields)],
        }
        types = [pa.float64() if name == probability else pa.string() for name in columns]
        with output_file(path, force) as file:
            if suffix_of(path) == ".csv":
                file.write(codecs.BOM_UTF8)  # Or Excel would garble what is not ASCII.
            write_table(
                file, UniformTable([*columns], types, iter([[*columns.values()]])), suffix_of(path)
            )
        return len(rows)

    def _note(self, cell: Any, record: Record) -> None:
        if not record.tokens:
            self._empty += 1
            return
        is_word = [not is_separator(token) for token in record.tokens]
        if record.is_given and all(itertools.compress(record.is_given, is_word)):
            self._checked += 1  # Counting these as sure would let worse rows through.
            return
        step = round(_STEPS * (record.row_probability or 0))
        self._counts[step] += 1
        if step < _STEPS * self.accuracy:
            text = cell if isinstance(cell, str) else " ".join(record.tokens)
            self._doubtful.setdefault(text, (step, record))
            if len(self._doubtful) > 2 * MOST_ROWS:
                self._doubtful = dict(self._most_doubtful())

    def _most_doubtful(self) -> list[tuple[str, tuple[int, Record]]]:
        return heapq.nsmallest(MOST_ROWS, self._doubtful.items(), key=lambda own: own[1][0])

    def _least_unchecked(self) -> int:
        """The lowest step from which on the rows' mean probability reaches the accuracy."""
        surplus = self._counts * (np.arange(_STEPS + 1) / _STEPS - self.accuracy)
        is_enough = (surplus[::-1].cumsum()[::-1] >= -1e-9) & (self._counts > 0)
        return int(is_enough.argmax()) if is_enough.any() else _STEPS + 1


def suffix_of(path: Path) -> str:
    """Return the suffix of a sheet of rows, or refuse one that no spreadsheet opens."""
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise HarnessError(f"Cannot write rows to {path}. End the name in {', '.join(SUFFIXES)}.")
    return suffix


class Taken(NamedTuple):
    """How many rows of a sheet became answers, and how many did not."""

    corrected: int
    marked: int
    unchecked: int
    refused: int


class _SheetRow(NamedTuple):
    line: int
    text: str
    fields: dict[str, str]
    checked: str
    guess: str


class _Reading(NamedTuple):
    cost: int
    labels: tuple[str | None, ...]


def take_checked(session: Session, path: Path) -> Taken:
    """Save as answers the rows whose fields were changed, and those that are marked as checked."""
    rows, text = list(_read(path, session)), session.text
    answers, faults, counts = dict[Subject, Answer](), list[str](), Counter[str]()
    for row, records in zip(rows, _copies(session, [row.text for row in rows]), strict=True):
        is_changed = row.guess not in ("", _digest(row.fields))
        tokens = text.record(records[0]) if records else []
        if not is_changed and row.checked in _NO:
            counts["unchecked"] += 1
        elif fault := _fault(row, tokens):
            faults.append(f"line {row.line}: {fault}")
        else:
            counts["corrected" if is_changed else "marked"] += 1
            starts = text.record_starts[records].tolist()
            guesses = [session.guess(starts[0] + k) for k in range(len(tokens))]
            for k, label in enumerate(aligned(tokens, row.fields, guesses) or ()):
                # Copies follow the first, unless they have answers of their own.
                places = [s + k for s in starts if s == starts[0] or s + k in session.sheet.rows]
                answers |= dict.fromkeys(places, Answer(label)) if label else {}
    session.change(answers)
    for fault in faults[:_LISTED]:
        notices.warning(f"{path}, {fault}.")
    return Taken(counts["corrected"], counts["marked"], counts["unchecked"], len(faults))


def _copies(session: Session, cells: list[str]) -> list[list[int]]:
    """Find the records of the corpus that have each cell's text, however that was cut."""
    keys, text = ["".join(line.tokens) for line in session.loaded.cut(cells)], session.text
    found: dict[str, list[int]] = {key: [] for key in keys if key}
    for record in range(text.records):
        own = found.get("".join(tokens := text.record(record)))
        if own is not None and (not own or tokens == text.record(own[0])):
            own.append(record)
    return [found.get(key, []) for key in keys]


def aligned(
    tokens: Sequence[str], fields: Mapping[str, str], guesses: Sequence[str | None] = ()
) -> list[str | None] | None:
    """Find each token's field, or return None if the fields do not have just these words.

    A separator, or a mark that no field has, gets None. Where a word comes twice, the reading with
    the fewest stretches wins, and then that which is nearest the `guesses`.
    """
    labels = sorted(fields)
    wanted = [_bare(fields[label]) for label in labels]

    @functools.cache
    def best(k: int, used: tuple[int, ...], last: int) -> _Reading | None:
        if k == len(tokens):
            is_left = any(_letters(own[n:]) for own, n in zip(wanted, used, strict=True))
            return None if is_left else _Reading(0, ())
        word, found = _bare(tokens[k]), list[_Reading]()
        # A spreadsheet may drop a number's leading zeros.
        forms = {word, word.lstrip("0")} - {""}
        for (field, label), form in itertools.product(enumerate(labels), sorted(forms)):
            more = (*used[:field], used[field] + len(form), *used[field + 1 :])
            if wanted[field].startswith(form, used[field]) and (rest := best(k + 1, more, field)):
                cost = len(tokens) * (field != last) + (label not in guesses[k : k + 1])
                found.append(_Reading(rest.cost + cost, (label, *rest.labels)))
        if not (found or _letters(word)) and (rest := best(k + 1, used, last)):
            return rest._replace(labels=(None, *rest.labels))
        return min(found, key=lambda own: own.cost, default=None)

    reading = best(0, (0,) * len(labels), -1) if len(tokens) <= _LONGEST_ROW else None
    return list(reading.labels) if reading else None


def _bare(text: str) -> str:
    kept = (own for own in normalise(text, True) if not (own.isspace() or is_separator(own)))
    return "".join(kept)


def _letters(*tokens: str) -> str:
    return _NOT_A_LETTER.sub("", "".join(tokens).lower())


def _digest(fields: Mapping[str, str]) -> str:
    """Letters that change when a word moves to another field, and that a spreadsheet leaves be."""
    pairs = sorted((name.casefold(), _lasting(own)) for name, own in fields.items())
    spelt = repr([pair for pair in pairs if pair[1]]).encode()
    return "".join(chr(97 + own % 26) for own in hashlib.sha256(spelt).digest()[:8])


def _lasting(field: str) -> str:
    """Its letters, digits and lone marks, such as `&`. A spreadsheet may restyle a number's."""
    return "".join(_letters(word) or _bare(word) for word in field.split()).lstrip("0")


def _fault(row: _SheetRow, tokens: Sequence[str]) -> str:
    """Say why a row cannot become answers about these tokens, if it cannot."""
    if row.checked not in (*_YES, *_NO):
        return f"it has {row.checked!r} under checked. Write x if the row is right, or else nothing"
    if not tokens:
        return f"the corpus has no row {row.text!r}. Name its file too"
    if aligned(tokens, row.fields) is not None:
        return ""
    for label, field in row.fields.items():
        for word in (own for own in field.split() if _letters(own) not in _letters(*tokens)):
            return f"the text has no {word!r}, which is under {label}. Spell it as the text does"
    for token in tokens:
        if not any(_letters(token).lstrip("0") in _letters(own) for own in row.fields.values()):
            return f"no field has the whole of {token!r}. Put each word in one field"
    return "its fields repeat, split or reorder words. Put each word in one field, in its order"


def _read(path: Path, session: Session) -> Iterator[_SheetRow]:
    file = small_file(str(path))
    if is_workbook(file):
        with sheets_of(file) as sheets:
            lines = list(enumerate(map(list, next(iter(sheets.values()), [])), 1))
    else:
        text = decoded(file.head, str(path), session.sheet.locator.is_word, None)
        lines = list(numbered_rows(text, str(path), "checked")[1])
    filled = [(n, own) for n, cells in lines if any(own := [unguarded(c.strip()) for c in cells])]
    # A title may stand above the header, and sorting may have put that among the rows.
    top = next((k for k, own in enumerate(filled) if {"text", "checked"} <= {*_ours(own[1])}), 0)
    header = filled[top][1] if filled else []
    ours = _ours(header)
    if not {"text", "checked"} <= set(ours):
        raise HarnessError(
            f"{path} needs the columns text and checked. Give a sheet that --doubtful wrote."
        )
    body = [
        (line, [*cells, *[""] * len(header)])
        for line, cells in filled
        if cells != header and any(cells[2:])
    ]
    known = {label.casefold() for label in session.trainer.labels}
    columns = [k for k, name in enumerate(header) if name and k not in ours.values()]
    for k in [k for k in columns if header[k].casefold() not in known]:
        pairs = [(cells[k], cells[ours["text"]]) for _, cells in body if cells[k]]
        if 2 * sum(_is_from(*pair) for pair in pairs) <= len(pairs) > 0:
            notices.info(
                f"Passed over the column {header[k]}, which does not hold the rows' words."
            )
            columns.remove(k)
    for line, cells in body:
        text, checked, guess = (cells[ours.get(own, -1)] for own in ("text", "checked", "guess"))
        fields = {header[k]: cells[k] for k in columns if cells[k]}
        yield _SheetRow(line, text, fields, checked.lower(), guess.lower())


def _ours(header: list[str]) -> dict[str, int]:
    """Find our columns. Beside a label of the same name, one has a number."""
    return {
        name: k
        for k, heading in sorted(enumerate(header), key=lambda own: own[1])
        for name in _OUR_COLUMNS
        if re.fullmatch(rf"{name}(_\d+)?", heading.lower())
    }


def _is_from(cell: str, text: str) -> bool:
    own, words = ({k.lstrip("0") for k in _NOT_A_LETTER.split(s.lower())} for s in (cell, text))
    return own - {""} <= words or (not cell.isascii() and _letters(cell) in _letters(text))
