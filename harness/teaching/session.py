"""One person teaching one text: questions, answers by their labels' names, and the result."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from harness.errors import HarnessError, counted, notices
from harness.learning.estimate import Estimate, Estimator, audited
from harness.learning.features.extractor import Extractor
from harness.learning.interviewer import Interviewer, random_order
from harness.learning.learners.learner import NO_LABEL
from harness.learning.recipe import Recipe
from harness.learning.tagger.predict import Labelling
from harness.learning.tagger.tagger import Tagger, tagger_from
from harness.learning.trainer import Trainer, WordLabel
from harness.teaching.answers.rows import ALWAYS, AUDIT, RANDOM, Row
from harness.teaching.answers.sheet import Answer, Changes, Sheet, Subject
from harness.teaching.answers.tagset import is_label
from harness.teaching.reading import Text
from harness.text.tokens.words import normalise
from tagkernels.core.arrays import Ints

_DOUBTFUL = 0.9
_ANSWERS_AT_ONCE = 4000


class Doubt(NamedTuple):
    """An answer that the others speak against."""

    place: int
    label: str
    likelier: str
    probability: float


class Session:
    """Keeps a trainer and an interviewer in step with a sheet of answers."""

    def __init__(
        self,
        loaded: Text,
        extractor: Extractor,
        sheet: Sheet,
        seed: int,
        tags: Sequence[str] | None = None,
        recipe: Recipe = Recipe(),  # noqa: B008
    ) -> None:
        """With `tags`, the text's own tags stand and teach, under those names."""
        self.loaded, self.text, self.sheet, self.uses_tags = loaded, loaded.text, sheet, bool(tags)
        self.trainer = Trainer(self.text, extractor, recipe.learner, seed)
        self._interviewer = Interviewer(self.trainer, recipe.questions)
        self._estimator = Estimator(self.trainer)
        self.version = 0
        """It rises with every change."""
        self.audit: set[int] = set()
        """The places of the audit's questions, answered or not."""
        self._guesses: dict[int, str] = {}
        self._words: dict[str, WordLabel] = {}
        self._lost: dict[Subject, tuple[tuple[str, ...], int]] = {}
        """For a row whose token is gone: its context, and where the trainer has that."""
        if not sheet.has_kinds:
            self._mark_random_rows(seed)
        self._learn(sheet.rows)
        if tags:
            self.trainer.use_tags([tag if is_label(tag) else None for tag in tags])
        self._notice_exceptions()
        for word in [w for w in self._words if " " in w and not sheet.locator.is_word(w)][:1]:
            notices.warning(f"The rule for {word!r} covers nothing. A rule is about one token.")

    @property
    def words(self) -> int:
        """How many words have a label as a whole."""
        return len(self._words)

    def refresh(self) -> None:
        """Learn again if another program has saved the labels file."""
        old = self.sheet.rows
        if self.sheet.refresh():
            new = self.sheet.rows
            self._learn([own for own in old | new if old.get(own) != new.get(own)])

    def ask(self) -> int | None:
        """Return the place of a token that has not been asked about, while there is one."""
        return self._interviewer.ask()

    def ask_for_audit(self, count: int) -> list[int]:
        """Draw tokens at random, and save them as open questions without a guess."""
        places = self._interviewer.draw(count)
        self.change(dict.fromkeys(places, Answer("", AUDIT)))
        return places

    def guesses(self, places: list[int]) -> list[str | None]:
        """Give each token its likeliest label. One of the audit gets none."""
        if not self.trainer.labels:
            return [None] * len(places)
        labels = self.trainer.labelling(np.array(places, np.int64), is_urgent=True).columns()[0]
        found = {p: label for p, label in zip(places, labels, strict=True) if p not in self.audit}
        self._guesses |= found
        return [found.get(place) for place in places]

    def ranking(self, place: int) -> list[tuple[str, float]]:
        """List a token's labels with their probabilities, likeliest first. An audit's has none."""
        if place in self.audit or not (labels := self.trainer.labels):
            return []
        tokens = self.trainer.tokens(np.array([place]))
        own = self.trainer.predict(tokens, is_urgent=True).probabilities[0]
        ranked = [(labels[k], float(own[k])) for k in np.argsort(-own, kind="stable")]
        self._guesses.setdefault(place, ranked[0][0])
        return ranked

    def change(self, changes: Changes) -> dict[Subject, Answer | None]:
        """Save new labels, then learn from them. Returns the changes that would undo that."""
        self.refresh()
        undo = self.sheet.change({own: self._noted(own, new) for own, new in changes.items()})
        self._learn(changes)
        return undo

    def renaming(self, old: str, new: str) -> Changes:
        """List the changes that rename a label or, if `new` is in use, merge it into that."""
        rows = (subject for subject, row in self.sheet.rows.items() if row.label == old)
        return dict.fromkeys([*self.trainer.places_of(old).tolist(), *rows], Answer(new))

    def exceptions(self, word: str | None = None) -> list[int]:
        """Find the tokens whose own label goes against an *always* rule, or this word's."""
        lowercase = self.trainer.extractor.lowercase
        return list(self.trainer.exceptions(word and normalise(word, lowercase)).tolist())

    def estimate(self) -> Estimate | None:
        """Estimate the share of the text that is tagged right, once there are enough answers."""
        return self._estimator.estimate(self._interviewer.random)

    def shares(self) -> dict[str, float]:
        """Estimate each label's share of the text, from the same sample as the accuracy."""
        names, labels = self.trainer.labels, self.trainer.predict(self._estimator.sample).labels
        shares = np.bincount(labels, minlength=len(names)) / labels.size
        return dict(zip(names, shares.tolist(), strict=True))

    def audited(self) -> Estimate | None:
        """Measure the tagger by the audit, once every question of that has a reply."""
        places = sorted(self.audit)
        replies = [self.sheet.rows[place].label for place in places]
        if not (places and all(replies) and self.trainer.labels):
            return None
        answers = [label if is_label(label) else None for label in replies]
        return audited(self.trainer, np.array(places), answers)

    def doubts(self) -> list[Doubt]:
        """List the answers that the others speak against, the most doubtful first."""
        trainer, found = self.trainer, list[Doubt]()
        every, names = trainer.taught_places(), trainer.model().labels
        # An answer that is alone with its label has nothing that could speak for it.
        labels = trainer.given(every).labels
        every = every[(np.bincount(labels)[labels] > 1) & (every < trainer.size)]
        for start in range(0, every.size, _ANSWERS_AT_ONCE):
            places = every[start : start + _ANSWERS_AT_ONCE]
            own, labels = trainer.left_out(places), trainer.given(places).labels
            sure = own.confidences
            found += [
                Doubt(int(places[k]), names[labels[k]], names[own.labels[k]], float(sure[k]))
                for k in np.flatnonzero((own.labels != labels) & (sure >= _DOUBTFUL))
            ]
        return sorted(found, key=lambda doubt: -doubt.probability)

    def labelling(self, places: Ints | None = None) -> Labelling:
        """Label the tokens at these places, by default all. Raises if nothing teaches."""
        self._require_answers()
        return self.trainer.labelling(np.arange(len(self.text)) if places is None else places)

    def tagger(self) -> Tagger:
        """Make the tagger that the answers so far teach. Raises if there is none."""
        self._require_answers()
        return tagger_from(self.trainer.taught(self.loaded.reading), self.text)

    def _require_answers(self) -> None:
        if not (self.trainer.examples != NO_LABEL).any():
            advice = "Answer some questions first: open the page, or add rows with --ask."
            if self.text.tags:
                advice += " To learn from the text's own tags, pass --use-tags."
            raise HarnessError(f"There is no answer about this text to learn from. {advice}")

    def _noted(self, subject: Subject, answer: Answer | None) -> Answer | None:
        """The answer, with what we know of how its question was asked."""
        if answer is None or isinstance(subject, str):
            return answer
        kind = answer.kind or (RANDOM if subject in self._interviewer.random else None)
        return Answer(answer.label, kind, answer.guess or self._guesses.get(subject))

    def _learn(self, subjects: Iterable[Subject]) -> None:
        rows = {subject: self.sheet.rows.get(subject) for subject in subjects}
        tokens = {key: row for key, row in rows.items() if isinstance(key, int) and key >= 0}
        kinds = {place: row.kind for place, row in tokens.items() if row}
        self._interviewer.note(kinds, {place for place, kind in kinds.items() if kind == RANDOM})
        self.audit.difference_update(tokens)
        self.audit.update(place for place, kind in kinds.items() if kind == AUDIT)
        answers = {place: _label(row) for place, row in tokens.items()} | self._lost_answers(rows)
        self.trainer.teach(answers, self.audit)
        if words := {key: row for key, row in rows.items() if isinstance(key, str)}:
            for word, row in words.items():
                key = normalise(word, self.trainer.extractor.lowercase)
                if row and is_label(row.label):
                    self._words[key] = WordLabel(row.label, row.kind == ALWAYS)
                else:
                    self._words.pop(key, None)
            self.trainer.set_words(self._words)
        self.version += 1

    def _lost_answers(self, rows: dict[Subject, Row | None]) -> dict[int, str | None]:
        """Give the trainer the contexts of rows whose tokens are gone, and label them there."""
        known = {subject: self._lost.pop(subject) for subject in rows if subject in self._lost}
        answers: dict[int, str | None] = {place: None for _, place in known.values()}
        lost = {k: row for k, row in rows.items() if row and row.word and k in self.sheet.lost}
        self._lost |= {k: known[k] for k, row in lost.items() if known.get(k, [0])[0] == row[2:5]}
        if new := {k: row for k, row in lost.items() if k not in self._lost and _label(row)}:
            sentences = [[*r.left.split(), r.word, *r.right.split()] for r in new.values()]
            starts = self.trainer.extend(sentences).tolist()
            for (subject, row), start in zip(new.items(), starts, strict=True):
                self._lost[subject] = row[2:5], start + len(row.left.split())
        return answers | {self._lost[k][1]: _label(r) for k, r in lost.items() if k in self._lost}

    def _mark_random_rows(self, seed: int) -> None:
        """In a file without kinds, the random questions are the start of the seed's order."""
        order, rows = random_order(np.arange(len(self.text)), seed), self.sheet.rows
        drawn = next((k for k, place in enumerate(order) if place not in rows), len(order))
        self.sheet.mark(order[: min(drawn, len(rows) // 10)], RANDOM)

    def _notice_exceptions(self) -> None:
        if places := self.exceptions():
            record, position = self.text.address(places[0])
            notices.info(
                f"An always rule does not cover {counted(len(places), 'token')} that you "
                f"labelled otherwise, such as {self.text.spelt(places[0], places[0] + 1)[0]!r} in "
                f"record {record}, position {position}. The page's review offers to change them."
            )


def _label(row: Row | None) -> str | None:
    return row.label if row and is_label(row.label) else None
