"""Tag a corpus into the text that `harness tag` writes, here or shard by shard on Ray."""

import contextlib
import itertools
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from harness.classes.model import Classes, reading_for, tagger_of
from harness.classes.tagged import Style, is_same, own_tags, style_for, written
from harness.classes.tagging import Record
from harness.common.parts import head_of
from harness.corpus.shards import DriverOnlyError, Shard, reached, shards_in
from harness.corpus.sources import Found, corpus_name, lines_in, ordered_documents
from harness.errors import HarnessError
from harness.text.document import Document
from harness.text.formats.conllu import Sentence
from harness.text.reading import Reading
from harness.text.stream import DOCUMENT_END, verbatim
from harness.text.tokens.cutting import prepared

if TYPE_CHECKING:
    from harness.learning.tagger.tagger import Tagger
    from harness.sweep.execution import Execution

Text = str | tuple[Path, ...]
_Tagged = Iterator[tuple[Record, str]]
"""Each record, with what is written for it."""


class TaggingJob(NamedTuple):
    """What to tag with and how to write it: all that a worker needs besides its shard."""

    model: "Tagger | Classes"
    reading: dict[str, Any]
    """The options that the user gave."""
    form: str
    marks_guesses: bool
    keeps_tags: bool = False
    """Whether a token that has a tag of its own keeps it."""


def tagged_text(job: TaggingJob, source: Text, counts: Counter[str]) -> Iterator[str]:
    """Count the `tokens`, those `guessed`, and the text's tags that `differ` or are `kept`."""
    model = job.model
    is_classes = isinstance(model, Classes)
    every = (
        _by_classes(job, model, source) if is_classes else _by_tagger(job, model, source, counts)
    )
    for record, text in every:
        counts["tokens"] += len(record.tokens)
        counts["guessed"] += sum(record.guessed)
        yield text


def tagged_on_ray(
    job: TaggingJob, source: Text, counts: Counter[str], how: "Execution"
) -> Iterator[str]:
    """Tag each file on one of Ray's workers, and yield what `tagged_text` would, in order."""
    if not (shards := shards_in(source, Reading(**job.reading))):
        raise HarnessError("Workers can tag only files. Name a folder, or leave --address out.")
    try:
        with contextlib.closing(how.for_each(_tag_shards, job, shards)) as results:
            for text, own in results:
                counts.update(own)
                yield text
    except DriverOnlyError as error:
        raise HarnessError(
            f"Cannot tag on Ray: {error}. Use a shared disk or object storage, or leave "
            "--address out."
        ) from error


def _tag_shards(job: TaggingJob, shards: Sequence[Shard]) -> tuple[str, Counter[str]]:
    counts, texts = Counter[str](), list[str]()
    for path in reached(shards):
        texts += tagged_text(job, Found([Path(path)]), counts)
    return "".join(texts), counts


def _by_tagger(job: TaggingJob, tagger: Any, source: Text, counts: Counter[str]) -> _Tagged:
    from harness.learning.tagger.tagger import boundary_of, reading_of, records_by  # Loads SciPy.

    style = style_for(tagger.labels, job.marks_guesses)
    lines = lines_in(source, reading_of(tagger, job.reading), boundary_of(tagger, job.reading))
    for line, record in records_by(tagger, lines):
        if line.sentence:
            record = _beside_own_tags(record, line.sentence, style, job.keeps_tags, counts)
        yield record, written(record, line.sentence, job.form, style, True)


def _beside_own_tags(
    record: Record, sentence: Sentence, style: Style, keeps: bool, counts: Counter[str]
) -> Record:
    """Count the sentence's own tags that the record would replace or, if it `keeps`, take them."""
    tags = own_tags(sentence, style)
    if not keeps:
        pairs = zip(tags, record.tags, strict=True)
        counts["differ"] += sum(not is_same(tag, label, style) for tag, label in pairs if tag)
        return record
    counts["kept"] += sum(map(bool, tags))
    sure = zip(tags, record.probabilities or (), strict=True)
    pairs = zip(tags, record.tags, strict=True)
    return record._replace(
        # A bare head says nothing against the parts that a label with that head adds.
        tags=[label if tag in ("", head_of(label)) else tag for tag, label in pairs],
        guessed=[own and not tag for tag, own in zip(tags, record.guessed, strict=True)],
        probabilities=[1.0 if tag else own for tag, own in sure],
    )


def _by_classes(job: TaggingJob, classes: Any, source: Text) -> _Tagged:
    reading, name = reading_for(classes, job.reading), corpus_name(source)
    every, lines = ordered_documents(source, reading), deque[Sentence]()
    tagger, style = tagger_of(classes, job.reading), Style(job.marks_guesses)

    def stream(documents: Iterable[Document]) -> Iterator[bytes]:
        for document in documents:
            yield from prepared(document.blocks, reading, document.name or name)
            for sentence in document.sentences or ():
                lines.append(sentence)
                yield verbatim([word.form for word in sentence.words])
            yield DOCUMENT_END

    # Treebanks go apart from other files, so that each of their records meets its own sentence.
    for _, documents in itertools.groupby(every, lambda document: not document.sentences):
        for record in tagger.records(stream(documents), name):
            sentence = lines.popleft() if lines and not record.goes_on else None
            is_sentence = bool(sentence) or reading.boundary == "line"
            yield record, written(record, sentence, job.form, style, is_sentence)
