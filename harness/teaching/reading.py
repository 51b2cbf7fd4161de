"""Read a corpus for teaching, and again for what an export must keep of it."""

import contextlib
import functools
import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from harness.common import progress
from harness.common.tables import Batch
from harness.corpus.loading import load_corpus, notice_little_text
from harness.corpus.model import Corpus, Needs
from harness.corpus.preview import FilePreview, preview
from harness.corpus.running import RunningText, running_text
from harness.corpus.sources import (
    Source,
    corpus_name,
    every_file,
    lines_in,
    ordered_documents,
    paths_in,
    rows_in,
)
from harness.errors import HarnessError, unnoticed
from harness.learning.features.extractor import Extractor
from harness.learning.features.vocabulary import make_vocabulary
from harness.learning.recipe import Recipe
from harness.teaching.borrowing import borrowed
from harness.teaching.restarts import restarts
from harness.text.dispatch import detected_files
from harness.text.formats.conllu import Sentence
from harness.text.reading import TABLE_FORMATS, Reading, ReadingOptions
from harness.text.tokens.cutting import with_script
from harness.text.tokens.lines import Line, record_lines
from harness.writing.editing import changed
from harness.writing.originals import Originals, is_piped

_Item = TypeVar("_Item")
_NO_TOKENS: list[str] = []
_NO_WORDS = Sentence([], [], ())


@dataclass(frozen=True, eq=False)
class Text:
    """A corpus that has been read for teaching."""

    text: RunningText
    corpus: Corpus
    """The counts of `text`, with a boundary between its sentences."""
    reading: ReadingOptions
    """What a tagger must remember, to cut other text in the same way."""
    source: Source
    options: Reading
    """How its source was read."""
    files: list[str]
    piped: list[Line] | None
    """The lines of a source that can be read only once."""
    translations: dict[int, str]
    """By record, where its file has one."""
    outline: "Outline"

    @functools.cached_property
    def is_right_to_left(self) -> bool:
        """Whether most of its commonest words are written from right to left."""
        kinds = Counter(unicodedata.bidirectional(word[0]) for word in self.corpus.words[:1000])
        return kinds["R"] + kinds["AL"] > kinds["L"]

    def lines(self, with_treebanks: bool) -> Iterator[Line]:
        """Yield each record's text and file, and if asked any lines of CoNLL-U that it has."""
        if not (with_treebanks and self.outline.has_treebank):
            yield from self.outline.lines()
            return
        again = lines_in(self.source, self.options, "line")
        lines = (line for line in self.piped or _quietly(again) if not line.goes_on)
        for record, outline in enumerate(self.outline.lines()):
            line = next(lines, None) or self.refuse_change()
            if line.sentence and line.tokens != self.text.record(record):
                self.refuse_change()
            yield outline._replace(sentence=line.sentence)
        if next(lines, None):
            self.refuse_change()

    @functools.cached_property
    def originals(self) -> Originals:
        """Its files, to be given back with their labels."""
        return Originals(self.source, self.options)

    @property
    def is_table(self) -> bool:
        """Whether its records are the cells of a table in a file."""
        if not self.files or self.piped is not None:
            return False
        reading = self.options
        with unnoticed(), contextlib.closing(detected_files(self.files, False, reading)) as files:  # type: ignore[type-var]
            return any(found.kind in TABLE_FORMATS for found in itertools.islice(files, 1))

    @property
    def is_column(self) -> bool:
        """Whether its records are strings that a program holds, or those of a built-in corpus."""
        if self.files:
            return False
        cells = [] if hasattr(self.source, "columns") else self.source
        return not any(isinstance(cell, list | tuple) for cell in itertools.islice(cells, 100))  # type: ignore[arg-type]

    def first_file(self, records: int) -> FilePreview | None:
        """Preview its first file, unless it has none that can be read again."""
        if not self.files or self.piped is not None:
            return None
        # The file may have gone or changed, and a session has all that it needs.
        with unnoticed(), contextlib.suppress(HarnessError):
            return next(iter(preview(self.source, self.options, records).files), None)
        return None

    def rows(self) -> Iterator[Batch]:
        """Read the rows again, with all their columns."""
        return _quietly(rows_in(self.source, self.options))

    def cut(self, cells: Iterable[Any]) -> Iterator[Line]:
        """Cut some cells into tokens, just as the text was cut."""
        with unnoticed():
            reading = with_script(ordered_documents(self.source, self.options), self.options, "")[1]
        return _quietly(record_lines(cells, reading))

    def refuse_change(self) -> NoReturn:
        raise changed(self.corpus.name)

    def refuse_as_output(self, path: Path) -> None:
        """Raise if writing this file would destroy a part of the corpus."""
        if path.exists() and any(Path(own).exists() and path.samefile(own) for own in self.files):
            raise HarnessError(f"{path} is the corpus itself. Write to another file.")


