"""Carry out what the page asks for: once only, never over another tab's answer, and undoably."""

from collections import Counter
from typing import Any, NamedTuple

from harness.common.escaping import visible
from harness.common.parts import head_of, is_part, split, written_parts
from harness.common.rows import Row
from harness.errors import HarnessError, counted
from harness.teaching.answers.rows import ALWAYS, CONFIRMED, HEAD, USUALLY
from harness.teaching.answers.sheet import Answer, Changes, Subject
from harness.teaching.answers.tagset import UNSURE, is_label
from harness.teaching.session import Session

_REMEMBERED = 200
Phrase = list[str]
"""Our words and the user's in turn. The page keeps the user's from reordering a line."""


class ConflictError(HarnessError):
    """What a tab showed is out of date."""


class Done(NamedTuple):
    """An action that can be taken back."""

    id: str
    said: Phrase
    undo: Changes
    labels: dict[Subject, str]
    """As it left them."""
    screen: tuple[str, list[int]]
    """The view and the tokens on which it was done."""


class Actions:
    """The history of the changes that pages have made to a session."""

    def __init__(self, session: Session) -> None:
        self._session, self.history = session, list[Done]()

    def label(self, id: str, changes: list[Any], screen: tuple[str, list[int]]) -> Row:
        """Save changes. Each has a subject, a label or None, a kind, and the label it replaces."""
        if not (changes and all(map(_is_change, changes))):
            raise HarnessError(
                "A change is a token's place or a word, a label, a kind and a label."
            )
        self._expect({subject: old for subject, _, _, old in changes if old is not None})
        answers = {
            subject: self._answer(subject, label, kind) for subject, label, kind, _ in changes
        }
        guesses = {subject: self._session.guess_shown(subject) for subject in answers}
        known = {*self._session.trainer.heads.labels, *self._session.sheet.tagset.fixed}
        undo = self._session.change(answers)
        words = [subject for subject in answers if isinstance(subject, str)]
        exceptions = [place for word in words for place in self._session.exceptions(word)]
        said = self._said(answers, guesses, screen[0])
        reply = self._done(id, said, undo, screen)
        if known and not known.issuperset(self._session.trainer.heads.labels):
            reply["said"][-1] += " That made a new label."
        return reply | {"exceptions": exceptions}

    def rename(self, id: str, old: str, new: str, merges: bool) -> Row:
        """Rename a label, a `Key=Value` or a `Key=` everywhere. A name in use needs `merges`."""
        session, names = self._session, _names_in(self._session.trainer.labels)
        if old not in names:
            raise ConflictError(f"There is no label {old} any more.")
        others = names - {old}
        if "=" in old and old not in session.trainer.labels:
            new = _part_name(old, new, others)
        elif not is_label(new := session.sheet.tagset.speller(self._heads_but(old))(new)):
            raise HarnessError(
                "A label needs a name. To take answers back, change them one by one."
            )
        if new in others and not merges:
            return {"wouldMerge": new}
        undo = session.change(session.renaming(old, new))
        verb = " is now part of " if new in others else " is now called " if new else " is gone"
        return self._done(id, ["", old, verb, new, "."], undo, ("", []))

    def name(self, id: str, head: str, words: list[Any], name: str) -> Row:
        """Give a group of a label's words some parts, or another label, by a rule for each."""
        if not (words and all(isinstance(own, str) for own in words) and is_label(name.strip())):
            raise HarnessError("Type a part, such as Tense=Past, or a label.")
        undo = self._session.change(self._session.naming(head, words, name.strip()))
        said = [f"{counted(len(words), 'word')} like ", visible(words[0]), " are usually "]
        return self._done(id, [*said, self._label_of(words[0]), "."], undo, ("", []))

    def undo(self, target: str) -> tuple[Row, tuple[str, list[int]]]:
        """Take back the last action, if that is the `target`. Also returns its screen."""
        if not self.history:
            raise HarnessError("There is nothing to take back.")
        if (last := self.history[-1]).id != target:
            raise ConflictError("Another tab has saved something since. Look before you undo that.")
        try:
            self._expect(last.labels)
        except ConflictError:
            self.history.pop()  # The file was edited since, so it can never be undone.
            raise
        self._session.change(last.undo)
        self.history.pop()
        return {"said": [f"Taken back: {last.said[0]}", *last.said[1:]]}, last.screen

    def _heads_but(self, old: str) -> Counter[str]:
        return Counter(
            own for own in self._session.trainer.labels if old not in (own, head_of(own))
        )

    def _expect(self, labels: dict[Subject, str]) -> None:
        for subject, label in labels.items():
            if (now := self._label_of(subject)) != label:
                state = f"is now {now}" if now else "has no answer any more"
                raise ConflictError(
                    f"“{self._name(subject)}” {state}, from another tab or an edit of the file."
                )

    def _answer(self, subject: Subject, label: str | None, kind: str) -> Answer | None:
        if label is None:
            return None
        if not label.strip():
            raise HarnessError("Type a label.")
        if isinstance(subject, str):
            if not is_label(self._session.sheet.tagset.speller({})(label)):
                raise HarnessError("A rule needs a label. To drop it, choose No rule.")
            return Answer(label, kind or USUALLY)
        row = self._session.sheet.rows.get(subject)
        kinds = [own for own in (row.kind.split() if row else []) if own not in (CONFIRMED, HEAD)]
        return Answer(label, " ".join([*kinds, CONFIRMED]) if kind else None)

    def _said(self, answers: Changes, guesses: dict[Subject, str | None], view: str) -> Phrase:
        """Say what the file now has, which may be spelt otherwise than what was typed."""
        labels = {subject: self._label_of(subject) for subject in answers}
        if view in ("row", "words", "sentences", "text"):
            skipped = sum(label == UNSURE for label in labels.values())
            changed = sum(own not in (guesses[k], UNSURE) for k, own in labels.items())
            rest = f", and {skipped} skipped" * bool(skipped)
            return [
                f"{counted(len(labels) - skipped, 'token')} checked, {changed} corrected{rest}."
            ]
        if len(labels) > 1:
            return [f"{counted(len(labels), 'token')} changed."]
        [(subject, label)], [answer] = labels.items(), answers.values()
        name = self._name(subject)
        if not is_label(label):
            return ["", name, " is skipped." if label else " has no label of its own now."]
        if isinstance(subject, int):
            return ["", name, " is ", label, " here."]
        is_always = answer and answer.kind == ALWAYS
        return (
            ["every ", name, " is ", label, "."]
            if is_always
            else ["", name, " is usually ", label, "."]
        )

    def _done(self, id: str, said: Phrase, undo: Changes, screen: tuple[str, list[int]]) -> Row:
        labels = {subject: self._label_of(subject) for subject in undo}
        self.history = [*self.history[-_REMEMBERED:], Done(id, said, undo, labels, screen)]
        return {"said": [f"Saved: {said[0]}", *said[1:]]}

    def _label_of(self, subject: Subject) -> str:
        return row.label if (row := self._session.sheet.rows.get(subject)) else ""

    def _name(self, subject: Subject) -> str:
        if isinstance(subject, str):
            return visible(subject)
        own = self._session.text.spelt(subject, subject + 1) if subject >= 0 else []
        return visible(own[0]) if own else "That row"


