"""Sweeps stored by the real writer without Ray, for tests of what reads them."""

from collections import Counter
from pathlib import Path

import pyarrow.parquet as pq

from harness.store.folder import record_plan
from harness.store.locking import locked
from harness.store.writer import Writer
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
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
