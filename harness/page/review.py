"""What each label has come to mean, and the tokens that deserve a second look."""

import itertools
from collections import Counter

import numpy as np

from harness.classes.entries import Entry
from harness.classes.signatures import signatures_of
from harness.common.escaping import visible
from harness.common.rows import Row
from harness.learning.tagger.predict import CORPUS
from harness.page.asking import in_context
from harness.teaching.answers.tagset import is_label
from harness.teaching.session import Session
from tagkernels.core.arrays import Floats, Ints

_SAMPLE = 50_000
_WORDS, _UNCERTAIN, _FOUND, _LISTED = 15, 5, 30, 200
_REACH = 7


class Review:
    """The data of the review view. For a large text it works from a sample."""

    def __init__(self, session: Session) -> None:
        self._session, self._text = session, session.text
        self._places = np.sort(np.random.default_rng(0).permutation(len(session.text))[:_SAMPLE])

    def overview(self) -> Row:
        """Each label's summary, the doubtful answers and the latest ones."""
        session = self._session
        rows = session.sheet.rows
        answered = [(key, row.label) for key, row in reversed(rows.items()) if row.label]
        return {
            "isSample": self._places.size < len(self._text),
            "labels": self._labels() if session.trainer.model().fit else [],
            "doubts": [
                self._token(doubt.place, doubt.label, 1) | {"likelier": doubt.likelier}
                for doubt in session.doubts()[:_LISTED]
            ],
            "exceptions": [
                self._token(p, rows[p].label, 1)
                for p in session.exceptions()[:_LISTED]
                if p in rows
            ],
            "answers": [
                self._token(key, label, 1)
                for key, label in answered[:_LISTED]
                if isinstance(key, int) and key >= 0
            ],
            "words": [
                {"word": key, "shown": visible(key), "label": label, "kind": rows[key].kind}
                for key, label in answered[:_LISTED]
                if isinstance(key, str) and is_label(label)
            ],
            "unused": [
                visible(f"{row.left} [{row.word}] {row.right}: {row.label}")
                for row in [
                    row
                    for key, row in rows.items()
                    if isinstance(key, int) and key < 0 and is_label(row.label)
                ][:_LISTED]
            ],
        }

    def search(self, word: str, start: int) -> Row:
        """Find a word's uses in any case, from number `start`.

        If it has none, find words like it.
        """
        locator = self._session.sheet.locator
        every = locator.occurrences(word) if word.strip() else self._places[:0]
        places = every[max(0, start) :][:_FOUND]
        if places.size and self._session.trainer.model().fit:
            tokens = self._tokens(places, *self._labelled(places))
        else:
            tokens = [self._token(place, "", 0) for place in places.tolist()]
        is_lacking = word.strip() and not every.size
        near = itertools.islice(locator.words_with(word), _WORDS) if is_lacking else ()
        return {"total": every.size, "tokens": tokens, "near": list(near)}

    def _labels(self) -> list[Row]:
        labels, sure = self._labelled(self._places)
        spellings, tokens = self._text.spellings, self._text.tokens[self._places]
        counts = [
            Counter(tokens[labels == k].tolist()) for k in range(len(self._session.trainer.labels))
        ]
        groups = [[Entry(spellings[n], "word", 0, "") for n in own] for own in counts]
        rows = []
        for k, (own, signature) in enumerate(zip(counts, signatures_of(groups, None), strict=True)):
            members = np.flatnonzero((labels == k) & (sure < 1))
            least = members[sure[members].argsort(kind="stable")[:_UNCERTAIN]]
            rows.append(
                {
                    "label": self._session.trainer.labels[k],
                    "share": own.total() / labels.size,
                    "words": [spellings[number] for number, _ in own.most_common(_WORDS)],
                    "endings": list(map(visible, signature.endings)),
                    "uncertain": self._tokens(self._places[least], labels[least], sure[least]),
                }
            )
        return sorted(rows, key=lambda row: -row["share"])

    def _labelled(self, places: Ints) -> tuple[Ints, Floats]:
        found = self._session.labelling(places)
        return found.labels, found.confidences

    def _tokens(self, places: Ints, labels: Ints, sure: Floats) -> list[Row]:
        names = (self._session.trainer.labels[label] for label in labels.tolist())
        return list(map(self._token, places.tolist(), names, sure.tolist()))

    def _token(self, place: int, label: str, probability: float) -> Row:
        is_answered = bool(self._session.trainer.given(np.array([place])).origins[0] >= CORPUS)
        own = {"label": label, "probability": probability, "isAnswered": is_answered}
        return in_context(self._text, place, _REACH) | own
