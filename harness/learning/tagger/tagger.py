"""A tagger to take away."""

import io
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harness.classes.fields import Labeller, fields_table
from harness.classes.model import Classes
from harness.classes.tagging import Detail, Record
from harness.common.files import output_file
from harness.common.notebooks import html_table
from harness.common.tables import free_names
from harness.corpus.running import RunningText
from harness.errors import HarnessError, unknown
from harness.learning.tagger.file import Taught, read_tagger, unpacked, write_tagger
from harness.learning.tagger.lexicon import Namer, WordCounts, count_labels
from harness.learning.tagger.stream import labelled_text, tagged_lines
from harness.text.document import Document
from harness.text.objects import cells_of, warn_of_sentences
from harness.text.reading import Reading, ReadingOptions, Script
from harness.text.tokens.lines import Line, as_sentences, record_lines, token_lines
from harness.text.tokens.scripts import script_of

if TYPE_CHECKING:
    import pyarrow as pa

Text = str | Iterable[str | int]
_KEPT_UNPICKLED = 4


class Tagger:
    """Gives each token a label in its context. Get one from `Teacher.tagger` or `load_tagger`."""

    def __init__(self, taught: Taught, count: Callable[[], WordCounts]) -> None:
        self._taught, self._count = taught, count

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it as its file, without the corpus that taught it."""
        return _from_bytes, (as_bytes(self),)

    def __repr__(self) -> str:
        return f"<Tagger: {len(self.labels):,} labels from {self._taught.answers:,} answers>"

    def _repr_html_(self) -> str:
        tokens = {label: Counter[str]() for label in self.labels}
        for word, counts in self.lexicon().items():
            for label, count in counts.items():
                tokens[label][word] = count
        total = sum(own.total() for own in tokens.values())
        rows = [
            (label, f"{own.total() / total:.1%}", " ".join(word for word, _ in own.most_common(10)))
            for label, own in sorted(tokens.items(), key=lambda pair: -pair[1].total())
        ]
        return html_table(repr(self).strip("<>"), ("label", "share", "commonest words"), rows)

    @property
    def labels(self) -> list[str]:
        """Every label that it can give."""
        return list(self._taught.model.labels)

    def tag(self, text: Text, *, probabilities: bool = False) -> list[tuple[Any, ...]]:
        """Pair each token of one sentence with its label.

            tagger.tag(["the", "run"])  # [("the", "DET"), ("run", "NOUN")]

        Args:
            text: A string, which is cut into tokens as the corpus was, or a list of tokens.
            probabilities: Whether to add the label's probability to each pair.
        """
        if not isinstance(text, str):
            known = self._taught.extractor.profiler.lexicon
            warn_of_sentences(text := list(cells_of(text)), lambda t: known.find(t) is not None)
        return self.tag_many([text], probabilities=probabilities)[0]

    def tag_many(
        self, records: Iterable[Text], *, probabilities: bool = False
    ) -> list[list[tuple[Any, ...]]]:
        """What `tag` gives, for each record. It is much faster than calling that for each.

        Args:
            records: Strings or lists of tokens, in a list or a column.
            probabilities: As for `tag`.
        """
        return [
            list(zip(own.tokens, own.tags, *[own.probabilities or ()] * probabilities, strict=True))
            for own in self._of_cells.records(records)
        ]

    def fields(self, column: Iterable[Any], *, of: str | None = None) -> "pa.Table":
        """Cut each string into a field for each label, from the string's own characters.

            customers.join(tagger.fields(customers["name"]).to_pandas())

        Args:
            column: Strings, in a list or a pandas, Polars or Arrow column. Some may be missing.
                With `of`, a whole Arrow table or record batch, or a data frame.
            of: The name of that table's column of strings.

        Returns:
            A row for each string, and a column for each label. Then `row_probability` is the
            probability that the whole row is right, and `probability` the lowest of its tokens'.
            With `of`, the table's own columns come first.
        """
        if of is None:
            if hasattr(column, "columns"):
                raise HarnessError('Name the column of this table, as in fields(table, of="name").')
            return fields_table(column, self._of_cells)
        table = _table_with(column, of := str(of))  # Arrow turns pandas's numbers into names.
        fields = self.fields(table[table.column_names.index(of)])
        names = free_names(fields.column_names, table.column_names)
        for name, added in zip(names, fields.columns, strict=True):
            table = table.append_column(name, added)
        return table

    def lexicon(self) -> dict[str, dict[str, int]]:
        """Count the labels that each word of the corpus gets, commonest first."""
        words, labels = self._taught.extractor.vocabulary.words, self._taught.model.labels
        counts: dict[str, dict[str, int]] = {}
        cells = zip(*(column.tolist() for column in self._counts.pairs), strict=True)
        for word, label, count in sorted(cells, key=lambda cell: (cell[0], -cell[2])):
            counts.setdefault(words[word], {})[labels[label]] = count
        return counts

    def write(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Save it in a file that needs neither the corpus nor the answers.

        Args:
            path: Where.
            force: Whether to overwrite a file that is there.
        """
        with output_file(Path(path), force) as file:
            write_tagger(file, self._taught, self._counts)

    @cached_property
    def _counts(self) -> WordCounts:
        return self._count()

    @cached_property
    def _content(self) -> bytes:
        write_tagger(file := io.BytesIO(), self._taught, self._counts)
        return file.getvalue()

    @cached_property
    def _of_cells(self) -> Labeller:
        return taught_tagger(self, ReadingOptions()).labeller()

    @cached_property
    def _script(self) -> Script:
        vocabulary = self._taught.extractor.vocabulary
        return script_of(vocabulary.words[: np.count_nonzero(vocabulary.counts[:-1])])


