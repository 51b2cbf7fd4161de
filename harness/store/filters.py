"""Choose stored trials by axis."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from harness.common.values import ALL, NO_FILE, each, seed
from harness.errors import unknown
from harness.sweep.options import OPTIONS

_SHORTEST_ID = 4


def _is_corpus(config: Mapping[str, Any], wanted: str | os.PathLike[str]) -> bool:
    name = config["corpus"].removesuffix(" (synthetic)")
    is_id = len(str(wanted)) >= _SHORTEST_ID and config["corpus_id"].startswith(str(wanted))
    return is_id or Path(wanted).name in (config["corpus"], name, Path(name).stem)


_MATCHES: dict[str, Callable[[Mapping[str, Any], Any], bool]] = {
    "corpus": _is_corpus,
    "method": lambda config, method: config["method"] == method,
    "vocab": lambda config, vocab: config["vocab"] == min(vocab, config["types"]),
    "levels": lambda config, levels: config["levels"] == levels,
    "classes": lambda config, classes: config["max_classes"] == classes,
    # An axis does not exclude what it does not apply to.
    "engine": lambda config, engine: config["engine"] in (engine, ""),
    "effort": lambda config, effort: config["effort"] in (effort, ""),
    "rare": lambda config, rare: config["rare"] in (rare, "none"),
    "pinned": lambda config, path: (
        Path(path).name in (config["pinned"] or NO_FILE, config["pinned_id"])
    ),
}
FILTERS = (*_MATCHES, "seed")


class Filter:
    def __init__(self, axes: Mapping[str, Any]) -> None:
        for axis in axes.keys() - FILTERS:
            raise unknown("filter", axis, FILTERS)
        parsers = {axis: OPTIONS[axis].parse for axis in _MATCHES} | {"seed": each(seed)}
        self._wanted = {
            axis: parsers[axis](axis, value) for axis, value in axes.items() if value is not None
        }

    @property
    def seeds(self) -> tuple[int, ...]:
        """Empty if any seed will do."""
        return tuple(self._wanted.get("seed", ()))

    def admits(self, config: Mapping[str, Any]) -> bool:
        return all(
            any(_MATCHES[axis](config, value) for value in values)
            for axis, values in self._wanted.items()
            if axis != "seed"
        )

    def __str__(self) -> str:
        return " ".join(
            f"--{axis} {','.join(map(str, values))}" for axis, values in self._wanted.items()
        ).replace(f"--vocab {ALL}", "--vocab all")
