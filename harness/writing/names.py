"""Name each of a corpus's files from the folder that they are all in."""

import os
from pathlib import Path, PurePath

from harness.corpus.sources import Source, paths_in
from harness.text.containers.remote import without_options


def root_of(source: Source, files: list[str]) -> str:
    """Find the folder that was named, or else the innermost one that holds all the files."""
    named = paths_in(source)
    if len(named) == 1 and Path(named[0]).is_dir():
        return _whole(named[0])
    return os.path.commonpath(map(_whole, files)) if files else ""


def relative_name(document: str, root: str) -> str:
    """Name a file, or a member of an archive, by its path below `root`, which it never leaves."""
    path = PurePath(_whole(document))
    is_below = path.is_relative_to(root) and path != PurePath(root)
    name = path.relative_to(root).as_posix() if is_below else path.name
    return "stdin" if name == "-" else name.encode(errors="replace").decode()


def _whole(path: str) -> str:
    return os.path.abspath(without_options(path))  # noqa: PTH100
