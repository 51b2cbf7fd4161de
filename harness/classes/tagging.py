"""Give every token of a new text a tag, in memory that does not grow with the text."""

import enum
import functools
import itertools
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harness.classes.entries import PINNED_PREFIX, Entry
from harness.classes.guessing import ContextModel, Scores, SpellingModel
from harness.corpus.model import Corpus
from harness.text.document import Document
from harness.text.objects import one_line_each
from harness.text.reading import Reading
from harness.text.stream import DOCUMENT_END, pieces, verbatim
from harness.text.tokens.characters import scanner, spelt
from harness.text.tokens.cutting import prepared
from harness.text.tokens.lines import Line, as_sentences, line_of
from harness.text.tokens.spans import LineTexts
from harness.text.tokens.words import Lexicon, normalise
from tagkernels.core.arrays import Flags, Ints, contingency
from tagkernels.counting.scanning import DOCUMENT, FIRST_WORD, LINE

if TYPE_CHECKING:
    from harness.classes.fields import Labeller

PIECE_BYTES = 1 << 20
LONGEST_RECORD = 100_000
"""In tokens. A longer line comes out in parts."""
_REMEMBERED_SCORES = 1 << 22


class Record(NamedTuple):
    """The tokens of a line or a cell with their tags, and whether each word was unseen."""

    tokens: list[str]
    tags: list[str]
    guessed: list[bool]
    goes_on: bool = False
    """The next record is more of the same line."""
    probabilities: list[float] | None = None
    """From a taught tagger: the probability of each tag."""
    origins: list[str] | None = None
    """In an export: who or what gave each tag."""
    is_given: list[bool] | None = None
    """Whether a person gave each tag, so that nothing may change it."""
    row_probability: float | None = None
    """From a taught tagger: the probability that all its tags are right."""


class Detail(enum.IntEnum):
    """How much an output needs to know of each line. Each step takes more time to find out."""

    TOKENS = enum.auto()
    TEXT = enum.auto()
    """Also how it was written, and in which file."""
    SENTENCES = enum.auto()
    """Also whether it opens a sentence."""


