"""Tag a corpus split by split, here or on Ray, into one stream or a folder of shards."""

import contextlib
import functools
import hashlib
import itertools
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from harness.api.tagging import FIELDS, TaggingJob, Text, tagged_rows, tagged_text
from harness.common import progress
from harness.corpus.shards import DriverOnlyError
from harness.corpus.sources import corpus_name, ordered_documents, paths_in, rows_in
from harness.corpus.splits import Split, check_files, splits_in
from harness.errors import HarnessError, counted, notices, unnoticed
from harness.tabular.formats import write_table
from harness.tabular.uniform import uniform
from harness.text.containers.remote import is_remote, without_options
from harness.text.tokens.lines import first_lines, is_wrapped, token_lines
from harness.version import __version__
from harness.writing.shard_folder import Origin, ShardFolder, address_outside, last_change

if TYPE_CHECKING:
    from harness.sweep.execution import Execution

_SENTENCE_ID = re.compile(r"^(# sent_id = .*-)(\d+)$", re.MULTILINE)


class _Tagged(NamedTuple):
    """What has become of one split."""

    split: Split
    counts: Counter[str]
    pieces: list[Any] | None
    """Its text or, for fields, its `Rows`. None if it is already in the folder."""


def tagged_on_ray(
    job: TaggingJob, source: Text, counts: Counter[str], how: "Execution"
) -> Iterator[Any]:
    """Yield what `tagged_text` would or, for fields, what `tagged_rows` would."""
    job, splits = _planned(job, source)
    with contextlib.closing(_results(job, None, splits, {}, how)) as results:
        for own in results:
            counts.update(own.counts)
            yield from own.pieces or ()


def tag_into_folder(
    job: TaggingJob, source: Text, address: str, suffix: str, force: bool, how: "Execution | None"
) -> Counter[str]:
    """Write a shard for each split that has none yet, and return the counts of them all."""
    address = address_outside(address, paths_in(source))
    job, splits = _planned(job, source)
    _try_reading(job, source)
    folder = ShardFolder(address, suffix, _origins(splits), _described(job, suffix))
    with contextlib.ExitStack() as stack:
        if done := folder.claim(force, stack):
            notices.info(f"Found {len(done):,} of {counted(len(splits), 'shard')} already written.")
        results = _results(job, folder, splits, done, how)
        for own in stack.enter_context(contextlib.closing(results)):
            if own.pieces is not None:
                _store(job, folder, own.split, own.pieces, own.counts)
        shards = counted(folder.finish(), "shard")
    notices.info(f"The folder {without_options(address)} now holds {shards}.")
    total = Counter[str]()
    for counts in done.values():
        total.update(counts)
    return total


def _planned(job: TaggingJob, source: Text) -> tuple[TaggingJob, list[Split]]:
    """Cut the corpus into splits, and settle what one process would take from its start."""
    check_files(source, reading := job.tagger.reading)
    as_rows, is_taught = job.form == FIELDS, job.tagger.labeller().has_probabilities
    if not (as_rows or job.boundary) and (is_taught or job.form == "conllu"):
        job = job._replace(boundary=_boundary_shown(job, source))
    # A cut would change the guesses of classes, and sentences that run on from row to row.
    may_cut = is_taught and (as_rows or job.boundary == "line")
    return job, splits_in(source, reading, may_cut, as_rows)


def _boundary_shown(job: TaggingJob, source: Text) -> str:
    reading, name = job.tagger.reading, corpus_name(source)
    with unnoticed(), progress.unheard():
        first = list(first_lines(token_lines(ordered_documents(source, reading), reading, name)))
    if not is_wrapped([line.tokens for line in first if not line.sentence]):
        return "line"
    notices.info(
        f"{name} looks like wrapped prose. If each line stands alone, pass --boundary line."
    )
    return "none"


def _try_reading(job: TaggingJob, source: Text) -> None:
    """Read the start, so that a wrong flag is refused before `force` has removed any shard."""
    reading, name = job.tagger.reading, corpus_name(source)
    with unnoticed(), progress.unheard():
        if job.form == FIELDS:
            next(rows_in(source, reading), None)
        else:
            next(token_lines(ordered_documents(source, reading), reading, name), None)


def _origins(splits: list[Split]) -> list[Origin]:
    times = {shard: last_change(shard) for shard in {split.shard for split in splits}}
    stamps = {shard: _hashed((shard.size, time)) for shard, time in times.items()}
    return [
        Origin(without_options(own.shard.path), stamps[own.shard], _hashed(own.part))
        for own in splits
    ]


