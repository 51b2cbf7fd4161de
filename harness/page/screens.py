"""What the page shows to be labelled: a question, a dozen doubtful tokens, or a passage."""

from collections.abc import Iterator

import numpy as np

from harness.common.escaping import visible
from harness.common.rows import Row
from harness.corpus.running import RunningText
from harness.learning.tagger.predict import CORPUS, MODEL, Prediction
from harness.teaching.session import Session
from tagkernels.core.arrays import Flags, Ints

VIEWS = ("ask", "row", "words", "sentences", "text")
"""`row` is a question about a whole row. `sentences` come in order of doubt, and `text` has them in
their own order."""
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


def _ranked(found: Prediction, token: int) -> list[int]:
    """A token's likeliest labels, with its own first."""
    worth = found.scores[token] + 10 * found.probabilities[token]
    worth += 100 * (np.arange(worth.size) == found.labels[token])
    return list(np.argsort(-worth, kind="stable")[:_ALTERNATIVES].tolist())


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
        if view in ("ask", "row"):
            places, session = self._question(), self._session
            if not (places and session.trainer.order and session.is_random(places[0])):
                return self.of("ask", places)
            self._waiting += session.rest_of_row()
            return self.of("row", session.trainer.row_of(places[0]).tolist())
        if not self._session.trainer.model(is_urgent=True).heads.fit:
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

    def forget_question(self) -> None:
        """Drop the waiting questions, but for those that are open in the labels file."""
        self._waiting = [place for place in self._waiting if place in self._session.sheet.rows]

    def of(self, view: str, places: list[int]) -> Row:
        """Make a screen of these tokens, such as one whose answers were just taken back."""
        screen: Row = {"view": view, "tokens": self._tokens(view, places) if places else []}
        if places and view in ("ask", "row") and not set(places) & set(self._waiting[:1]):
            self._waiting[:0] = filter(self._session.is_random, places) if view == "row" else places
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
        found, whole, best = session.predict(places)
        heads = session.trainer.heads.labels
        for k, place in enumerate(places):
            is_blind, own = session.is_blind(place), session.sheet.rows.get(place)
            likely = [(heads[n], float(found.probabilities[k, n])) for n in _ranked(found, k)]
            ranking = [whole.names[whole.labels[k]]] if heads else []
            ranking += self._other_parts(found, k) + [
                best[k].get(head, head) for head, _ in likely[1:]
            ]
            is_doubtful = whole.origins[k] == MODEL and whole.confidences[k] < _DOUBTFUL
            length = 1 if view in _REACH else self._with_separators(place)
            tokens.append(
                in_context(session.text, place, _REACH.get(view, 0), length)
                | {
                    "ranking": [] if is_blind else list(dict.fromkeys(ranking)),
                    "heads": [] if is_blind else likely,
                    "parts": [] if is_blind else list(best[k].items()),
                    "own": own.label if own else "",
                    "isBlind": is_blind,
                    "isChecked": bool(whole.origins[k] >= CORPUS) and not is_blind,
                    "isDoubtful": bool(is_doubtful) and not is_blind,
                    "opinions": [] if is_blind else session.team.opinions(place),
                }
            )
        return tokens

    def _other_parts(self, found: Prediction, token: int) -> list[str]:
        """The whole labels under the token's own head that are at all likely."""
        if not (found.parts and (level := self._session.trainer.parts)):
            return []
        likely = (
            n for n in _ranked(found.parts, token) if found.parts.probabilities[token, n] > 0.1
        )
        return [level.labels[n] for n in likely]

    def _with_separators(self, place: int) -> int:
        """The length of a token with the separators after it, which get no label of their own."""
        trainer = self._session.trainer
        later = np.arange(place + 1, self._starts[self._starts.searchsorted(place, "right")])
        return 1 + int(np.append(trainer.is_separator(later), False).argmin())

    def _question(self) -> list[int]:
        session = self._session
        if (rows := session.sheet.rows) is not self._rows:
            self._rows = rows
            waiting = (key for key, row in rows.items() if isinstance(key, int) and not row.label)
            self._waiting += [place for place in waiting if place >= 0] + session.undecided()
        while self._waiting and session.is_answered(self._waiting[0]):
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
        is_open = ~(session.trainer.is_checked(places) | session.trainer.is_separator(places))
        for k, place in zip(np.flatnonzero(is_open), places[is_open].tolist(), strict=True):
            is_open[k] = place not in rows or not (
                session.is_answered(place) or session.is_blind(place)
            )
        return is_open

    def _places_of(self, passage: int) -> Ints:
        places = np.arange(*self._starts[passage : passage + 2])
        return np.extract(~self._session.trainer.is_separator(places), places)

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
        rows, is_separator = self._session.sheet.rows, self._session.trainer.is_separator
        latest = [key for key in rows if isinstance(key, int) and key >= 0][-20_000:]
        passages = dict.fromkeys(
            reversed((self._starts.searchsorted(latest, "right") - 1).tolist())
        )
        for passage in passages:
            start, end = self._starts[[max(0, passage - 1), passage + 1]]
            places = np.arange(start, end)
            if all(place in rows for place in places[~is_separator(places)].tolist()):
                return int(passage)
        return 0
