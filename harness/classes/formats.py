"""The file formats in which classes are written."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from harness.classes.entries import Entry
from harness.common.dumps import as_csv, as_json


def _by_class(entries: Sequence[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: entry.tag)


def _rows(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    return [
        {"tag": e.tag, "word": e.word, "count": e.tokens, "kind": e.kind}
        for e in _by_class(entries)
    ]


def _paths(entries: Sequence[Entry], trial: dict[str, Any]) -> str:
    return "".join(f"{e.tag}\t{e.word}\t{e.tokens}\n" for e in _by_class(entries) if e.is_word)


def _mkcls(entries: Sequence[Entry], trial: dict[str, Any]) -> str:
    words = sorted(entry for entry in entries if entry.is_word)
    # From 1, because GIZA++ keeps class 0 for itself.
    numbers = {tag: number for number, tag in enumerate(sorted({entry.tag for entry in words}), 1)}
    return "".join(f"{entry.word}\t{numbers[entry.tag]}\n" for entry in words)


FORMATS: dict[str, Callable[[Sequence[Entry], dict[str, Any]], str]] = {
    "paths": _paths,
    "mkcls": _mkcls,
    "csv": lambda entries, trial: as_csv(_rows(entries)),
    "json": lambda entries, trial: as_json({"trial": trial, "words": _rows(entries)}),
}


def format_of(path: str | os.PathLike[str] | None) -> str:
    suffix = Path(path or "").suffix.lower().removeprefix(".")
    return suffix if suffix in FORMATS else "paths"
