"""What a format declares about itself."""

import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

from harness.errors import HarnessError
from harness.text.document import Document


class Format(NamedTuple):
    """A format whose files are text."""

    name: str
    title: str
    """As it reads after "Read it as"."""
    read: Callable[[Iterator[bytes], str, str | None], Document]
    """From blocks of UTF-8, the file's name and --column."""
    fits: Callable[[bytes], object]
    """Whether a file that opens with these bytes is surely one."""
    suffixes: tuple[str, ...] = ()
    has_parts: bool = False
    """--column chooses among them."""


class Package(NamedTuple):
    """A format whose files are zips of several parts."""

    name: str
    title: str
    read: Callable[[zipfile.ZipFile, str], Iterator[bytes]]
    """From the open zip and its name to blocks of the stream."""
    fits: Callable[[zipfile.ZipFile], object]


def no_such_part(name: str, kind: str, wanted: str | None, known: list[str]) -> HarnessError:
    """The error for a tier, marker or speaker that the file lacks, or that was not named."""
    cause = f"no {kind} {wanted!r}" if wanted else f"no {kind} that is plainly its text"
    listed = ", ".join(list(dict.fromkeys(known))[:30]) or "none"
    return HarnessError(f"{name} has {cause}. It has {listed}. Name one with --column.")


def first_lines(head: bytes, size: int = 8192) -> list[str]:
    """The whole lines among a file's first bytes, for telling its format."""
    lines = [line.decode(errors="ignore") for line in head[:size].splitlines()]
    return lines[:-1] if len(head) > size else lines
