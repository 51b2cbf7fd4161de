"""What the page shows to be labelled: a question, a dozen doubtful tokens, or a passage."""

from collections.abc import Iterator

import numpy as np

from harness.common.escaping import visible
from harness.common.rows import Row
from harness.corpus.running import RunningText
from harness.learning.tagger.predict import CORPUS, MODEL
from harness.teaching.session import Session
from tagkernels.core.arrays import Flags, Ints

VIEWS = ("ask", "words", "sentences", "text")
"""`sentences` come in order of doubt, and `text` has them in their own order."""
_REACH = {"ask": 25, "words": 9}
_DOZEN, _ALTERNATIVES, _DOUBTFUL = 12, 5, 0.9
_PASSAGES_AT_ONCE = 500


def in_context(text: RunningText, place: int, reach: int, length: int = 1) -> Row:
    """Show `length` tokens with up to `reach` more to either side."""
    left, word, right = text.context(place, reach + length)
    marked, right = [word, *right[: length - 1]], right[length - 1 :]
    left = ["…", *left[-reach:]] if left[reach:] else left
    right = [*right[:reach], "…"] if right[reach:] else right
    shown = {"left": left, "shown": marked, "right": right}
    return {"place": place, "word": word} | {k: visible(" ".join(v)) for k, v in shown.items()}


class Screens:
    """Chooses each view's next screen. Every tab gets the same question until it is answered."""

    def __init__(self, session: Session) -> None:
        self._session, self._starts = session, session.passages
        self._waiting: list[int] = []
        self._rows: object = None
        """The sheet's rows as they were last read from its file."""
        self._skipped: set[int] = set()
        self._passage = self._after_last_checked()
        self.has_proofread = False

    def next(self, view: str, step: int = 0, place: int = -1) -> Row:
        """Make the view's next screen. A `step` leaves the passage at `place` unchecked."""
        if view == "ask":
            return self.of(view, self._question())
        if not self._session.trainer.model(is_urgent=True).fit:
            return self.of(view, []) | {"needsAnswers": True}
        if view != "text":
            self.has_proofread, proofreader = True, self._session.proofreader
            if not proofreader.has_begun:
                proofreader.survey(1)
        if view == "words":
            return self.of(view, self._words())
        current = int(self._starts.searchsorted(place, "right")) - 1
        if view == "text":
            passage = self._in_order(current, step)
        else:
            self._skipped.update([current] if step else [])
            passage = self._most_doubtful()
        return self.of(view, [] if passage is None else self._places_of(passage).tolist())

    def of(self, view: str, places: list[int]) -> Row:
        """Make a screen of these tokens, such as one whose answers were just taken back."""
        screen: Row = {"view": view, "tokens": self._tokens(view, places) if places else []}
        if places and view == "ask" and places[0] not in self._waiting[:1]:
            self._waiting.insert(0, places[0])
        if places and view != "words":
            record = self._session.text.address(places[0])[0]
            screen["translation"] = visible(self._session.loaded.translations.get(record, ""))
        if places and view in ("sentences", "text"):
            passage = int(self._starts.searchsorted(places[0], "right")) - 1
            screen |= {"number": passage + 1, "count": self._starts.size - 1}
            self._passage = passage if view == "text" else self._passage
        return screen

    def _tokens(self, view: str, places: list[int]) -> list[Row]:
        session, tokens = self._session, []
        found, names = session.predict(places), session.trainer.labels
        for k, place in enumerate(places):
            is_blind, own = session.is_blind(place), session.sheet.rows.get(place)
            order = np.argsort(-found.scores[k] - 10 * found.probabilities[k], kind="stable")
            ranking = [(names[n], float(found.probabilities[k, n])) for n in order[:_ALTERNATIVES]]
            is_doubtful = found.origins[k] == MODEL and found.confidences[k] < _DOUBTFUL
            tokens.append(
                in_context(session.text, place, _REACH.get(view, 0))
                | {
                    "ranking": [] if is_blind else ranking,
                    "own": own.label if own else "",
                    "isBlind": is_blind,
                    "isChecked": bool(found.origins[k] >= CORPUS) and not is_blind,
                    "isDoubtful": bool(is_doubtful) and not is_blind,
                    "opinions": [] if is_blind else session.team.opinions(place),
                }
            )
        return tokens

    def _question(self) -> list[int]:
        session = self._session
        if (rows := session.sheet.rows) is not self._rows:
            self._rows = rows
            waiting = (key for key, row in rows.items() if isinstance(key, int) and not row.label)
            self._waiting += [place for place in waiting if place >= 0] + session.undecided()
        while self._waiting and (row := rows.get(self._waiting[0])) and row.label:
            del self._waiting[0]
        if not self._waiting and (place := session.ask()) is not None:
            self._waiting.append(place)
        return self._waiting[:1]

    def _words(self) -> list[int]:
        proofreader = self._session.proofreader
        if not (places := proofreader.alike(_DOZEN, self._is_unchecked)).size:
            proofreader.survey()
            places = proofreader.alike(_DOZEN, self._is_unchecked)
        return list(places.tolist())

    def _is_unchecked(self, places: Ints) -> Flags:
        session, rows = self._session, self._session.sheet.rows
        is_open = np.asarray(session.trainer.given(places).labels < 0)
        for k, place in zip(np.flatnonzero(is_open), places[is_open].tolist(), strict=True):
            is_open[k] = place not in rows or not (rows[place].label or session.is_blind(place))
        return is_open

    def _places_of(self, passage: int) -> Ints:
        return np.arange(*self._starts[passage : passage + 2])

    def _unchecked(self, start: int, end: int) -> Iterator[int]:
        """The passages of one's share, in this range, that have a token left to check."""
        for first in range(start, end, _PASSAGES_AT_ONCE):
            starts = self._starts[first : min(end, first + _PASSAGES_AT_ONCE) + 1]
            is_open = self._is_unchecked(np.arange(starts[0], starts[-1]))
            has_open = np.logical_or.reduceat(is_open, starts[:-1] - starts[0])
            is_own = self._session.is_own_passage[first : first + has_open.size]
            yield from (first + np.flatnonzero(has_open & is_own)).tolist()

    def _in_order(self, current: int, step: int) -> int | None:
        count = self._starts.size - 1
        if step:
            own = np.flatnonzero(self._session.is_own_passage)
            return int(own[(own.searchsorted(current) + step) % own.size]) if own.size else None
        later = next(self._unchecked(self._passage, count), None)
        return next(self._unchecked(0, self._passage), None) if later is None else later

    def _most_doubtful(self) -> int | None:
        proofreader = self._session.proofreader
        # Each passage costs a little more than its tokens do.
        worth = proofreader.odds_by(self._starts[:-1]) / (np.diff(self._starts) + 5)
        worth[list(self._skipped)] = 0
        while worth[passage := int(worth.argmax())] > 0:
            if self._is_unchecked(places := self._places_of(passage)).any():
                return passage
            proofreader.forget(places)
            worth[passage] = 0
        self._skipped.clear()
        return next(self._unchecked(0, worth.size), None)

    def _after_last_checked(self) -> int:
        """Where a person left off: at the latest two passages in a row that are checked."""
        rows = self._session.sheet.rows
        latest = [key for key in rows if isinstance(key, int) and key >= 0][-20_000:]
        passages = dict.fromkeys(
            reversed((self._starts.searchsorted(latest, "right") - 1).tolist())
        )
        for passage in passages:
            start, end = self._starts[[max(0, passage - 1), passage + 1]]
            if all(place in rows for place in range(start, end)):
                return int(passage)
        return 0
