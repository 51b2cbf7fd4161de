"""harness tag --format fields"""

from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from harness.api.spreading import tagged_on_ray
from harness.api.tagging import TaggingJob, tagged_rows
from harness.cli.output import emit, say
from harness.cli.parser import one_corpus
from harness.common.files import check_target, output_file
from harness.corpus.sources import rows_in
from harness.errors import HarnessError, counted
from harness.tabular.formats import SUFFIXES, TEXT_SUFFIXES, table_text, write_table
from harness.tabular.uniform import uniform
from harness.teaching.row_sheet import MOST_ROWS, Triage, suffix_of

if TYPE_CHECKING:
    from harness.sweep.execution import Execution


def table_suffix(output: Path | None) -> str:
    """What has no suffix, such as standard output, gets CSV."""
    suffix = (output.suffix.lower() if output else "") or ".csv"
    if suffix not in SUFFIXES:
        raise HarnessError(
            f"Cannot write fields as {suffix}. End the name in {', '.join(SUFFIXES)}."
        )
    return suffix


def write_fields(
    arguments: Namespace, job: TaggingJob, counts: Counter[str], how: "Execution | None"
) -> Triage | None:
    """Write the input's table with its new columns. Returns what was asked of doubtful rows."""
    output, source = arguments.output, one_corpus(arguments.text)
    suffix = table_suffix(output)
    triage = Triage(arguments.accuracy) if arguments.doubtful or arguments.accuracy else None
    labeller = triage.watching(job.tagger.labeller()) if triage else job.tagger.labeller()
    if how:
        rows = tagged_on_ray(job, source, counts, how)
    else:
        rows = tagged_rows(labeller, rows_in(source, job.tagger.reading), counts)
    table = uniform(rows, labeller.names)
    if suffix in TEXT_SUFFIXES:
        emit(table_text(table, suffix), output, arguments.force)
    else:
        with output_file(output, arguments.force) as file:
            write_table(file, table, suffix)
    return triage


def check_doubtful(arguments: Namespace) -> None:
    """Refuse a sheet of doubtful rows that could not be written, before any slow work."""
    if path := arguments.doubtful:
        suffix_of(path)
        check_target(path, arguments.force)
        others = (arguments.output, getattr(arguments, "checked", None))
        if any(own and own.resolve() == path.resolve() for own in others):
            raise HarnessError(f"{path} is named twice. Give --doubtful a file of its own.")


def say_triage(triage: Triage, arguments: Namespace) -> None:
    """Say how many rows can go unchecked, and write the others if `--doubtful` names a file."""
    say(triage.summary())
    if path := arguments.doubtful:
        count = triage.write(path, arguments.force)
        say(
            f"Wrote {counted(count, 'different row')} to {path}, the most doubtful first."
            + " There may be more." * (count == MOST_ROWS)
            + " Correct their fields, or put an x under checked if they are right. Then pass it to "
            "`harness teach --checked`." * bool(count)
        )
