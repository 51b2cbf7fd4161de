"""harness tag"""

import contextlib
import sys
from argparse import Namespace
from collections import Counter

from harness.api.tagging import TaggingJob, tagged_on_ray, tagged_text
from harness.classes.fields import Labeller
from harness.classes.model import tagger_of
from harness.classes.tagger_name import is_tagger
from harness.cli.commands.export import chosen_classes, named_tagger
from harness.cli.optional_ray import optional_ray
from harness.cli.output import emit, say, say_provenance
from harness.cli.parser import one_corpus, reading_options
from harness.cli.progress_bar import progress_bar
from harness.common.files import check_suffix, protecting
from harness.errors import HarnessError, counted

_SUFFIXES = {".conllu": "conllu", ".jsonl": "jsonl"}


def main(arguments: Namespace) -> int:
    output = arguments.output
    form = arguments.format or _SUFFIXES.get(output.suffix.lower() if output else "", "tsv")
    if arguments.keep_tags and (form == "fields" or not is_tagger(arguments.runs)):
        raise HarnessError("--keep-tags is for a tagger, in any format but fields. Leave it out.")
    if form != "fields":
        check_suffix(output, form, [f".{form}"])
    counts, appended_to = Counter[str](), None
    with contextlib.suppress(OSError):
        appended_to = None if output else sys.stdout.fileno()
    with (
        protecting(appended_to),
        progress_bar(bool(output)),
    ):  # Or it would read its own output for ever.
        if form == "fields":
            say(f"Tagged {counted(_fields(arguments), 'row')}.")
            return 0
        _tag(arguments, form, counts)
    say(
        f"Tagged {counted(counts['tokens'], 'token')}; the tags of {counts['guessed']:,} "
        "are guesses."
    )
    if counts["differ"]:
        say(
            f"Replaced {counted(counts['differ'], 'tag')} that the text already had. To keep "
            "those, pass --keep-tags."
        )
    if arguments.keep_tags:
        say(f"Kept {counted(counts['kept'], 'tag')} that the text already had.")
    return 0


def _fields(arguments: Namespace) -> int:
    # These load Arrow and SciPy, which the other formats may do without.
    from harness.cli.commands.fields import table_suffix, write_fields
    from harness.learning.tagger.tagger import labeller_of, reading_of

    if arguments.address or arguments.workers:
        raise HarnessError("Fields are written by one process. Leave --address and --workers out.")
    table_suffix(arguments.output)
    asked = reading_options(arguments)
    if tagger := named_tagger(arguments):
        reading = reading_of(tagger, asked)
        return write_fields(arguments, labeller_of(tagger, reading), reading)
    say_provenance(classes := chosen_classes(arguments))
    plain = tagger_of(classes, asked)
    return write_fields(arguments, Labeller(plain.tags, plain.of_cells, False), plain.reading)


def _tag(arguments: Namespace, form: str, counts: Counter[str]) -> None:
    if (model := named_tagger(arguments)) is None:
        say_provenance(classes := chosen_classes(arguments))
    choices = form, arguments.mark_guessed, arguments.keep_tags
    job = TaggingJob(model or classes, reading_options(arguments), *choices)
    source = one_corpus(arguments.text)
    with optional_ray(arguments) as how:
        texts = tagged_on_ray(job, source, counts, how) if how else tagged_text(job, source, counts)
        emit(texts, arguments.output, arguments.force)
