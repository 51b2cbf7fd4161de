"""Write whole files or none, and never over an input or a sweep's own files."""

import contextlib
import os
import platform
import re
import secrets
import stat
import time
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from harness.errors import HarnessError, explained, notices

PARTIAL = ".partial"
MANIFEST = "manifest.json"
SWEEP_FORMAT = "structured-tag-harness"
SWEEP_PARTS = ("results", "tags", "failures", "corpora", "texts")

_NOT_PLAIN_TEXT = {
    *(".pdf", ".xlsx", ".xls", ".ods", ".docx", ".doc", ".odt", ".rtf", ".png", ".jpg", ".svg"),
    *(".parquet", ".arrow", ".feather", ".npy", ".pkl", ".zip", ".tar", ".gz", ".bz2", ".xz"),
    *(".eaf", ".flextext", ".tbt", ".tei"),
    *(".zst", ".xml", ".yaml", ".yml", ".html", ".htm", ".json", ".jsonl", ".csv", ".tex"),
}
_ABANDONED_SECONDS = 24 * 3600
_outputs: list[os.stat_result] = []


@contextlib.contextmanager
def replacing(path: Path, lasting: bool = False) -> Iterator[BinaryIO]:
    """Write beside the target, flush to disk, and rename.

    A `lasting` file keeps its permissions, and the renaming itself is flushed to disk too.
    """
    # The leading dot hides it from pyarrow, and the suffix from a *.parquet pattern.
    partial = path.with_name(
        f".{path.name[:100]}.{_host()}-{os.getpid()}-{secrets.token_hex(4)}{PARTIAL}"
    )
    with explained(
        f"write {path}", "Free some space or choose a writable place, then run it again."
    ):
        try:
            with partial.open("wb") as file:
                if lasting and path.exists():
                    partial.chmod(stat.S_IMODE(path.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
            if lasting:
                _flush_folder(path.parent)
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


def remove_partials(path: Path, every: bool = False) -> None:
    """Remove what killed programs left while they were `replacing` this file, or all in a folder.

    One that another program may still be writing is left alone, unless `every` is set.
    """
    folder, name = (path, ".*") if path.is_dir() else (path.parent, re.escape(path.name[:100]))
    pattern = re.compile(rf"\.{name}\.(?:(\w+)-(\d{{1,9}})-)?[0-9a-f]{{8}}{re.escape(PARTIAL)}")
    with contextlib.suppress(OSError):
        for partial in folder.glob(f".*{PARTIAL}"):
            if found := pattern.fullmatch(partial.name):
                import psutil  # Slow to import.

                is_dead = found[1] == _host() and not psutil.pid_exists(int(found[2]))
                if every or is_dead or time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                    partial.unlink()


def _host() -> str:
    return f"{zlib.crc32(platform.node().encode()):x}"


def _flush_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Not every file system can.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def protecting(output: Path | int | None) -> Iterator[None]:
    """Make `check_input` refuse the file of `output` while the block runs."""
    before = len(_outputs)
    with contextlib.suppress(OSError, ValueError):
        if output is not None and stat.S_ISREG((found := os.stat(output)).st_mode):  # noqa: PTH116
            _outputs.append(found)
    try:
        yield
    finally:
        del _outputs[before:]


@contextlib.contextmanager
def writing_to(output: Path | None, force: bool) -> Iterator[None]:
    """Around a whole command: check its output first, and keep it from being one of its inputs."""
    if output:
        check_target(output, force)
    with protecting(output):
        yield


def check_input(name: str, found: os.stat_result) -> None:
    """Every reader calls this, so no spelling of a path and no link gets past it."""
    if any(os.path.samestat(found, output) for output in _outputs):
        raise HarnessError(
            f"{name} is an input of this command, and also its output. Write to another file."
        )


def is_sweep(folder: Path) -> bool:
    """Whether a folder has our manifest.

    Other programs write a manifest.json too, and a later format may have no results folder.
    """
    try:
        is_ours = SWEEP_FORMAT.encode() in (folder / MANIFEST).read_bytes()
        return is_ours or (folder / "results").is_dir()
    except OSError:
        return False


def check_target(path: Path, force: bool) -> None:
    """Call before long work, so that its result has somewhere to go."""
    with explained(f"write {path}", "Choose another path."):
        if path.is_dir() or not path.parent.is_dir():
            raise HarnessError(f"Cannot write {path}: name a file in a folder that exists.")
        real = path.resolve()
        if (real.name in (MANIFEST, ".lock") and is_sweep(real.parent)) or (
            real.parent.name in SWEEP_PARTS and is_sweep(real.parents[1])
        ):
            raise HarnessError(f"{path} is among a sweep's own files. Write to another place.")
        if path.is_file() and not force:
            raise HarnessError(
                f"{path} exists. Pass --force to overwrite it, or choose another name."
            )


def check_suffix(path: Path | None, format: str, suffixes: Iterable[str]) -> None:
    """Warn if the name promises another kind of file. `suffixes` are those that suit `format`."""
    if path and path.suffix.lower() in _NOT_PLAIN_TEXT - set(suffixes):
        notices.warning(
            f"{path} gets plain text in the format {format}, not what {path.suffix} suggests. "
            "--format chooses among those that there are."
        )


@contextlib.contextmanager
def output_file(path: Path, force: bool) -> Iterator[BinaryIO]:
    """Open a user's output, which appears only when the block ends well. `force` may overwrite."""
    check_target(path, force)
    remove_partials(path.resolve())
    is_special = path.exists() and not path.is_file()  # A pipe or a device must not be replaced.
    with (
        explained(f"write {path}", "Choose another path."),
        path.open("wb") if is_special else replacing(path.resolve()) as file,
    ):
        yield file


def write_blocks(path: Path, blocks: Iterable[str], force: bool) -> None:
    """Write text to a user's output in UTF-8, as `output_file` does."""
    with output_file(path, force) as file:
        file.writelines(block.encode() for block in blocks)
