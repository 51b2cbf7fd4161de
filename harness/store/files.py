"""Whole files or none: write beside the target, flush to disk, rename."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from harness.errors import explained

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
