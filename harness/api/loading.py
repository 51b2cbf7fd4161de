"""Read what sweeps have stored. Ray is not loaded."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harness.classes.model import Classes, classes_in
from harness.classes.parsing import read_class_file
from harness.errors import HarnessError, notices
from harness.metrics.acmi import TRAINING
from harness.metrics.metric import Metric
from harness.reporting import names
from harness.stats.selection import best_trial, trial_by_id
from harness.store.filters import Filter
from harness.store.measuring import measure_runs
from harness.store.reader import Runs, read_runs
from harness.store.stored import StoredConfig, StoredTrial
from harness.store.tags import stored_classes
from harness.text.containers.files import STDIN


def load_results(runs: str | os.PathLike[str] = "runs", **filters: Any) -> pa.Table:
    """Read the results of stored trials as a table, with a row for each trial and level.

        harness.load_results("runs", method="m", vocab=[320, 780]).to_pandas()

    Args:
        runs: A sweep, or a folder of sweeps.
        **filters: `corpus`, `method`, `params`, `vocab`, `levels`, `classes`, `engine`, `effort`,
            `rare`, `pinned`, `threads` or `seed`, each with one value or a list.
    """
    stored = read_runs(runs, Filter(filters))
    stored.announce()
    return stored.results()


def load_classes(
    runs: str | os.PathLike[str] = "runs",
    *,
    trial: str | None = None,
    level: int | None = None,
    by: str | None = None,
    heldout: str | os.PathLike[str] | None = None,
    **filters: Any,
) -> Classes:
    """Load the classes of a sweep's best trial, or those in any program's class file.

        harness.load_classes("runs/novel", method="morph", level=4)

    Args:
        runs: A sweep, a folder of sweeps, or a class file.
        trial: The start of a trial's id, to take that one in place of the best.
        level: How many bits to keep. The best trial is then the best at that level.
        by: The metric that says what is best. By default it is whole-vocabulary ACMI.
        heldout: Text on which to measure perplexity, if `by` needs it.
        **filters: As for `load_results`.
    """
    if level is not None and level < 1:
        raise HarnessError(f"There is no level {level}. Levels count from 1.")
    if os.fspath(runs) == STDIN or (Path(runs).exists() and not Path(runs).is_dir()):
        for name, value in (filters | {"trial": trial, "by": by, "heldout": heldout}).items():
            if value is not None:
                raise HarnessError(
                    f"--{name} chooses among trials, and {runs} is one file. Leave it out."
                )
        classes = classes_in(read_class_file(os.fspath(runs)))
        return classes.cut(level) if level else classes
    stored = read_runs(runs, Filter(filters))
    stored.announce()
    if not (stored.configs or stored.curves.is_empty):
        raise HarnessError(
            f"{runs} holds only trials that teach, and they keep no classes. For a tagger, use "
            "`harness teach --simulate N -o FILE`."
        )
    if not stored.configs:
        raise HarnessError(f"{runs} holds no finished trial. `harness report {runs}` says why.")
    metrics = measure_runs(stored, [by], os.fspath(heldout) if heldout else None, level=level)
    if trial:
        return stored_classes(trial_by_id(stored.configs, trial), level)
    chosen = best_trial(stored.configs, level, metrics.chosen)
    for remark in () if by else _other_choices(stored, chosen, level, metrics.available):
        notices.info(remark)
    return stored_classes(chosen, level)


def _other_choices(
    runs: Runs, chosen: StoredTrial, level: int | None, metrics: Sequence[Metric]
) -> Iterator[str]:
    """A sentence for each such method, on the first metric that favours it."""
    said = {runs.label(chosen.stored.config)}
    deep = [stored for stored in runs.configs if stored.config["levels"] >= (level or 1)]
    for metric in (metric for metric in metrics if metric != TRAINING):
        best = {stored: np.fmax.reduce(_scores(stored, metric, level)) for stored in deep}
        if np.isnan(own := _scores(chosen.stored, metric, level)[chosen.number]):
            continue
        winner = max(best, key=lambda stored: np.nan_to_num(best[stored], nan=-np.inf))
        if best[winner] > best[chosen.stored] and (label := runs.label(winner.config)) not in said:
            said.add(label)
            theirs, ours = (
                names.score_with_unit(metric.sign * s, metric) for s in (best[winner], own)
            )
            yield (
                f"By {metric.title}, {label} is better than these classes: {theirs} against "
                f"{ours}. To take that, pass --by {metric.name}."
            )


def _scores(stored: StoredConfig, metric: Metric, level: int | None) -> NDArray[np.float64]:
    """Each trial's score, negated if lower is better."""
    return np.asarray(
        metric.sign * stored.by_level(metric.name)[: stored.distinct, (level or 0) - 1]
    )
