"""A folder of numbered shards, on disk or in object storage, that a stopped job can finish.

The folder keeps a description of its job. A shard is written whole, and then gets a receipt that
names its input. Only a shard with a receipt counts as done, and writing one again gives the same
file. So a process may die at any moment, and no row is lost or doubled.
"""

import contextlib
import json
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from harness.common.files import remove_partials, replacing
from harness.common.locks import hold_lock
from harness.corpus.shards import Shard
from harness.errors import HarnessError
from harness.text.containers.remote import is_remote, reaching, without_options

_RECORDS = ".harness"
_JOB, _LOCK, _SUCCESS = f"{_RECORDS}/job.json", f"{_RECORDS}/lock", "_SUCCESS"
_RECEIPT = re.compile(rf"{re.escape(_RECORDS)}/(\d+)\.json")
_OURS = re.compile(rf"part-\d+\.\w+|{_RECEIPT.pattern}|{_SUCCESS}")


class Origin(NamedTuple):
    """What one shard is made from."""

    path: str
    stamp: str
    """A hash of that file's size and time."""
    part: str
    """A hash of which rows and columns the shard takes. That may depend on the other files."""


class ShardFolder(NamedTuple):
    """Where a job's shards go. It is all that a worker needs to write one."""

    address: str
    suffix: str
    origins: Sequence[Origin]
    """By shard."""
    job: dict[str, str]
    """A hash of each thing that decides the output, under the name that a message gives it."""

    def claim(self, force: bool, stack: contextlib.ExitStack) -> dict[int, Counter[str]]:
        """Take the folder until `stack` closes. Returns the counts of the shards that are done."""
        if _JOB not in (sizes := self._sizes()) and any(name[0] != "." for name in sizes):
            raise HarnessError(
                f"{without_options(self.address)} holds other files. Name a new or an empty folder."
            )
        self._lock(stack)
        sizes = self._sizes()
        done = {} if force or _JOB not in sizes else self._done(sizes)
        kept = {*map(self._name, done), *map(_receipt, done)}
        self._delete([name for name in sorted(sizes.keys() - kept) if _OURS.fullmatch(name)])
        self._put(_JOB, json.dumps(self.job).encode())
        return {number: Counter[str](own.get("counts")) for number, own in done.items()}

    def is_reached(self) -> bool:
        """Whether this machine sees the folder that the job has claimed."""
        with contextlib.suppress(HarnessError):
            return not self._changes()
        return False

    def write(
        self, number: int, fill: Callable[[BinaryIO], None] | None, counts: Counter[str]
    ) -> None:
        """Write a shard with `fill`, which may add to its `counts`. Without one it has no file."""
        name, size = self._name(number), 0
        if fill:
            with self._writing(name) as file:
                fill(file)
                size = file.tell()
        receipt = {"name": name, "bytes": size, "counts": counts, **self.origins[number]._asdict()}
        self._put(_receipt(number), json.dumps(receipt).encode())

    def finish(self) -> int:
        """Clear away what killed processes left, mark the folder complete, and count its shards."""
        if not is_remote(self.address):
            for folder in (Path(self.address), Path(self.address, _RECORDS)):
                remove_partials(folder, every=True)
        self._put(_SUCCESS, b"")
        return len(self._sizes().keys() & set(map(self._name, range(len(self.origins)))))

    def _name(self, number: int) -> str:
        return f"part-{number:0{max(5, len(str(len(self.origins))))}}{self.suffix}"

    def _lock(self, stack: contextlib.ExitStack) -> None:
        """Keep other jobs out of a folder on disk. Object storage has no locks."""
        if is_remote(self.address):
            return
        with self._reached():
            Path(self.address, _RECORDS).mkdir(parents=True, exist_ok=True)
            try:
                hold_lock(Path(self.address, _LOCK), stack)
            except BlockingIOError:
                raise HarnessError(
                    f"Another job is writing to {self.address}. Wait for it, or stop it."
                ) from None

    def _done(self, sizes: dict[str, int]) -> dict[int, dict[str, Any]]:
        """The receipts of the shards that stand, by number. Refuses those of another job."""
        changes, done = self._changes(), {}
        for found in filter(None, map(_RECEIPT.fullmatch, sorted(sizes))):
            number, receipt = int(found[1]), self._json(found[0])
            if "name" not in receipt or receipt.get("bytes") != sizes.get(receipt["name"], 0):
                continue
            if not (changed := changes + self._changed_input(number, receipt)):
                done[number] = receipt
            elif receipt["bytes"]:
                raise HarnessError(
                    f"Cannot go on in {without_options(self.address)}: {' and '.join(changed)} "
                    "changed since its shards were written. Pass --force to start again, or name "
                    "another folder."
                )
        return done

    def _changed_input(self, number: int, receipt: dict[str, Any]) -> list[str]:
        path, stamp, part = self.origins[number] if number < len(self.origins) else [None] * 3
        is_renamed = Path(self._name(number)).stem != Path(receipt["name"]).stem
        if is_renamed or path != receipt.get("path"):
            return ["the list of input files"]
        if stamp != receipt.get("stamp"):
            return [f"the size or the time of {path}"]
        return [] if part == receipt.get("part") else [f"the rows or columns to take from {path}"]

    def _changes(self) -> list[str]:
        stored = self._json(_JOB)
        return [name for name, own in self.job.items() if stored.get(name) != own]

    def _sizes(self) -> dict[str, int]:
        """The size of every file below the folder, by its name there."""
        from pyarrow import fs

        with self._reached() as (system, top):
            listed = system.get_file_info(fs.FileSelector(top, True, recursive=True))
        return {own.path[len(top) + 1 :]: own.size for own in listed if own.is_file}

    def _json(self, name: str) -> dict[str, Any]:
        """Read one of our records. One that is damaged says nothing."""
        with self._reached() as (system, top), system.open_input_stream(f"{top}/{name}") as file:
            content = file.read()
        with contextlib.suppress(ValueError, TypeError):
            return dict(json.loads(content))
        return {}

    def _delete(self, names: list[str]) -> None:
        with self._reached() as (system, top):
            for name in names:
                system.delete_file(f"{top}/{name}")

    def _put(self, name: str, content: bytes) -> None:
        with self._writing(name) as file:
            file.write(content)

    @contextlib.contextmanager
    def _writing(self, name: str) -> Iterator[BinaryIO]:
        if not is_remote(self.address):
            with replacing(Path(self.address, name)) as file:
                yield file
            return
        # Arrow would complete an upload even if the block failed, so that waits for its end.
        with self._reached() as (system, top), tempfile.TemporaryFile() as spool:
            yield spool
            spool.seek(0)
            with system.open_output_stream(f"{top}/{name}") as upload:
                shutil.copyfileobj(spool, upload, 1 << 23)

    @contextlib.contextmanager
    def _reached(self) -> Iterator[tuple[Any, str]]:
        """Give the folder's file system and its path there, and explain the block's errors."""
        from pyarrow import fs

        if is_remote(self.address):
            place: Any = reaching(self.address)
            remedy = "Check the address, and the keys, region and endpoint in the environment."
        else:
            place = contextlib.nullcontext((fs.LocalFileSystem(), self.address))
            remedy = "Name a folder that can be written."
        with place as found:
            try:
                yield found
            except OSError as error:
                shown = without_options(self.address)
                raise HarnessError(f"Cannot write to {shown}: {error}. {remedy}") from error


def _receipt(number: int) -> str:
    return f"{_RECORDS}/{number}.json"


def has_job(folder: Path) -> bool:
    """Whether a folder on disk holds the shards of a job, finished or not."""
    return (folder / _JOB).is_file()


def address_outside(folder: str, inputs: Sequence[str]) -> str:
    """Spell out a folder's address. Refuse one whose shards a later run would read as input."""
    for path in inputs:
        if Path(_whole(folder)).is_relative_to(_whole(path)):
            raise HarnessError(
                f"{without_options(folder)} is within the corpus itself. Write to a folder "
                "outside it."
            )
    return folder if is_remote(folder) else os.path.abspath(folder)  # noqa: PTH100


def _whole(path: str) -> str:
    return without_options(path) if is_remote(path) else os.path.realpath(path)


def last_change(shard: Shard) -> int:
    """When an input was last written, in nanoseconds. `Shard.modified` is too coarse to resume."""
    if not is_remote(shard.path):
        return Path(shard.path).stat().st_mtime_ns
    with reaching(shard.path) as (system, path):
        return int(system.get_file_info(path).mtime_ns)
