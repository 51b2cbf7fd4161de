"""Sweeps without Ray, for tests of what stores, resumes or reads them."""

from collections import Counter
from pathlib import Path

import pyarrow.parquet as pq

from harness.store.folder import record_plan
from harness.store.locking import locked
from harness.store.writer import Writer
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
from harness.sweep.worker import Worker
from harness.trial.running import run_trial


def plan_of(file=None, **options):
    return make_plan(make_sweep(file, options))


def store(out="runs", file=None, edit=lambda trial, outcome: outcome, **options):
    """`edit` may change an outcome, turn it into a failure, or withhold it with None."""
    plan = plan_of(file, **options)
    folder = Path(out, plan.name)
    with locked(folder):
        record_plan(folder, plan, Counter(trial.config.id for trial in plan.trials()))
        writer = Writer(folder, plan)
        for trial in plan.trials():
            if outcome := edit(
                trial, run_trial(plan.items[trial.config.setting.id], trial, plan.metrics)
            ):
                writer.add(trial, outcome)
        writer.flush()
    return folder


def fake_clock(seconds, cpu="Test CPU", placing=0.0):
    """An `edit` under which each level of a trial takes `seconds(trial)`."""

    def edit(trial, outcome):
        each = seconds(trial)
        for level in outcome.levels:
            level.update(placing_seconds=placing)
            if "seconds" in level:
                level.update(seconds=each, cpu_seconds=each)
        total = each * len(outcome.levels)
        outcome.trial.update(total_seconds=total, total_cpu_seconds=total, cpu=cpu, host="node")
        return outcome

    return edit


def contents(folder):
    """Every result and tag of a sweep but its timings, as any Parquet reader sees them."""
    results = pq.read_table(Path(folder, "results"), columns=["trial_id", "level", "partition"])
    tags = pq.read_table(Path(folder, "tags"))
    return [sorted(tuple(row.values()) for row in table.to_pylist()) for table in (results, tags)]


class InlineSession:
    """Stands in for Ray, which takes seconds to start: each call runs at once, in this process."""

    cpus = 1

    def ship(self, plan):
        return plan

    def start_actor(self, plan, resources):
        return Worker(plan.configs, plan.metrics, lambda corpus: plan.items), _Reply("")

    def call(self, actor, name, *arguments):
        return _Reply(getattr(actor, name)(*arguments))

    def wait(self, replies, seconds):
        return replies

    def get(self, reply):
        return reply.value

    def kill(self, actor):
        pass


class _Reply:
    def __init__(self, value):
        self.value = value
