"""One person teaching one text: questions, answers by their labels' names, and the result."""

import functools
import itertools
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from harness.common.parts import head_of, is_part, joined, keys_by_head, renamed, split
from harness.errors import HarnessError, counted, notices
from harness.learning.blending import OWN_LENGTH
from harness.learning.estimate import AccuracyEstimate, Estimator, audited
from harness.learning.features.extractor import Extractor
from harness.learning.interviewer import Interviewer, random_order
from harness.learning.proofreader import Proofreader
from harness.learning.questions import CHOOSERS
from harness.learning.recipe import Recipe
from harness.learning.slips import Slip, slips
from harness.learning.tagger import predict
from harness.learning.tagger.predict import FIRM, LISTED, Labelling, Prediction
from harness.learning.tagger.tagger import Tagger, tagger_from
from harness.learning.trainer import Trainer
from harness.learning.word_labels import WordLabel
from harness.teaching.answers.rows import (
    ALWAYS,
    AUDIT,
    CONFIRMED,
    GROUP,
    HEAD,
    RANDOM,
    WHOLE,
    LabelsRow,
)
from harness.teaching.answers.sheet import Answer, Changes, Subject
from harness.teaching.answers.tagset import UNSURE, is_label
from harness.teaching.answers.team import Team
from harness.teaching.groups import Group, groups_of
from harness.teaching.passages import Share, own_passages, passage_starts
from harness.teaching.reading import Text
from harness.text.tokens.words import normalise
from tagkernels.core.arrays import Flags, Ints

_BLOCK, _MOST_LONE_GUESSES, _GROUPED = 2000, 200, 50_000


class Options(NamedTuple):
    """What decides a session, besides its text and its answers."""

    seed: int = 0
    tags: Sequence[str] | None = None
    """If the text's own tags are to stand and teach: their names."""
    share: Share | None = None
    dictionary: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    recipe: Recipe = Recipe()


