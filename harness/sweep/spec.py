"""A sweep as the user asked for it: a TOML file, overridden by flags or arguments."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.common.params import FLAGGED, Requested
from harness.common.rows import Row
from harness.common.values import ALL, InMemory
from harness.corpus.sources import Source, corpus_name
from harness.errors import notices, unknown
from harness.methods import METHODS, built_in
from harness.methods.function import users_method
from harness.methods.method import FREQUENT_WORDS, Method
from harness.metrics.function import metric_named
from harness.metrics.metric import Metric
from harness.sweep.options import OPTIONS, READING, TEACHING, checked
from harness.sweep.sweep_file import read_sweep_file, slug
from harness.sweep.teaching import Experiment, experiments
from harness.sweep.variants import Variant, check_names, variants
from harness.text.reading import Reading

_DEMO = {
    "name": "demo",
    "corpus": ("elman", "python-docs"),
    "method": ("m", "znr", "znrp", "exchange"),
    "vocab": (500,),
    "levels": (8,),
}


@dataclass(frozen=True)
class Sweep:
    """The checked options of a sweep, before any corpus is read."""

    name: str
    corpus: tuple[Source, ...]
    variants: tuple[Variant, ...]
    vocab: tuple[int, ...] | None
    levels: tuple[int, ...] | None
    classes: tuple[int, ...] | None
    seeds: Sequence[int]
    repeats: int
    rare: tuple[str, ...]
    pinned: tuple[str | InMemory, ...]
    init: str | InMemory | None
    threads: tuple[int, ...]
    keep_tags: int | None
    whole_vocabulary: bool
    reading: Reading
    heldout: Source | None
    metric: tuple[Metric, ...]
    """The metrics that the user named."""
    experiments: tuple[Experiment, ...] = ()
    """What it teaches. A sweep that has any clusters nothing."""

    def vocab_of(self, method: Method) -> tuple[int, ...]:
        """The vocabulary sizes at which this method is to run."""
        if method.whole_process:  # A program reads the text itself.
            return (ALL,)
        has_paper_method = any(other.by_level for other, _ in self.variants)
        return self.vocab or (method.vocab or (FREQUENT_WORDS if has_paper_method else ALL),)

    def described(self) -> Row:
        """The options as plain data, for the manifest."""
        if self.experiments:
            return {"name": self.name, "teaching": [own.described() for own in self.experiments]}
        seeds = self.seeds
        is_span = isinstance(seeds, range) and seeds.step == 1
        return {k: v for k, v in vars(self).items() if k not in ("variants", "experiments")} | {
            "corpus": [list(map(str, c)) if isinstance(c, tuple) else str(c) for c in self.corpus],
            "method": [
                {"name": m.name, "source": m.source, "definition": m.definition, "params": params}
                for m, params in self.variants
            ],
            "seeds": f"{seeds[0]}-{seeds[-1]}" if is_span else list(seeds),
            "pinned": list(map(str, self.pinned)),
            "init": self.init and str(self.init),
            "heldout": self.heldout and str(self.heldout),
            "reading": self.reading.options(),
            "metric": [metric.name for metric in self.metric],
        }


def make_sweep(file: str | os.PathLike[str] | None, options: Mapping[str, Any]) -> Sweep:
    """Check and combine a sweep file and the options that overrule it."""
    in_file, programs = read_sweep_file(Path(file)) if file else ({}, {})
    flags = checked(options.items())
    given = in_file | flags
    folder = Path(file).parent if file else Path()
    if teaching := experiments(in_file, flags, folder):
        given = {"corpus": teaching[0].corpus, "name": given.get("name"), "method": ()}
    if "corpus" not in given:
        notices.info("No corpus was named, so this is a demonstration on built-in ones.")
        sized = {"levels"} if "classes" in given else set()
        given = {key: value for key, value in _DEMO.items() if key not in sized} | given
    if "init" in given:  # The usual methods all start afresh.
        given = {"method": ("exchange",)} | given
    values = {name: own.default for name, own in OPTIONS.items() if name not in TEACHING} | given
    methods = [method_named(name, programs, folder) for name in values.pop("method")]
    if methods:
        check_names(flags.get("params", {}), methods)
    if methods and "method" not in flags:  # Or the file may speak of some that the flag left out.
        check_names(in_file.get("params", {}), methods)
    layers = [_parameters(flags), _parameters(in_file)]
    values["variants"] = tuple(found for method in methods for found in variants(method, layers))
    for name in ("params", *FLAGGED):
        del values[name]
    values["metric"] = tuple(metric_named(name, folder) for name in values["metric"])
    has_paper_method = any(method.by_level for method in methods)
    if not (values["classes"] or values["init"]):
        values["levels"] = values["levels"] or (10 if has_paper_method else 8,)
    values["name"] = values["name"] or slug(
        "+".join(Path(corpus_name(c)).stem for c in values["corpus"])
    )
    values["reading"] = Reading(**{name: values.pop(name) for name in READING})
    return Sweep(**values, experiments=teaching)


def _parameters(options: Mapping[str, Any]) -> Requested:
    flagged = {("", name): options[name] for name in FLAGGED if name in options}
    return flagged | dict(options.get("params", {}))


def method_named(name: str, programs: Mapping[str, Method], folder: Path) -> Method:
    """A sweep file's program, a built-in method, or a user's `module:function`."""
    if name in programs:
        return programs[name]
    if name in METHODS:
        return built_in(name)
    if ":" not in name:
        raise unknown("method", name, [*METHODS, *programs])
    return users_method(name, folder)
