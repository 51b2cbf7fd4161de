"""Which trials may be pooled, and which may be set side by side.

A *setting* is what was clustered: a corpus, its V, its rare words and its pinned classes. A
*section* sets the methods of one setting side by side at one number of classes.
"""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.common.params import EFFORTS
from harness.common.rows import Row, grouped, values_of
from harness.methods import METHODS
from harness.metrics.acmi import WHOLE
from harness.stats.intervals import Interval, exact, mean_of
from harness.store.labels import MethodLabels
from harness.store.stored import StoredConfig, StoredTrial
from tagkernels.core.arrays import Ints

SETTING = ("corpus_id", "vocab", "rare", "pinned_id")
"""Training ACMI and times are comparable only where these agree."""
RUNNER = ("engine", "threads")
"""These change a trial's time, but not its classes."""


def by_setting(configs: Iterable[StoredConfig]) -> list[list[StoredConfig]]:
    """Group the configurations that clustered the same items."""
    return list(grouped(configs, lambda stored: values_of(stored.config, SETTING)).values())


def config_order(stored: StoredConfig) -> tuple[Any, ...]:
    """A key that sorts by corpus and setting, then as `METHODS` does, then by parameters."""
    config = stored.config
    params = json.loads(config["params"]) | {"engine": ""}
    return (
        *values_of(config, ("corpus", *SETTING)),
        [*METHODS, config["method"]].index(config["method"]),
        config["method"],
        ("", *EFFORTS).index(config["effort"]),
        [(name, isinstance(value, str), value) for name, value in sorted(params.items())],
        # Trials scored on the whole vocabulary come first, and so are the ones that count.
        np.isnan(stored.columns[WHOLE.name][stored.rows[0, 0]]),
        stored.is_cut(1),
        *values_of(config, (*RUNNER, "max_classes", "definition")),
    )


@dataclass(frozen=True, eq=False)
class Pooled:
    """One method's trials in one setting, seen at one number of classes."""

    label: str
    classes: int
    configs: list[StoredConfig]

    @property
    def config(self) -> Row:
        """The first configuration, which stands for them all."""
        return self.configs[0].config

    @property
    def corpus_id(self) -> str:
        return str(self.config["corpus_id"])

    @property
    def level(self) -> int:
        """The level at which the trials have this number of classes."""
        if self.classes == self.config["max_classes"]:
            return int(self.config["levels"])
        return (self.classes - 1).bit_length()

    @property
    def identity(self) -> Row:
        """The columns that open each of its rows in a table of statistics."""
        names = ("corpus", "corpus_id", "vocab", "items", "rare", "pinned", "pinned_id")
        return {name: self.config[name] for name in names} | {
            "max_classes": self.classes,
            "method": self.label,
        }

    @property
    def runner(self) -> Row:
        """The columns that decide a trial's time and not its classes."""
        return {name: self.config[name] for name in RUNNER}

    @property
    def is_cut(self) -> bool:
        """Whether version 0.1 scored this level by cutting deeper tags."""
        return self.configs[0].is_cut(self.level)

    def by_trial(self, name: str) -> NDArray[Any]:
        """A column's value for each run."""
        return np.concatenate([stored.by_trial(name) for stored in self.configs])

    def by_level(self, name: str) -> NDArray[Any]:
        """A column's values as runs × levels, up to this level."""
        return np.concatenate([stored.by_level(name)[:, : self.level] for stored in self.configs])

    @cached_property
    def restarts(self) -> Ints:
        """The index of one run for each seed, since engines and repeats give the same classes."""
        return np.sort(np.unique(self.by_trial("seed"), return_index=True)[1])

    def final(self, name: str) -> NDArray[Any]:
        """A column's last value in each restart; NaN where it has none."""
        return np.asarray(self.by_level(name)[self.restarts, -1])

    def scores(self, name: str) -> NDArray[Any]:
        """The same, from the restarts that have one."""
        values = self.final(name)
        return np.asarray(values[~np.isnan(values)])

    def mean(self, name: str) -> Interval:
        """A metric's mean over seeds. It is exact for a method that has no seed."""
        scores = self.scores(name)
        return exact(float(scores[0])) if self.config["deterministic"] else mean_of(scores)

    def seconds(self, clock: str = "seconds") -> NDArray[Any]:
        """What each run took to reach these classes, before any rare word was placed."""
        if self.config["by_level"]:
            return np.asarray(self.by_level(clock).sum(axis=1))
        return self.by_trial(f"total_{clock}")

    def placing_seconds(self) -> NDArray[Any]:
        """Format 1 timed placing rare words together with scoring, so there that stands in."""
        placing = self.by_level("placing_seconds")[:, -1]
        return np.where(np.isnan(placing), self.by_trial("scoring_seconds"), placing)

    def trial(self, number: int) -> StoredTrial:
        """The run at this place in `by_trial`."""
        for stored in self.configs:
            if number < len(stored.rows):
                return StoredTrial(stored, int(number))
            number -= len(stored.rows)
        raise IndexError(number)

    def by_runner(self) -> list["Pooled"]:
        """The parts whose times may be pooled."""
        parts = grouped(self.configs, lambda stored: values_of(stored.config, RUNNER))
        return [replace(self, configs=parts[key]) for key in sorted(parts)]

    def cuts_apart(self, level: int | None = None) -> list["Pooled"]:
        """The parts whose whole-vocabulary scores may be pooled, at its last level or `level`."""
        parts = grouped(self.configs, lambda stored: stored.is_cut(level or self.level))
        return [replace(self, configs=parts[key]) for key in sorted(parts)]


def pooled_at(
    configs: list[StoredConfig], classes: int, prefixes: bool, label: MethodLabels
) -> list[Pooled]:
    """The methods of one setting at `classes` classes.

    A deeper run of a level-by-level method passes through them. A flat method's larger run
    was not made for them, so it is included only if `prefixes` are wanted, and labelled.
    """

    def identity(stored: StoredConfig) -> tuple[str, str, int]:
        config = stored.config
        is_prefix = config["max_classes"] != classes and not config["by_level"]
        name = label(config) + f"@{config['max_classes']}" * is_prefix
        return name, config["definition"], 0 if config["by_level"] else config["levels"]

    def reaches(config: Row) -> bool:
        can_be_cut = classes.bit_count() == 1 and (prefixes or config["by_level"])
        return bool(
            config["max_classes"] == classes or (can_be_cut and config["max_classes"] > classes)
        )

    groups = grouped((stored for stored in configs if reaches(stored.config)), identity)
    versions = Counter(name for name, _ in {key[:2] for key in groups})
    depths = Counter(key[:2] for key in groups)
    return [
        Pooled(
            name
            + f"/levels={levels}" * (depths[name, definition] > 1)
            + f"#{definition[:4]}" * (versions[name] > 1),
            classes,
            members,
        )
        for (name, definition, levels), members in groups.items()
    ]


def class_counts(configs: list[StoredConfig], level: int | None) -> list[int]:
    """The numbers of classes at which to compare: each run's last, or those of `level`."""
    sizes = {stored.config["max_classes"] for stored in configs}
    if level is None:
        return sorted(sizes)
    return sorted({min(size, 1 << level) for size in sizes if size > 1 << (level - 1)})