class Session:
    """Keeps a trainer and an interviewer in step with the answers of a person and colleagues."""

    def __init__(self, loaded: Text, extractor: Extractor, team: Team, options: Options) -> None:
        self.loaded, self.text, self.team, self.sheet = loaded, loaded.text, team, team.own
        self.uses_tags = bool(options.tags)
        self.passages = passage_starts(self.text)
        self.is_own_passage = own_passages(self.text, self.passages, options.share)
        is_own = np.repeat(self.is_own_passage, np.diff(self.passages))
        self._share = np.flatnonzero(is_own) if options.share else None
        self.sheet.suggested = Counter(itertools.chain(*options.dictionary.values()))
        self.trainer = Trainer(
            self.text, extractor, options.recipe.learner, options.seed, self._outside_label
        )
        self._interviewer = Interviewer(
            self.trainer,
            CHOOSERS[options.recipe.questions],
            self._share,
            is_shared=bool(options.share),
        )
        self.estimator = Estimator(self.trainer)
        self.version = 0
        """It rises with every change."""
        self.refining: str | None = None
        """The only head that is being asked about."""
        self.audit: set[int] = set()
        """The places of the audit's questions, answered or not."""
        self._guesses: dict[int, str] = {}
        self._offered: set[int] = set()
        self._blocks: tuple[int, dict[int, list[str]]] = -1, {}
        """A version, and the labels that it gives to the blocks that start at some places."""
        self._lone_guesses = 0
        self._grouped: tuple[int, Any] = -1, None
        self._words: dict[str, WordLabel] = {}
        self._lost: dict[Subject, tuple[tuple[str, ...], int]] = {}
        """For a row whose token is gone: its context, and where the trainer has that."""
        if not self.sheet.has_kinds:
            self._mark_random_rows(options.seed)
        self._dictionary = {
            word: WordLabel(own, LISTED) for word, own in options.dictionary.items()
        }
        self.sheet.suggested.update([*self.trainer.labels, *(options.tags or ())])
        self._learn(team.subjects())
        if self._dictionary and not self._words:
            self.trainer.set_words(self._dictionary)
        if options.tags:
            self.trainer.use_tags([tag if is_label(tag) else None for tag in options.tags])
        self._notice_rules()

    @property
    def words(self) -> int:
        """How many words have a label as a whole."""
        return len(self._words)

    @functools.cached_property
    def proofreader(self) -> Proofreader:
        return Proofreader(self.trainer, self._share)

    def refresh(self) -> None:
        """Learn again if another program has saved a labels file."""
        if changed := self.team.refresh():
            self._learn(changed)

    def ask(self) -> int | None:
        """Return the place of a token that has not been asked about, while there is one."""
        return self._interviewer.ask()

    def questions(self, count: int) -> list[int]:
        """Ask about up to `count` tokens: first the `undecided` ones, each only once."""
        places = [place for place in self.undecided() if place not in self._offered][:count]
        self._offered.update(places)
        return places + list(itertools.islice(iter(self.ask, None), count - len(places)))

    def rest_of_row(self) -> list[int]:
        """Ask about the rest of a whole row, if the last question began one."""
        return [
            place for _ in [*self._interviewer.rest_of_row] if (place := self.ask()) is not None
        ]

    def undecided(self) -> list[int]:
        """Find the tokens on which colleagues differ, and about which one has not been asked."""
        disputed = self.team.disputed() if self.team.colleagues[1:] else []
        return [place for place in disputed if place not in self.sheet.rows]

    def ask_for_audit(self, count: int) -> list[int]:
        """Draw tokens at random, and save them as open questions without a guess."""
        places = self._interviewer.draw(count)
        self.change(dict.fromkeys(places, Answer("", AUDIT)))
        return places

    def doubtful(self, count: int) -> list[int]:
        """Pick the unanswered tokens whose labels are likeliest to be wrong."""
        self._require_answers()
        self.proofreader.survey()
        return list(self.proofreader.doubtful(count, self.is_unasked).places.tolist())

    def is_unasked(self, places: Ints) -> Flags:
        """Tell the tokens that have no row in one's own file."""
        return np.array([place not in self.sheet.rows for place in places.tolist()], np.bool_)

    def is_blind(self, place: int) -> bool:
        """Tell whether a token's guess is hidden, to keep an audit or an agreement honest."""
        is_test = place in self.audit or (
            place in self._interviewer.random and bool(self.team.opinions(place))
        )
        return is_test and self.sheet.rows.get(place, LabelsRow()).label in ("", UNSURE)

    def guesses(self, places: list[int]) -> list[str | None]:
        """Give each token its likeliest label, unless that `is_blind`."""
        if not self.trainer.labels:
            return [None] * len(places)
        labels = self.trainer.labelling(np.array(places, np.int64), is_urgent=True).columns()[0]
        return self._shown(places, labels)

    def guess(self, place: int) -> str | None:
        """Give one token its guess. After many calls, it labels whole blocks at once."""
        if self._blocks[0] != self.version:
            self._blocks, self._lone_guesses = (self.version, {}), 0
        self._lone_guesses += 1
        if self._lone_guesses <= _MOST_LONE_GUESSES or not self.trainer.labels:
            return self.guesses([place])[0]
        blocks, start = self._blocks[1], place - place % _BLOCK
        if start not in blocks:
            places = np.arange(start, min(start + _BLOCK, len(self.text)))
            blocks[start] = self.trainer.labelling(places, is_urgent=True).columns()[0]
        return self._shown([place], [blocks[start][place - start]])[0]

    def is_answered(self, place: int) -> bool:
        """Tell whether one's own file has a reply about a token, and leaves no parts open."""
        row = self.sheet.rows.get(place)
        return bool(row and row.label and not (row.is_(HEAD) and row.label in self.trainer.refined))

    def is_random(self, place: int) -> bool:
        """Tell whether a question was drawn at random."""
        return place in self._interviewer.random

    def predict(self, places: list[int]) -> tuple[Prediction, Labelling, list[dict[str, str]]]:
        """Predict a few tokens that are about to be shown. Their rows will have the guesses.

        Last come the whole labels that each would get under the heads that have parts.
        """
        tokens, model = self.trainer.tokens(np.array(places)), self.trainer.model(is_urgent=True)
        whole = model.whole(found := self.trainer.predict(tokens, is_urgent=True), tokens)
        if whole.names:
            self._shown(places, whole.spelt().tolist())
        return found, whole, model.best_by_head(tokens)

    def guess_shown(self, subject: Subject) -> str | None:
        """Return the label that a token had when it was last shown."""
        return self._guesses.get(subject) if isinstance(subject, int) else None

    def change(self, changes: Changes) -> dict[Subject, Answer | None]:
        """Save new labels, then learn from them. Returns the changes that would undo that."""
        self.refresh()
        undo = self.sheet.change({own: self._noted(own, new) for own, new in changes.items()})
        self._learn(changes)
        return undo

    def refine(self, head: str | None) -> None:
        """From now on ask only about the tokens that have this head or, with None, about all."""
        heads = {own.casefold(): own for own in self.trainer.heads.labels}
        if head is not None and head not in heads.values():
            if head.casefold() not in heads:
                known = (
                    f"Use one of {', '.join(heads.values())}." if heads else "Answer some first."
                )
                raise HarnessError(
                    f"No answer has the label {head}, so none can be refined. {known}"
                )
            head = heads[head.casefold()]
        self.refining = head
        self._interviewer.refine(head)

    def groups(self, head: str) -> list[Group]:
        """Suggest how to split a label, from a sample of the text if that is large."""
        if not self.trainer.model(is_urgent=True).heads.fit:
            return []
        if self._grouped[0] != self.version:
            places = np.sort(np.random.default_rng(0).permutation(len(self.text))[:_GROUPED])
            self._grouped = self.version, (self.text.tokens[places], self.labelling(places))
        tokens, found = self._grouped[1]
        return groups_of(head, self.text.spellings, tokens, found, self.trainer.extractor)

    def naming(self, head: str, words: Iterable[str], name: str) -> Changes:
        """List the rules that give these words of a label some parts, or else another label."""
        has_head, changes = not is_part(name.split("|")[0]), dict[Subject, Answer]()
        for word in words:
            own = self.sheet.rows.get(word, LabelsRow())
            known = split(own.label).parts if head_of(own.label) == head else {}
            parts = {**known, **split(f"{head}|{name}").parts}
            changes[word] = Answer(name if has_head else joined(head, parts), own.kind or GROUP)
        return changes

    def renaming(self, old: str, new: str) -> Changes:
        """List the changes that rename a label, a head, a `Key=Value` or a `Key=`, or merge it."""

        def is_changed(label: str) -> bool:
            return renamed(label, old, new) != label

        spelt = self.sheet.tagset.speller(self.sheet.counts)
        if any(is_changed(spelt(own)) for own in self.sheet.other_labels):
            raise HarnessError(f"Colleagues use {old} too. Rename it in their files first.")
        if any(map(is_changed, {k for own in self._dictionary.values() for k in own.labels})):
            raise HarnessError(f"The dictionary has {old}. Map it with --dictionary-labels first.")
        key = new.partition("=")[0]
        for label in filter(is_changed, self.trainer.labels if "=" in old and old != new else ()):
            parts, after = split(label).parts, split(renamed(label, old, new)).parts
            if (
                label != old
                and key != old.partition("=")[0]
                and parts.get(key) not in (None, after.get(key))
            ):
                raise HarnessError(
                    f"{label} has both, so it would lose {key}={parts[key]}. Change those answers "
                    "first, or drop one of the two parts."
                )
        rows: dict[Subject, LabelsRow] = {}
        for level, kind in zip(self.trainer.levels, ("", WHOLE), strict=False):
            for label in filter(is_changed, level.labels):
                rows |= dict.fromkeys(
                    level.places_of(label).tolist(), LabelsRow(label=label, kind=kind)
                )
        rows |= {subject: row for subject, row in self.sheet.rows.items() if is_changed(row.label)}
        refined = keys_by_head(renamed(own, old, new) for own in self.trainer.labels)
        return {
            own: _relabelled(row, renamed(row.label, old, new), refined)
            for own, row in rows.items()
        }

    def exceptions(self, word: str | None = None) -> list[int]:
        """Find the tokens whose own label goes against an *always* rule, or this word's."""
        words, places = self.trainer.heads.words, self.trainer.heads.exceptions(predict.ALWAYS)
        if word is not None and places.size:
            key = normalise(word, self.trainer.extractor.lowercase)
            places = places[np.array(list(words.words), object)[words.rows(places)] == key]
        return list(places.tolist())

    def contradictions(self) -> list[tuple[int, tuple[str, ...]]]:
        """Find the answers that go against the dictionary, each with the labels that it lists."""
        words, places = self.trainer.heads.words, self.trainer.heads.exceptions(LISTED)
        entries = list(words.words.values())
        return [
            (p, entries[row].labels)
            for p, row in zip(places.tolist(), words.rows(places), strict=True)
        ]

    def weights(self) -> list[tuple[str, float]]:
        """Say how much each source counts beside the text's own features, as the answers decide."""
        self.trainer.model(is_urgent=True)
        blend, titles = (
            self.trainer.heads.blend,
            [own.title for own in self.trainer.extractor.outside],
        )
        shares = np.array([blend.own * OWN_LENGTH, *blend.outside])
        pairs = zip(["the text itself", *titles], (shares / shares.sum()).tolist(), strict=True)
        is_trusted = blend.trust and any(own.labels for own in self.trainer.extractor.outside)
        trusted = [("their labels, as a first guess", blend.trust)] * bool(is_trusted)
        return [*pairs, *trusted] if titles else []

    def estimate(self, is_urgent: bool = False) -> AccuracyEstimate | None:
        """Estimate the share of the text that is tagged right, once there are enough answers."""
        return self.estimator.estimate(self._interviewer.random, is_urgent)

    def estimate_of_rows(self, is_urgent: bool = False) -> AccuracyEstimate | None:
        """Estimate the share of the rows that are wholly right, if the text has rows of fields."""
        return self.estimator.of_rows(self._interviewer.random, is_urgent)

    def audited(self) -> AccuracyEstimate | None:
        """Measure the tagger by the audit, once every question of that has a reply."""
        places = sorted(self.audit)
        replies = [self.sheet.rows[place].label for place in places]
        if not (places and all(replies) and self.trainer.labels):
            return None
        answers = [label if is_label(label) else None for label in replies]
        return audited(self.trainer, np.array(places), answers)

    def slips(self, latest: int | None = None) -> list[Slip]:
        """List the unconfirmed answers that the others speak against, among all or the `latest`."""
        rows = self.sheet.rows
        places = self.trainer.heads.taught_places()
        places = places[places < self.trainer.size]
        if latest and places.size > latest:
            own = [key for key in rows if isinstance(key, int) and key >= 0][-latest:]
            places = np.intersect1d(places, own) if own else places[-latest:]
        is_mine = [
            not rows[place].is_(CONFIRMED) if place in rows else not self.team.opinions(place)
            for place in places.tolist()
        ]
        return slips(self.trainer, places[np.array(is_mine, np.bool_)])

    def labelling(self, places: Ints | None = None) -> Labelling:
        """Label the tokens at these places, by default all. Raises if nothing teaches."""
        self._require_answers()
        return self.trainer.labelling(np.arange(len(self.text)) if places is None else places)

    def tagger(self) -> Tagger:
        """Make the tagger that the answers so far teach. Raises if there is none."""
        self._require_answers()
        return tagger_from(self.trainer.taught(self.loaded.reading), self.text)

    def _require_answers(self) -> None:
        if not self.trainer.model(is_urgent=True).heads.fit:
            advice = "Answer some questions first: open the page, or add rows with --ask."
            if self.text.tags:
                advice += " To learn from the text's own tags, pass --use-tags."
            if any(own.labels for own in self.trainer.extractor.outside):
                advice += " The labels of --like give a first tagging only if the tagset has them."
            raise HarnessError(f"There is no answer about this text to learn from. {advice}")

    def _outside_label(self, label: str) -> str | None:
        """Another tagger's label as we spell it, or None if the tagset lacks it."""
        try:
            sheet = self.sheet
            own = sheet.tagset.speller(sheet.suggested, sheet.other_labels, sheet.counts)(label)
        except HarnessError:
            return None
        return own if is_label(own) else None

    def _shown(self, places: list[int], labels: list[str]) -> list[str | None]:
        found = {p: label for p, label in zip(places, labels, strict=True) if not self.is_blind(p)}
        self._guesses |= found
        return [found.get(place) for place in places]

    def _noted(self, subject: Subject, answer: Answer | None) -> Answer | None:
        """The answer, with what we know of how its question was asked."""
        if answer is None or isinstance(subject, str) or subject in self.sheet.rows:
            return answer
        kind = answer.kind or (RANDOM if subject in self._interviewer.random else None)
        return Answer(answer.label, kind, answer.guess or self._guesses.get(subject))

    def _learn(self, subjects: Iterable[Subject]) -> None:
        rows = {subject: self.team.row(subject) for subject in subjects}
        places = [key for key in rows if isinstance(key, int) and key >= 0]
        own = {place: row for place in places if (row := self.sheet.rows.get(place))}
        self._interviewer.note(own, {place for place, row in own.items() if row.is_(RANDOM)})
        self.audit.difference_update(places)
        self.audit.update(place for place, row in own.items() if row.is_(AUDIT))
        answers = {place: row.label if (row := rows[place]) else None for place in places}
        lost = {key: row for key, row in rows.items() if isinstance(key, int) and key < 0}
        answers |= self._lost_answers(lost)
        whole = (key for key, row in rows.items() if row and row.word and row.is_(WHOLE))
        complete = {self._lost[key][1] if key in lost else int(key) for key in whole}
        self.trainer.teach(answers, self.audit, complete)
        if words := {key: row for key, row in rows.items() if isinstance(key, str)}:
            for word, row in words.items():
                key = normalise(word, self.trainer.extractor.lowercase)
                if row:
                    bonus = predict.ALWAYS if row.is_(ALWAYS) else FIRM
                    self._words[key] = WordLabel((row.label,), bonus, row.is_(GROUP))
                else:
                    self._words.pop(key, None)
            self.trainer.set_words(self._dictionary | self._words)
        self.version += 1

    def _lost_answers(self, rows: dict[int, LabelsRow | None]) -> dict[int, str | None]:
        """Give the trainer the contexts of rows whose tokens are gone, and label them there."""
        known = {subject: self._lost.pop(subject) for subject in rows if subject in self._lost}
        answers: dict[int, str | None] = {place: None for _, place in known.values()}
        lost = {subject: row for subject, row in rows.items() if row and row.word}
        self._lost |= {k: known[k] for k, row in lost.items() if known.get(k, [0])[0] == row[2:5]}
        if new := {subject: row for subject, row in lost.items() if subject not in self._lost}:
            sentences = [[*r.left.split(), r.word, *r.right.split()] for r in new.values()]
            starts = self.trainer.extend(sentences).tolist()
            for (subject, row), start in zip(new.items(), starts, strict=True):
                self._lost[subject] = row[2:5], start + len(row.left.split())
        return answers | {self._lost[subject][1]: row.label for subject, row in lost.items()}

    def _mark_random_rows(self, seed: int) -> None:
        """In a file without kinds, the random questions are the start of the seed's order."""
        order, rows = random_order(np.arange(len(self.text)), seed), self.sheet.rows
        drawn = next((k for k, place in enumerate(order) if place not in rows), len(order))
        self.sheet.mark(order[: min(drawn, len(rows) // 10)], RANDOM)

    def _notice_rules(self) -> None:
        if places := self.exceptions():
            record, position = self.text.address(places[0])
            notices.info(
                f"An always rule does not cover {counted(len(places), 'token')} that you labelled "
                f"otherwise, such as {self.text.spelt(places[0], places[0] + 1)[0]!r} in record "
                f"{record}, position {position}. The page's review offers to change them."
            )
        for word in [w for w in self._words if " " in w and not self.sheet.locator.is_word(w)][:1]:
            notices.warning(f"The rule for {word!r} covers nothing. A rule is about one token.")


def _relabelled(row: LabelsRow, label: str, refined: Container[str]) -> Answer:
    """The row's answer under another name. It says as much about the parts as it did."""
    kinds = [own for own in row.kind.split() if own not in (HEAD, WHOLE, CONFIRMED)]
    is_rule = bool(row.word) and row.is_whole_word
    if label in refined and not is_rule:
        kinds.append(WHOLE if row.is_(WHOLE) or split(row.label).parts else HEAD)
    return Answer(label, " ".join(kinds))
