"""Give each method of a sweep the values that its parameters are to take."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from harness import limits
from harness.common.params import FLAGGED, Params, Requested, Value
from harness.errors import HarnessError, unknown
from harness.methods.external import PLACEHOLDERS
from harness.methods.method import Method, Parameter
from harness.trial.learners import Component


class Variant(NamedTuple):
    """A method with one value for each of its parameters."""

    method: Method
    params: Params


def check_names(
    wanted: Requested, methods: Sequence[Method | Component], kind: str = "method"
) -> None:
    """Refuse a parameter that none of `methods` takes. `kind` is what to call one."""
    for owner, name in wanted:
        takers = [method for method in methods if owner in ("", method.name)]
        if not takers:
            raise unknown(
                f"{kind} of this sweep in {owner}.{name}:",
                owner,
                dict.fromkeys(m.name for m in methods),
            )
        known = dict.fromkeys(p.name for method in takers for p in method.parameters)
        if name in known or any(_accepts(method, name) for method in takers):
            continue
        whose = owner or f"this sweep's {kind}s"
        if not known:
            raise HarnessError(
                f"Unknown parameter {name!r}: there are none for {whose}. "
                f"`harness methods` lists those of each {kind}."
            )
        raise unknown(f"parameter of {whose}:", name, known)


def _accepts(method: Method | Component, name: str) -> bool:
    return method.takes_any_parameter and name not in ("words", "bigrams", "classes", "seed")


def variants(method: Method, layers: Sequence[Requested]) -> Iterator[Variant]:
    """The method with each of its `combinations`."""
    return (Variant(method, params) for params in combinations(method, layers))


def combinations(method: Method | Component, layers: Sequence[Requested]) -> Iterator[Params]:
    """Every combination of values. An earlier layer overrules a later one."""
    given: dict[str, tuple[Any, ...]] = {}
    for layer in reversed(layers):
        for owner in ("", method.name):
            given |= {name: values for (whose, name), values in layer.items() if whose == owner}
    parameters = {parameter.name: parameter for parameter in method.parameters}
    for name in given:
        is_meant = name not in FLAGGED or any((method.name, name) in layer for layer in layers)
        if _accepts(method, name) and is_meant:
            parameters.setdefault(name, Parameter(name, None))
    axes = {name: _values(method, p, given.get(name)) for name, p in parameters.items()}
    axes = {name: values for name, values in axes.items() if values}
    if math.prod(map(len, axes.values())) > limits.TRIALS:
        raise HarnessError(
            f"The parameters of {method.name} have over {limits.TRIALS:,} combinations. Try fewer."
        )
    for values in itertools.product(*axes.values()):
        yield dict(zip(axes, values, strict=True))


def _values(
    method: Method | Component, parameter: Parameter, given: tuple[Any, ...] | None
) -> list[Value]:
    if given:
        return list(dict.fromkeys(parameter.parse(method.name, value) for value in given))
    if parameter.required:
        remedy = f"Give it a value with --param {parameter.name}=VALUE."
        if method.whole_process:
            kind = f"placeholder in the command of {method.name}:"
            raise HarnessError(f"{unknown(kind, parameter.name, PLACEHOLDERS)} Or: {remedy}")
        raise HarnessError(f"{method.name} needs {parameter.name!r}. {remedy}")
    return [] if parameter.default is None else [parameter.default]
