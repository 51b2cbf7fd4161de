"""Read a corpus for teaching, and again for what an export must keep of it."""

import contextlib
import functools
import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from harness.common import progress
from harness.common.tables import Batch
from harness.corpus.loading import load_corpus, notice_little_text
from harness.corpus.model import Corpus, Needs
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
from harness.text.containers.files import STDIN
from harness.text.dispatch import detected_files
from harness.text.formats.conllu import Sentence
from harness.text.reading import TABLE_FORMATS, TOKEN_OPTIONS, Reading
from harness.text.tokens.cutting import with_script
from harness.text.tokens.lines import Line, record_lines

_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class Text:
    """A corpus that has been read for teaching."""

    text: RunningText
    corpus: Corpus
    """The counts of `text`, with a boundary between its sentences."""
    reading: dict[str, Any]
    """What a tagger must remember, to cut other text in the same way."""
    source: Source
    options: Mapping[str, Any]
    files: list[str]
    piped: list[Line] | None
    """The lines of a source that can be read only once."""
    translations: dict[int, str]
    """By record, where its file has one."""

    @functools.cached_property
    def is_right_to_left(self) -> bool:
        """Whether most of its commonest words are written from right to left."""
        kinds = Counter(unicodedata.bidirectional(word[0]) for word in self.corpus.words[:1000])
        return kinds["R"] + kinds["AL"] > kinds["L"]

    def sentences(self) -> Iterator[Sentence | None]:
        """Read each record's lines of CoNLL-U again, if it has any."""
        if not (self.files or self.piped):
            yield from itertools.repeat(None, self.text.records)
            return
        again = lines_in(self.source, Reading(**self.options), "line")
        lines = (line for line in self.piped or _quietly(again) if not line.goes_on)
        for record in range(self.text.records):
            line = next(lines, None) or self.refuse_change()
            if line.sentence and line.tokens != self.text.record(record):
                self.refuse_change()
            yield line.sentence
        if next(lines, None):
            self.refuse_change()

    @property
    def is_table(self) -> bool:
        """Whether its records are the cells of a table in a file."""
        if not self.files or self.piped is not None:
            return False
        reading = Reading(**self.options)
        with unnoticed(), contextlib.closing(detected_files(self.files, False, reading)) as files:  # type: ignore[type-var]
            return any(found.kind in TABLE_FORMATS for found in itertools.islice(files, 1))

    @property
    def is_column(self) -> bool:
        """Whether its records are strings that a program holds, or those of a built-in corpus."""
        if self.files:
            return False
        cells = [] if hasattr(self.source, "columns") else self.source
        return not any(isinstance(cell, list | tuple) for cell in itertools.islice(cells, 100))  # type: ignore[arg-type]

    def rows(self) -> Iterator[Batch]:
        """Read the rows again, with all their columns."""
        return _quietly(rows_in(self.source, Reading(**self.options)))

    def cut(self, cells: Iterable[Any]) -> Iterator[Line]:
        """Cut some cells into tokens, just as the text was cut."""
        reading = Reading(**self.options)
        with unnoticed():
            reading = with_script(ordered_documents(self.source, reading), reading, "")[1]
        return _quietly(record_lines(cells, reading))

    def refuse_change(self) -> NoReturn:
        raise HarnessError(
            f"{self.corpus.name} has changed since it was read. Start again, and your answers "
            "will be found in it."
        )

    def refuse_as_output(self, path: Path) -> None:
        """Raise if writing this file would destroy a part of the corpus."""
        if path.exists() and any(Path(own).exists() and path.samefile(own) for own in self.files):
            raise HarnessError(f"{path} is the corpus itself. Write to another file.")


def read_text(source: Source, options: Mapping[str, Any]) -> Text:
    """Read a corpus's tokens in order, and count them. `options` are those that the user gave."""
    source = list(source) if isinstance(source, Iterator) else source
    reading, piped = Reading(**options), None
    lines: Iterable[Line] = lines_in(source, reading, options.get("boundary"))
    files = every_file(source, reading)[0] if paths_in(source) else []
    if any(own == STDIN or Path(own).is_fifo() or Path(own).is_char_device() for own in files):
        lines = piped = list(lines)
    translations: dict[int, str] = {}
    text = running_text(_noting_translations(lines, translations))
    counting = Reading(lowercase=reading.lowercase, boundary="line")
    corpus = load_corpus(
        text.sentences(), counting, Needs(spellings=True), name=corpus_name(source)
    )
    notice_little_text(corpus)
    kept = {name: getattr(reading, name) for name in TOKEN_OPTIONS}
    if "tokenizer" not in options and _is_cut_at_spaces(corpus):
        kept["tokenizer"] = "whitespace"
    if "boundary" not in options:  # Each text shows its own.
        del kept["boundary"]
    return Text(text, corpus, kept, source, options, files, piped, translations)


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


def _noting_translations(lines: Iterable[Line], translations: dict[int, str]) -> Iterator[Line]:
    record = 0
    for line in lines:
        if line.translation:
            translations[record] = line.translation
        record += not line.goes_on
        yield line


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