class ClassTagger:
    """Gives a known word its class, and guesses one for an unseen word."""

    def __init__(
        self,
        entries: Sequence[Entry],
        reading: Reading,
        corpus: Corpus | None,
        boundary: str | None = None,
    ) -> None:
        """Which classes follow which is learnt from `corpus`, and from the text being tagged."""
        self._words = [entry for entry in entries if entry.is_word]
        self.reading, self._corpus = reading, corpus
        self.boundary = "line" if reading.boundary == "line" else boundary
        self._lexicon = Lexicon((entry.word for entry in self._words), reading.lowercase)
        self.tags = sorted({entry.tag for entry in self._words})
        number = {tag: label for label, tag in enumerate(self.tags)}
        self._labels = np.array([number[entry.tag] for entry in self._words])

    def guess(self, word: str) -> str:
        """The word's tag or, if it is unseen, the likeliest one for its spelling."""
        label = self._label(word)
        return self.tags[label if label >= 0 else int(self._spelling_scores(word).argmax())]

    def labeller(self) -> "Labeller":
        """The classes, in the form that cutting fields needs."""
        from harness.classes.fields import Labeller  # That module imports this one.

        return Labeller(self.tags, self.of_cells, False)

    def content(self) -> bytes:
        """Spell out all that decides its tags."""
        words = [(entry.word, entry.tag) for entry in self._words]
        return ascii((words, self._corpus and self._corpus.id)).encode()

    def tagged(
        self, documents: Iterable[Document], name: str, boundary: str | None, detail: Detail
    ) -> Iterator[tuple[Line, Record]]:
        """Pair each line of the corpus of this name with its tags."""
        tagged = self._with_lines(documents, name, detail >= Detail.TEXT)
        if detail < Detail.SENTENCES:
            return tagged
        first, second = itertools.tee(tagged)
        lines = as_sentences((line for line, _ in first), boundary, name)
        return zip(lines, (record for _, record in second), strict=True)

    def _with_lines(
        self, every: Iterable[Document], name: str, needs_text: bool
    ) -> Iterator[tuple[Line, Record]]:
        lines, texts = deque[Line](), LineTexts()

        def stream(documents: Iterable[Document]) -> Iterator[bytes]:
            for own in documents:
                blocks = texts.watched(own.blocks, own.name) if needs_text else own.blocks
                yield from prepared(blocks, self.reading, own.name or name)
                for sentence in own.sentences or ():
                    lines.append(line_of(sentence, own.name))
                    yield verbatim([word.form for word in sentence.words])
                yield DOCUMENT_END

        # Treebanks go apart from other files, so that each of their records meets its own sentence.
        for _, documents in itertools.groupby(every, lambda document: not document.sentences):
            for record in self.records(stream(documents), name):
                tokens, goes_on = record.tokens, record.goes_on
                if lines:
                    yield (lines[0]._replace(sentence=None) if goes_on else lines.popleft()), record
                else:
                    whence = texts.take(tokens, goes_on) if needs_text else ("", "")
                    yield Line(tokens, False, goes_on, None, "", *whence), record

    def records(self, stream: Iterable[bytes], source: str) -> Iterator[Record]:
        """Tag a stream, and yield a record for each line, blank ones too."""
        context = self._trained_context()
        held: list[list[Any]] = [[], [], []]
        for piece in pieces(stream, PIECE_BYTES):
            columns, ends = self._tag(piece, source, context)
            start = 0
            for end, marker in ends:
                for part, column in zip(held, columns, strict=True):
                    part += column[start:end]
                start = end + 1
                if marker == LINE or (marker == DOCUMENT and held[0]):
                    yield Record(held[0], held[1], held[2])
                    held = [[], [], []]
            if len(held[0]) > LONGEST_RECORD:
                yield Record(held[0][:-1], held[1][:-1], held[2][:-1], goes_on=True)
                held = [part[-1:] for part in held]
        if held[0]:
            yield Record(held[0], held[1], held[2])

    def of_cells(self, cells: Iterable[Any]) -> Iterator[Record]:
        """Exactly one record for each string or list of tokens."""
        held = Record([], [], [])
        stream = prepared(one_line_each(cells), self.reading, "The text")
        for record in self.records(stream, "The text"):
            if held.tokens:
                tokens, tags = held.tokens + record.tokens, held.tags + record.tags
                record = Record(tokens, tags, held.guessed + record.guessed, record.goes_on)
            held = record if record.goes_on else Record([], [], [])
            if not record.goes_on:
                yield record

    def _tag(
        self, piece: bytes, source: str, context: ContextModel
    ) -> tuple[list[list[object]], list[tuple[int, int]]]:
        """The columns of a record, and where lines, documents and the piece end."""
        scan = scanner(self.reading)  # A new one forgets the last piece's spellings.
        numbers, boundary = scan.scan(piece), len(self.tags)
        spellings = [""] * FIRST_WORD + spelt(scan.spellings, source)
        labels = np.array([boundary] * FIRST_WORD + [*map(self._label, spellings[FIRST_WORD:])])[
            numbers
        ]
        is_guessed, is_marker = labels < 0, numbers < FIRST_WORD
        counted = np.flatnonzero((numbers != LINE) | (self.reading.boundary == "line"))
        unseen = [spellings[number] for number in numbers[is_guessed].tolist()]
        labels[counted] = self._filled(labels[counted], unseen, context)
        columns = (
            np.array(spellings, object)[numbers],
            np.array([*self.tags, ""], object)[labels],
            is_guessed,
        )
        ends = zip(np.flatnonzero(is_marker).tolist(), numbers[is_marker].tolist(), strict=True)
        return [column.tolist() for column in columns], [*ends, (numbers.size, FIRST_WORD)]

    def _filled(self, labels: Ints, unseen: list[str], context: ContextModel) -> Ints:
        """Replace each −1, from left to right. `unseen` has their spellings."""
        is_known = (labels[:-1] >= 0) & (labels[1:] >= 0)
        context.learn(labels[:-1][is_known], labels[1:][is_known])
        if not unseen:
            return labels
        spelling = functools.lru_cache(_REMEMBERED_SCORES // len(self.tags))(self._spelling_scores)
        padded, neighbours = np.pad(labels, 1, constant_values=-1), context.scorer()
        for place, word in zip(np.flatnonzero(labels < 0).tolist(), unseen, strict=True):
            padded[place + 1] = (
                spelling(word) + neighbours(padded[place], padded[place + 2])
            ).argmax()
        return padded[1:-1]

    def _label(self, token: str) -> int:
        word = self._lexicon.find(token)
        return -1 if word is None else int(self._labels[word])

    def _spelling_scores(self, token: str) -> Scores:
        word = normalise(token, self.reading.lowercase).replace(" ", "_")
        twins = (self._label(other) for other in (word.lower(), word.capitalize()))
        twin = next((label for label in twins if label >= 0 and self._is_open[label]), None)
        return self._spelling.scores(word, twin) - 1e9 * ~self._is_open

    @functools.cached_property
    def _is_open(self) -> Flags:
        """A pinned class takes no new word."""
        is_open = np.array([not tag.startswith(PINNED_PREFIX) for tag in self.tags])
        return is_open if is_open.any() else ~is_open

    @functools.cached_property
    def _spelling(self) -> SpellingModel:
        return SpellingModel([entry.word for entry in self._words], self._labels, len(self.tags))

    def _trained_context(self) -> ContextModel:
        context = ContextModel(len(self.tags))
        if self._training_pairs:
            context.learn(*self._training_pairs)
        return context

    @functools.cached_property
    def _training_pairs(self) -> tuple[Ints, Ints, Ints] | None:
        if not (corpus := self._corpus):
            return None
        known = [self._lexicon.numbers.get(word, -1) for word in corpus.words[: corpus.types]]
        labels = np.append(np.append(self._labels, -1)[known], len(self.tags))
        first, second = labels[corpus.bigrams.first], labels[corpus.bigrams.second]
        kept = (first >= 0) & (second >= 0)
        return contingency(first[kept], second[kept], corpus.bigrams.counts[kept])
