"""Stream trials into Parquet, a batch at a time."""

import secrets
import time
from collections import defaultdict
from pathlib import Path

import pyarrow as pa

from harness.common.rows import Row
from harness.machine import build_id
from harness.store import schema
from harness.store.listing import Listing
from harness.store.parquet import write_file
from harness.trial.identity import Trial
from harness.trial.outcome import Failure, Outcome
from harness.trial.plan import Plan
from tagkernels.arrays import Indices

_FLUSH_SECONDS = 1.4
_FLUSH_TAG_ROWS = 4_000_000


class Writer:
    def __init__(self, folder: Path, plan: Plan) -> None:
        self._folder, self._plan = folder, plan
        self._listings: dict[tuple[str, bool], Listing] = {}
        self._reset()

    def _reset(self) -> None:
        self._trials: list[Row] = []
        self._levels: list[Row] = []
        self._failures: list[Row] = []
        self._tags: dict[tuple[str, bool, int], dict[str, Indices]] = defaultdict(dict)
        self._tag_rows, self._due = 0, float("inf")

    def add(self, trial: Trial, outcome: Outcome | Failure) -> None:
        config = trial.config
        row = self._plan.identify(trial)
        self._due = min(self._due, time.monotonic() + _FLUSH_SECONDS)
        if isinstance(outcome, Failure):
            ended = {"finished": time.time_ns() // 1000, "build": build_id()}
            self._failures.append(row | outcome._asdict() | ended)
            return
        self._trials.append(row | outcome.trial)
        self._levels += outcome.levels
        self._tags[config.setting.id, config.whole_vocabulary, config.levels][trial.id] = (
            outcome.tags
        )
        self._tag_rows += outcome.tags.size
        if self._tag_rows > _FLUSH_TAG_ROWS:
            self.flush()

    def flush_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        trials, levels, tags, failures = self._trials, self._levels, self._tags, self._failures
        self._reset()  # First, so that a failed write is never repeated half-way.
        name = f"{time.time_ns() // 1000}-{secrets.token_hex(3)}.parquet"
        if trials:
            # Tags first: a trial is stored once its results are, and stray tags are swept up.
            tables = [self._tag_table(*key, by_trial) for key, by_trial in tags.items()]
            write_file(self._folder / "tags" / name, tables, statistics=False)
            write_file(self._folder / "results" / name, [schema.results_table(trials, levels)])
        if failures:
            table = pa.Table.from_pylist(failures, schema.FAILURES)
            write_file(self._folder / "failures" / name, [table])

    def _tag_table(
        self, setting: str, whole: bool, levels: int, tags: dict[str, Indices]
    ) -> pa.Table:
        if (setting, whole) not in self._listings:
            self._listings[setting, whole] = Listing(self._plan.items[setting], whole)
        return self._listings[setting, whole].table(tags, levels)
