"""Take some trials out of a sweep. They move to a folder from which they can be put back."""

import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harness.errors import explained
from harness.store.curves import FOLDERS, PLANNED
from harness.store.folder import recover
from harness.store.locking import locked
from harness.store.manifest import REMEDY, manifest_of, write_manifest
from harness.store.parquet import parquet_files, writing


def drop_trials(folder: Path, chosen: Callable[[], dict[str, str]]) -> Path:
    """Move trials out of a sweep, and return where to. `chosen` has their configurations by id."""
    aside = folder / "dropped" / str(time.time_ns() // 1000)
    with locked(folder), explained(f"drop trials from {folder}", REMEDY):
        recover(folder)
        manifest, trials = manifest_of(folder), chosen()
        ids = pa.array(list(trials), pa.string())
        files = [
            path
            for part in ("results", "failures", *FOLDERS)
            for path in parquet_files(folder / part)
            if _holds(path, ids)
        ]
        # Copies first, and results before tags: after a crash a trial is whole, or it is gone.
        files += [folder / "tags" / path.name for path in files if path.parent.name == "results"]
        for path in files:
            (aside / path.parent.name).mkdir(parents=True, exist_ok=True)
            _filter(path, aside / path.parent.name / f"{aside.name}-{path.name}", ids, keep=True)
        for path in files:
            _filter(path, path, ids, keep=False)
        for config, count in Counter(trials.values()).items():
            planned = manifest.get("planned" if config in manifest["planned"] else PLANNED, {})
            if config in planned:
                planned[config]["trials"] -= count
                if planned[config]["trials"] <= 0:
                    del planned[config]
        write_manifest(folder, manifest)
    return aside


def _holds(path: Path, ids: pa.Array) -> bool:
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        if "trial_id" not in file.schema_arrow.names:
            return False
        return bool(pc.any(pc.is_in(file.read(["trial_id"])["trial_id"], ids)).as_py())


def _filter(path: Path, target: Path, ids: pa.Array, keep: bool) -> None:
    with path.open("rb") as source:
        file, rows = pq.ParquetFile(source), 0
        with writing(target, file.schema_arrow) as writer:
            for group in map(file.read_row_group, range(file.num_row_groups)):
                if kept := group.filter(pc.equal(pc.is_in(group["trial_id"], ids), keep)):
                    writer.write_table(kept)
                    rows += len(kept)
    # A results file needs its tags file, even if that is empty.
    is_needed = (
        path.parent.name == "tags" and (target.parents[1] / "results" / target.name).exists()
    )
    if not (rows or is_needed):
        target.unlink()
