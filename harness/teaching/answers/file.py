"""The labels file and its journal on disk. A save is in both before it is acknowledged."""

import codecs
import contextlib
import itertools
import os
import re
import secrets
import shutil
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from harness import limits
from harness.common.files import check_input, check_target, remove_partials, replacing
from harness.common.locks import hold_lock
from harness.errors import HarnessError, counted, explained, notices
from harness.teaching.answers.code_pages import decoded
from harness.teaching.answers.journal import (
    Edits,
    JournalEntry,
    Merge,
    Rows,
    apply,
    entry_of,
    merged,
    replayed,
)
from harness.teaching.answers.rows import LabelsLayout, LabelsRow, parsed

SMALL_BYTES = 1 << 17
"""A larger file is not rewritten to change a row: the row is blanked, and added again."""
_LISTED = 10
_OUR_HEADER = re.compile(rb"(\xef\xbb\xbf)?record.position.left.word.right.guess.label")
_HEAD_BYTES = 1 << 20
_SETTLING_SECONDS = 0.05
_REMEDY = "Close any program that holds it, or free some space, and try again."


class InUseError(HarnessError):
    """Another program is writing to the labels file."""


class _Lock:
    """Held until the last `AnswerFile` of this process lets go of it, or the process ends."""

    def __init__(self, path: Path) -> None:
        stack = contextlib.ExitStack()
        weakref.finalize(self, stack.close)
        try:  # Some shared disks have no locks, and must do without.
            has_lock = hold_lock(path.with_name(f".{path.name[:200]}.lock"), stack)
        except BlockingIOError:
            raise InUseError(
                f"Another harness is teaching from {path}. Use that one or end it, or name "
                "another --labels file."
            ) from None
        remove_partials(path, every=has_lock)


_locks = weakref.WeakValueDictionary[Path, _Lock]()


def refuse_as_output(labels: Path, output: Path) -> None:
    """Raise if `output` is the labels file under any name, or another one."""
    is_linked = labels.exists() and output.exists() and labels.samefile(output)
    if is_linked or labels.resolve() == output.resolve():
        raise HarnessError(f"{labels} keeps your answers. Write to another file.")
    if output.is_file():
        with contextlib.suppress(OSError), output.open("rb") as file:
            if _OUR_HEADER.match(file.read(100)):
                raise HarnessError(f"{output} is a file of answers too. Write to another file.")


