"""Run one configuration in this process."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from harness.classes.model import Classes
from harness.common.values import seed as check_seed
from harness.corpus.items import Items
from harness.errors import HarnessError
from harness.machine import memory_bytes
from harness.methods.parameter import EFFORT, ENGINE
from harness.store.listing import Listing
from harness.store.schema import result_rows, results_table
from harness.store.tags import classes_of
from harness.sweep import options, preflight
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
from harness.trial.identity import Trial
from harness.trial.outcome import Outcome
from harness.trial.plan import Plan
from harness.trial.running import run_trial, warm_up

Result = TypeVar("Result")


def cluster(
    corpus: str | os.PathLike[str] | Iterable[Sequence[str]],
    *,
    method: str = "exchange",
    vocab: int | str | None = None,
    levels: int | None = None,
    classes: int | None = None,
    seed: int = 0,
    engine: str = "fast",
    effort: str = "normal",
    rare: str = "pseudo",
    pinned: str | os.PathLike[str] | None = None,
    tokenizer: str = "words",
    lowercase: bool = False,
    boundary: str = "none",
    encoding: str | None = None,
    allow_long: bool = False,
    params: Mapping[str, Any] | None = None,
) -> Classes:
    """Give every word a tag. `corpus` is a path, a built-in's name, or lists of tokens.

    The other arguments are the flags of `harness cluster`. Ray is not used.
    """
    axes = {
        "method": method,
        "vocab": vocab,
        "levels": levels,
        "classes": classes,
        # Their defaults are ours, and must not overrule those of a user's function.
        "engine": None if engine == ENGINE.default else engine,
        "effort": None if effort == EFFORT.default else effort,
        "rare": rare,
        "pinned": pinned,
    }
    for name, values in options.checked(axes.items()).items():
        if len(values) > 1:
            raise HarnessError(f"cluster takes one {name}. To try several, use `harness run`.")
    reading = {
        "tokenizer": tokenizer,
        "lowercase": lowercase,
        "boundary": boundary,
        "encoding": encoding,
    }
    named = corpus if isinstance(corpus, str | os.PathLike) else "tokens"
    sweep = make_sweep(
        None,
        {"corpus": named, "seeds": [check_seed("seed", seed)], "params": params, **axes, **reading},
    )
    if len(sweep.variants) > 1:
        raise HarnessError(
            "cluster takes one value of each parameter. To try several, use `harness run`."
        )
    plan = make_plan(sweep, [corpus])
    preflight.check(plan, memory_bytes(), 1, allow_long)
    trial = next(plan.trials())
    items = plan.items[trial.config.setting.id]
    return _classes(plan, items, trial, _interruptibly(lambda: _run(items, trial)))


def _run(items: Items, trial: Trial) -> Outcome:
    warm_up([trial.config])
    return run_trial(items, trial)


def _interruptibly(work: Callable[[], Result]) -> Result:
    """A kernel cannot see Ctrl-C, but it releases the GIL to a thread that can."""
    future = Future[Result]()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future.result()


def _classes(plan: Plan, items: Items, trial: Trial, outcome: Outcome) -> Classes:
    results = results_table([plan.identify(trial) | outcome.trial], outcome.levels)
    tags = Listing(items, whole_vocabulary=True).table(
        {trial.id: outcome.tags}, trial.config.levels
    )
    return classes_of(tags, result_rows(results), items.corpus)
