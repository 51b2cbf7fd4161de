"""The stored trials of one configuration, as arrays."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from numpy.typing import NDArray

from harness.common.rows import Row
from harness.store.schema import CONFIG, LEVEL, TRIAL
from tagkernels.arrays import Ints


@dataclass(frozen=True, eq=False)
class StoredConfig:
    trials: pa.Table
    """A row per trial: the columns of `TRIAL`, and `tags_file`."""
    rows: Ints
    """Trials × levels: where each result lies in `columns`."""
    columns: Mapping[str, NDArray[Any]]
    """The columns of `LEVEL`, shared by all configs. A null is NaN."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def config(self) -> Row:
        row: Row = self.trials.select(CONFIG.names).slice(0, 1).to_pylist()[0]
        return row

    def by_trial(self, name: str) -> NDArray[Any]:
        values: NDArray[Any] = self.trials[name].to_numpy()
        return values

    def by_level(self, name: str) -> NDArray[Any]:
        return self.columns[name][self.rows]


class StoredTrial(NamedTuple):
    stored: StoredConfig
    number: int

    @property
    def id(self) -> str:
        return str(self.stored.trials["trial_id"][self.number])

    @property
    def tags_file(self) -> Path:
        return Path(os.fsdecode(self.stored.trials["tags_file"][self.number].as_py()))

    @property
    def sweep(self) -> Path:
        return self.tags_file.parents[1]

    def results(self) -> list[Row]:
        """Its rows of the results table, level 1 first."""
        shared = self.stored.trials.select(TRIAL.names).slice(self.number, 1).to_pylist()[0]
        rows = self.stored.rows[self.number]
        columns = {
            name: pa.array(values[rows], from_pandas=True)
            for name, values in self.stored.columns.items()
        }
        return [shared | level for level in pa.table(columns).cast(LEVEL).to_pylist()]
