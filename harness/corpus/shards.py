"""A corpus's files as *shards*, each of which any machine that reaches it can read by itself."""

import os
import socket
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.common.files import check_input
from harness.corpus.counting import Counter, Counts, count_on_threads
from harness.corpus.model import Corpus, Needs
from harness.corpus.ranking import ranked
from harness.corpus.sources import Source, every_file
from harness.errors import HarnessError
from harness.text.containers.remote import is_remote, remote_size, without_options
from harness.text.dispatch import read_documents
from harness.text.reading import Reading
from harness.text.stream import DOCUMENT_END
from harness.text.tokens.cutting import prepared


class Shard(NamedTuple):
    """One file, as the driver sees it."""

    path: str
    size: int
    modified: int
    """In seconds. With the size, it tells a machine's own file of that name from the driver's."""


class CountingJob(NamedTuple):
    """How every worker is to read and count its shards."""

    name: str
    reading: Reading
    """As the user gave it."""
    cutting: Reading
    """The same, with the script that the start of the text shows."""
    needs: Needs


class DriverOnlyError(HarnessError):
    """A worker cannot do this shard, so the driver must read the corpus."""


def shard_of(path: str) -> Shard | None:
    """A file as a shard, or None for a pipe or a file that is not there."""
    if is_remote(path):
        return Shard(path, remote_size(path), 0)
    if not Path(path).is_file():
        return None
    check_input(path, found := Path(path).stat())
    return Shard(os.path.abspath(path), found.st_size, int(found.st_mtime))  # noqa: PTH100


def shards_in(source: Source, reading: Reading) -> list[Shard]:
    """A corpus's files as shards, or nothing if some of it is no file."""
    shards = list(map(shard_of, every_file(source, reading)[0]))
    return list(filter(None, shards)) if all(shards) else []


def reached(shards: Sequence[Shard]) -> list[str]:
    """Their paths, if this machine has the same files there."""
    worker = f"a worker on {socket.gethostname()}"
    for shard in shards:
        path = without_options(shard.path)
        try:
            if shard_of(shard.path) != shard:
                raise DriverOnlyError(f"{worker} does not have {path} as the driver does")
        except DriverOnlyError:
            raise
        except (HarnessError, OSError) as error:
            cause = f" ({error.__cause__})" * bool(error.__cause__)
            raise DriverOnlyError(f"{worker} cannot reach {path}{cause}") from error
    return [shard.path for shard in shards]


def in_groups(shards: Sequence[Shard], size: float) -> Iterator[list[Shard]]:
    """Runs of shards with about `size` bytes, in their order."""
    group, total = [], 0
    for shard in shards:
        group.append(shard)
        if (total := total + shard.size) >= size:
            yield group
            group, total = [], 0
    yield from [group] * bool(group)


def count_shards(job: CountingJob, shards: Sequence[Shard]) -> Counts:
    """Read and count some files, on the machine that calls it."""

    def stream() -> Iterator[bytes]:
        for document in read_documents(reached(shards), False, job.cutting):
            if document.sentences:
                raise DriverOnlyError(f"{document.name} has gold tags, whose order counts")
            yield from prepared(document.blocks, job.cutting, document.name)
            yield DOCUMENT_END

    return count_on_threads(1, stream(), job.cutting, job.needs)


def merge_counts(job: CountingJob, *parts: Counts) -> Counts:
    total = Counter(job.cutting, job.needs)
    for part in parts:
        total.absorb(part)
    return total.counts()


def corpus_of_counts(job: CountingJob, *parts: Counts) -> Corpus:
    """The last merge, which also ranks the words."""
    corpus = ranked(job.name, job.reading, merge_counts(job, *parts), {})
    assert corpus.id  # It is kept, which saves the driver from hashing all the counts.
    return corpus
