"""harness tag"""

import contextlib
import sys
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from harness.api.tagging import (
    FIELDS,
    ORIGINALS,
    TaggingJob,
    TextTagger,
    tag_originals,
    tagged_text,
)
from harness.classes.model import tagger_of
from harness.classes.tagged import notice_of_xpos
from harness.classes.tagger_name import is_tagger
from harness.cli.commands.export import chosen_classes, named_tagger
from harness.cli.output import emit, say, say_provenance
from harness.cli.parser import given, one_corpus, reading_options
from harness.cli.progress_bar import progress_bar
from harness.common.files import check_suffix, check_target, protecting
from harness.corpus.sources import corpus_name, ordered_documents
from harness.errors import HarnessError, counted, notices
from harness.text.containers.remote import is_remote, without_options
from harness.writing.originals import OWN_SUFFIXES, Originals
from harness.writing.shard_folder import has_job

if TYPE_CHECKING:
    from harness.sweep.execution import Execution

_SUFFIXES = {".conllu": "conllu", ".jsonl": "jsonl", ".tsv": "tsv"}
_PLAIN_SUFFIXES = ("", ".txt", ".tab")


def main(arguments: Namespace) -> int:
    if (named := Path(arguments.runs)).suffix == ".tagger" and not named.exists():
        raise HarnessError(f"There is no file {named}. Give the one that `harness teach -o` wrote.")
    form = _settle_output(arguments)
    _check(arguments, form)
    has_output, appended_to = bool(arguments.output or arguments.folder), None
    with contextlib.suppress(OSError):
        appended_to = None if has_output else sys.stdout.fileno()
    counts, triage = Counter[str](), None
    with (
        protecting(appended_to),  # Or it would read its own output for ever.
        progress_bar(has_output),
    ):
        job = _job(arguments, form)
        if form == "conllu":
            notice_of_xpos(list(job.tagger.labeller().labels))
        with _ray(arguments) as how:
            if form == FIELDS and not arguments.folder:
                from harness.cli.commands.fields import say_triage, write_fields

                triage = write_fields(arguments, job, counts, how)
            else:
                _tag(arguments, job, counts, how)
    _say_counts(job, counts)
    if triage:
        say_triage(triage, arguments)
    return 0


def _settle_output(arguments: Namespace) -> str:
    """Tell the format. Afterwards `folder` is where shards go, and `output` is any other place."""
    output, folder = arguments.output, getattr(arguments, "folder", None)
    arguments.folder = folder = folder or (str(output) if output and output.is_dir() else None)
    if not folder:
        return str(arguments.format or _form_of(output, arguments))
    path = Path(without_options(folder))
    if not (arguments.format or path.suffix.lower() in _SUFFIXES or is_remote(folder)):
        originals = _originals(arguments)
        is_copied = path.is_dir() and not (_is_on_ray(arguments) or has_job(path))
        if originals.go_to(path) and (originals.format or is_copied):
            arguments.output, arguments.folder = path, None
            return ORIGINALS
    arguments.output = None
    return str(arguments.format or _SUFFIXES.get(path.suffix.lower(), "tsv"))


def _form_of(output: Path | None, arguments: Namespace) -> str:
    """Tell the format from the output's name."""
    suffix = output.suffix.lower() if output else ".tsv"
    if not output or suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    originals = _originals(arguments)
    # The rows of a folder of plain text may go to a file without a suffix.
    if originals.go_to(output) and originals.format:
        return ORIGINALS
    choices = originals.choices(output, list(_SUFFIXES))
    if suffix in OWN_SUFFIXES:
        raise HarnessError(f"Cannot write {output} from this text. {choices}")
    if suffix not in _PLAIN_SUFFIXES:
        notices.warning(
            f"{output} gets plain text in the format tsv, not what {output.suffix} suggests. "
            f"{choices} With --format fields, .csv, .xlsx and .parquet will do too."
        )
    return "tsv"