def _names_in(labels: list[str]) -> set[str]:
    """All that can be renamed: the labels, their heads, their parts and their keys."""
    names = set(labels)
    for head, parts in map(split, labels):
        names |= {head, *written_parts(parts), *(f"{key}=" for key in parts)}
    return names


def _part_name(old: str, typed: str, others: set[str]) -> str:
    """The new name of a `Key=Value` or a `Key=`, spelt as it is in use. It is empty to drop it."""
    if not (typed := typed.strip()):
        return ""
    key, is_whole, value = (own.strip() for own in typed.partition("="))
    if not (is_whole or old.endswith("=")):
        key, value = old.partition("=")[0], key
    if not is_part(f"{key}={value or '_'}") or bool(value) == old.endswith("="):
        raise HarnessError(f"{typed} cannot stand for {old}. Write it in the same way.")
    new = f"{key}={value}"
    return next((own for own in others if own.casefold() == new.casefold()), new)


def _is_change(change: Any) -> bool:
    if not (isinstance(change, list) and len(change) == 4):
        return False
    subject, label, kind, old = change
    kinds = ("", ALWAYS, USUALLY) if isinstance(subject, str) else ("", CONFIRMED)
    is_subject = isinstance(subject, str) or (type(subject) is int and subject >= 0)
    return is_subject and kind in kinds and all(isinstance(own, str | None) for own in (label, old))
