"""Run a sweep from Python."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from harness.common.values import InMemory
from harness.corpus.builtin import is_builtin
from harness.corpus.loading import Counting
from harness.sweep.driver import drive
from harness.sweep.execution import Execution
from harness.sweep.plan import make_plan
from harness.sweep.spec import Sweep, make_sweep
from harness.sweep.status import SweepStatus
from harness.trial.plan import Plan

_SAMPLED = 200
_FILE_NAME = re.compile(r".*\w\.[a-z]\w{0,7}|\S*[\w*]/\S*|\S*\*\S+|-")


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

        harness.run_sweep(corpus="novel.txt", method=["morph", "exchange"], classes=45, seeds=5)
        harness.run_sweep(corpus="treebank.conllu", teach=[50, 400], learner=["gp", "svm"])

    A Ray session that the caller has started is used, and left running.

    Args:
        file: A sweep file in TOML.
        out: The folder in which the sweep gets one of its own.
        workers: The most trials to run at once. By default, one for each CPU.
        address: `HOST:PORT` of a cluster to join, `auto`, or `local` for a private Ray that starts
            and stops here. By default it is `RAY_ADDRESS`, or else `local`.
        timeout: Seconds after which a trial fails.
        fail_fast: Whether to stop at the first failure.
        allow_long: Whether to accept a trial that is estimated at over twenty minutes.
        progress: Is called with a `SweepStatus` as the sweep goes.
        **options: The keys of a sweep file, which overrule those in `file`. `corpus` and `heldout`
            may also be records, `pinned` a mapping and `init` classes, as for `cluster`.
    """
    for name in ("corpus", "heldout"):
        if _is_records(options.get(name)):
            options[name] = InMemory(options[name])
    sweep = make_sweep(file, options)
    with Execution(Path(out), workers, address, timeout, fail_fast, allow_long) as how:
        return drive(plan_for(sweep, how), how, progress or (lambda status: None))


def plan_for(sweep: Sweep, count: Counting | None = None) -> Plan:
    """Read the corpora and list the trials, whether those cluster or teach."""
    if not sweep.experiments:
        return make_plan(sweep, count=count)
    from harness.teaching.planning import teaching_plan  # Loads all that learns.

    return teaching_plan(sweep)


def _is_records(corpus: Any) -> bool:
    """A list may hold records or the names of corpora. It holds names if half of it looks so."""
    if not isinstance(corpus, list | tuple):
        return isinstance(corpus, Iterable) and not isinstance(corpus, str)
    groups = (own if isinstance(own, list | tuple) else [own] for own in corpus[:_SAMPLED])
    items = [item for group in groups for item in group[:_SAMPLED]]
    return 2 * sum(map(_is_name, items)) < len(items)


def _is_name(item: Any) -> bool:
    if not isinstance(item, str):
        return isinstance(item, os.PathLike)
    is_there = bool(item.strip("./")) and os.path.lexists(item)
    return is_there or is_builtin(item) or bool(_FILE_NAME.fullmatch(item))
