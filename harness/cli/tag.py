"""harness tag"""

import contextlib
import itertools
import sys
from argparse import Namespace
from collections import Counter, deque
from collections.abc import Iterable, Iterator

from harness.classes.model import reading_for, tagger_of
from harness.classes.tagged import WRITERS, in_treebank
from harness.classes.tagging import Record
from harness.cli.export import chosen_classes
from harness.cli.meter import meter
from harness.cli.output import emit, say, say_provenance
from harness.cli.parser import one_corpus, reading_options
from harness.common.files import check_suffix, protecting
from harness.corpus.saved import is_saved
from harness.corpus.sources import corpus_name, documents_of, paths_in
from harness.errors import HarnessError, counted
from harness.text.conllu import Sentence
from harness.text.documents import Document
from harness.text.stream import DOCUMENT_END, verbatim

_SUFFIXES = {".conllu": "conllu", ".jsonl": "jsonl"}


def main(arguments: Namespace) -> int:
    output, source = arguments.output, one_corpus(arguments.text)
    form = arguments.format or _SUFFIXES.get(output.suffix.lower() if output else "", "tsv")
    check_suffix(output, form, [f".{form}"])
    for path in filter(is_saved, paths_in(source)):
        raise HarnessError(
            f"{path} holds counts, which have no order to tag. Give the text itself."
        )
    counts, appended_to = Counter[str](), None
    with contextlib.suppress(OSError):
        appended_to = None if output else sys.stdout.fileno()
    with protecting(appended_to), meter(bool(output)):  # Or it would read its own output for ever.
        emit(_tagged(arguments, form, counts), output, arguments.force)
    say(
        f"Tagged {counted(counts['tokens'], 'token')}; the tags of {counts['guessed']:,} "
        "are guesses."
    )
    return 0


def _tagged(arguments: Namespace, form: str, counts: Counter[str]) -> Iterator[str]:
    classes, asked = chosen_classes(arguments), reading_options(arguments)
    say_provenance(classes)
    source, reading = one_corpus(arguments.text), reading_for(classes, asked)
    tagger, lines = tagger_of(classes, asked), deque[Sentence]()

    def stream(documents: Iterable[Document]) -> Iterator[bytes]:
        for document in documents:
            yield from document.blocks
            for sentence in document.sentences or ():
                lines.append(sentence)
                yield verbatim([word.form for word in sentence.words])
            yield DOCUMENT_END

    def written(record: Record) -> str:
        counts.update(tokens=len(record.tokens), guessed=sum(record.guessed))
        sentence = lines.popleft() if lines and not record.goes_on else None
        if sentence and form == "conllu":
            return in_treebank(sentence, record, arguments.mark_guessed)
        is_record = (sentence or reading.boundary == "line") and not record.goes_on
        gap = "\n" if form == "tsv" and is_record and record.tokens else ""
        return WRITERS[form](record, arguments.mark_guessed) + gap

    # Treebanks go apart from other files, so that each of their records meets its own sentence.
    for _, documents in itertools.groupby(documents_of(source, reading), lambda d: not d.sentences):
        yield from map(written, tagger.records(stream(documents), corpus_name(source)))
