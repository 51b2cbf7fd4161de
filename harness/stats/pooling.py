"""Which trials may be pooled, and which may be set side by side."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.common.rows import Row, grouped, values_of
from harness.methods import EFFORTS, METHODS
from harness.store.stored import StoredConfig, StoredTrial
from tagkernels.arrays import Ints

SETTING = ("corpus_id", "vocab", "rare", "pinned_id")
"""Training ACMI and times are comparable only where these agree."""


def by_setting(configs: Iterable[StoredConfig]) -> list[list[StoredConfig]]:
    return list(grouped(configs, lambda stored: values_of(stored.config, SETTING)).values())


def method_label(config: Row) -> str:
    return "/".join(filter(None, (config["method"], config["effort"])))


def config_order(stored: StoredConfig) -> tuple[Any, ...]:
    config = stored.config
    method = [*METHODS, config["method"]].index(config["method"])
    effort = ("", *EFFORTS).index(config["effort"])
    # Trials scored on the whole vocabulary come first, and so are the ones that count.
    is_unscored = np.isnan(stored.columns["whole_acmi"][stored.rows[0, 0]])
    return (
        *values_of(config, ("corpus", *SETTING)),
        method,
        config["method"],
        effort,
        is_unscored,
        *values_of(config, ("engine", "max_classes", "definition")),
    )


@dataclass(frozen=True, eq=False)
class Pooled:
    """One method's trials in one setting, seen at one number of classes."""

    label: str
    classes: int
    configs: list[StoredConfig]

    @property
    def config(self) -> Row:
        return self.configs[0].config

    @property
    def level(self) -> int:
        return (self.classes - 1).bit_length()

    @property
    def identity(self) -> Row:
        """The columns that open each of its rows in a table of statistics."""
        names = ("corpus", "corpus_id", "vocab", "items", "rare", "pinned", "pinned_id")
        return {name: self.config[name] for name in names} | {
            "max_classes": self.classes,
            "method": self.label,
        }

    def by_trial(self, name: str) -> NDArray[Any]:
        return np.concatenate([stored.by_trial(name) for stored in self.configs])

    def by_level(self, name: str) -> NDArray[Any]:
        return np.concatenate([stored.by_level(name)[:, : self.level] for stored in self.configs])

    @cached_property
    def restarts(self) -> Ints:
        """One trial for each seed: engines and repeats of a seed give the same classes."""
        return np.sort(np.unique(self.by_trial("seed"), return_index=True)[1])

    def quality(self, name: str) -> NDArray[Any]:
        """A column's final value in each restart."""
        return np.asarray(self.by_level(name)[self.restarts, -1])

    def seconds(self, clock: str = "seconds") -> NDArray[Any]:
        """What each trial took to reach these classes."""
        if self.config["engine"]:
            return np.asarray(self.by_level(clock).sum(axis=1))
        return self.by_trial(f"total_{clock}")

    def trial(self, number: int) -> StoredTrial:
        for stored in self.configs:
            if number < len(stored):
                return StoredTrial(stored, int(number))
            number -= len(stored)
        raise IndexError(number)

    def by_engine(self) -> dict[str, "Pooled"]:
        engines = grouped(self.configs, lambda stored: str(stored.config["engine"]))
        return {
            engine: Pooled(self.label, self.classes, engines[engine]) for engine in sorted(engines)
        }


def pooled_at(configs: list[StoredConfig], classes: int, prefixes: bool) -> list[Pooled]:
    """The methods of one setting at `classes` classes.

    A deeper run of a level-by-level method passes through them. A flat method's larger run
    was not made for them, so it is included only if `prefixes` are wanted, and labelled.
    """

    def label(stored: StoredConfig) -> str:
        size = stored.config["max_classes"]
        is_prefix = size != classes and not stored.config["engine"]
        return method_label(stored.config) + (f"@{size}" if is_prefix else "")

    def reaches(config: Row) -> bool:
        can_be_cut = classes.bit_count() == 1 and (prefixes or bool(config["engine"]))
        return bool(
            config["max_classes"] == classes or (can_be_cut and config["max_classes"] > classes)
        )

    usable = [stored for stored in configs if reaches(stored.config)]
    groups = grouped(usable, lambda stored: (label(stored), stored.config["definition"]))
    versions = Counter(name for name, _ in groups)
    return [
        Pooled(name if versions[name] == 1 else f"{name}#{definition[:4]}", classes, members)
        for (name, definition), members in groups.items()
    ]


def class_counts(configs: list[StoredConfig], level: int | None) -> list[int]:
    """Where to compare: at each run's end, or at `level` for the runs that have one."""
    sizes = {stored.config["max_classes"] for stored in configs}
    if level is None:
        return sorted(sizes)
    return sorted({min(size, 1 << level) for size in sizes if size > 1 << (level - 1)})
