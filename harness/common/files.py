"""Whole files or none: write beside the target, flush to disk, rename."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from harness.errors import HarnessError, explained

PARTIAL = ".partial"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    # The leading dot hides it from pyarrow, and the suffix from a *.parquet pattern.
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}{PARTIAL}")
    with explained(
        f"write {path}", "Free some space or choose a writable place, then run it again."
    ):
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


def check_target(path: Path, force: bool) -> None:
    """Call before long work, so that its result has somewhere to go."""
    with explained(f"write {path}", "Choose another path."):
        if path.is_dir() or not path.parent.is_dir():
            raise HarnessError(f"Cannot write {path}: name a file in a folder that exists.")
        if path.is_file() and not force:
            raise HarnessError(
                f"{path} exists. Pass --force to overwrite it, or choose another name."
            )


def write_text(path: Path, text: str, force: bool) -> None:
    check_target(path, force)
    if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        with explained(f"write {path}", "Choose another path."):
            path.write_bytes(text.encode())
    else:
        with replacing(path.resolve()) as file:
            file.write(text.encode())
