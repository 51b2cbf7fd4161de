"""harness tree"""

import difflib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from harness.classes.entries import Entry
from harness.classes.model import entries_of, nearest
from harness.classes.wordlists import read_paths
from harness.cli.arguments import given
from harness.cli.export import CHOOSING, chosen_classes
from harness.cli.output import say, show
from harness.errors import HarnessError, counted
from harness.render.document import Block, Paragraph, Table
from harness.report.tree import class_tree, provenance, sample
from harness.text.tokens import normalise


def main(arguments: Namespace) -> int:
    lowercase = False
    if Path(arguments.runs).is_file():
        for name in given(arguments, CHOOSING):
            raise HarnessError(
                f"--{name} chooses among trials, and {arguments.runs} is one file. Leave it out."
            )
        entries = [
            Entry(word, "word", count, tag) for tag, word, count in read_paths(arguments.runs)
        ]
    else:
        classes = chosen_classes(arguments)
        entries, lowercase = entries_of(classes), classes.trial["lowercase"]
        say(provenance(classes.trial))
    if arguments.word is None:
        show([class_tree(entries, arguments.depth, arguments.words)])
    else:
        show(_neighbourhood(entries, normalise(arguments.word, lowercase), arguments.words))
    return 0


def _neighbourhood(entries: list[Entry], word: str, count: int) -> Iterator[Block]:
    own = next((entry for entry in entries if entry.word == word), None)
    if not own:
        close = difflib.get_close_matches(word, [entry.word for entry in entries], n=1)
        remedy = f"Did you mean {close[0]!r}?" if close else "Check its spelling and case."
        raise HarnessError(f"{word!r} has no tag here. {remedy}")
    members = [entry for entry in entries if entry.tag == own.tag]
    size = counted(sum(entry.is_word for entry in members), "word")
    yield Paragraph(
        f"{word} ({counted(own.tokens, 'token')}) is in class {own.tag}, of {size}: "
        f"{sample(members, count)}"
    )
    rows = [
        [entry.word, entry.tag, f"{entry.tokens:,}"]
        for entry in nearest(entries, word, own.tag, count)
    ]
    yield Table("Nearest words by shared prefix", ["word", "tag", "count"], rows, "ll")