def load_tagger(
    path: str | os.PathLike[str], *, encoder: str | os.PathLike[str] | None = None
) -> Tagger:
    """Load a tagger that `harness teach -o` or `Tagger.write` wrote.

    Args:
        path: Its file.
        encoder: The folder of the model that it was taught with, if that has moved.
    """
    taught, counts = read_tagger(Path(path), None if encoder is None else os.fspath(encoder))
    return Tagger(taught, lambda: counts)


@lru_cache(_KEPT_UNPICKLED)
def _from_bytes(content: bytes) -> Tagger:
    """Unpack a pickled tagger just once, though a worker is sent it with every batch."""
    taught, counts = unpacked(io.BytesIO(content), "The tagger")
    tagger = Tagger(taught, lambda: counts)
    tagger._content = content
    return tagger


def _table_with(source: Any, name: str) -> "pa.Table":
    """Make an Arrow table of a batch or a data frame, which must have a column of this name."""
    import pyarrow as pa

    try:
        table = pa.table(source)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise HarnessError(
            f"Cannot read this {type(source).__name__} as a table ({error}). Give its column of "
            "text, and leave `of` out."
        ) from error
    if name not in table.column_names:
        raise unknown("column", name, table.column_names)
    return table


def tagger_from(taught: Taught, text: RunningText) -> Tagger:
    """Make a tagger whose lexicon is counted on this text, when that is first needed."""
    return Tagger(
        taught, lambda: count_labels(text, taught.extractor, labelled_text(taught, text).labels)
    )


def as_bytes(tagger: Tagger) -> bytes:
    """Return the content of a tagger's file."""
    return tagger._content


class TaughtTagger(NamedTuple):
    """A tagger that is set up to read text in one way. `ClassTagger` is its twin for classes."""

    tagger: Tagger
    reading: Reading
    boundary: str | None
    """The one that the user named, now or when teaching."""

    def labeller(self) -> Labeller:
        """The tagger, in the form that cutting fields needs."""
        taught = self.tagger._taught

        def records(cells: Iterable[Any]) -> Iterator[Record]:
            return (own for _, own in tagged_lines(taught, record_lines(cells, self.reading)))

        is_pure = not any(own.memory.is_odd.any() for own in taught.kept)
        return Labeller(self.tagger.labels, records, True, (), taught.knows_rows, is_pure)

    def content(self) -> bytes:
        """Return the content of the tagger's file."""
        return as_bytes(self.tagger)

    def tagged(
        self, documents: Iterable[Document], name: str, boundary: str | None, detail: Detail
    ) -> Iterator[tuple[Line, Record]]:
        """Pair each line of the corpus of this name with its labels. They need every `Detail`."""
        lines = as_sentences(token_lines(documents, self.reading, name), boundary, name)
        return tagged_lines(self.tagger._taught, lines)


def taught_tagger(tagger: Tagger, asked: ReadingOptions) -> TaughtTagger:
    """Set a tagger up to read text as `asked`, or else as its corpus was read."""
    choices = asked.over(tagger._taught.reading)
    return TaughtTagger(tagger, choices.settled(tagger._script), choices.boundary)


def namer_of(tagger: Tagger) -> Namer:
    """What names classes by this tagger's labels."""
    return Namer(tagger.lexicon(), tagger._taught.extractor.lowercase)


def classes_of(tagger: Tagger) -> Classes:
    """The word classes that a tagger keeps: one of the clusterings that it was taught from."""
    return tagger._counts.classes(tagger._taught.extractor.vocabulary, tagger._taught.reading)
