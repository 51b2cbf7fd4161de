"""Teach a tagger from Python."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from harness import limits
from harness.common import values
from harness.errors import HarnessError, counted
from harness.learning.estimate import AccuracyEstimate
from harness.learning.tagger.tagger import Tagger
from harness.sweep.options import checked
from harness.teaching.answers.sheet import Answer, Subject
from harness.teaching.answers.team import Agreement
from harness.teaching.dictionary import label_map
from harness.teaching.export import export, records_of
from harness.teaching.opening import Request, open_session
from harness.teaching.passages import share_of
from harness.text.reading import ReadingOptions

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Question:
    """A question about one token: which label does `tokens[position]` have?"""

    record: int
    """Its line, cell or sentence of the corpus, from 0."""
    position: int
    tokens: list[str] = field(hash=False)
    """Those of the whole record."""
    guess: str | None
    """The likeliest label so far. None in an audit, and until there is an answer."""

    @property
    def word(self) -> str:
        """The token that is asked about."""
        return self.tokens[self.position]


class Token(NamedTuple):
    """A token of the corpus with its label, as `Teacher.labelled` gives it."""

    text: str
    label: str
    probability: float
    origin: str
    """`"answer"`, `"corpus"` (its own tag), `"word"` (a rule for its word) or `"model"`."""


class Teacher:
    """Asks about the tokens whose labels would teach most, and learns a tagger from the answers.

        teacher = harness.Teacher("novel.txt", labels="labels.csv")
        for question in teacher.ask(5):
            teacher.answer(question, input(f"{question.word}? "))
        teacher.tagger().write("my.tagger")

    Args:
        corpus: Whatever `cluster` takes. A list of tokens keeps them, and is one sentence.
        labels: A CSV file that keeps the answers. No other program may write it until `close`.
        seed: Decides the clusterings and the random questions.
        tagset: `"upos"`, or a list of the only labels to accept.
        classes: Runs directories or class files to learn from, in place of making clusterings.
        use_tags: Whether the tags that the corpus already has count as answers.
        feats: Whether a treebank's FEATS are the parts of those tags.
        fields: Whether the records are rows of fields, such as addresses. By default their look
            decides.
        colleagues: Other people's labels files. Their answers count where you have given none.
        share: Your part of the questions, such as `"1/2"`.
        dictionary: A file of the labels that words may have: a table, LIFT, or a Toolbox lexicon.
        dictionary_labels: Your names for its labels, such as `{"n": "NOUN"}`.
        encoder: The name or the folder of a pretrained model, whose vectors are used too.
        like: Other texts' taggers or tagged corpora, as files, to start from.
        tokenizer: `words`, `whitespace` or `unicode`.
        lowercase: Whether to fold case.
        boundary: `line` if each line is a sentence or a record. By default the text decides.
        encoding: Of the files, if they are not UTF-8.
        column: The column of a table, or the tier or speaker of a transcript, that has the text.
        input_format: Overrules what a file's name and content suggest.
        include: In a folder or an archive, patterns for the only files to read.
        exclude: Patterns for files to leave out.
    """

    def __init__(
        self,
        corpus: FilePath | Iterable[Any],
        *,
        labels: FilePath | None = None,
        seed: int = 0,
        tagset: str | Iterable[str] | None = None,
        classes: FilePath | Sequence[FilePath] | None = None,
        use_tags: bool = False,
        feats: bool = False,
        fields: bool | None = None,
        colleagues: FilePath | Sequence[FilePath] | None = None,
        share: str | None = None,
        dictionary: FilePath | None = None,
        dictionary_labels: Mapping[str, str] | None = None,
        encoder: FilePath | None = None,
        like: FilePath | Sequence[FilePath] | None = None,
        tokenizer: str | None = None,
        lowercase: bool = False,
        boundary: str | None = None,
        encoding: str | None = None,
        column: str | int | None = None,
        input_format: str | None = None,
        include: str | Sequence[str] | None = None,
        exclude: str | Sequence[str] | None = None,
    ) -> None:
        tokens = {"tokenizer": tokenizer, "lowercase": lowercase, "boundary": boundary}
        files = {"encoding": encoding, "column": column, "input_format": input_format}
        reading = checked((tokens | files | {"include": include, "exclude": exclude}).items())
        path = None if labels is None else Path(values.text("labels", labels))
        sources = () if classes is None else values.each(values.text, False)("classes", classes)
        others = values.each(values.text, False)("colleagues", colleagues) if colleagues else ()
        request = Request(
            corpus,
            ReadingOptions(**reading),
            path,
            values.seed("seed", seed),
            tagset,
            sources,
            use_tags,
            list(map(Path, others)),
            None if share is None else share_of("share", share),
            None if dictionary is None else values.text("dictionary", dictionary),
            label_map("dictionary_labels", dictionary_labels or {}),
            None if encoder is None else values.text("encoder", encoder),
            values.each(values.text, False)("like", like) if like else (),
            feats,
            fields,
        )
        self._session = open_session(request)

    def ask(
        self, count: int = 1, *, audit: bool = False, refine: str | None = None
    ) -> list[Question]:
        """Return `count` new questions, or as many as are left. No token is asked about twice.

        Args:
            count: How many.
            audit: Whether to draw them at random, without a guess. Their answers stand, but do
                not teach, so that `estimate(audit=True)` can measure the tagger by them.
            refine: A label. Only tokens that have it are asked about, to learn its parts.
        """
        count, session = values.whole(0, limits.ANSWERS)("count", count), self._session
        session.refresh()
        if audit:
            return self._questions(session.ask_for_audit(count))
        if refine != session.refining:
            session.refine(refine)
        return self._questions(session.questions(count))

    def doubtful(self, count: int) -> list[Question]:
        """Return the `count` unanswered tokens whose guesses are likeliest to be wrong.

        The most doubtful comes first, and only a few are of any one word. To proofread, answer
        them all with `answer_many`, and call this again.
        """
        self._session.refresh()
        count = values.whole(0, limits.ANSWERS)("count", count)
        return self._questions(self._session.doubtful(count))

    def question(self, record: int, position: int) -> Question:
        """Make a question about any token, so that it can be answered.

        Args:
            record: Its line, cell or sentence of the corpus, from 0.
            position: Its number in that record, from 0.
        """
        text = self._session.text
        is_whole = all(isinstance(own, numbers.Integral) for own in (record, position))
        if (place := text.place_of(int(record), int(position)) if is_whole else None) is None:
            size = f"the text has {counted(text.records, 'record')}"
            if is_whole and 0 <= record < text.records:
                size = f"that record has {counted(len(text.record(record)), 'token')}"
            raise HarnessError(
                f"There is no token at record {record!r}, position {position!r}. Both count from "
                f"0, and {size}."
            )
        self._session.refresh()
        return self._question(place, self._session.guess(place))

    def answer(self, question: Question, label: str | None) -> None:
        """Give or change a token's label. With a labels file, it is on disk when this returns.

        Args:
            question: One that this teacher returned.
            label: Any short text, perhaps with parts as in `NOUN|Number=Plur`. `"?"`, `""` and
                None say that you cannot tell.
        """
        self.answer_many([(question, label)])

    def answer_many(self, answers: Iterable[tuple[Question, str | None]]) -> None:
        """Give many answers with one write and one update. If any is refused, none is given.

            teacher.answer_many((question, "NOUN") for question in teacher.ask(10))

        Args:
            answers: Pairs of a question and a label, as `answer` takes them.
        """
        changes: dict[Subject, Answer] = {}
        for pair in answers.items() if isinstance(answers, dict) else answers:
            if not (isinstance(pair, tuple | list) and len(pair) == 2):
                raise HarnessError("Give each answer as a pair of a question and a label.")
            is_missing = pair[1] is None or pair[1] != pair[1]  # pandas's empty cell is NaN.
            changes[self._place(pair[0])] = Answer("" if is_missing else str(pair[1]))
        if changes:
            self._session.change(changes)

    def estimate(self, *, audit: bool = False) -> AccuracyEstimate | None:
        """Estimate the `accuracy` of this text's labels, with a 95% interval from `low` to `high`.

        It returns None until there are twenty answers.

        Args:
            audit: Whether to count instead how often the tagger agrees with the audit's answers.
                That interval is exact. It returns None until each has a label, or `"?"`.
        """
        self._session.refresh()
        return self._session.audited() if audit else self._session.estimate()

    def labelled(self) -> list[list[Token]]:
        """Label the whole corpus, and return a list of tokens for each record."""
        self._session.refresh()
        return [
            list(map(Token, own.tokens, own.tags, own.probabilities or (), own.origins or ()))
            for own in records_of(self._session.text, self._session.labelling())
        ]

    def export(self, path: FilePath, *, force: bool = False) -> None:
        """Write the corpus with its labels, and with where each came from.

        Args:
            path: Where. Its suffix picks the format, as for `harness teach --export`.
            force: Whether to overwrite a file that is there.
        """
        self._session.refresh()
        export(self._session, Path(values.text("path", path)), force)

    def doubts(self) -> list[tuple[Question, str]]:
        """The answers that the others speak against, most doubtful first.

        Each is a question, whose `guess` is the likelier label, with the label that it was given.
        """
        self._session.refresh()
        return [(self._question(d.place, d.likelier), d.label) for d in self._session.slips()]

    def agreement(self) -> list[Agreement]:
        """Compare your answers with each colleague's, on the tokens that both have labelled.

        Each result has `colleague`, `tokens`, `observed`, `kappa` and `confusions`.
        """
        self._session.refresh()
        return self._session.team.agreements()

    def tagger(self) -> Tagger:
        """Make the tagger that the answers so far teach. Later answers do not change it."""
        self._session.refresh()
        return self._session.tagger()

    def close(self) -> None:
        """Let other programs write to the labels file. Leaving a `with` block does this too."""
        self._session.sheet.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _questions(self, places: list[int]) -> list[Question]:
        return list(map(self._question, places, self._session.guesses(places)))

    def _question(self, place: int, guess: str | None) -> Question:
        record, position = self._session.text.address(place)
        return Question(record, position, self._session.text.record(record), guess)

    def _place(self, question: Question) -> int:
        text = self._session.text
        is_question = isinstance(question, Question)
        place = text.place_of(question.record, question.position) if is_question else None
        if place is None or text.spelt(place, place + 1) != [question.word]:
            raise HarnessError("That is no question about this text. Give one that `ask` returned.")
        return place
