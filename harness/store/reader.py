"""Read a sweep, or a folder of sweeps, even while one is being written."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harness.common.rows import Row
from harness.errors import HarnessError, explained, notices
from harness.store.batches import Batch, Damage, parquet_files, read_batches, read_file
from harness.store.filters import Filter
from harness.store.manifest import is_sweep, read_manifest
from harness.store.schema import FAILURES, LEVEL, RESULTS, TRIAL
from harness.store.stored import StoredConfig
from tagkernels.arrays import Ints


@dataclass(frozen=True)
class Runs:
    manifests: dict[Path, dict[str, Any]]
    configs: list[StoredConfig]
    """A trial that several sweeps hold is in them once."""
    failures: list[Row]
    """The last failure of each trial that has no result."""
    missing: list[Row]
    """Configurations, with how many of their `trials` have neither a result nor a failure."""
    damaged: list[Damage]
    _batches: list[Batch]

    def results(self) -> pa.Table:
        if not self.configs:
            return RESULTS.empty_table()
        table = pa.concat_tables(batch.results for batch in self._batches)
        kept = np.zeros(len(table), np.bool_)
        for stored in self.configs:
            kept[stored.rows] = True
        return table.filter(kept).cast(RESULTS)


def read_runs(path: str | os.PathLike[str], wanted: Filter) -> Runs:
    manifests = {sweep: read_manifest(sweep) for sweep in _sweeps(Path(path))}
    batches: list[Batch] = []
    damaged: list[Damage] = []
    failures: dict[str, Row] = {}
    missing: list[Row] = []
    for sweep, manifest in manifests.items():
        found = list(read_batches(sweep))
        damaged += [batch for batch in found if isinstance(batch, Damage)]
        whole = [batch for batch in found if isinstance(batch, Batch)]
        batches += whole
        failed = _unresolved(_failures(sweep, damaged), whole)
        failures |= failed
        missing += _missing(manifest, whole, failed)
    runs = Runs(
        manifests,
        list(_configs(batches, wanted)),
        [
            row
            for row in _unresolved(failures, batches).values()
            if wanted.admits(row) and (not wanted.seeds or row["seed"] in wanted.seeds)
        ],
        [row for row in missing if wanted.admits(row) and not wanted.seeds],
        damaged,
        batches,
    )
    if str(wanted) and not (runs.configs or runs.failures or runs.missing):
        raise HarnessError(
            f"No trial in {path} matches {wanted}. `harness report {path}` shows what is there."
        )
    return runs


def announce_damage(runs: Runs) -> None:
    for damage in runs.damaged:
        notices.warning(f"Skipping {damage.path}: {damage.reason}. Run the sweep's command again.")


def _sweeps(path: Path) -> list[Path]:
    if is_sweep(path):
        return [path]
    with explained(f"read {path}", "Give the folder that `harness run` wrote."):
        children = sorted(path.iterdir())
        direct = [child for child in children if is_sweep(child)]
        nested = [folder for folder in sorted(path.glob("*/*")) if is_sweep(folder)]
    if not direct and not nested:
        raise HarnessError(
            f"{path} holds no sweep. Run `harness run` first, or give the folder that it wrote."
        )
    if direct and nested:
        folders = ", ".join(dict.fromkeys(str(folder.parent) for folder in nested))
        notices.info(f"Left out the sweeps inside {folders}; name that folder to read them.")
    return direct or nested


def _failures(sweep: Path, damaged: list[Damage]) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for path in parquet_files(sweep / "failures"):
        table = read_file(path, FAILURES)
        if isinstance(table, Damage):
            damaged.append(table)
        else:
            rows |= {row["trial_id"]: row for row in table.cast(FAILURES).to_pylist()}
    return rows


def _unresolved(failures: dict[str, Row], batches: list[Batch]) -> dict[str, Row]:
    stored = {
        trial
        for batch in batches
        if failures
        for trial in batch.results["trial_id"].unique().to_pylist()
    }
    return {trial: row for trial, row in failures.items() if trial not in stored}


def _first_rows(batch: Batch) -> Ints:
    """A trial's rows lie together, level 1 first."""
    return np.flatnonzero(batch.results["level"].to_numpy() == 1)


def _missing(manifest: dict[str, Any], batches: list[Batch], failures: dict[str, Row]) -> list[Row]:
    seen = Counter(row["config_id"] for row in failures.values())
    for batch in batches:
        counts = pc.value_counts(batch.results["config_id"].take(_first_rows(batch)))
        seen.update({count["values"]: count["counts"] for count in counts.to_pylist()})
    return [
        config | {"trials": config["trials"] - seen[config_id]}
        for config_id, config in manifest["planned"].items()
        if config["trials"] > seen[config_id]
    ]


def _numbered(strings: pa.ChunkedArray) -> Ints:
    numbers: Ints = strings.combine_chunks().dictionary_encode().indices.to_numpy()
    return numbers


def _configs(batches: list[Batch], wanted: Filter) -> Iterator[StoredConfig]:
    if not batches:
        return
    results = pa.concat_tables(batch.results for batch in batches)
    columns = {name: results[name].to_numpy() for name in LEVEL.names}
    starts = np.flatnonzero(columns["level"] == 1)
    trials = pa.concat_tables(map(_trials, batches)).combine_chunks()
    kept = np.unique(_numbered(trials["trial_id"]), return_index=True)[1]
    if wanted.seeds:
        kept = kept[np.isin(trials["seed"].to_numpy()[kept], wanted.seeds)]
    config = _numbered(trials["config_id"])
    kept = kept[np.argsort(config[kept], kind="stable")]
    for members in np.split(kept, np.flatnonzero(np.diff(config[kept])) + 1) if kept.size else ():
        levels = np.arange(trials["levels"][members[0]].as_py())
        stored = StoredConfig(trials.take(members), starts[members, None] + levels, columns)
        if wanted.admits(stored.config):
            yield stored


def _trials(batch: Batch) -> pa.Table:
    trials = batch.results.select(TRIAL.names).take(_first_rows(batch)).cast(TRIAL)
    return trials.append_column("tags_file", pa.repeat(os.fsencode(batch.tags), len(trials)))
