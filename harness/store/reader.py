"""Read a sweep, or a folder of sweeps, even while one is being written.

Of a trial that several sweeps hold, the newest run counts. An older one adds its timing if the same
build ran it on the same CPU model, and a plain copy of a file adds nothing.
"""

import json
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harness.common.files import is_sweep
from harness.common.rows import Row
from harness.errors import HarnessError, counted, explained, notices
from harness.store.batches import StoredBatch, read_batches, read_failures
from harness.store.curves import Curves, read_curves
from harness.store.filters import Filter
from harness.store.labels import MethodLabels
from harness.store.manifest import read_manifest
from harness.store.parquet import Problem
from harness.store.schema import FAILURES, LEVEL, RESULTS, TRIAL
from harness.store.stored import StoredConfig
from tagkernels.core.arrays import Ints


class NoMatchError(HarnessError):
    """The filters leave no trial."""


@dataclass(frozen=True)
class Runs:
    """What some sweeps hold: results, failures, and the trials that are still to come."""

    manifests: dict[Path, Row]
    configs: list[StoredConfig]
    failures: list[Row]
    """The last failure of each trial that has no result."""
    missing: list[Row]
    """Configurations, with how many of their `trials` have neither a result nor a failure."""
    warnings: list[str]
    """Of files that were skipped, and of sweeps that disagree."""
    label: MethodLabels
    _batches: list[StoredBatch]
    curves: Curves
    """The trials that teach. All the rest is of those that cluster."""

    def results(self) -> pa.Table:
        """A row per trial and level. A metric in `metrics` gets a column of its own as well.

        If there are only trials that teach, it is a row per trial and number of answers.
        """
        if not self.configs:
            return RESULTS.empty_table() if self.curves.is_empty else self.curves.table()
        table = pa.concat_tables(batch.results for batch in self._batches)
        kept = np.zeros(len(table), np.bool_)
        for stored in self.configs:
            kept[stored.rows[: stored.distinct]] = True
        table = table.filter(kept).cast(RESULTS)
        for name, values in self.configs[0].columns.items():
            if name not in LEVEL.names:
                table = table.append_column(name, pa.array(values[kept], from_pandas=True))
        return table

    def announce(self) -> None:
        """Pass on, as notices, the warnings that reading gave."""
        for warning in self.warnings:
            notices.warning(warning)


class _Copies(NamedTuple):
    """Runs are given by their rows in the table of trials."""

    newest: Ints
    comparable: Ints
    """Older runs whose timings count."""
    unlike: dict[int, str]
    """By older run: how it differs from the newest."""


def read_runs(path: str | os.PathLike[str], wanted: Filter) -> Runs:
    """Read the trials that pass a filter. It changes nothing on disk."""
    manifests = {sweep: read_manifest(sweep) for sweep in find_sweeps(Path(path))}
    batches: list[StoredBatch] = []
    problems: list[Problem] = []
    failures: dict[str, Row] = {}
    missing: list[Row] = []
    for sweep, manifest in manifests.items():
        found = list(read_batches(sweep, manifest))
        problems += [batch for batch in found if isinstance(batch, Problem)]
        whole = [batch for batch in found if isinstance(batch, StoredBatch)]
        batches += whole
        failed = _unresolved(_failures(sweep, manifest, problems), whole)
        failures |= failed
        missing += _missing(manifest, whole, failed)
    configs, disagreements = _configs(batches, wanted) if batches else ([], [])
    known = [row for manifest in manifests.values() for row in manifest["planned"].values()]
    known += [stored.config for stored in configs]
    curves = read_curves(manifests, problems)
    try:
        wanted.check(known + curves.planned)
    except HarnessError as error:
        raise NoMatchError(error) from error
    runs = Runs(
        manifests,
        configs,
        [
            row
            for row in _unresolved(failures, batches).values()
            if wanted.admits(row) and (not wanted.seeds or row["seed"] in wanted.seeds)
        ],
        [row for row in missing if wanted.admits(row) and not wanted.seeds],
        [*(f"Skipped {p.path}: {p.reason}. {p.remedy}" for p in problems), *disagreements],
        MethodLabels(known),
        batches,
        curves.matching(wanted),
    )
    if str(wanted) and runs.curves.is_empty and not (runs.configs or runs.failures or runs.missing):
        raise NoMatchError(
            f"No trial in {path} matches {wanted}. `harness list {path}` shows what is there."
        )
    return runs


def find_sweeps(path: Path) -> list[Path]:
    """The folder itself if it is a sweep, or else the sweeps up to two levels below it."""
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


def _failures(sweep: Path, manifest: Row, problems: list[Problem]) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for table in read_failures(sweep, manifest):
        if isinstance(table, Problem):
            problems.append(table)
        else:
            rows |= {row["trial_id"]: row for row in table.cast(FAILURES).to_pylist()}
    return rows


def _unresolved(failures: dict[str, Row], batches: list[StoredBatch]) -> dict[str, Row]:
    stored = {
        trial
        for batch in batches
        if failures
        for trial in batch.results["trial_id"].unique().to_pylist()
    }
    return {trial: row for trial, row in failures.items() if trial not in stored}


