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
from harness.store.sample import Sample, StoredTrial
from tagkernels.arrays import Ints

SETTING = ("corpus_id", "vocab", "rare", "pinned_id")
"""Training ACMI and times are comparable only where these agree."""


def by_setting(samples: Iterable[Sample]) -> list[list[Sample]]:
    return list(grouped(samples, lambda sample: values_of(sample.config, SETTING)).values())


def method_label(config: Row) -> str:
    return "/".join(filter(None, (config["method"], config["effort"])))


def sample_order(sample: Sample) -> tuple[Any, ...]:
    config = sample.config
    method = [*METHODS, config["method"]].index(config["method"])
    effort = ("", *EFFORTS).index(config["effort"])
    # Trials scored on the whole vocabulary come first, and so are the ones that count.
    is_unscored = np.isnan(sample.columns["whole_acmi"][sample.rows[0, 0]])
    return (
        *values_of(config, ("corpus", *SETTING)),
        method,
        config["method"],
        effort,
        is_unscored,
        *values_of(config, ("engine", "max_classes", "definition")),
    )


@dataclass(frozen=True, eq=False)
class Series:
    """One method's trials in one setting, seen at one number of classes."""

    label: str
    classes: int
    samples: list[Sample]

    @property
    def config(self) -> Row:
        return self.samples[0].config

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
        return np.concatenate([sample.by_trial(name) for sample in self.samples])

    def by_level(self, name: str) -> NDArray[Any]:
        return np.concatenate([sample.by_level(name)[:, : self.level] for sample in self.samples])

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
        for sample in self.samples:
            if number < len(sample):
                return StoredTrial(sample, int(number))
            number -= len(sample)
        raise IndexError(number)

    def by_engine(self) -> dict[str, "Series"]:
        engines = grouped(self.samples, lambda sample: str(sample.config["engine"]))
        return {
            engine: Series(self.label, self.classes, engines[engine]) for engine in sorted(engines)
        }


def series_at(samples: list[Sample], classes: int, prefixes: bool) -> list[Series]:
    """The methods of one setting at `classes` classes.

    A deeper run of a level-by-level method passes through them. A flat method's larger run
    was not made for them, so it is included only if `prefixes` are wanted, and labelled.
    """

    def label(sample: Sample) -> str:
        size = sample.config["max_classes"]
        is_prefix = size != classes and not sample.config["engine"]
        return method_label(sample.config) + (f"@{size}" if is_prefix else "")

    def reaches(config: Row) -> bool:
        can_be_cut = classes.bit_count() == 1 and (prefixes or bool(config["engine"]))
        return bool(
            config["max_classes"] == classes or (can_be_cut and config["max_classes"] > classes)
        )

    usable = [sample for sample in samples if reaches(sample.config)]
    groups = grouped(usable, lambda sample: (label(sample), sample.config["definition"]))
    versions = Counter(name for name, _ in groups)
    return [
        Series(name if versions[name] == 1 else f"{name}#{definition[:4]}", classes, members)
        for (name, definition), members in groups.items()
    ]


def class_counts(samples: list[Sample], level: int | None) -> list[int]:
    """Where to compare: at each run's end, or at `level` for the runs that have one."""
    sizes = {sample.config["max_classes"] for sample in samples}
    if level is None:
        return sorted(sizes)
    return sorted({min(size, 1 << level) for size in sizes if size > 1 << (level - 1)})
