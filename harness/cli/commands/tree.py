"""harness tree"""

import difflib
from argparse import Namespace
from collections.abc import Iterator

from harness.classes.model import Classes, nearest, parts_of, reading_for
from harness.classes.signatures import signatures_of
from harness.cli.commands.export import classes_and_namer
from harness.cli.output import say_provenance, show
from harness.cli.parser import reading_options
from harness.corpus.loading import load_corpus
from harness.corpus.model import Corpus
from harness.errors import HarnessError, counted
from harness.render.document import Block, Paragraph, Table
from harness.reporting.tree import Labels, class_tree, described, no_labels, purity, sample
from harness.text.tokens.words import Lexicon


def main(arguments: Namespace) -> int:
    (classes, namer), corpus = classes_and_namer(arguments), None
    labels = namer.counts if namer else no_labels
    if arguments.text:
        asked = reading_options(arguments)
        corpus = load_corpus(arguments.text, reading_for(classes, asked))
    say_provenance(classes)
    if arguments.word is None:
        show([class_tree(classes, arguments.depth, arguments.words, corpus=corpus, labels=labels)])
    else:
        show(_neighbourhood(classes, arguments.word, arguments.words, corpus, labels))
    return 0


def _neighbourhood(
    classes: Classes, word: str, count: int, corpus: Corpus | None, labels: Labels
) -> Iterator[Block]:
    entries, origin = parts_of(classes)
    spellings = [entry.word for entry in entries]
    if (place := Lexicon(spellings, bool(origin.trial.get("lowercase"))).find(word)) is None:
        close = difflib.get_close_matches(word, spellings, n=1)
        remedy = f"Did you mean {close[0]!r}?" if close else "Check its spelling and case."
        raise HarnessError(f"{word!r} has no tag here. {remedy}")
    own = entries[place]
    members, others = ([e for e in entries if (e.tag == own.tag) == side] for side in (True, False))
    size = counted(sum(entry.is_word for entry in members), "word")
    tokens = f" ({counted(own.tokens, 'token')})" if own.tokens else ""
    yield Paragraph(
        f"{own.word}{tokens} is in class {own.tag}, of {size}: {sample(members, count)}"
    )
    if counts := labels([own]):
        given = ", ".join(f"{label} {count:,}" for label, count in counts.items())
        yield Paragraph(f"Its labels: {given}. Its class is {purity(labels(members))}.")
    if signature := described(signatures_of([members, others], corpus or origin.corpus)[0]):
        yield Paragraph(f"That class: {signature}")
    rows = [
        [entry.word, entry.tag, f"{entry.tokens:,}"]
        for entry in nearest(entries, own, count, origin.has_tree)
    ]
    yield Table("Nearest words by shared prefix", ["word", "tag", "count"], rows, "ll")
