"""What a folder of sweeps holds."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import pyarrow.compute as pc

from harness.common.rows import Row
from harness.metrics.acmi import TRAINING, WHOLE
from harness.stats.pooling import config_order
from harness.store.locking import is_running
from harness.store.reader import Runs
from harness.store.stored import StoredTrial


def origin(folder: Path, runs: Runs) -> Row:
    """When, where and how a sweep was run. Version 0.1 recorded no command."""
    started, prefix = runs.manifests[folder]["runs"], os.fsencode(folder / "tags")
    own = [s.trials.filter(pc.starts_with(s.trials["tags_file"], prefix)) for s in runs.configs]

    def every(column: str, name: str) -> list[str]:
        """Of the machines that ran its trials, or else of the driver's."""
        found = {value for trials in own for value in pc.unique(trials[column]).to_pylist()}
        found |= {row[column] for row in runs.curves.rows if row["sweep"] == folder}
        return sorted(found or {run["environment"][name] for run in started})

    return {
        "sweep": str(folder).encode(errors="replace").decode(),
        "started": started[0]["started"] if started else None,
        "last_run": started[-1]["started"] if started else None,
        "hosts": every("host", "host"),
        "cpus": every("cpu", "cpu"),
        "builds": every("build", "harness"),
        "commands": list(dict.fromkeys(run["command"] for run in started if "command" in run)),
    }


def first_metrics(runs: Runs) -> set[str]:
    """The metric that each sweep with trials here was last told to rank by."""
    sweeps = {StoredTrial(s, k).sweep for s in runs.configs for k in {0, len(s.rows) - 1}}
    requests = (
        manifest["runs"][-1]["sweep"]
        for folder, manifest in runs.manifests.items()
        if folder in sweeps and manifest["runs"]
    )
    return {(request.get("metric") or [WHOLE.name])[0] for request in requests}


def described(folder: Path, runs: Runs) -> Row:
    """A row that sums up the sweep in `folder`, which must be the only one in `runs`."""
    planned = runs.manifests[folder]["planned"].values()
    curves, label = runs.curves, runs.curves.labels()
    return origin(folder, runs) | {
        "corpora": list(dict.fromkeys(row["corpus"] for row in (*planned, *curves.planned))),
        "methods": list(dict.fromkeys((*map(runs.label, planned), *map(label, curves.planned)))),
        "done": sum(stored.distinct for stored in runs.configs) + len(curves.trials),
        "failed": len(runs.failures + curves.failures),
        "missing": sum(row["trials"] for row in runs.missing + curves.missing),
        "bytes": sum(map(_size, folder.rglob("*"))),
        "running": is_running(folder),
    }


def _size(path: Path) -> int:
    with contextlib.suppress(OSError):  # A running sweep renames files.
        return path.stat().st_size if path.is_file() else 0
    return 0


def trials(runs: Runs) -> Iterator[Row]:
    """A row for each trial that is done, and then for each that failed."""
    names = ("corpus", "corpus_id", "vocab", "rare", "pinned", "max_classes", "engine", "threads")
    for stored in sorted(runs.configs, key=config_order):
        shared = {name: stored.config[name] for name in names} | {
            "method": runs.label(stored.config)
        }
        own = stored.trials.select(["trial_id", "seed", "repeat", "total_seconds"]).to_pylist()
        scores = {m.name: stored.by_level(m.name)[:, -1].tolist() for m in (WHOLE, TRAINING)}
        for k in sorted(range(stored.distinct), key=lambda k: (own[k]["seed"], own[k]["repeat"])):
            found = {name: None if math.isnan(s[k]) else s[k] for name, s in scores.items()}
            yield (
                own[k]
                | shared
                | found
                | {"sweep": StoredTrial(stored, k).sweep.name, "failure": None}
            )
    for row in runs.failures:
        identity = {name: row[name] for name in ("trial_id", "seed", "repeat", *names)}
        yield identity | {"method": runs.label(row), "failure": row["reason"]}
