"""Stream trials into Parquet, a batch at a time.

Encoding tags is most of that work, so a large batch is offered to a worker first. If no file
comes back in time, the driver encodes it itself.
"""

import heapq
import math
import secrets
import time
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from harness.common.files import replacing
from harness.common.rows import Row
from harness.machine import build_id
from harness.store import schema
from harness.store.encoding import TagsByConfig, TagsEncoder
from harness.store.parquet import write_file
from harness.store.tags import can_recompute
from harness.trial.identity import Config, Trial
from harness.trial.outcome import Failure, Outcome
from harness.trial.plan import AnyTrial, Plan
from harness.trial.teaching import Curve

_FLUSH_SECONDS, _OFFER_SECONDS = 1.4, 1.0
_FLUSH_TAG_ROWS = 4_000_000
_WORTH_A_WORKER = 100_000
_SLOWEST_ROWS_A_SECOND = 1_000_000


def batch_name() -> str:
    """A file name that no other driver will choose, and that sorts by time."""
    return f"{time.time_ns() // 1000}-{secrets.token_hex(3)}.parquet"


@dataclass
class Pending:
    """A batch that is not stored yet."""

    name: str = ""
    trials: list[Row] = field(default_factory=list)
    levels: list[Row] = field(default_factory=list)
    failures: list[Row] = field(default_factory=list)
    curves: list[Row] = field(default_factory=list)
    curve_failures: list[Row] = field(default_factory=list)
    tags: TagsByConfig = field(default_factory=dict)
    tag_rows: int = 0
    due: float = math.inf
    is_taken: bool = False


class Writer:
    """Gathers outcomes in an open batch, which is then sealed, encoded and stored."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self._folder, self._plan = folder, plan
        self.stored = 0
        """How many trials' results are on disk."""
        configs = {config.id: config for config in plan.configs}
        self._encoder = TagsEncoder(lambda config: plan.items[config.setting.id], configs)
        self._open, self._sealed = Pending(), dict[str, Pending]()
        self._best = {
            c.id: list[float]() for c in plan.configs if plan.keeping and can_recompute(c)
        }

    def add(self, trial: AnyTrial, outcome: Outcome | Curve | Failure) -> None:
        """Put an outcome in the open batch."""
        batch, row = self._open, self._plan.identify(trial)
        batch.due = min(batch.due, time.monotonic() + _FLUSH_SECONDS)
        if isinstance(outcome, Failure):
            ended = {"finished": time.time_ns() // 1000, "build": build_id()}
            failures = batch.failures if isinstance(trial, Trial) else batch.curve_failures
            failures.append(row | outcome._asdict() | ended)
            return
        if isinstance(outcome, Curve):
            batch.curves += (row | outcome.trial | stop for stop in outcome.stops)
            return
        assert isinstance(trial, Trial)
        has_tags = self._is_among_the_best(trial.config, outcome)
        batch.trials.append(row | outcome.trial | {"has_tags": has_tags})
        batch.levels += outcome.levels
        if has_tags:
            batch.tags.setdefault(trial.config.id, {})[row["trial_id"]] = outcome.tags
            batch.tag_rows += outcome.tags.size
        if batch.tag_rows > _FLUSH_TAG_ROWS:
            self._seal()

    def _is_among_the_best(self, config: Config, outcome: Outcome) -> bool:
        """Whether a trial is among its configuration's best N so far in this run.

        Of T trials, about N · ln(T / N) more than N are.
        """
        if not (keeping := self._plan.keeping) or (best := self._best.get(config.id)) is None:
            return True
        last = outcome.levels[-1]
        score = keeping.by.sign * last[keeping.by.name] if keeping.by.name in last else last["acmi"]
        if len(best) < keeping.trials:
            heapq.heappush(best, score)
            return True
        return bool(heapq.heappushpop(best, score) < score)

    def flush_if_due(self) -> None:
        """Seal the open batch, and store sealed ones, if they have waited long enough."""
        if time.monotonic() >= self._open.due:
            self._seal()
        for batch in list(self._sealed.values()):
            if time.monotonic() >= batch.due:
                self.store(batch.name)

    def flush(self) -> None:
        """Store everything now."""
        self._seal()
        for name in list(self._sealed):
            self.store(name)

    def take_encoding(self) -> Pending | None:
        """A batch whose tags a worker should encode, and hand to `store`."""
        batch = next((batch for batch in self._sealed.values() if not batch.is_taken), None)
        if batch:
            batch.is_taken = True
            batch.due = time.monotonic() + 1 + batch.tag_rows / _SLOWEST_ROWS_A_SECOND
        return batch

    def _seal(self) -> None:
        batch, self._open = self._open, Pending()
        batch.name = batch_name()
        self._sealed[batch.name] = batch
        batch.due = time.monotonic() + _OFFER_SECONDS * (batch.tag_rows > _WORTH_A_WORKER)

    def store(self, name: str, encoded: bytes | None = None) -> None:
        """Write a sealed batch. Its tags are encoded here unless a worker has done that."""
        # Taken out first, so that neither a failed write nor a late worker stores it again.
        if not (batch := self._sealed.pop(name, None)):
            return
        if batch.trials:
            # Tags first: a trial is stored once its results are, and stray tags are swept up.
            with replacing(self._folder / "tags" / name) as file:
                file.write(encoded or self._encoder.encode(batch.tags))
            results = schema.results_table(batch.trials, batch.levels)
            write_file(self._folder / "results" / name, [results])
            self.stored += len(batch.trials)
        for folder, rows, columns in (
            ("curves", batch.curves, schema.CURVES),
            ("failures", batch.failures, schema.FAILURES),
            ("curve_failures", batch.curve_failures, schema.CURVE_FAILURES),
        ):
            if rows:
                write_file(self._folder / folder / name, [pa.Table.from_pylist(rows, columns)])
            if folder == "curves":
                self.stored += len({row["trial_id"] for row in rows})
