"""The history of a labels file, by which a stale copy is told from a deliberate deletion.

A spreadsheet saves the rows that it read, however many were added since. So each of our saves has
a name, which heads a column of the file, and the journal records what that save changed. An edited
file is then merged as version control would: what differs from *its own* save is an edit, and
what came later is kept.

The journal has one line of JSON for each entry, and is only ever added to.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from harness.teaching.answers.rows import LabelsLayout, LabelsRow, could_be

Rows = dict[int, LabelsRow]
"""By a number that stays with a row through every edit."""
Edits = dict[int, LabelsRow | None]
"""None takes a row away."""


class JournalEntry(NamedTuple):
    """One save of ours, or the edits that were found in a file that something else saved."""

    edits: Edits
    save: str = ""
    """The name of our save."""
    copy_of: str = ""
    """For found edits: the save that the file was a copy of, if it named one."""

    def line(self) -> bytes:
        """Write it as a line of the journal."""
        own = {"save": self.save, "copy_of": self.copy_of, "rows": list(self.edits.items())}
        return json.dumps(own, ensure_ascii=False, separators=(",", ":")).encode() + b"\n"


def entry_of(line: bytes) -> JournalEntry | None:
    """Read a line of the journal, or return None if it is damaged."""

    def row(cells: list[Any]) -> LabelsRow:
        others = tuple((str(heading), str(cell)) for heading, cell in cells[-1])
        return LabelsRow._make((*map(str, cells[:-1]), others))

    try:
        own = json.loads(line)
        edits = {int(number): row(cells) if cells else None for number, cells in own["rows"]}
        return JournalEntry(edits, own["save"], own["copy_of"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def apply(rows: Rows, edits: Mapping[int, LabelsRow | None]) -> Rows:
    """Make the edits in place, and return the rows."""
    for number, row in edits.items():
        if row:
            rows[number] = row
        else:
            rows.pop(number, None)
    return rows


def replayed(entries: Iterable[JournalEntry]) -> Rows:
    """Work out the rows as they were after these entries."""
    rows: Rows = {}
    for entry in entries:
        apply(rows, entry.edits)
    return rows


class Merge(NamedTuple):
    """The outcome of reading a labels file beside its journal."""

    rows: Rows
    lines: dict[int, int]
    """Where the file has each row, if it has it."""
    edits: Edits
    """What the file changes in the journal's rows."""
    restored: list[LabelsRow]
    """Rows that the file lacks, or has in an older form, because it is a stale copy."""
    removed: list[LabelsRow]
    """Answers that someone deleted."""
    overruled: list[tuple[LabelsRow, str]]
    """Answers that are newer than the copy's save, each with the label that the copy gives it."""
    is_stale: bool


def merged(
    entries: list[JournalEntry], layout: LabelsLayout, read: Mapping[int, LabelsRow]
) -> Merge:
    """Merge the rows that were `read`, by line, with the journal's."""
    start = _base(entries, layout.save, read)
    base, later = replayed(entries[:start]), entries[start:]
    current, seen = dict(base), dict(base)  # `seen` is this copy as we last read it.
    for entry in later:
        apply(current, entry.edits)
        if not entry.save and entry.copy_of == layout.save:
            apply(seen, entry.edits)
    is_stale = any(entry.save or entry.copy_of != layout.save for entry in later)
    first_free = 1 + max((max(entry.edits, default=0) for entry in entries), default=0)
    lines = _matched(read, current | seen, first_free)
    edits: Edits = {}
    restored, removed, overruled = [], [], []
    for number, line in lines.items():
        row, was, now = read[line], seen.get(number), current.get(number)
        if row == was == now:
            continue
        changes = _changes(row, was or now, layout)
        if now and is_stale and "others" in changes:  # It may lack a column that came later.
            changes["others"] += tuple(own for own in now.others if own[0] not in layout.others)
        had_label = number in base and base[number].label
        if changes.get("label") == "" and is_stale and not had_label:
            del changes["label"]  # It may be a second copy, which never had the answer.
        if now and changes:
            edits[number] = now._replace(**changes)
        elif not now and (not was or changes.get("label")):
            edits[number] = row
        if now and "label" not in changes and not _is_same_label(row.label, now.label, layout):
            restored.append(now)
        elif now and now.label and changes.get("label") == "":
            removed.append(now)
        elif (
            is_stale and now and "label" in changes and now.label not in ("", had_label, row.label)
        ):
            overruled.append((now, row.label))
    for number in (number for number in current if number not in lines):
        now, was = current[number], seen.get(number)
        if is_stale and number not in base:
            was = None  # As above.
        if was and was.label.casefold() == now.label.casefold():
            edits[number] = None
            removed += [now] * bool(now.label)
        else:
            restored.append(now)
    apply(current, edits)
    rows = {number: current[number] for number in lines if number in current} | current
    return Merge(rows, lines, edits, restored, removed, overruled, is_stale)


def _base(entries: list[JournalEntry], save: str, read: Mapping[int, LabelsRow]) -> int:
    """How many entries had been made when the file was copied."""
    for count, entry in enumerate(entries, 1):
        if save and entry.save == save:
            return count
    if entries and not read:  # An editor that was cut short leaves an empty file.
        return 0
    # It names no save of ours. But it is at least as new as the newest answer in it.
    unmet, newest = {(row[:2], row.word, row.label) for row in read.values()}, 0
    for count, entry in enumerate(entries, 1):
        own = {(row[:2], row.word, row.label) for row in entry.edits.values() if row}
        if own & unmet or (not entry.save and entry.copy_of == save):
            newest = count
        unmet -= own
    return newest or len(entries)


def _matched(read: Mapping[int, LabelsRow], known: Rows, first_free: int) -> dict[int, int]:
    """Give each line the number of the row that it was, or a new one. Returns lines by number."""
    keys: tuple[Callable[[LabelsRow], Hashable], ...] = (
        lambda row: row,
        lambda row: (row.address, row.word),
        lambda row: row.address,
        lambda row: (row.anchor, *row[2:5]) if row.anchor else None,
    )
    numbers, free = dict[int, int](), dict(known)
    for key in keys:
        waiting = defaultdict[Hashable, list[int]](list)
        for number, row in reversed(free.items()):
            waiting[key(row)].append(number)
        waiting.pop(None, None)
        for line in (line for line in read if line not in numbers):
            if own := waiting.get(key(read[line])):
                del free[numbers.setdefault(line, own.pop())]
    return {numbers.get(line, first_free + k): line for k, line in enumerate(read)}


def _is_same_label(cell: str, label: str, layout: LabelsLayout) -> bool:
    is_lossy = not (layout.is_unicode or label.isascii()) and len(cell) >= len(label)
    return cell == label or (is_lossy and "?" in cell and could_be(cell, label))


def _changes(row: LabelsRow, was: LabelsRow | None, layout: LabelsLayout) -> dict[str, Any]:
    """The cells that a person changed, as opposed to those that a spreadsheet converted."""
    return {
        field: new
        for field, new, old in zip(LabelsRow._fields, row, was or row, strict=True)
        if field in layout.columns and new != old
        if not (field in ("left", "word", "right") and could_be(str(new), str(old)))
        if not (field == "label" and _is_same_label(str(new), str(old), layout))
    }