def _check(arguments: Namespace, form: str) -> None:
    """Refuse flags that do not go together, and outputs that cannot be written."""
    output, is_on_ray = arguments.output, _is_on_ray(arguments)
    if arguments.keep_tags and (form == FIELDS or not is_tagger(arguments.runs)):
        raise HarnessError("--keep-tags is for a tagger, in any format but fields. Leave it out.")
    for name in given(arguments, ("doubtful", "accuracy")):
        if form != FIELDS or not is_tagger(arguments.runs):
            raise HarnessError(f"--{name} is for a tagger with --format fields. Leave it out.")
        if is_on_ray or arguments.folder:
            raise HarnessError(
                f"--{name} needs one process and one output file. Use it on a sample without "
                "--address and --workers, and then filter all the rows by their row_probability."
            )
    if form == ORIGINALS and is_on_ray:
        raise HarnessError(
            "A file's copy is written by one process. Leave --address and --workers out, or "
            "choose a --format."
        )
    if output and form != ORIGINALS:
        check_target(output, arguments.force)
    if form == FIELDS:
        # This loads Arrow and SciPy, which the other formats may do without.
        from harness.cli.commands.fields import check_doubtful, table_suffix

        table_suffix(output)
        check_doubtful(arguments)
    elif arguments.format or arguments.folder:
        check_suffix(_named(arguments), form, [f".{form}"])


def _job(arguments: Namespace, form: str) -> TaggingJob:
    tagger: TextTagger
    asked = reading_options(arguments)
    if taught := named_tagger(arguments):
        from harness.learning.tagger.tagger import taught_tagger  # Loads SciPy.

        tagger = taught_tagger(taught, asked)
    else:
        say_provenance(classes := chosen_classes(arguments))
        tagger = tagger_of(classes, asked)
    root = _originals(arguments).root if form == "conllu" else ""
    return TaggingJob(
        tagger, tagger.boundary, form, arguments.mark_guessed, arguments.keep_tags, root
    )


def _tag(
    arguments: Namespace, job: TaggingJob, counts: Counter[str], how: "Execution | None"
) -> None:
    source, output, force = one_corpus(arguments.text), arguments.output, arguments.force
    if arguments.folder:
        from harness.api.spreading import tag_into_folder  # Loads Arrow.

        suffix = _shard_suffix(arguments, job.form)
        counts.update(tag_into_folder(job, source, arguments.folder, suffix, force, how))
    elif job.form == ORIGINALS:
        tag_originals(job, source, counts, output, force)
    elif how:
        from harness.api.spreading import tagged_on_ray

        emit(tagged_on_ray(job, source, counts, how), output, force)
    else:
        documents = ordered_documents(source, job.tagger.reading)
        emit(tagged_text(job, documents, corpus_name(source), counts), output, force)


def _say_counts(job: TaggingJob, counts: Counter[str]) -> None:
    if job.form == FIELDS:
        say(f"Tagged {counted(counts['rows'], 'row')}.")
        return
    say(
        f"Tagged {counted(counts['tokens'], 'token')}, {counts['guessed']:,} of them of words that "
        "the corpus did not have."
    )
    if counts["differ"] and job.form != ORIGINALS:
        say(
            f"Replaced {counted(counts['differ'], 'tag')} that the text already had. To keep "
            "those, pass --keep-tags."
        )
    if job.keeps_tags:
        say(f"Kept {counted(counts['kept'], 'tag')} that the text already had.")


def _shard_suffix(arguments: Namespace, form: str) -> str:
    if form != FIELDS:
        return ".txt" if form == "text" else f".{form}"
    from harness.tabular.formats import SUFFIXES  # Loads Arrow.

    suffix = Path(without_options(arguments.folder)).suffix.lower()
    return suffix if suffix in SUFFIXES else ".parquet"


def _named(arguments: Namespace) -> Path | None:
    """The file or the folder whose suffix tells a format. A path would garble a whole address."""
    folder = arguments.folder
    return Path(Path(without_options(folder)).name) if folder else arguments.output


def _originals(arguments: Namespace) -> Originals:
    return Originals(one_corpus(arguments.text), reading_options(arguments).settled())


def _is_on_ray(arguments: Namespace) -> bool:
    return bool(arguments.address or arguments.workers)


def _ray(arguments: Namespace) -> "contextlib.AbstractContextManager[Execution | None]":
    if not _is_on_ray(arguments):
        return contextlib.nullcontext()
    from harness.sweep.execution import Execution

    return Execution(Path(), arguments.workers, arguments.address)