def _described(job: TaggingJob, suffix: str) -> dict[str, str]:
    """Hash each thing that decides all the shards, so that a later run can tell which changed."""
    options = job.tagger.reading.options() | {
        "format": (job.form, suffix),
        "mark_guessed": job.marks_guesses,
        "keep_tags": job.keeps_tags,
        "boundary": job.tagger.boundary,
    }
    found = job.root, None if job.tagger.boundary else job.boundary
    return {
        "the tagger": hashlib.sha256(job.tagger.content()).hexdigest(),
        **{f"--{name.replace('_', '-')}": _hashed(own) for name, own in options.items()},
        "the start of the input": _hashed(found),
        "the release": _hashed(__version__),
    }


def _hashed(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def _results(
    job: TaggingJob,
    folder: ShardFolder | None,
    splits: list[Split],
    done: dict[int, Counter[str]],
    how: "Execution | None",
) -> Generator[_Tagged, None, None]:
    """Tag, in their order, the splits whose counts are not yet in `done`, and add those."""
    waiting: list[Any] = [split for split in splits if split.number not in done]
    if how and waiting:
        runs = how.for_each(_tag_splits, (job, folder), waiting)  # type: ignore[arg-type]
    else:
        runs = (_tag_splits((job, folder), [split]) for split in waiting)
    try:
        with contextlib.closing(runs):
            for own in itertools.chain.from_iterable(runs):
                if own.pieces and _is_numbered_on(job, own.split):
                    is_first = own.split.groups and not own.split.groups.start
                    earlier = 0 if is_first else done[own.split.number - 1]["sentences"]
                    own.pieces[0], own.counts["sentences"] = _numbered_on(own.pieces[0], earlier)
                done[own.split.number] = own.counts
                yield own
                progress.report("Tagging", len(done) / len(splits))
    except DriverOnlyError as error:
        remedy = "Put the input on a shared disk or in object storage, or leave --address out"
        if any(is_remote(own.shard.path) for own in splits):
            remedy = "Start Ray on every node with the driver's keys, region and endpoint"
        raise HarnessError(
            f"Cannot tag every shard: {error}. {remedy}. The input must not change meanwhile."
        ) from error


def _tag_splits(
    work: tuple[TaggingJob, ShardFolder | None], splits: Sequence[Split]
) -> list[_Tagged]:
    """Tag some splits. Their results go straight to the folder if this machine reaches it."""
    (job, folder), results = work, list[_Tagged]()
    folder = folder if folder and folder.is_reached() else None
    with progress.unheard():
        for split in splits:
            pieces = _pieces(job, split, counts := Counter[str]())
            if folder and not _is_numbered_on(job, split):
                _store(job, folder, split, pieces, counts)
                results.append(_Tagged(split, counts, None))
            elif job.form == FIELDS:
                rows = [(batch._replace(texts=()), fields) for batch, fields in pieces]
                results.append(_Tagged(split, counts, rows))
            else:
                results.append(_Tagged(split, counts, ["".join(pieces)]))
    return results


def _pieces(job: TaggingJob, split: Split, counts: Counter[str]) -> Iterator[Any]:
    reading = job.tagger.reading
    if job.form == FIELDS:
        return tagged_rows(job.tagger.labeller(), split.rows(reading), counts)
    return tagged_text(job, split.documents(reading), PurePath(split.shard.path).name, counts)


def _store(
    job: TaggingJob, folder: ShardFolder, split: Split, pieces: Iterable[Any], counts: Counter[str]
) -> None:
    """Write a split's shard. One with nothing in it gets no file, whose columns would be wrong."""
    pieces = (own for own in pieces if len(own[1][0] if job.form == FIELDS else own))
    first = next(pieces, None)
    fill = functools.partial(_write, job, folder.suffix, itertools.chain([first], pieces))
    folder.write(split.number, fill if first else None, counts)


def _write(job: TaggingJob, suffix: str, pieces: Iterator[Any], file: BinaryIO) -> None:
    if job.form == FIELDS:
        write_table(file, uniform(pieces, job.tagger.labeller().names), suffix)
    else:
        file.writelines(map(str.encode, pieces))


def _is_numbered_on(job: TaggingJob, split: Split) -> bool:
    """CoNLL-U numbers sentences through a file, so a part of one must wait for those before it."""
    return job.form == "conllu" and bool(split.groups)


def _numbered_on(text: str, earlier: int) -> tuple[str, int]:
    """Number some CoNLL-U after the `earlier` sentences of its file. Also returns the last id."""
    text = text.partition("\n")[2] if earlier else text  # Its first line opens a document.
    text, count = _SENTENCE_ID.subn(lambda found: f"{found[1]}{int(found[2]) + earlier}", text)
    return text, earlier + count
