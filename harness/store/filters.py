"""Choose stored trials by axis."""

import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from harness import limits
from harness.common import values
from harness.common.params import EFFORTS, ENGINES, Requested, literal, requested, spelt
from harness.common.rows import Row
from harness.common.values import ALL, NO_FILE, Parser, choice, each, whole
from harness.errors import unknown
from harness.store.labels import corpus_title, is_called, short_name

_SHORTEST_ID = 4


def _is_corpus(config: Row, wanted: str | os.PathLike[str]) -> bool:
    name, text = config["corpus"].removesuffix(" (synthetic)"), _id_in(str(wanted))
    is_id = len(text) >= _SHORTEST_ID and config["corpus_id"].startswith(text)
    stems = (Path(name).stem, short_name(name), name.partition(".")[0] or name)
    names = (config["corpus"], name, *stems, corpus_title(config))
    return is_id or Path(text).name in names


def _is_pinned(config: Row, wanted: str) -> bool:
    is_id = len(text := _id_in(wanted)) >= _SHORTEST_ID and config["pinned_id"].startswith(text)
    return bool(is_id or Path(wanted).name == (config["pinned"] or NO_FILE))


def _id_in(label: str) -> str:
    """A label that ends in an id, as `novel.txt [1a2b3c4d]` does, means that id."""
    return found[1] if (found := re.fullmatch(r".* \[([0-9a-f]{4,16})\]", label)) else label


def _vocabularies(name: str, value: Any) -> Any:
    """Parse vocabulary sizes, also as a heading has them: `V = 1,000`, or `all words`."""

    def plain(text: Any) -> Any:
        found = re.fullmatch(r"V ?= ?([\d,]*\d)|(all) words", str(text))
        return (found[1] or found[2]).replace(",", "") if found else text

    several = list(map(plain, value)) if isinstance(value, list | tuple) else plain(value)
    return each(values.vocabulary_size)(name, several)


def _has_params(config: Row, wanted: Requested) -> bool:
    own = json.loads(config["params"])
    return all(
        literal(own[name]) in map(literal, choices)
        for (method, name), choices in wanted.items()
        if method in ("", config["method"]) and name in own
    )


class _Axis(NamedTuple):
    parse: Parser
    matches: Callable[[Row, Any], bool]


_AXES = {
    "corpus": _Axis(each(values.corpus_source, False), _is_corpus),
    "method": _Axis(each(values.method_name), is_called),
    "vocab": _Axis(
        _vocabularies,
        lambda config, vocab: config["vocab"] == min(vocab, config["types"]),
    ),
    "levels": _Axis(each(whole(1, limits.LEVELS)), lambda config, n: config["levels"] == n),
    "classes": _Axis(
        each(whole(2, 1 << limits.LEVELS)), lambda config, n: config["max_classes"] == n
    ),
    # An axis does not exclude what it does not apply to.
    "engine": _Axis(each(choice(*ENGINES)), lambda config, name: config["engine"] in (name, "")),
    "effort": _Axis(each(choice(*EFFORTS)), lambda config, name: config["effort"] in (name, "")),
    "params": _Axis(lambda name, value: (requested(name, value),), _has_params),
    "rare": _Axis(
        each(choice("pseudo", "drop")), lambda config, rare: config["rare"] in (rare, "none")
    ),
    "pinned": _Axis(each(values.text, False), _is_pinned),
    "threads": _Axis(each(whole(1, limits.THREADS)), lambda config, n: config["threads"] == n),
}
FILTERS = (*_AXES, "seed")


class Filter:
    """The values that the user wants on each axis."""

    def __init__(self, axes: Mapping[str, Any]) -> None:
        for axis in axes.keys() - FILTERS:
            raise unknown("filter", axis, FILTERS)
        parsers = {name: axis.parse for name, axis in _AXES.items()} | {"seed": each(values.seed)}
        self._wanted = {
            axis: parsers[axis](axis, value) for axis, value in axes.items() if value is not None
        }
        (self._params,) = self._wanted.get("params", ({},))

    @property
    def seeds(self) -> tuple[int, ...]:
        """The wanted seeds, or none if any will do."""
        return tuple(self._wanted.get("seed", ()))

    def check(self, configs: list[Row]) -> None:
        """Refuse a parameter that none of `configs` has, since it would exclude nothing."""
        for method, name in self._params:
            own = (row["params"] for row in configs if method in ("", row["method"]))
            known = sorted({key for params in own for key in json.loads(params)})
            if name not in known:
                raise unknown(f"parameter of {method or 'these trials'}:", name, known)

    def admits(self, config: Row) -> bool:
        """Whether a configuration has a wanted value on every axis. Seeds are not looked at."""
        return all(
            any(_AXES[axis].matches(config, value) for value in choices)
            for axis, choices in self._wanted.items()
            if axis != "seed"
        )

    def __str__(self) -> str:
        flags = [
            f"--{axis} {','.join(map(str, choices))}".replace(f"--vocab {ALL}", "--vocab all")
            for axis, choices in self._wanted.items()
            if axis != "params"
        ]
        flags += [
            f"--param {'.'.join(filter(None, key))}={','.join(map(spelt, choices))}"
            for key, choices in self._params.items()
        ]
        return " ".join(flags)
