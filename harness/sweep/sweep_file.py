"""Read a sweep file: the options of a sweep in TOML, with paths that start from its folder."""

import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness.common.values import NO_FILE
from harness.corpus.builtin import is_builtin
from harness.errors import HarnessError
from harness.methods.external import external_method
from harness.methods.method import Method
from harness.sweep.options import OPTIONS, checked, gold_dictionary
from harness.text.containers.decoding import EncodingError, small_file, small_text
from harness.text.containers.files import STDIN
from harness.text.containers.remote import is_remote

_LARGEST = 1 << 20


def read_sweep_file(path: Path) -> tuple[dict[str, Any], dict[str, Method]]:
    """A sweep file's options, and its external programs."""
    table = _table(path)
    try:
        if not table:
            raise HarnessError(
                'The file sets nothing. Begin with a line such as corpus = "text.txt".'
            )
        external = table.pop("external", {})
        experiments = _experiments(table.pop("experiment", {}))
        given = checked(table.items())
        programs = _programs(external, path.parent)
    except HarnessError as error:
        raise HarnessError(f"{path}: {error}") from error
    given = {"name": slug(path.stem)} | _with_paths(given, path)
    if experiments:
        given["experiment"] = {name: _with_paths(own, path) for name, own in experiments.items()}
    return given, programs


def _experiments(tables: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise HarnessError("Write each experiment as a table, such as [experiment.rivals].")
    found = {name: checked(table.items()) for name, table in tables.items()}
    for name, own in found.items():
        for key in own.keys() & {"name", "only"}:
            raise HarnessError(f"{key} is for the whole sweep. Move it above [experiment.{name}].")
    return found


def _with_paths(given: dict[str, Any], path: Path) -> dict[str, Any]:
    """The options, with each path starting from the sweep file's folder."""

    def beside(name: Any) -> Any:
        if isinstance(name, tuple):
            return tuple(Path(beside(each)) for each in name)
        if is_remote(str(name)):
            return name
        return os.path.join(path.parent, os.path.expanduser(name))  # noqa: PTH111, PTH118

    if "corpus" in given:
        given["corpus"] = tuple(
            c if c == STDIN or is_builtin(str(c)) else beside(c) for c in given["corpus"]
        )
    if "pinned" in given:
        given["pinned"] = tuple(p if p == NO_FILE else beside(p) for p in given["pinned"])
    given |= {name: beside(given[name]) for name in ("heldout", "init") if name in given}
    is_path: dict[str, Callable[[str], bool]] = {
        "like": lambda name: True,
        "dictionary": lambda name: not gold_dictionary(name),
        "encoder": lambda name: name.startswith((".", "~")) or Path(beside(name)).is_dir(),
    }
    for key in given.keys() & is_path:
        given[key] = tuple(beside(name) if is_path[key](name) else name for name in given[key])
    return given


def is_sweep_file(name: str) -> bool:
    """Whether a file is named as TOML, or is small and holds a sweep's options."""
    path = Path(name)
    try:
        is_small = path.is_file() and path.stat().st_size < _LARGEST
        return path.suffix.lower() == ".toml" or (
            is_small and bool(_table(path).keys() & {*OPTIONS, "experiment"})
        )
    except (HarnessError, OSError):
        return False


def _table(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(
            "\n".join(small_text(small_file(str(path)), None)).replace("\xa0", " ")
        )
    except EncodingError as error:
        raise HarnessError(f"{path} is not UTF-8, which TOML must be. Save it as UTF-8.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise HarnessError(
            f"{path} is not a TOML sweep file: {error}. Strings need straight quotes, as in "
            'method = ["m"]; a corpus goes after --corpus.'
        ) from error


def slug(name: str) -> str:
    """A name that is safe for a folder."""
    return re.sub(r"[^\w+-]+", "-", name.removesuffix(" (synthetic)"))[:60].strip("-+") or "sweep"


def _programs(tables: Any, folder: Path) -> dict[str, Method]:
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise HarnessError("Write each external program as a table, such as [external.mkcls].")
    return {
        name.lower(): external_method(name.lower(), table, folder) for name, table in tables.items()
    }
