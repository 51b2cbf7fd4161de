"""The stored teaching trials: a row for each trial and number of answers."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from harness.common.rows import Row
from harness.store.filters import Filter
from harness.store.labels import RecipeLabels
from harness.store.parquet import Problem, parquet_files, read_file
from harness.store.schema import CURVE_FAILURES, CURVES

FOLDERS = {"curves": CURVES, "curve_failures": CURVE_FAILURES}
PLANNED = "planned_teaching"
"""The manifest's key for teaching configurations, which it has only if there are any."""


class Curves(NamedTuple):
    """What some sweeps hold of teaching."""

    rows: list[Row]
    """Each has its `sweep` too. Of a trial that several sweeps hold, the newest run counts."""
    failures: list[Row]
    """The last failure of each trial that has no result."""
    missing: list[Row]
    """Configurations, with how many of their `trials` have neither a result nor a failure."""
    planned: list[Row]
    """Every configuration of the sweeps, whatever the filter."""

    @property
    def is_empty(self) -> bool:
        return not (self.rows or self.failures or self.missing)

    @property
    def trials(self) -> list[Row]:
        """The last row of each finished trial."""
        return list({row["trial_id"]: row for row in self.rows}.values())

    def labels(self, *others: "Curves") -> RecipeLabels:
        """Name the recipes, so as to tell apart all that these sweeps and the `others` hold."""
        every = (rows for own in (self, *others) for rows in (own.planned, own.rows, own.failures))
        return RecipeLabels(itertools.chain.from_iterable(every))

    def table(self) -> pa.Table:
        return pa.Table.from_pylist(self.rows, CURVES)

    def matching(self, wanted: Filter) -> "Curves":
        """Keep the trials that pass a filter."""
        configs = {row["config_id"]: row for row in (*self.rows, *self.failures, *self.missing)}
        admitted = {key for key, row in configs.items() if wanted.admits_teaching(row)}
        rows, failures, missing = (
            [
                row
                for row in own
                if row["config_id"] in admitted
                and (not wanted.seeds or row.get("seed") in wanted.seeds)
            ]
            for own in self[:3]
        )
        return Curves(rows, failures, missing, self.planned)


def read_files(sweep: Path, folder: str) -> Iterator[pa.Table | Problem]:
    """Each file of one of the `FOLDERS`, or what is wrong with it."""
    return (read_file(path, FOLDERS[folder]) for path in parquet_files(sweep / folder))


def read_curves(manifests: Mapping[Path, Row], problems: list[Problem]) -> Curves:
    """Read the teaching trials of these sweeps. Files that are no use are added to `problems`."""
    rows, failures, missing, planned = list[Row](), list[Row](), list[Row](), list[Row]()
    for sweep, manifest in manifests.items():
        done, failed = (list(_rows(sweep, folder, problems)) for folder in FOLDERS)
        ended = {row["trial_id"]: row["config_id"] for row in done + failed}
        seen, configs = Counter(ended.values()), manifest.get(PLANNED, {})
        rows += done
        failures += failed
        planned += configs.values()
        missing += (
            config | {"trials": config["trials"] - seen[key]}
            for key, config in configs.items()
            if config["trials"] > seen[key]
        )
    rows.sort(key=lambda row: row["finished"])
    newest = {(row["trial_id"], row["answers"]): row for row in rows}
    stored = {row["trial_id"] for row in rows}
    unresolved = {row["trial_id"]: row for row in failures if row["trial_id"] not in stored}
    return Curves(list(newest.values()), list(unresolved.values()), missing, planned)


def _rows(sweep: Path, folder: str, problems: list[Problem]) -> Iterator[Row]:
    for table in read_files(sweep, folder):
        if isinstance(table, Problem):
            problems.append(table)
        else:
            yield from (row | {"sweep": sweep} for row in table.cast(FOLDERS[folder]).to_pylist())
