"""Run a plan to its end: skip what is stored, run the rest, write as it comes."""

import contextlib
import dataclasses
import signal
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import limits
from harness.common.values import positive, whole
from harness.errors import notices
from harness.machine import memory_bytes, usable_cpus
from harness.store.folder import locked, record_plan, recover
from harness.store.writer import Writer
from harness.sweep import preflight
from harness.sweep.status import SweepStatus
from harness.trial.outcome import Failure
from harness.trial.plan import Plan


@dataclass(frozen=True)
class Execution:
    """How to run, as opposed to what."""

    out: Path
    workers: int | None = None
    address: str | None = None
    timeout: float | None = None
    fail_fast: bool = False
    allow_long: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole(1, limits.WORKERS)("workers", self.workers)
        if self.timeout is not None:
            positive("timeout", self.timeout)


def check_plan(plan: Plan, how: Execution) -> int:
    """Refuse what cannot run, and return the most workers to use."""
    workers = how.workers or plan.size
    if not how.address:
        cpus = usable_cpus()
        if how.workers and how.workers > cpus:
            notices.warning(
                f"Using {cpus} workers, not {how.workers}: "
                "more than one for each CPU would spoil the timings."
            )
        workers = min(workers, cpus)
    preflight.check(
        plan, None if how.address else memory_bytes(), min(workers, plan.size), how.allow_long
    )
    return workers


def drive(plan: Plan, how: Execution, progress: Callable[[SweepStatus], None]) -> SweepStatus:
    workers, folder = check_plan(plan, how), how.out / plan.name
    with locked(folder):
        stored = recover(folder)
        missing = Counter(trial.config.id for trial in plan.pending(stored))
        record_plan(folder, plan, Counter(stored.values()) + missing)
        status = SweepStatus(folder, plan.size, plan.size - missing.total(), 0, 0, 0)
        progress(status)
        if not missing:
            return status
        from harness.sweep.pool import Pool  # Loads Ray.
        from harness.sweep.ray_session import session

        writer = Writer(folder, plan)
        size = min(how.workers or plan.size, missing.total())
        with (
            _interrupts_deferred() as interrupts,
            session(how.address, min(workers, size)) as ray,
            contextlib.closing(Pool(ray, plan, plan.pending(stored), size, how.timeout)) as pool,
        ):
            try:
                while pool.busy and not interrupts and not (how.fail_fast and status.failed):
                    finished = pool.step()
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
                writer.flush()
    return status


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[list[int]]:
    """Hold SIGINT and SIGTERM until results are written and Ray is down, then deliver them."""
    received: list[int] = []

    def hold(number: int, _: object) -> None:
        received.append(number)

    numbers = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    before = {
        n: signal.signal(n, hold)
        for n in numbers
        if signal.getsignal(n) not in (None, signal.SIG_IGN)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
