"""The answers so far, by what each is about, kept in step with the labels file."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from harness import limits
from harness.common.parts import keys_by_head, split
from harness.corpus.running import RunningText
from harness.errors import HarnessError, counted, notices
from harness.teaching.answers.file import AnswerFile, refuse_as_output
from harness.teaching.answers.journal import Edits, Merge
from harness.teaching.answers.locating import Locator
from harness.teaching.answers.rows import CONFIRMED, HEAD, USUALLY, WHOLE, LabelsRow
from harness.teaching.answers.tagset import Tagset, check_number, is_label, notice_lookalikes
from harness.text.tokens.words import normalise

Subject = int | str
"""A token's place, a whole word, or a negative number for a row that is about neither."""
_Key = TypeVar("_Key")
_LISTED = 10
_NO_ANCHOR = "lost"
"""Keeps a row that was not found from being taken, later, for one that a person typed."""


class Answer(NamedTuple):
    """The cells of a row that a change sets. None leaves one as it is."""

    label: str
    kind: str | None = None
    guess: str | None = None


Changes = Mapping[Subject, Answer | None]
"""None takes the row away."""


class Sheet:
    """The rows of a labels file, each under the token or the word that it is about."""

    def __init__(
        self, text: RunningText, tagset: Tagset, file: AnswerFile | None, encoding: str | None
    ) -> None:
        self._text, self.tagset, self._file, self._encoding = text, tagset, file, encoding
        self.locator = Locator(text)
        self.rows: dict[Subject, LabelsRow] = {}
        self.lost: set[Subject] = set()
        """The rows whose tokens the text no longer has. Other negative ones are overruled."""
        self.counts = Counter[str]()
        """How many rows give each label, without those that are overruled."""
        self.other_labels = Counter[str]()
        """Those of colleagues, whose spelling a new label takes."""
        self.suggested = Counter[str]()
        """Those of a dictionary, another tagger or the text itself, likewise."""
        self.has_kinds = True
        """Whether the file has the column `kind`, which release 0.3 did not write."""
        self._numbers: dict[Subject, int] = {}
        self._unsaved: set[Subject] = set()
        """Rows that we have brought up to date. They go to the file with the next change."""
        self.refresh()

    @property
    def name(self) -> str:
        """What messages call it."""
        return str(self._file.path) if self._file else "The answers"

    def counts_for(self, subject: Subject) -> bool:
        """Tell whether a row is used, and not overruled by a later one."""
        return isinstance(subject, str) or subject >= 0 or subject in self.lost

    def refresh(self) -> bool:
        """Read the file again if something else has written it. Returns whether it had."""
        if not (self._file and self._file.has_changed()):
            return False
        with self._file.reading(self.locator.is_word, self._encoding) as merge:
            columns = self._file.layout.columns
            self._adopt(merge, has_context=bool({"left", "right"} & columns))
            self.has_kinds = "kind" in columns
        return True

    def change(self, changes: Changes) -> dict[Subject, Answer | None]:
        """Make and save the changes, or none of them. Returns the changes that would undo them."""
        old = {subject: self.rows.get(subject) for subject in changes}
        counts = self.counts - self._counted(old.items())
        spelt, new = (
            self.tagset.speller(self.suggested, self.other_labels, counts),
            dict[Subject, LabelsRow | None](),
        )
        for subject, answer in changes.items():
            row = old[subject] or (answer and self._new_row(subject))
            new[subject] = answer and row and _answered(row, answer, spelt(answer.label))
        counts += self._counted(new.items())
        _check(counts)
        known = keys_by_head([*self.counts, *self.other_labels, *self.suggested])
        new |= _with_bare_heads_marked(new, set(known))
        if refined := keys_by_head(counts).keys() - known.keys():
            earlier = {k: r for k, r in self.rows.items() if r.label in refined and k not in new}
            new |= _with_bare_heads_marked(earlier, set(), refined)
        if self._file:
            edits: Edits = {self._numbers[own]: self.rows[own] for own in self._unsaved}
            for subject in (own for own in new if own not in self._numbers):
                self._numbers[subject] = next(self._file.numbers)
            self._file.save(edits | {self._numbers[own]: row for own, row in new.items()})
            self._unsaved = set()
        notice_lookalikes(counts, counts.keys() - self.counts.keys(), self.tagset)
        self.counts = counts
        for subject, row in new.items():
            if row:
                self.rows[subject] = row
            else:
                self.rows.pop(subject, None)
        return {own: row and Answer(row.label, row.kind, row.guess) for own, row in old.items()}

    def mark(self, places: Iterable[int], kind: str) -> None:
        """Give some rows a kind, which goes to the file with the next change."""
        for place in places:
            self.rows[place] = self.rows[place]._replace(kind=kind)
            self._unsaved.add(place)

    def refuse_as_output(self, path: Path) -> None:
        """Raise if writing this file would destroy the answers."""
        if self._file:
            refuse_as_output(self._file.path, path)

    def close(self) -> None:
        """Let other programs write the file."""
        if self._file:
            self._file.close()

    def _counted(self, rows: Iterable[tuple[Subject, LabelsRow | None]]) -> Counter[str]:
        labels = (row.label for subject, row in rows if row and self.counts_for(subject))
        return Counter(filter(is_label, labels))

    def _new_row(self, subject: Subject) -> LabelsRow:
        if isinstance(subject, str) and subject.strip():
            return LabelsRow(word=subject, kind=USUALLY)
        if isinstance(subject, int) and 0 <= subject < len(self._text):
            return self.locator.row_about(subject)
        raise HarnessError(f"The text has no token {subject!r}. Answer a question of this teacher.")

    def _adopt(self, merge: Merge, has_context: bool) -> None:
        """Take the file's rows, or raise and leave everything as it was."""
        rows = self._spelt(merge)
        rows |= _with_bare_heads_marked(rows, set())
        subjects = self._subjects(rows, has_context)
        # Of two rows about one thing, the later counts, unless it is empty.
        by_rank = sorted(subjects, key=lambda number: bool(rows[number].label))
        chosen = {subjects[number]: number for number in by_rank}
        lost = [number for number in rows if number not in subjects]
        counts = Counter(filter(is_label, (rows[n].label for n in (*chosen.values(), *lost))))
        _check(counts)
        notice_lookalikes(counts, counts.keys() - self.counts.keys(), self.tagset)
        self.rows, self._numbers, self._unsaved, self.counts = {}, {}, set(), counts
        known, self.lost = self.lost, {-number for number in lost}
        moved, overruled = 0, []
        for number, row in rows.items():
            subject = subjects.get(number)
            if subject is None:
                row = row if row.anchor or row.is_whole_word else row._replace(anchor=_NO_ANCHOR)
            elif chosen[subject] != number:
                if is_label(row.label) and row.label != rows[chosen[subject]].label:
                    overruled.append(number)
                subject = None
            elif isinstance(subject, int):
                own = self.locator.row_about(subject)
                moved += own.address != row.address
                row = LabelsRow._make((*own[:5], *row[5:8], own.anchor, row.others))
            subject = -number if subject is None else subject
            self.rows[subject], self._numbers[subject] = row, number
            if row != merge.rows[number]:
                self._unsaved.add(subject)
        if moved:
            notices.info(f"The text has changed; found {counted(moved, 'row')} again by context.")
        lost = [number for number in lost if is_label(rows[number].label) and -number not in known]
        self._report(lost, merge, "is not found in the text; it is kept, and still teaches")
        if any(self.locator.is_cut_otherwise(rows[number]) for number in lost[:_LISTED]):
            notices.warning(
                "The text was cut into other tokens when those were answered. Pass the "
                "--tokenizer that you used then, and they will be found."
            )
        self._report(overruled, merge, "has another label in a later row, which counts")
        if any(rows[number].is_whole_word for number in overruled):
            notices.info(
                "To let a word have several labels, give the list to --dictionary instead."
            )

    def _spelt(self, merge: Merge) -> dict[int, LabelsRow]:
        spelt, rows = (
            self.tagset.speller(Counter(row.label for row in merge.rows.values()), self.suggested),
            {},
        )
        for number, row in merge.rows.items():
            try:
                label = spelt(row.label)
            except HarnessError as error:
                raise HarnessError(f"{self._where(number, merge)}: {error}") from error
            if not row.word and row.is_whole_word and is_label(label):
                raise HarnessError(
                    f"{self._where(number, merge)}: {label} is the label of no word. Fill in the "
                    "word, or delete the row."
                )
            rows[number] = row if label == row.label else row._replace(label=label)
        return rows

    def _subjects(self, rows: dict[int, LabelsRow], has_context: bool) -> dict[int, Subject]:
        tokens = {number: row for number, row in rows.items() if not row.is_whole_word}
        places = dict(
            zip(tokens, self.locator.locate([*tokens.values()], has_context), strict=True)
        )
        found = (
            (number, places[number] if number in places else normalise(row.word, False).strip())
            for number, row in rows.items()
        )
        return {number: subject for number, subject in found if subject not in (None, "")}

    def _where(self, number: int, merge: Merge) -> str:
        line = merge.lines.get(number)
        return f"{self.name}, line {line}" if line else f"{self.name}, in a restored row"

    def _report(self, numbers: list[int], merge: Merge, cause: str) -> None:
        for number in numbers[:_LISTED]:
            row = merge.rows[number]
            notices.warning(f"{self._where(number, merge)}: {row.word!r} as {row.label} {cause}.")
        if rest := numbers[_LISTED:]:
            notices.warning(f"{self.name}: the same goes for {counted(len(rest), 'more answer')}.")