def read_text(source: Source, asked: ReadingOptions) -> Text:
    """Read a corpus's tokens in order, and count them. `asked` is what the user chose."""
    source = list(source) if isinstance(source, Iterator) else source
    reading, piped = asked.settled(), None
    lines: Iterable[Line] = lines_in(source, reading, asked.boundary)
    files = every_file(source, reading)[0] if paths_in(source) else []
    if any(map(is_piped, files)):
        lines = piped = list(lines)
    text = running_text((outline := Outline()).of(lines))
    counting = Reading(lowercase=reading.lowercase, boundary="line")
    corpus = load_corpus(text, counting, Needs(spellings=True), name=corpus_name(source))
    notice_little_text(corpus)
    is_cut = not asked.tokenizer and _is_cut_at_spaces(corpus)
    kept = ReadingOptions(
        "whitespace" if is_cut else reading.tokenizer, reading.lowercase, asked.boundary
    )
    return Text(text, corpus, kept, source, reading, files, piped, outline.translations, outline)


def make_extractor(
    corpus: Corpus,
    seed: int,
    class_files: Sequence[str] = (),
    recipe: Recipe = Recipe(),  # noqa: B008
) -> Extractor:
    """Get features from the clusterings in these runs and class files, or else from new ones."""
    clusterings, more_words = (
        borrowed(corpus, class_files) if class_files else (restarts(corpus, seed), [])
    )
    progress.report("Comparing words", None)
    vocabulary = make_vocabulary(corpus, clusterings, more_words)
    return Extractor(vocabulary, corpus.reading.lowercase, recipe.features)


class Outline:
    """Keeps what an export needs of each record, besides its tokens.

    It goes by column, since a million small objects would keep the garbage collector busy.
    """

    def __init__(self) -> None:
        self.translations, self.has_treebank = dict[int, str](), False
        self._texts, self._documents = list[str](), list[str]()
        self._opens, self._had_words = list[bool](), list[bool]()

    def of(self, lines: Iterable[Line]) -> Iterator[Line]:
        """Pass on these lines, and note them."""
        goes_on = False
        for line in lines:
            if goes_on:
                self._texts[-1] += line.text
            else:
                self._texts.append(line.text)
                self._opens.append(line.opens)
                self._documents.append(line.document)
                self._had_words.append(bool(line.sentence))
            if line.translation:
                self.translations[len(self._texts) - 1] = line.translation
            if line.sentence and line.sentence.lines:
                self.has_treebank = True
            goes_on = line.goes_on
            yield line

    def lines(self) -> Iterator[Line]:
        """Yield each record's line, without tokens and with an empty sentence for any it had."""
        for k, (text, document) in enumerate(zip(self._texts, self._documents, strict=True)):
            sentence, translation = (
                _NO_WORDS if self._had_words[k] else None,
                self.translations.get(k, ""),
            )
            yield Line(_NO_TOKENS, self._opens[k], False, sentence, translation, text, document)


def _is_cut_at_spaces(corpus: Corpus) -> bool:
    """Whether its tokens came ready, with their punctuation attached, as in `Smith,` and `Inc.`"""
    counts = zip(corpus.words[: corpus.types], corpus.counts.tolist(), strict=False)
    marked = [(word, count) for word, count in counts if word[-1] in ".,"]
    attached = sum(count for word, count in marked if word[0].isalnum())
    return attached > max(0.02 * corpus.counts.sum(), sum(count for _, count in marked) / 2)


def _quietly(items: Iterator[_Item]) -> Iterator[_Item]:
    """The items, without the notices that the first reading has given already."""
    while True:
        with unnoticed():
            some = list(itertools.islice(items, 10))
        if not some:
            return
        yield from some
