"""Run a sweep from Python."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness.sweep.driver import drive
from harness.sweep.execution import Execution
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
from harness.sweep.status import SweepStatus


def run_sweep(
    file: str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str] = "runs",
    workers: int | None = None,
    address: str | None = None,
    timeout: float | None = None,
    fail_fast: bool = False,
    allow_long: bool = False,
    progress: Callable[[SweepStatus], None] | None = None,
    **options: Any,
) -> SweepStatus:
    """Run the trials that the sweep's folder lacks, and return once they are stored.

    `options` are the keys of a sweep file, and overrule those in `file`. A Ray session that
    the caller has started is used and left running; otherwise the cluster at `address` or
    RAY_ADDRESS is joined, or a private Ray starts and stops here.
    """
    sweep = make_sweep(file, options)
    with Execution(Path(out), workers, address, timeout, fail_fast, allow_long) as how:
        return drive(make_plan(sweep, count=how.count), how, progress or (lambda status: None))
