"""harness tag --format fields"""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from harness.classes.fields import Labeller, with_fields
from harness.cli.output import emit
from harness.cli.parser import one_corpus
from harness.common.files import output_file
from harness.common.tables import Batch
from harness.corpus.sources import rows_in
from harness.errors import HarnessError
from harness.tabular.formats import SUFFIXES, TEXT_SUFFIXES, table_text, write_table
from harness.tabular.uniform import uniform
from harness.text.reading import Reading


def table_suffix(output: Path | None) -> str:
    """What has no suffix, such as standard output, gets CSV."""
    suffix = (output.suffix.lower() if output else "") or ".csv"
    if suffix not in SUFFIXES:
        raise HarnessError(
            f"Cannot write fields as {suffix}. End the name in {', '.join(SUFFIXES)}."
        )
    return suffix


def write_fields(arguments: Namespace, labeller: Labeller, reading: Reading) -> int:
    """Write the input's table with its new columns, and return the number of rows."""
    output, suffix, rows = arguments.output, table_suffix(arguments.output), 0

    def batches() -> Iterator[Batch]:
        nonlocal rows
        for batch in rows_in(one_corpus(arguments.text), reading):
            rows += len(batch.texts)
            yield batch

    table = uniform(with_fields(batches(), labeller), labeller.names)
    if suffix in TEXT_SUFFIXES:
        emit(table_text(table, suffix), output, arguments.force)
    else:
        with output_file(output, arguments.force) as file:
            write_table(file, table, suffix)
    return rows
