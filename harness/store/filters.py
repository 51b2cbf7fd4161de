"""Choose stored trials by axis."""

import json
import os
import re
from collections.abc import Callable, Container, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from harness import limits
from harness.common import values
from harness.common.params import EFFORTS, ENGINES, Requested, literal, requested, spelt
from harness.common.rows import Row
from harness.common.values import ALL, NO_FILE, Parser, choice, each, fraction, whole
from harness.errors import unknown
from harness.store.labels import all_params, corpus_title, is_called, is_recipe_called, short_name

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
    own = all_params(config) if wanted else {}
    return all(
        literal(own[name]) in map(literal, choices)
        for (method, name), choices in wanted.items()
        if method in _owners(config) and name in own
    )


def _owners(config: Row) -> tuple[str, ...]:
    """The names that may stand before one of its parameters."""
    return ("", *(config[key] for key in ("method", "learner", "questions") if key in config))


def _has_features(config: Row, wanted: str) -> bool:
    return set(config["features"].split("+")) == {own.strip() for own in wanted.lower().split("+")}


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
_TEACHING_AXES = {
    "learner": _Axis(each(values.method_name), is_recipe_called),
    "questions": _Axis(each(values.method_name), lambda config, name: config["questions"] == name),
    "features": _Axis(each(values.text), _has_features),
    "wrong": _Axis(each(fraction), lambda config, share: config["wrong"] == share),
}
_OF_BOTH = ("corpus", "params")
_EVERY_AXIS = _AXES | _TEACHING_AXES
FILTERS = (*_AXES, "seed")
"""Those that choose among clusterings."""
EVERY_FILTER = (*FILTERS, *_TEACHING_AXES)


class Filter:
    """The values that the user wants on each axis."""

    def __init__(self, axes: Mapping[str, Any]) -> None:
        for axis in axes.keys() - EVERY_FILTER:
            raise unknown("filter", axis, EVERY_FILTER)
        parsers = {name: own.parse for name, own in _EVERY_AXIS.items()} | {
            "seed": each(values.seed)
        }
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
            own = (row["params"] for row in configs if method in _owners(row))
            known = sorted({key for params in own for key in json.loads(params)})
            if name not in known:
                raise unknown(f"parameter of {method or 'these trials'}:", name, known)

    def admits(self, config: Row) -> bool:
        """Whether a clustering has a wanted value on every axis. Seeds are not looked at."""
        return self._admits(config, _AXES)

    def admits_teaching(self, config: Row) -> bool:
        """The same for a configuration that teaches."""
        return self._admits(config, (*_TEACHING_AXES, *_OF_BOTH))

    def _admits(self, config: Row, axes: Container[str]) -> bool:
        """An axis of the other kind of trial excludes this kind, so that `drop` spares it."""
        return all(
            axis in axes and any(_EVERY_AXIS[axis].matches(config, value) for value in choices)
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
