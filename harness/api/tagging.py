"""Tag a corpus in this process, by plain classes or a taught tagger, as `harness tag` writes it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from harness.classes.fields import Labeller, with_fields
from harness.classes.tagged import Style, count_replaced, own_tags, style_for
from harness.classes.tagging import Detail, Record
from harness.common.parts import head_of
from harness.common.tables import Batch
from harness.corpus.sources import corpus_name, ordered_documents
from harness.text.document import Document
from harness.text.formats.conllu import Sentence
from harness.text.reading import Reading
from harness.writing.originals import Originals
from harness.writing.records import Labelled, written

if TYPE_CHECKING:
    import pyarrow as pa

Text = str | tuple[Path, ...]
Rows = tuple[Batch, list["pa.Array"]]
"""Some rows of a table, and their new columns."""
FIELDS, ORIGINALS = "fields", "originals"
"""The formats that give a table back with its fields, and each file as it was with its tags."""
_DETAILS = {"tsv": Detail.TOKENS, "text": Detail.TOKENS, "jsonl": Detail.TEXT}


class TextTagger(Protocol):
    """Plain classes or a taught tagger, set up to read text in one way."""

    @property
    def reading(self) -> Reading:
        """How it finds the text, and cuts it into tokens."""

    @property
    def boundary(self) -> str | None:
        """Whether each line is a sentence, or None if the text is to show that."""

    def labeller(self) -> Labeller:
        """Give its labels, and what tags the cells of a table."""

    def tagged(
        self, documents: Iterable[Document], name: str, boundary: str | None, detail: Detail
    ) -> Labelled:
        """Pair each line of the corpus of this name with its tags."""

    def content(self) -> bytes:
        """Give bytes that differ whenever its tags could."""


class TaggingJob(NamedTuple):
    """What to tag with and how to write it: all that a worker needs besides its text."""

    tagger: TextTagger
    boundary: str | None
    """The tagger's own, or the one that the start of the corpus has shown."""
    form: str
    marks_guesses: bool = False
    keeps_tags: bool = False
    """Whether a token that has a tag of its own keeps it."""
    root: str = ""
    """The folder from which CoNLL-U names the documents."""


def tagged_text(
    job: TaggingJob, documents: Iterable[Document], name: str, counts: Counter[str]
) -> Iterator[str]:
    """Count the `tokens`, those `guessed`, and the text's tags that `differ` or are `kept`."""
    return written(_labelled(job, documents, name, counts), job.form, _style(job), job.root)


def tagged_rows(
    labeller: Labeller, batches: Iterable[Batch], counts: Counter[str]
) -> Iterator[Rows]:
    """Pair each batch with its fields, and count the `rows`."""
    for batch, fields in with_fields(batches, labeller):
        counts["rows"] += len(batch.texts)
        yield batch, fields


def tag_originals(
    job: TaggingJob, source: Text, counts: Counter[str], path: Path, force: bool
) -> None:
    """Write a copy of each file with its tags, and count as `tagged_text` does."""
    reading = job.tagger.reading
    labelled = _labelled(job, ordered_documents(source, reading), corpus_name(source), counts)
    Originals(source, reading).write(labelled, _style(job), path, force)


def _style(job: TaggingJob) -> Style:
    if (labeller := job.tagger.labeller()).has_probabilities:
        style = style_for(list(labeller.labels), job.marks_guesses)
        return style._replace(keeps_features=job.keeps_tags)
    return Style(job.marks_guesses, are_lines_sentences=job.tagger.boundary == "line")


def _labelled(
    job: TaggingJob, documents: Iterable[Document], name: str, counts: Counter[str]
) -> Labelled:
    style, detail = _style(job), _DETAILS.get(job.form, Detail.SENTENCES)
    for line, record in job.tagger.tagged(documents, name, job.boundary, detail):
        counts["tokens"] += len(record.tokens)
        counts["guessed"] += sum(record.guessed)
        if line.sentence and style.column:  # Classes go into a note, and replace no tag.
            record = _beside_own_tags(record, line.sentence, style, job.keeps_tags, counts)
        yield line, record


def _beside_own_tags(
    record: Record, sentence: Sentence, style: Style, keeps: bool, counts: Counter[str]
) -> Record:
    """Count the sentence's own tags that the record would replace or, if it `keeps`, take them."""
    if not keeps:
        counts["differ"] += count_replaced(sentence, record, style)
        return record
    tags = own_tags(sentence, style)
    counts["kept"] += sum(map(bool, tags))
    sure = zip(tags, record.probabilities or (), strict=True)
    pairs = zip(tags, record.tags, strict=True)
    return record._replace(
        # A bare head says nothing against the parts that a label with that head adds.
        tags=[label if tag in ("", head_of(label)) else tag for tag, label in pairs],
        guessed=[own and not tag for tag, own in zip(tags, record.guessed, strict=True)],
        is_given=[bool(tag) or own for tag, own in zip(tags, record.is_given or (), strict=True)],
        probabilities=[1.0 if tag else own for tag, own in sure],
    )