def _first_rows(batch: StoredBatch) -> Ints:
    """A trial's rows lie together, level 1 first."""
    return np.flatnonzero(batch.results["level"].to_numpy() == 1)


def _missing(
    manifest: dict[str, Any], batches: list[StoredBatch], failures: dict[str, Row]
) -> list[Row]:
    seen = Counter(row["config_id"] for row in failures.values())
    for batch in batches:
        counts = pc.value_counts(batch.results["config_id"].take(_first_rows(batch)))
        seen.update({count["values"]: count["counts"] for count in counts.to_pylist()})
    return [
        config | {"trials": config["trials"] - seen[config_id]}
        for config_id, config in manifest["planned"].items()
        if config["trials"] > seen[config_id]
    ]


def _level_columns(results: pa.Table) -> dict[str, NDArray[Any]]:
    columns = {name: results[name].to_numpy() for name in LEVEL.names if name != "metrics"}
    encoded = results["metrics"].unify_dictionaries().combine_chunks()
    scores = json.loads(f"[{','.join(encoded.dictionary.to_pylist())}]")
    for name in dict.fromkeys(name for row in scores for name in row):
        values = np.array([row.get(name, np.nan) for row in scores], np.float64)
        columns[name] = values[encoded.indices.to_numpy()]
    return columns


def _configs(batches: list[StoredBatch], wanted: Filter) -> tuple[list[StoredConfig], list[str]]:
    """The configurations that are `wanted`, and where sweeps disagree about their trials."""
    columns = _level_columns(pa.concat_tables(batch.results for batch in batches))
    trials = pa.concat_tables(map(_trials, batches)).combine_chunks()
    starts, levels = np.flatnonzero(columns["level"] == 1), trials["levels"].to_numpy()
    copies = _settle(trials, columns["partition"][starts + levels - 1])
    kept = np.append(copies.newest, copies.comparable)
    if wanted.seeds:
        kept = kept[np.isin(trials["seed"].to_numpy()[kept], wanted.seeds)]
    is_newest = np.isin(np.arange(starts.size), copies.newest)
    # Trials whose lower levels are cuts stay apart from later ones of the same configuration.
    group = 2 * _numbered(trials["config_id"]) + columns["cut"][starts]
    kept = kept[np.argsort(group[kept], kind="stable")]
    configs = []
    for members in np.split(kept, np.flatnonzero(np.diff(group[kept])) + 1) if kept.size else ():
        rows = starts[members, None] + np.arange(levels[members[0]])
        stored = StoredConfig(trials.take(members), rows, columns, int(is_newest[members].sum()))
        if stored.distinct and wanted.admits(stored.config):
            configs.append(stored)
    shown, ids = {stored.config["config_id"] for stored in configs}, trials["config_id"]
    unlike = [text for row, text in copies.unlike.items() if ids[row].as_py() in shown]
    return configs, list(_remarks(unlike))


def _numbered(strings: pa.ChunkedArray) -> Ints:
    """A number for each string, the same for equal ones."""
    numbers: Ints = strings.combine_chunks().dictionary_encode().indices.to_numpy()
    return numbers


def _settle(trials: pa.Table, partitions: Ints) -> _Copies:
    """Decide which copies of each trial count. `partitions` has a hash of each run's classes."""
    ids, finished = _numbered(trials["trial_id"]), trials["finished"].cast(pa.int64()).to_numpy()
    order = np.lexsort((-finished, ids))
    is_newest = np.diff(ids[order], prepend=-1) != 0
    is_rerun = ~is_newest & (np.diff(finished[order], prepend=0) != 0)
    older, newer = order[is_rerun], order[is_newest][ids[order[is_rerun]]]
    cpu, build, files = (_numbered(trials[name]) for name in ("cpu", "build", "tags_file"))
    differences = {
        "another CPU model": cpu[older] != cpu[newer],
        "another build": build[older] != build[newer],
        "other classes": partitions[older] != partitions[newer],
    }
    is_comparable = ~(differences["another CPU model"] | differences["another build"])
    sweeps = [
        Path(os.fsdecode(name)).parents[1] for name in trials["tags_file"].unique().to_pylist()
    ]
    unlike = {
        int(older[k]): (
            f"in {sweeps[files[older[k]]]} ran again in {sweeps[files[newer[k]]]}, with "
            f"{' and '.join(what for what, differs in differences.items() if differs[k])}. The "
            "later classes count, and "
            f"{'both timings' if is_comparable[k] else 'only the later timings'}."
        )
        for k in np.flatnonzero(~is_comparable | differences["other classes"])
    }
    return _Copies(np.sort(order[is_newest]), np.sort(older[is_comparable]), unlike)


def _remarks(differences: list[str]) -> Iterator[str]:
    """A sentence for each kind of difference, with how many trials have it."""
    return (f"{counted(n, 'trial')} {text}" for text, n in Counter(differences).items())


def _trials(batch: StoredBatch) -> pa.Table:
    trials = batch.results.select(TRIAL.names).take(_first_rows(batch)).cast(TRIAL)
    return trials.append_column("tags_file", pa.repeat(os.fsencode(batch.tags), len(trials)))
