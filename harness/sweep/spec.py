"""A sweep as the user asked for it: a TOML file, overridden by flags or arguments."""

import hashlib
import os
import re
import shutil
import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.common.rows import digest
from harness.common.values import ALL, NO_FILE, positive, text
from harness.corpus.builtin import is_builtin
from harness.corpus.loading import corpus_name
from harness.corpus.model import Reading
from harness.errors import HarnessError, notices, unknown
from harness.methods import METHODS, PLACEHOLDER, Method
from harness.sweep.options import OPTIONS, READING, checked
from harness.text.decoding import STDIN, read_small_file

_PLACEHOLDERS = ("corpus", "output", "scratch", "classes", "seed")
_DEMO = {
    "name": "demo",
    "corpus": ("elman", "python-docs"),
    "method": ("m", "znr", "znrp", "exchange"),
    "vocab": (500,),
    "levels": (8,),
}


@dataclass(frozen=True)
class Sweep:
    name: str
    corpus: tuple[str | os.PathLike[str], ...]
    method: tuple[Method, ...]
    vocab: tuple[int, ...]
    levels: tuple[int, ...] | None
    classes: tuple[int, ...] | None
    seeds: Sequence[int]
    repeats: int
    engine: tuple[str, ...]
    effort: tuple[str, ...]
    rare: tuple[str, ...]
    pinned: tuple[str, ...]
    whole_vocabulary: bool
    reading: Reading
    heldout: str | None


def make_sweep(file: str | os.PathLike[str] | None, options: Mapping[str, Any]) -> Sweep:
    given, programs = _read_file(Path(file)) if file else ({}, {})
    given |= checked(options.items())
    if "corpus" not in given:
        notices.info("No corpus was named, so this is a demonstration on built-in ones.")
        sized = {"levels"} if "classes" in given else set()
        given = {key: value for key, value in _DEMO.items() if key not in sized} | given
    values = {name: option.default for name, option in OPTIONS.items()} | given
    folder = Path(file).parent if file else Path()
    methods = tuple(
        programs.get(name) or _method(name, programs, folder) for name in values["method"]
    )
    has_paper_method = any(method.by_level for method in methods)
    values["method"] = methods
    values["vocab"] = values["vocab"] or (1000 if has_paper_method else ALL,)
    if not values["classes"]:
        values["levels"] = values["levels"] or (10 if has_paper_method else 8,)
    values["name"] = values["name"] or _slug(
        "+".join(Path(corpus_name(c)).stem for c in values["corpus"])
    )
    values["reading"] = Reading(*(values.pop(name) for name in READING))
    return Sweep(**values)


def _slug(name: str) -> str:
    return re.sub(r"[^\w+-]+", "-", name.removesuffix(" (synthetic)"))[:60].strip("-+") or "sweep"


def _read_file(path: Path) -> tuple[dict[str, Any], dict[str, Method]]:
    lines = read_small_file(str(path), None)
    try:
        table = tomllib.loads("\n".join(lines).replace("\xa0", " "))
        if not table:
            raise HarnessError(
                'The file sets nothing. Begin with a line such as corpus = "text.txt".'
            )
        external = table.pop("external", {})
        given = checked(table.items())
        programs = _programs(external, path.parent)
    except tomllib.TOMLDecodeError as error:
        raise HarnessError(
            f"{path} is not a TOML sweep file: {error}. Strings need straight quotes, as in "
            'method = ["m"]; a corpus goes after --corpus.'
        ) from error
    except HarnessError as error:
        raise HarnessError(f"{path}: {error}") from error

    def beside(name: str) -> str:
        return os.path.join(path.parent, os.path.expanduser(name))  # noqa: PTH111, PTH118

    if "corpus" in given:
        given["corpus"] = tuple(
            c if c == STDIN or is_builtin(c) else beside(c) for c in given["corpus"]
        )
    if "pinned" in given:
        given["pinned"] = tuple(p if p == NO_FILE else beside(p) for p in given["pinned"])
    if "heldout" in given:
        given["heldout"] = beside(given["heldout"])
    return {"name": _slug(path.stem)} | given, programs


def _programs(tables: Any, folder: Path) -> dict[str, Method]:
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise HarnessError("Write each external program as a table, such as [external.mkcls].")
    return {name.lower(): _program(name.lower(), table, folder) for name, table in tables.items()}


def _program(name: str, table: dict[str, Any], folder: Path) -> Method:
    keys = ("command", "output", "timeout")
    for key in table.keys() - keys:
        raise unknown(f"key in [external.{name}]:", key, keys)
    if name in METHODS:
        raise HarnessError(f"{name} is a built-in method. Give the program another name.")
    command = table.get("command")
    if not (command and isinstance(command, list) and all(isinstance(a, str) for a in command)):
        raise HarnessError(
            f'The command of {name} must be a list of strings, such as ["tool", "{{corpus}}"]; '
            "there is no shell."
        )
    used = PLACEHOLDER.findall(" ".join(command))
    for placeholder in set(used) - set(_PLACEHOLDERS):
        raise unknown(f"placeholder in the command of {name}:", placeholder, _PLACEHOLDERS)
    output = text("output", table.get("output", "classes.txt"))
    # The program runs in a scratch folder, so paths written as ./x or ../x are resolved here.
    resolved = [str((folder / a).absolute()) if a.startswith(("./", "../")) else a for a in command]
    code = [shutil.which(resolved[0]), *(a for a in resolved[1:] if a not in command)]
    return Method(
        name,
        "external program",
        "external",
        seeded="seed" in used,
        definition=digest(command, output, [_content(path) for path in code]),
        command=tuple(resolved),
        output=output,
        timeout=positive("timeout", table.get("timeout", 3600)),
    )


def _method(name: str, programs: Mapping[str, Method], folder: Path) -> Method:
    if name in METHODS:
        return METHODS[name]
    if ":" not in name:
        raise unknown("method", name, [*METHODS, *programs])
    from harness.methods.function import load_function

    where = str(folder.absolute())
    load_function(Method(name, "", "function", True, folder=where))
    source = getattr(sys.modules[name.partition(":")[0]], "__file__", None)
    return Method(
        name, "user's function", "function", True, definition=_content(source), folder=where
    )


def _content(path: str | None) -> str:
    """So that an edited program's trials are not taken for the old one's."""
    try:
        return hashlib.sha256(Path(path or "").read_bytes()).hexdigest()[:16]
    except OSError:
        return ""