class AnswerFile:
    """A labels file, which people may edit, replace or delete between any two of our saves."""

    def __init__(self, path: Path) -> None:
        self.path, self._real = path, path.resolve()
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise HarnessError(f"{path} names a workbook. Keep the labels as CSV, in a .csv file.")
        check_target(path, force=True)
        self._journal = self._real.with_name(f".{self._real.name[:200]}.journal")
        self.layout = LabelsLayout("\t" if path.suffix.lower() == ".tsv" else ",")
        self._rows: Rows = {}
        self.numbers: Iterator[int] = itertools.count(1)
        """Gives a new row its number."""
        self._spans: dict[int, tuple[int, int]] | None = None
        """Each row's offset and length in bytes, if the file is as we would write it."""
        self._has_gaps = self._was_read = False
        self._seen: tuple[int, ...] | None = None
        self._lock: _Lock | None = None

    def lock(self) -> None:
        """Keep other programs from writing the file, or raise `InUseError` if one is."""
        with explained(f"write beside {self.path}", "Keep it in a folder that can be written."):
            self._lock = _locks[self._real] = _locks.get(self._real) or _Lock(self._real)

    def close(self) -> None:
        """Take out any blank lines that changes have left, and let other programs write it."""
        if self._has_gaps and self._lock and not self.has_changed():
            with contextlib.suppress(HarnessError):  # It is whole as it is.
                self._rewrite(self._rows, self.layout)
        self._lock = None

    def has_changed(self) -> bool:
        """Tell whether another program has saved the file since we last read or wrote it."""
        return not self._was_read or self._stamp() not in (None, self._seen)

    @contextlib.contextmanager
    def reading(self, is_word: Callable[[str], bool], encoding: str | None) -> Iterator[Merge]:
        """Read the file beside its journal. Its edits are taken in only if the block ends well.

        `is_word` knows the corpus's words, which show what code page the file is in.
        """
        stamp, content = self._content()
        entries = self._entries()
        if stamp is None:  # Whoever deleted the whole file wants to start afresh.
            gone = replayed(entries)
            answers = [row for row in gone.values() if row.label]
            layout, merge = self.layout, Merge({}, {}, dict.fromkeys(gone), [], answers, [], False)
        else:
            layout, read = self._parsed(content, entries, is_word, encoding)
            merge = merged(entries, layout, read)
        before, self.layout = self.layout, layout
        try:
            yield merge
        except BaseException:
            self.layout = before
            raise
        self._rows, self._has_gaps = dict(merge.rows), False
        every = (*(entry.edits for entry in entries), merge.edits)
        self.numbers = itertools.count(1 + max(max(own, default=0) for own in every))
        self._spans = self._spans_in(content) if layout.save and not merge.is_stale else None
        self._seen, self._was_read = stamp, True
        self._take_in(merge, has_history=bool(entries))

    def save(self, edits: Edits) -> None:
        """Make the edits. They are on disk when it returns; if it fails, none is made."""
        self.lock()
        layout = self.layout._replace(save=secrets.token_hex(4))
        with explained(f"write {self.path}", _REMEDY):
            is_begun = self._journal.exists() and self._journal.stat().st_size
            unrecorded = [] if is_begun else self._history()
            with self._journalled([*unrecorded, JournalEntry(edits, layout.save)]):
                if self._can_patch(edits):
                    self._patch(edits, layout)
                else:
                    self._rewrite(apply(dict(self._rows), edits), layout)
        apply(self._rows, edits)

    def _stamp(self) -> tuple[int, ...] | None:
        with explained(f"read {self.path}", "Check the file."):
            if not self._real.exists():
                return None
            found = self._real.stat()
        return found.st_mtime_ns, found.st_ino, found.st_size

    def _content(self) -> tuple[tuple[int, ...] | None, bytes]:
        """The file, once it has stopped changing: half of a save would look like a deletion."""
        while stamp := self._stamp():
            with explained(f"read {self.path}", "Check the file."), self._real.open("rb") as file:
                check_input(str(self.path), os.fstat(file.fileno()))
                is_small = stamp[-1] <= limits.LABELS_FILE_BYTES
                content = file.read(limits.LABELS_FILE_BYTES + 1) if is_small else b""
            if not is_small or len(content) > limits.LABELS_FILE_BYTES:
                raise HarnessError(
                    f"{self.path} is over {limits.LABELS_FILE_BYTES >> 30} GB, too large for a "
                    "file of answers. Is it the right file?"
                )
            if abs(time.time() - stamp[0] / 1e9) < _SETTLING_SECONDS:
                time.sleep(_SETTLING_SECONDS)
            if self._stamp() == stamp:
                return stamp, content
        return None, b""

    def _parsed(
        self,
        content: bytes,
        entries: list[JournalEntry],
        is_word: Callable[[str], bool],
        encoding: str | None,
    ) -> tuple[LabelsLayout, dict[int, LabelsRow]]:
        if entries[1:] and _is_torn(content, *entries[-2:]):
            content = content[: content.rfind(b"\n") + 1]
        text = decoded(content, str(self.path), is_word, encoding)
        layout, rows = parsed(text, str(self.path), self.layout.separator)
        is_marked = content.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        is_unicode = is_marked or (not content.isascii() and text.encode() == content)
        if not (is_unicode or entries) and any("??" in row.label for row in rows.values()):
            notices.warning(
                f"{self.path} has labels with ?? in them. If a spreadsheet made those of letters "
                "that its encoding lacks, go back to it, and save as CSV UTF-8."
            )
        return layout._replace(is_unicode=is_unicode), rows

    def _entries(self) -> list[JournalEntry]:
        if not self._journal.exists():
            return []
        with explained(f"read {self._journal}", "Check it."), self._journal.open("rb") as file:
            # A line without its end was cut short before anything was acknowledged.
            entries = [entry_of(line) for line in file if line.endswith(b"\n")]
        if None in entries:
            notices.warning(
                f"{self._journal} is damaged, so {self.path} is taken as it stands. The journal "
                "starts anew."
            )
            if self._lock:
                self._journal.replace(f"{self._journal}.damaged")
            return []
        return list(filter(None, entries))

    def _history(self) -> list[JournalEntry]:
        """The first entry of a journal: the file as we found it."""
        return [JournalEntry(dict(self._rows), copy_of=self.layout.save)] if self._rows else []

    def _take_in(self, merge: Merge, has_history: bool) -> None:
        """Record what another program changed, mend a stale file, and say what was done."""
        shelf = self.path.with_name(f"{self.path.stem}.removed{self.path.suffix}")
        if self._lock and has_history:
            stamp, self._seen = self._seen, None  # If a write fails, it is all tried again.
            if merge.removed:
                self._shelve(merge.removed, shelf)
            with explained(f"write beside {self.path}", _REMEDY):
                entries = (
                    [JournalEntry(merge.edits, copy_of=self.layout.save)] if merge.edits else []
                )
                with self._journalled(entries):
                    self._seen = stamp
            if merge.is_stale:
                self.save({})
        if answers := sum(bool(row.label) for row in merge.restored):
            done = "They are back in it; open it anew" if self._lock else "They are used too"
            notices.warning(
                f"{self.path} was saved from an older copy, which lacked "
                f"{counted(answers, 'later answer')}. {done}."
            )
        elif merge.restored:
            notices.info(f"{self.path} was saved from an older copy. Its later rows are kept.")
        for old, new in merge.overruled[:_LISTED]:
            notices.warning(
                f"An older copy of {self.path} changes {old.word!r} in record {old.record} from "
                f"{old.label} to {new}, which now counts."
            )
        if merge.removed and self._lock:
            notices.warning(
                f"{counted(len(merge.removed), 'answer')} went from {self.path}. To get any back, "
                f"copy its row from {shelf}."
            )

    def _shelve(self, rows: list[LabelsRow], shelf: Path) -> None:
        """Add removed answers to a labels file of their own."""
        layout = self.layout._replace(titles=(), save="0" * 8)
        with explained(f"write {shelf}", _REMEDY), shelf.open("ab") as file:
            file.write((b"" if file.tell() else layout.heading()) + b"".join(layout.lines(rows)))
            _flush(file)

    @contextlib.contextmanager
    def _journalled(self, entries: list[JournalEntry]) -> Iterator[None]:
        """Add entries to the journal, and take them out again if the block fails."""
        is_new = not self._journal.exists()
        with self._journal.open("a+b", buffering=0) as file:
            if is_new and self._real.exists():
                shutil.copymode(self._real, self._journal)
            with _appended(file, _whole_lines(file), (entry.line() for entry in entries)):
                yield

    def _spans_in(self, content: bytes) -> dict[int, tuple[int, int]] | None:
        heading, lines = self.layout.heading(), list(self.layout.lines(self._rows.values()))
        is_ours = content == heading + b"".join(lines)
        return _spans(self._rows, lines, len(heading)) if is_ours else None

    def _can_patch(self, edits: Edits) -> bool:
        if self._spans is None or not self._seen or self._stamp() != self._seen:
            return False
        changed = sum(number in self._spans for number in edits)
        return not changed or (self._seen[-1] > SMALL_BYTES and 10 * changed < len(self._spans))

    def _rewrite(self, rows: Rows, layout: LabelsLayout) -> None:
        others = (heading for row in rows.values() for heading, _ in row.others)
        layout = layout._replace(others=tuple(dict.fromkeys((*layout.others, *others))))
        heading, lines = layout.heading(), list(layout.lines(rows.values()))
        with replacing(self._real, lasting=True) as file:
            file.writelines((heading, *lines))
        self.layout, self._spans = layout, _spans(rows, lines, len(heading))
        self._seen, self._has_gaps = self._stamp(), False

    def _patch(self, edits: Edits, layout: LabelsLayout) -> None:
        """Add new rows and blank old ones. The save is named last, so a crash leaves it stale."""
        assert self._spans is not None
        rows = {number: row for number, row in edits.items() if row}
        lines = list(layout.lines(rows.values()))
        spans, self._spans = self._spans, None  # After a failure, the next save rewrites it all.
        with self._real.open("r+b", buffering=0) as file:
            with _appended(file, end := file.seek(0, os.SEEK_END), lines):
                gaps = [spans.pop(number) for number in edits if number in spans]
            for offset, length in gaps:
                file.seek(offset)
                file.write(b"\n" * length)
            if gaps:
                _flush(file)
            file.seek(len(layout.heading()) - len(layout.save) - 1)
            file.write(layout.save.encode())
        spans.update(_spans(rows, lines, end))
        self.layout, self._spans, self._seen = layout, spans, self._stamp()
        self._has_gaps |= bool(gaps)


