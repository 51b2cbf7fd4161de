"""A sweep as the user asked for it: a TOML file, overridden by flags or arguments."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from harness.common.params import FLAGGED, Requested
from harness.common.rows import Row
from harness.common.values import ALL, NO_FILE
from harness.corpus.builtin import is_builtin
from harness.corpus.loading import corpus_name
from harness.corpus.model import Reading
from harness.errors import HarnessError, notices, unknown
from harness.methods import METHODS, built_in
from harness.methods.external import external_method
from harness.methods.function import users_method
from harness.methods.method import Method
from harness.metrics.function import metric_named
from harness.metrics.metric import Metric
from harness.sweep.options import OPTIONS, READING, checked
from harness.sweep.variants import Variant, check_names, variants
from harness.text.decoding import STDIN, read_small_file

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
    variants: tuple[Variant, ...]
    vocab: tuple[int, ...] | None
    levels: tuple[int, ...] | None
    classes: tuple[int, ...] | None
    seeds: Sequence[int]
    repeats: int
    rare: tuple[str, ...]
    pinned: tuple[str, ...]
    whole_vocabulary: bool
    reading: Reading
    heldout: str | None
    metric: tuple[Metric, ...]
    """The measures that the user named."""

    def vocab_of(self, method: Method) -> tuple[int, ...]:
        if method.whole_process:  # A program reads the text itself.
            return (ALL,)
        has_paper_method = any(other.by_level for other, _ in self.variants)
        return self.vocab or (method.vocab or (1000 if has_paper_method else ALL),)

    def described(self) -> Row:
        """As plain data, for the manifest."""
        seeds = self.seeds
        is_span = isinstance(seeds, range) and seeds.step == 1
        return {name: value for name, value in vars(self).items() if name != "variants"} | {
            "corpus": list(map(str, self.corpus)),
            "method": [
                {"name": m.name, "source": m.source, "definition": m.definition, "params": params}
                for m, params in self.variants
            ],
            "seeds": f"{seeds[0]}-{seeds[-1]}" if is_span else list(seeds),
            "reading": asdict(self.reading),
            "metric": [metric.name for metric in self.metric],
        }


def make_sweep(file: str | os.PathLike[str] | None, options: Mapping[str, Any]) -> Sweep:
    in_file, programs = read_sweep_file(Path(file)) if file else ({}, {})
    flags = checked(options.items())
    given = in_file | flags
    if "corpus" not in given:
        notices.info("No corpus was named, so this is a demonstration on built-in ones.")
        sized = {"levels"} if "classes" in given else set()
        given = {key: value for key, value in _DEMO.items() if key not in sized} | given
    values = {name: option.default for name, option in OPTIONS.items()} | given
    folder = Path(file).parent if file else Path()
    methods = [method_named(name, programs, folder) for name in values.pop("method")]
    check_names(flags.get("params", {}), methods)
    if "method" not in flags:  # Or the file may speak of methods that the flag left out.
        check_names(in_file.get("params", {}), methods)
    layers = [_parameters(flags), _parameters(in_file)]
    values["variants"] = tuple(found for method in methods for found in variants(method, layers))
    for name in ("params", *FLAGGED):
        del values[name]
    values["metric"] = tuple(metric_named(name, folder) for name in values["metric"])
    has_paper_method = any(method.by_level for method in methods)
    if not values["classes"]:
        values["levels"] = values["levels"] or (10 if has_paper_method else 8,)
    values["name"] = values["name"] or _slug(
        "+".join(Path(corpus_name(c)).stem for c in values["corpus"])
    )
    values["reading"] = Reading(**{name: values.pop(name) for name in READING})
    return Sweep(**values)


def _parameters(options: Mapping[str, Any]) -> Requested:
    flagged = {("", name): options[name] for name in FLAGGED if name in options}
    return flagged | dict(options.get("params", {}))


def method_named(name: str, programs: Mapping[str, Method], folder: Path) -> Method:
    if name in programs:
        return programs[name]
    if name in METHODS:
        return built_in(name)
    if ":" not in name:
        raise unknown("method", name, [*METHODS, *programs])
    return users_method(name, folder)


def _slug(name: str) -> str:
    return re.sub(r"[^\w+-]+", "-", name.removesuffix(" (synthetic)"))[:60].strip("-+") or "sweep"


def read_sweep_file(path: Path) -> tuple[dict[str, Any], dict[str, Method]]:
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
    return {
        name.lower(): external_method(name.lower(), table, folder) for name, table in tables.items()
    }
