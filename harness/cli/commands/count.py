"""harness count"""

import contextlib
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from harness.cli.output import say
from harness.cli.parser import corpus_of, reading_options
from harness.cli.progress_bar import progress_bar
from harness.corpus.loading import load_corpus
from harness.corpus.model import Needs, within
from harness.corpus.saved import save
from harness.errors import HarnessError, counted

if TYPE_CHECKING:
    from harness.sweep.execution import Execution


def main(arguments: Namespace) -> int:
    if (output := arguments.output) and output.exists() and not output.is_file():
        raise HarnessError(f"Counts cannot go to {output}. Name an ordinary file.")
    reading, needs = reading_options(arguments).settled(), Needs(within(arguments.window))
    with _optional_ray(arguments) as how, progress_bar():
        corpus = load_corpus(corpus_of(arguments), reading, needs, how or arguments.threads)
    if output:
        save(output.resolve(), corpus)
    say(
        f"{corpus.name}: {counted(corpus.tokens, 'token')}, {counted(corpus.types, 'word')}, "
        f"{counted(corpus.bigrams.counts.size, 'distinct bigram')}; corpus id {corpus.id}. "
        + (
            f"Give {output} wherever a corpus goes."
            if output
            else "With -o FILE the counts are kept."
        )
    )
    return 0


def _optional_ray(arguments: Namespace) -> "contextlib.AbstractContextManager[Execution | None]":
    """A context that gives the Ray of `--address`, or None without that flag."""
    if not arguments.address:
        if arguments.workers:
            raise HarnessError("--workers is for Ray. Add --address, or leave it out.")
        return contextlib.nullcontext()
    from harness.sweep.execution import Execution

    return Execution(Path(), arguments.workers, arguments.address)
