"""A user's own method, named as `module:function`. Its signature says what it wants."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harness import limits
from harness.common.params import Value, literal
from harness.common.plugins import Plugin, find_plugin
from harness.common.values import whole
from harness.corpus.model import Needs, within
from harness.errors import HarnessError
from harness.methods.job import Job, Solution, Stopwatch
from harness.methods.method import Method, Parameter
from tagkernels.core.bigrams import triples

_WINDOW = 2
_Supplier = Callable[[Job, Needs], Any]
_USUAL: dict[str, _Supplier] = {
    "words": lambda job, needs: job.items.names(),
    "bigrams": lambda job, needs: np.column_stack(triples(job.items.bigrams)),
    "classes": lambda job, needs: job.classes,
    "seed": lambda job, needs: job.seed,
}
_EVIDENCE: dict[str, _Supplier] = {
    "counts": lambda job, needs: job.items.counts(),
    "contexts": lambda job, needs: {
        offset: np.column_stack(job.items.pairs_at(offset)) for offset in needs.offsets
    },
    "spellings": lambda job, needs: job.items.spellings(),
    "tokens": lambda job, needs: job.items.documents(),
}
_CONTRACT = "It must take words, bigrams, classes and seed, and return a list of labels."
_ANNOTATED: dict[object, type] = {
    key: kind for kind in (bool, int, float, str) for key in (kind, kind.__name__)
}


@dataclass(frozen=True)
class _Function:
    plugin: Plugin
    keywords: tuple[str, ...]
    """Those that the harness supplies."""

    def needs(self, /, **params: Value) -> Needs:
        offsets: tuple[int, ...] = ()
        if "contexts" in self.keywords:
            check = whole(1, limits.WINDOW)
            offsets = within(check(f"{self.plugin.name}.window", params.get("window", _WINDOW)))
        return Needs(offsets, "spellings" in self.keywords, "tokens" in self.keywords)

    def run(self, job: Job, /, **params: Value) -> Solution:
        function, needs, items = self.plugin.load(), self.needs(**params), job.items.bigrams.words
        supplied = {name: (_USUAL | _EVIDENCE)[name](job, needs) for name in self.keywords}
        watch = Stopwatch()
        try:
            answer = function(**supplied, **params)
            cost = watch.read()
            distinct, labels = np.unique(np.asarray(answer), return_inverse=True)
        except Exception as error:
            raise self.plugin.failure(error, _CONTRACT) from error
        if labels.shape != (items,) or distinct.size > job.classes:
            raise HarnessError(
                f"{self.plugin.name} returned {labels.size} labels of {distinct.size} classes. It "
                f"must return one for each of the {items} words, of at most {job.classes} classes."
            )
        return Solution(job.tree_over(labels), cost)


def users_method(name: str, folder: Path) -> Method:
    """Wrap a user's function as a method, with its other keywords as parameters."""
    plugin = find_plugin(name, folder)
    taken = plugin.keywords().values()
    named = {k.name: k for k in taken if k.kind in (k.POSITIONAL_OR_KEYWORD, k.KEYWORD_ONLY)}
    catch_all = next((k.name for k in taken if k.kind == k.VAR_KEYWORD), None)
    keywords = [keyword for keyword in _USUAL if keyword in named or catch_all]
    if not keywords:
        raise HarnessError(f"{name} is not a method. {_CONTRACT}")
    # With a default, `tokens` or `counts` is the function's own parameter, not a request.
    keywords += [k for k in _EVIDENCE if k in named and named[k].default is inspect.Parameter.empty]
    function = _Function(plugin, tuple(keywords))
    return Method(
        name,
        (inspect.getdoc(plugin.load()) or "your function").splitlines()[0],
        plugin.sources[0].path if plugin.sources else name.partition(":")[0],
        function.run,
        tuple(parameter_of(keyword) for keyword in named.values() if keyword.name not in keywords),
        function.needs,
        takes_any_parameter=bool(catch_all and not catch_all.startswith("_")),
        definition=plugin.definition,
    )


def parameter_of(keyword: inspect.Parameter) -> Parameter:
    """Declare a keyword of a user's function as a parameter."""
    default = keyword.default
    is_plain = type(default) in (bool, int, str) or (
        type(default) is float and literal(default) == default
    )
    kind = (
        _ANNOTATED.get(keyword.annotation) if isinstance(keyword.annotation, type | str) else None
    )
    if kind is None and type(default) is int:
        kind = object  # Python's `weight=1` does not rule out 0.5.
    return Parameter(
        keyword.name, default if is_plain else None, required=default is keyword.empty, kind=kind
    )
