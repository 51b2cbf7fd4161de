"""The page's questions and answers, and how far teaching has come, as plain data."""

from typing import Any

from harness.common.escaping import visible
from harness.common.rows import Row
from harness.corpus.running import RunningText
from harness.errors import HarnessError
from harness.learning.estimate import FEWEST_ANSWERS
from harness.teaching.answers.rows import KINDS
from harness.teaching.answers.sheet import Answer, Changes
from harness.teaching.answers.tagset import is_label
from harness.teaching.session import Session

_SENTENCE = 25
"""Tokens shown to either side in a question."""


def in_context(text: RunningText, place: int, reach: int) -> Row:
    """A token with up to `reach` tokens to either side, as the page shows it."""
    left, word, right = text.context(place, reach + 1)
    left = ["…", *left[1:]] if left[reach:] else left
    right = [*right[:-1], "…"] if right[reach:] else right
    shown = {"left": " ".join(left), "shown": word, "right": " ".join(right)}
    return {"place": place, "word": word} | {name: visible(own) for name, own in shown.items()}


class Asking:
    """Every tab shows the same question until it is answered, so none is answered twice."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._waiting = [
            k
            for k, row in session.sheet.rows.items()
            if isinstance(k, int) and k >= 0 and not row.label
        ]
        self._curve: dict[int, Row] = {}

    def state(self) -> Row:
        """All that the page needs to draw the question and the progress."""
        session, place = self._session, self._current()
        question = None if place is None else in_context(session.text, place, _SENTENCE)
        return {
            "version": session.version,
            "corpus": visible(session.loaded.corpus.name),
            "file": visible(session.sheet.name),
            "labels": session.sheet.tagset.fixed or session.trainer.labels,
            "isFixed": bool(session.sheet.tagset.fixed),
            "answers": session.sheet.counts.total(),
            "question": question,
            "ranking": [] if place is None else session.ranking(place),
        }

    def change(self, changes: list[Any]) -> Row:
        """Save changes, each a token's place or a word with its new label or None, and a kind."""
        if not all(map(_is_change, changes)):
            raise HarnessError("A change is a token's place or a word, and then a label.")
        return self._changed(
            {key: Answer(*own) if own[0] is not None else None for key, *own in changes}
        )

    def rename(self, old: str, new: str) -> Row:
        """Rename a label in every answer. If `new` is in use, the two are merged."""
        if not is_label(new.strip()):
            raise HarnessError("Type the label's new name.")
        return self._changed(self._session.renaming(old, new))

    def progress(self) -> Row:
        """The estimate against the number of answers, and each label's share of the text."""
        session, shares = self._session, []
        found = session.estimate()
        answers = found.answers if found else 0
        kept = [own for own in self._curve if own < answers]
        if kept[1:] and kept[-1] < 1.1 * kept[-2]:  # The curve needs only so many points.
            kept.pop()
        self._curve = {own: self._curve[own] for own in kept}
        if found:
            self._curve[answers] = found._asdict()
        if session.trainer.labels:
            shares = list(session.shares().items())
        return {
            "curve": list(self._curve.values()),
            "fewest": FEWEST_ANSWERS,
            "shares": sorted(shares, key=lambda pair: -pair[1]),
        }

    def _changed(self, changes: Changes) -> Row:
        undo = self._session.change(changes)
        # A token whose answer was taken back is asked again.
        reopened = [
            k for k, own in changes.items() if isinstance(k, int) and not (own and own.label)
        ]
        self._waiting[:0] = [
            place for place in reopened[:1] if 0 <= place < len(self._session.text)
        ]
        words = [key for key in changes if isinstance(key, str)]
        exceptions = [place for word in words for place in self._session.exceptions(word)]
        return {
            "exceptions": exceptions,
            "undo": [[key, *(own or [None])[:2]] for key, own in undo.items()],
            "state": self.state(),
        }

    def _current(self) -> int | None:
        rows = self._session.sheet.rows
        self._waiting = [p for p in self._waiting if not (p in rows and rows[p].label)]
        if not self._waiting and (place := self._session.ask()) is not None:
            self._waiting.append(place)
        return next(iter(self._waiting), None)


def _is_change(change: Any) -> bool:
    if not (isinstance(change, list) and len(change) in (2, 3)):
        return False
    is_kind = change[2:] in ([], [""]) or change[2] in KINDS[:2] * isinstance(
        change[0], str
    ) + KINDS[2:] * isinstance(change[0], int)
    return type(change[0]) in (int, str) and isinstance(change[1], str | None) and is_kind
