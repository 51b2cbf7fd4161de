"""A tagger to take away."""

import io
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harness.classes.fields import Labeller, fields_table
from harness.classes.model import Classes
from harness.classes.tagging import Record
from harness.common.files import output_file
from harness.common.notebooks import html_table
from harness.corpus.running import RunningText
from harness.learning.tagger.file import Taught, read_tagger, unpacked, write_tagger
from harness.learning.tagger.lexicon import Namer, WordCounts, count_labels
from harness.learning.tagger.stream import labelled_text, tagged_lines
from harness.text.objects import cells_of, warn_of_sentences
from harness.text.reading import Reading, Script
from harness.text.tokens.lines import Line, record_lines
from harness.text.tokens.scripts import script_of

if TYPE_CHECKING:
    import pyarrow as pa

Text = str | Iterable[str | int]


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
            for own in labeller_of(self, reading_of(self, {})).records(records)
        ]

    def fields(self, column: Iterable[Any]) -> "pa.Table":
        """Cut each string into a field for each label, from the string's own characters.

            customers.join(tagger.fields(customers["name"]).to_pandas())

        Args:
            column: Strings, in a list or a pandas, Polars or Arrow column. Some may be missing.

        Returns:
            A row for each string, and a column for each label. A last column, `probability`, has
            the lowest of the row's tokens.
        """
        return fields_table(column, labeller_of(self, reading_of(self, {})))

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


def _from_bytes(content: bytes) -> Tagger:
    taught, counts = unpacked(io.BytesIO(content), "The tagger")
    return Tagger(taught, lambda: counts)


def tagger_from(taught: Taught, text: RunningText) -> Tagger:
    """Make a tagger whose lexicon is counted on this text, when that is first needed."""
    return Tagger(
        taught, lambda: count_labels(text, taught.extractor, labelled_text(taught, text).labels)
    )


def as_bytes(tagger: Tagger) -> bytes:
    """Return the content of a tagger's file."""
    write_tagger(file := io.BytesIO(), tagger._taught, tagger._counts)
    return file.getvalue()


def reading_of(tagger: Tagger, asked: dict[str, Any]) -> Reading:
    """How to read text for this tagger: as `asked`, or else as its corpus was read."""
    return Reading(**tagger._taught.reading | asked, script=tagger._script)


def boundary_of(tagger: Tagger, asked: dict[str, Any]) -> str | None:
    """The boundary that the user named, now or when teaching, or None."""
    return (tagger._taught.reading | asked).get("boundary")


def records_by(tagger: Tagger, lines: Iterable[Line]) -> Iterator[tuple[Line, Record]]:
    """Pair each line with its labels, as a stream."""
    return tagged_lines(tagger._taught, lines)


def labeller_of(tagger: Tagger, reading: Reading) -> Labeller:
    """The tagger, in the form that cutting fields needs."""

    def records(cells: Iterable[Any]) -> Iterator[Record]:
        return (record for _, record in records_by(tagger, record_lines(cells, reading)))

    return Labeller(tagger.labels, records, True)


def namer_of(tagger: Tagger) -> Namer:
    """What names classes by this tagger's labels."""
    return Namer(tagger.lexicon(), tagger._taught.extractor.lowercase)


def classes_of(tagger: Tagger) -> Classes:
    """The word classes that a tagger keeps: one of the clusterings that it was taught from."""
    return tagger._counts.classes(tagger._taught.extractor.vocabulary, tagger._taught.reading)