def _spans(numbers: Iterable[int], lines: list[bytes], start: int) -> dict[int, tuple[int, int]]:
    offsets = itertools.accumulate(map(len, lines), initial=start)
    return dict(zip(numbers, zip(offsets, map(len, lines), strict=False), strict=True))


def _flush(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


@contextlib.contextmanager
def _appended(file: BinaryIO, end: int, lines: Iterable[bytes]) -> Iterator[None]:
    """Write lines at `end` of an unbuffered file, and cut them off if that or the block fails."""
    try:
        file.truncate(end)
        rest = memoryview(b"".join(lines))
        while rest:
            rest = rest[file.write(rest) :]
        _flush(file)
        yield
    except (OSError, HarnessError):
        with contextlib.suppress(OSError):
            file.truncate(end)
        raise


def _whole_lines(file: BinaryIO) -> int:
    """The length of a file up to its last line break."""
    end = file.seek(0, os.SEEK_END)
    while end:
        start = file.seek(max(0, end - 4096))
        if found := file.read(end - start).rfind(b"\n") + 1:
            return start + found
        end = start
    return 0


def _is_torn(content: bytes, before: JournalEntry, last: JournalEntry) -> bool:
    """Whether a crash cut the file off within a row that our last save was adding."""
    save, tail = before.save or before.copy_of, content[content.rfind(b"\n") + 1 :]
    if not (tail and save and last.save and f"save {save}\n".encode() in content[:_HEAD_BYTES]):
        return False
    starts = (f"{row.record},{row.position},".encode() for row in last.edits.values() if row)
    tail = tail.translate(bytes.maketrans(b";\t|", b",,,"))
    return any(start.startswith(tail) or tail.startswith(start) for start in starts)
