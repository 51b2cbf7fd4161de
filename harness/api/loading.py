"""Read what sweeps have stored. Neither Ray nor Numba is loaded."""

import os
from typing import Any

import pyarrow as pa

from harness.classes.model import Classes
from harness.errors import HarnessError
from harness.stats.selection import best_trial, trial_by_id
from harness.store.filters import Filter
from harness.store.reader import announce_damage, read_runs
from harness.store.tags import stored_classes


def load_results(runs: str | os.PathLike[str] = "runs", **filters: Any) -> pa.Table:
    """A row per trial and level, from one sweep or a folder of sweeps.

    Filters are named as the flags of `harness report`: `method="m"`, `vocab=[320, 780]`.
    """
    stored = read_runs(runs, Filter(filters))
    announce_damage(stored)
    return stored.results()


def load_classes(
    runs: str | os.PathLike[str] = "runs",
    *,
    trial: str | None = None,
    level: int | None = None,
    **filters: Any,
) -> Classes:
    """The best trial that passes the filters, or the one whose id starts with `trial`.

    With a `level`, the trial is the best at that level and its tags are cut there.
    """
    stored = read_runs(runs, Filter(filters))
    announce_damage(stored)
    if not stored.configs:
        raise HarnessError(f"{runs} holds no finished trial. `harness report {runs}` says why.")
    if level is not None and level < 1:
        raise HarnessError(f"There is no level {level}. Levels count from 1.")
    return stored_classes(
        trial_by_id(stored.configs, trial) if trial else best_trial(stored.configs, level), level
    )
