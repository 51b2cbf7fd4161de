"""harness preview"""

import shlex
from argparse import Namespace
from collections.abc import Iterator

from harness.cli.output import show
from harness.cli.parser import corpus_of, reading_options
from harness.corpus.preview import FilePreview, preview
from harness.errors import HarnessError
from harness.render.document import Block, Bullets, Heading, Paragraph, Table


def main(arguments: Namespace) -> int:
    found = preview(corpus_of(arguments), reading_options(arguments).settled(), arguments.records)
    if not found.files:
        raise HarnessError("None of these files holds text. Give a text, a table or a transcript.")
    blocks = [block for file in found.files for block in _blocks(file)]
    show(
        blocks
        + [Paragraph("Any further files are not shown. Name one to see it.")] * found.has_more
    )
    return 0


def _blocks(file: FilePreview) -> Iterator[Block]:
    yield Heading(file.name)
    lines = [f"Format: {file.title} ({file.format})"] * bool(file.format)
    if file.part:
        holder = "element" if file.part == "attribute" else file.part
        lines += [f"Words: {holder} {', '.join(file.words)}"] * bool(file.words)
        lines += [f"Tags: {file.part} {', '.join(file.tags)}" if file.tags else "Tags: none"]
    yield from [Bullets(lines)] * bool(lines)
    if file.records:
        rows = [[str(number), _written(own)] for number, own in enumerate(file.records)]
        yield Table("First records", ["", "tokens"], rows, "rl")
    else:
        yield Paragraph("No text was found at its start.")
    if file.others:
        yield Table(
            "Also on offer",
            [file.part, "first words"],
            [[own.name, own.first_words] for own in file.others],
            "ll",
            "To read others, pass --column WORDS,TAGS."
            + f" For its tags: --column {shlex.quote(file.tagged)}" * bool(file.tagged),
        )


def _written(record: list[tuple[str, str]]) -> str:
    return " ".join(token.replace(" ", "_") + f"/{tag}" * bool(tag) for token, tag in record)
