"""Run a plan to its end: skip what is stored, run the rest, write as it comes."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Callable

from harness.errors import HarnessError, counted, notices
from harness.machine import memory_bytes, usable_cpus
from harness.store.folder import record_plan, recover
from harness.store.locking import locked
from harness.store.writer import Writer
from harness.sweep import preflight
from harness.sweep.execution import Execution
from harness.sweep.interrupts import interrupts_deferred
from harness.sweep.status import SweepStatus
from harness.trial.outcome import Failure
from harness.trial.plan import Plan

_SPARE_ACTORS = 16
_WORTH_RESERVING = 1e9


def check_plan(plan: Plan, how: Execution) -> int:
    """Refuse what cannot run, and return the most workers to use."""
    workers, cpus = how.workers or plan.size, usable_cpus()
    if how.is_private:
        if plan.threads > cpus:
            raise HarnessError(
                f"This machine has {counted(cpus, 'CPU')}, so {plan.threads} threads would spoil "
                "the timings. Lower --threads."
            )
        workers = min(workers, cpus // plan.threads)
        if how.workers and how.workers > workers:
            notices.warning(
                f"Using {counted(workers, 'worker')}, not {how.workers}: "
                "more than one thread for each CPU would spoil the timings."
            )
    memory = memory_bytes() if how.is_private else None
    preflight.check(plan, memory, min(workers, plan.size), how.allow_long)
    return workers


def drive(plan: Plan, how: Execution, progress: Callable[[SweepStatus], None]) -> SweepStatus:
    """Run the trials that the sweep's folder lacks, and return when they are stored."""
    workers, folder = check_plan(plan, how), how.out / plan.name
    with locked(folder) as check_lock:
        stored = recover(folder)
        missing = Counter(trial.config.id for trial in plan.pending(stored))
        record_plan(folder, plan, Counter(stored.values()) + missing)
        status = SweepStatus(folder, plan.size, plan.size - missing.total(), 0, 0, 0)
        progress(status)
        if not missing:
            return status
        from harness.sweep.pool import Backlog, Pool  # Loads Ray.

        session = how.session(workers * plan.threads)
        resources = {"num_cpus": float(plan.threads)}
        if not how.is_private:
            largest = preflight.check(plan, session.memory or None, 1, True, "the largest node")
            resources |= {"memory": round(largest)} if largest > _WORTH_RESERVING else {}
        # A batch hides how long each trial takes, and holds a failure back until its end.
        batched = how.timeout is None and not how.fail_fast
        backlog = Backlog(plan.pending(stored), missing.total(), batched)
        # Actors that find no CPU are how an autoscaler learns that more are wanted.
        first = how.workers or session.cpus // plan.threads + _SPARE_ACTORS
        pool = Pool(session, session.ship(plan), resources, backlog, (first, workers), how.timeout)
        writer = Writer(folder, plan)
        with interrupts_deferred() as interrupts, contextlib.closing(pool):
            try:
                while pool.busy and not interrupts and not (how.fail_fast and status.failed):
                    finished = pool.step(writer)
                    check_lock()
                    if pool.workers:
                        how.stop_compiling()
                    for trial, outcome in finished:
                        writer.add(trial, outcome)
                    writer.flush_if_due()
                    failed = sum(isinstance(outcome, Failure) for _, outcome in finished)
                    status = dataclasses.replace(
                        status,
                        completed=status.completed + len(finished) - failed,
                        failed=status.failed + failed,
                        workers=pool.workers,
                    )
                    progress(status)
            finally:
                try:
                    writer.flush()
                finally:
                    if writer.stored < status.completed:  # As when the disk is full.
                        progress(dataclasses.replace(status, completed=writer.stored))
    return status
