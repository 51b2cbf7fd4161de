"""Take charge of a sweep's folder: lock it, clear up after a crash, record the plan."""

import contextlib
import dataclasses
import fcntl
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.common.files import PARTIAL
from harness.corpus.model import Corpus
from harness.errors import HarnessError, explained, notices
from harness.machine import environment
from harness.store.batches import Batch, Damage, parquet_files, read_batches, read_file
from harness.store.corpora import save_corpus
from harness.store.manifest import MANIFEST, new_manifest, read_manifest, write_manifest
from harness.store.schema import FAILURES
from harness.sweep.plan import Plan

_PARTS = ("results", "tags", "failures", "corpora")
_IDS = ["trial_id", "config_id"]
_REMEDY = "Choose a writable place with --out."


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system releases the lock when its holder dies, so it can never go stale."""
    _manifest(folder)  # Touch nothing in a folder of a newer format.
    with explained(f"write to {folder}", _REMEDY):
        for part in _PARTS:
            (folder / part).mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    with lock:
        with explained(f"lock {folder}", "Choose a file system with locks, with --out."):
            try:
                # A record lock, unlike flock, is not inherited by Ray's processes.
                fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise HarnessError(
                    f"Another harness is running the sweep in {folder}. "
                    "Wait for it, or pass another --name."
                ) from None
        yield


def _manifest(folder: Path) -> dict[str, Any]:
    with explained(f"read {folder}", _REMEDY):
        return read_manifest(folder) if (folder / MANIFEST).exists() else new_manifest()


def _configurations(batch: Batch) -> Iterator[tuple[str, str]]:
    ids = (batch.results[name].cast("string").to_pylist() for name in _IDS)
    return ((trial, sys.intern(config)) for trial, config in zip(*ids, strict=True))


def stored_trials(folder: Path) -> dict[str, str]:
    """The configuration of each whole trial, by the trial's id. It changes nothing."""
    _manifest(folder)
    batches = (batch for batch in read_batches(folder, _IDS) if isinstance(batch, Batch))
    return dict(pair for batch in batches for pair in _configurations(batch))


def recover(folder: Path) -> dict[str, str]:
    """Move aside all but whole batches, so that any reader can take the folder as it is.

    Returns what is left, as `stored_trials` would.
    """
    with explained(f"tidy {folder}", _REMEDY):
        for partial in (*folder.glob(f".*{PARTIAL}"), *folder.glob(f"*/.*{PARTIAL}")):
            partial.unlink()
        whole, stored = set(), dict[str, str]()
        for batch in read_batches(folder):
            if isinstance(batch, Damage):
                notices.warning(
                    f"Skipping {batch.path}: {batch.reason}. Its trials will run again."
                )
            else:
                whole.add(batch.tags.name)
                stored.update(_configurations(batch))
        paths = (path for part in ("results", "tags") for path in parquet_files(folder / part))
        unusable = [path for path in paths if path.name not in whole]
        for path in parquet_files(folder / "failures"):
            if isinstance(read_file(path, FAILURES), Damage):
                unusable.append(path)
        for path in unusable:
            (folder / "damaged").mkdir(exist_ok=True)
            path.rename(folder / "damaged" / f"{time.time_ns()}-{path.parent.name}-{path.name}")
    return stored


def record_plan(folder: Path, plan: Plan, expected: Counter[str], heldout: Corpus | None) -> None:
    """Add this run to the manifest. `expected` is how many trials each configuration will have."""
    manifest = _manifest(folder)
    for corpus in plan.corpora:
        known = manifest["corpora"]
        if corpus.id not in known and any(old["name"] == corpus.name for old in known.values()):
            notices.warning(
                f"{corpus.name} or its preprocessing differs from an earlier run's in {folder}. "
                "The old trials are kept, and reported apart."
            )
    for corpus in (*plan.corpora, *([heldout] if heldout else [])):
        save_corpus(folder, corpus)
        manifest["corpora"][corpus.id] = {
            "name": corpus.name,
            "tokens": corpus.tokens,
            "types": corpus.types,
            **dataclasses.asdict(corpus.reading),
        }
    if heldout:
        manifest["heldout"] |= {corpus.id: heldout.id for corpus in plan.corpora}
    for config in plan.configs:
        manifest["planned"][config.id] = plan.described[config.id] | {"trials": expected[config.id]}
    sweep, seeds = dataclasses.asdict(plan.sweep), plan.sweep.seeds
    is_span = isinstance(seeds, range) and seeds.step == 1
    sweep["seeds"] = f"{seeds[0]}-{seeds[-1]}" if is_span else list(seeds)
    sweep["corpus"] = list(map(str, plan.sweep.corpus))
    started = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    manifest["runs"].append({"started": started, "sweep": sweep, "environment": environment()})
    write_manifest(folder, manifest)
