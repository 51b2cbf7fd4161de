"""All that the page can ask of a session, as plain data in and out."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.common.escaping import visible
from harness.common.parts import head_of, split, written_parts
from harness.common.rows import Row
from harness.errors import HarnessError
from harness.page.actions import Actions, ConflictError
from harness.page.downloads import offer
from harness.page.preferences import Preferences
from harness.page.progress import Progress
from harness.page.review import Review
from harness.page.screens import VIEWS, Screens
from harness.teaching.answers.tagset import Tagset
from harness.teaching.reading import Text
from harness.teaching.session import Session

_REPLIES_KEPT, _PREVIEWED, _STEP = 50, 4, 300

_PREVIEWED_RECORDS = 4


class Site:
    """One session's page. Its methods are not for two threads at once."""

    def __init__(self, session: Session, labels: Path, notices: list[str]) -> None:
        """`notices` collects what the program says on its terminal, for the page to show too."""
        self.session, self.review, self.progress = session, Review(session), Progress(session)
        self._screens, self._actions = Screens(session), Actions(session)
        self._preferences = Preferences(labels)
        self._is_table = session.loaded.is_table or session.loaded.is_column
        self._originals = offer(session)
        self._replies: dict[str, Row] = {}
        self._notices = notices
        chosen = self._preferences.tagset
        if (
            chosen
            and not session.sheet.tagset.fixed
            and set(chosen) >= set(session.trainer.heads.labels)
        ):
            session.sheet.tagset = Tagset(chosen)

    def state(self) -> Row:
        """Describe what every view shares."""
        session, history = self.session, self._actions.history
        fixed, in_use = session.sheet.tagset.fixed, session.trainer.heads.labels
        keys = self._preferences.keys_of(list(dict.fromkeys(map(head_of, fixed))) or in_use)
        is_new = not (fixed or in_use) and self._preferences.tagset is None
        return {
            "version": session.version,
            "corpus": visible(session.loaded.corpus.name),
            "file": visible(session.sheet.name),
            "isTable": self._is_table,
            "originals": self._originals,
            "isRightToLeft": session.loaded.is_right_to_left,
            "labels": [
                {"name": name, "key": key} for name, key in sorted(keys.items(), key=_by_key)
            ],
            "isFixed": bool(fixed),
            "parts": self._parts(),
            "refining": session.refining,
            "answers": session.sheet.counts.total(),
            "othersAnswers": session.sheet.other_labels.total(),
            "undo": {"id": history[-1].id, "said": history[-1].said} if history else None,
            "notices": list(map(visible, self._notices)),
            "preview": self._preview() if is_new else None,
        }

    def screen(self, view: str, step: int, place: int) -> Row:
        """Return a view's next screen, with the state."""
        return {"screen": self._screens.next(_checked(view), step, place), "state": self.state()}

    def act(self, id: str, view: str, action: dict[str, Any]) -> Row:
        """Do an action, and return the view's next screen. One that is sent again is done once."""
        if id not in self._replies:
            try:
                reply = self._done(id, view, action)
            except ConflictError as error:
                reply = {"refusal": visible(str(error))}
            self._replies = dict([*self._replies.items(), (id, reply)][-_REPLIES_KEPT:])
        reply = self._replies[id]
        if view in VIEWS and "screen" not in reply:
            reply = reply | {"screen": self._screens.next(view)}
        return reply | {"state": self.state()}

    def upkeep(self) -> Iterator[None]:
        """Return the short steps of work that makes later screens better. None needs a lock."""
        return self.session.proofreader.steps(_STEP) if self._screens.has_proofread else iter(())

    def _done(self, id: str, view: str, action: dict[str, Any]) -> Row:
        before = {"before": self.session.version}
        match action:
            case {"changes": list(changes), "places": list(places)} if self._are_places(places):
                return before | self._actions.label(id, changes, (view, places))
            case {"rename": str(old), "to": str(new), "merges": bool(merges)}:
                reply = self._actions.rename(id, old, new, merges)
                if "said" in reply:
                    self._preferences.rename(old, reply["said"][3])
                return reply
            case {"group": list(words), "of": str(head), "name": str(name)}:
                return before | self._actions.name(id, head, words, name)
            case {"refine": str() | None as head}:
                self.session.refine(head)
                self._screens.forget_question()
                return {
                    "said": ["Asking only about ", head, "."] if head else ["Asking about all."]
                }
            case {"undo": str(target)}:
                reply, (own_view, places) = self._actions.undo(target)
                if places and view in VIEWS:
                    reply["screen"] = self._screens.of(own_view, places)
                return before | reply
            case {"tagset": str(names)}:
                return self._choose(names)
        raise HarnessError("That is no action of this page.")

    def _are_places(self, places: list[Any]) -> bool:
        return all(type(own) is int and 0 <= own < len(self.session.text) for own in places)

    def _choose(self, names: str) -> Row:
        if self.session.sheet.tagset.fixed or self.session.trainer.labels:
            raise ConflictError("Another tab has already chosen the labels.")
        tagset = self.session.sheet.tagset = Tagset(names or None)
        self._preferences.choose(tagset.fixed)
        return {"said": [f"Using {len(tagset.fixed)} labels." if names else "Type any label."]}

    def _parts(self) -> list[tuple[str, list[str]]]:
        """Each head that has parts, with all of them."""
        found = dict[str, set[str]]()
        for head, parts in map(
            split, [*self.session.sheet.tagset.fixed, *self.session.trainer.labels]
        ):
            found.setdefault(head, set()).update(written_parts(parts))
        return [(head, sorted(own, key=str.lower)) for head, own in found.items() if own]

    def _preview(self) -> list[str]:
        text, starts = self.session.text, self.session.passages[: _PREVIEWED + 1].tolist()
        passages = map(text.spelt, starts, starts[1:])
        return [visible(" · ".join(own[:30]) + " …" * bool(own[30:])) for own in passages]


def first_file(loaded: Text) -> Row:
    """Preview the corpus's first file, unless it has none that can be read again."""
    file = loaded.first_file(_PREVIEWED_RECORDS)
    return {"file": _visible(dataclasses.asdict(file)) if file else None}


def _visible(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _visible(own) for key, own in value.items()}
    return visible(value) if isinstance(value, str) else [_visible(own) for own in value]


def _checked(view: str) -> str:
    if view not in VIEWS:
        raise HarnessError(f"A view is one of {', '.join(VIEWS)}.")
    return view


def _by_key(pair: tuple[str, str]) -> tuple[int, str]:
    return len(pair[1]), pair[1]
