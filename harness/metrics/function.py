"""A user's own metric, named as `module:function`."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from harness import limits
from harness.common.plugins import Plugin, find_plugin
from harness.common.values import whole
from harness.corpus.model import Corpus
from harness.errors import HarnessError, unknown
from harness.metrics import METRICS, taught
from harness.metrics.metric import Metric
from tagkernels.core.arrays import Ints

_KEYWORDS: dict[str, Callable[[Any, Ints], Any]] = {
    "words": lambda corpus, labels: list(corpus.words),
    "counts": lambda corpus, labels: corpus.counts.copy(),
    "labels": lambda corpus, labels: labels.copy(),
    "bigrams": lambda corpus, labels: np.column_stack(corpus.bigrams),
    "gold": lambda corpus, labels: np.column_stack(corpus.gold["universal"].tokens),
    "heldout": lambda corpus, labels: np.column_stack(corpus.heldout.bigrams),
}
_CONTRACT = f"It may take any of {', '.join(_KEYWORDS)}, and must return a number."


@dataclass(frozen=True)
class _MetricCall:
    plugin: Plugin
    keywords: tuple[str, ...]

    def __call__(self, corpus: Corpus, labels: Ints) -> float:
        function = self.plugin.load()
        arguments = {name: _KEYWORDS[name](corpus, labels) for name in self.keywords}
        try:
            score = float(function(**arguments))
        except Exception as error:
            raise self.plugin.failure(error, _CONTRACT) from error
        if not math.isfinite(score):
            raise HarnessError(f"{self.plugin.name} returned {score}. Return a finite number.")
        return score


def metric_named(name: str, folder: Path) -> Metric:
    """Find one of our metrics, or a user's function, which is looked for in `folder` first."""
    if ":" not in name:
        known = name.strip().lower().replace("-", "_")
        if found := re.fullmatch(r"taught_([0-9]+)", known):
            return taught.after(whole(1, limits.ANSWERS)("The N of taught_N", found[1]))
        if known not in METRICS:
            raise unknown("metric", name, METRICS)
        return METRICS[known]
    plugin = find_plugin(name, folder)
    taken = plugin.keywords()
    for keyword in taken.values():
        is_required = keyword.default is keyword.empty and keyword.kind != keyword.VAR_KEYWORD
        if is_required and keyword.name not in _KEYWORDS:
            raise HarnessError(f"The metric {name} takes {keyword.name!r}. {_CONTRACT}")
    better = getattr(plugin.load(), "better", "higher")
    if better not in ("higher", "lower"):
        raise HarnessError(f'{name}.better must be "higher" or "lower", not {better!r}.')
    if {"gold", "heldout"} <= taken.keys():
        raise HarnessError(f"The metric {name} takes both gold and heldout. Make it two metrics.")
    needs: Literal["", "universal", "heldout"] = (
        "heldout" if "heldout" in taken else "universal" if "gold" in taken else ""
    )
    call = _MetricCall(plugin, tuple(keyword for keyword in _KEYWORDS if keyword in taken))
    direction: Literal["higher", "lower"] = "lower" if better == "lower" else "higher"
    return Metric(name, name, call, direction, needs, definition=plugin.definition)