def _answered(row: LabelsRow, answer: Answer, label: str) -> LabelsRow:
    kind = answer.kind
    if kind is None:  # It was the old label that was confirmed.
        stale = (HEAD, WHOLE) if label == row.label else (HEAD, WHOLE, CONFIRMED)
        kind = " ".join(own for own in row.kind.split() if own not in stale)
    return row._replace(label=label, kind=kind, guess=row.guess or answer.guess or "")


def _with_bare_heads_marked(
    rows: Mapping[_Key, LabelsRow | None], earlier: set[str], later: Iterable[str] = ()
) -> dict[_Key, LabelsRow]:
    """A bare head is whole if that head has had parts, here or `earlier`. Before, it was not.

    The kind keeps this, since a spreadsheet may sort the rows.
    """
    refined = {*earlier, *later, *keys_by_head({row.label for row in rows.values() if row})}
    marked, seen = dict[_Key, LabelsRow](), set(earlier)
    for key, row in rows.items() if refined else ():
        if not row or row.is_whole_word:
            continue
        if (label := split(row.label)).parts:
            seen.add(label.head)
        elif label.head in refined and not (row.is_(HEAD) or row.is_(WHOLE)):
            kind = WHOLE if label.head in seen else HEAD
            marked[key] = row._replace(kind=f"{row.kind} {kind}".strip())
    return marked


def _check(counts: Counter[str]) -> None:
    check_number(counts, "That makes")
    if counts.total() > limits.ANSWERS:
        raise HarnessError(
            f"That makes over {limits.ANSWERS:,} answers, the most that one labels file may have. "
            "Cut the text into parts, each with a file of its own."
        )
