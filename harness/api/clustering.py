"""Run one configuration in this process."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from harness.classes.model import Classes, Origin
from harness.common import progress
from harness.common.values import seed as check_seed
from harness.corpus.loading import notice_little_text
from harness.errors import HarnessError
from harness.machine import memory_bytes, usable_cpus
from harness.methods.method import EFFORT, ENGINE
from harness.store.columns import result_rows
from harness.sweep import options, preflight
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
from harness.trial.classes import entries_of, memberships_of
from harness.trial.identity import Trial
from harness.trial.plan import Plan
from harness.trial.running import measured, solve, warm_up
from tagkernels.compiling.background import compiling_in_background

Result = TypeVar("Result")


def cluster(
    corpus: str | os.PathLike[str] | Iterable[Any],
    *,
    method: str = "exchange",
    vocab: int | str | None = None,
    levels: int | None = None,
    classes: int | None = None,
    seed: int = 0,
    engine: str = "fast",
    effort: str = "normal",
    rare: str = "pseudo",
    pinned: str | os.PathLike[str] | Mapping[str, Iterable[str]] | None = None,
    tokenizer: str = "words",
    lowercase: bool = False,
    boundary: str = "none",
    encoding: str | None = None,
    allow_long: bool = False,
    params: Mapping[str, Any] | None = None,
    init: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    threads: int | None = None,
    column: str | int | None = None,
    input_format: str | None = None,
    include: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
) -> Classes:
    """Give every word of a corpus a class: one run of one method, in this process.

        classes = harness.cluster("novel.txt", method="morph", classes=45)

    Args:
        corpus: A file, folder, archive or pattern, the name of a built-in, or records. A record is
            a string, a list of tokens or a list of integer ids. Records may come in any iterable,
            or as a column or a table of pandas, Polars or Arrow; missing ones are passed over.
        method: `exchange` for the highest ACMI, `morph` for parts of speech, another that
            `harness methods` lists, or `module:function`.
        vocab: How many of the most frequent words to cluster, or `"all"`. The others are placed
            afterwards. By default it is 1,000 for the paper's methods, and all for `exchange`.
        levels: The bits in a tag. By default 10 for the paper's methods, and otherwise 8.
        classes: How many classes, if not 2 to the power `levels`.
        seed: The same seed gives the same classes.
        engine: `fast` or `paper`, for the paper's methods. Both give the same classes.
        effort: `quick`, `normal` or `best`, for the methods that anneal.
        rare: `pseudo` pools the words beyond `vocab` by shape while clustering; `drop` leaves
            them out until they are placed.
        pinned: Words that must stay in classes of their own, as `{"article": ["a", "the"]}` or as
            a file of `word<TAB>class`.
        tokenizer: `words`, `whitespace` or `unicode`. A list of tokens is never cut again.
        lowercase: Whether to fold case.
        boundary: `line` puts a boundary between records; `none` runs them together.
        encoding: Of the files, if they are not UTF-8 and have no byte-order mark.
        allow_long: Whether to accept a run that is estimated at over twenty minutes.
        params: The method's own parameters, such as `{"weight": 0.5}`.
        init: Classes to go on from: a `Classes`, a mapping from word to class, or a class file.
        threads: By default, one for each CPU. The classes are the same for any number.
        column: The name or number of a table's column of text; or a tier, marker or speaker.
        input_format: Overrules what a file's name and content suggest, as in `"text"`.
        include: Patterns for the only files to read, in a folder or an archive.
        exclude: Patterns for files and folders to leave out.

    Raises:
        HarnessError: For any bad input. Its message names the cause and the remedy.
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
        "threads": usable_cpus() if threads is None else threads,
    }
    for name, values in options.checked(axes.items()).items():
        if len(values) > 1:
            raise HarnessError(f"cluster takes one {name}. To try several, use `harness run`.")
    reading = {
        "tokenizer": tokenizer,
        "lowercase": lowercase,
        "boundary": boundary,
        "encoding": encoding,
        "column": column,
        "input_format": input_format,
        "include": include,
        "exclude": exclude,
    }
    named = corpus if isinstance(corpus, str | os.PathLike) else "tokens"
    sweep = make_sweep(
        None,
        {
            "corpus": named,
            "seeds": [check_seed("seed", seed)],
            "params": params,
            "init": init,
            **axes,
            **reading,
        },
    )
    if len(sweep.variants) > 1:
        raise HarnessError(
            "cluster takes one value of each parameter. To try several, use `harness run`."
        )
    with compiling_in_background(min(usable_cpus(), sweep.threads[0])):
        plan = make_plan(sweep, [corpus], sweep.threads[0])
        notice_little_text(plan.corpora[0])
        preflight.check(plan, memory_bytes(), 1, allow_long)
        return _interruptibly(lambda: _run(plan, next(plan.trials())))


def _run(plan: Plan, trial: Trial) -> Classes:
    config, items = trial.config, plan.items[trial.config.setting.id]
    progress.report("Loading or compiling kernels", None)
    warm_up([config])
    progress.report("Clustering", None)
    solution = solve(items, trial)
    progress.report("Scoring", None)
    outcome = measured(items, config, solution, plan.metrics)
    *earlier, last = result_rows(plan.identify(trial) | outcome.trial, outcome.levels)
    soft = memberships_of(items, solution, config.levels)
    origin = Origin(last, tuple(earlier), items.corpus, memberships=soft)
    return Classes(entries_of(items, outcome.tags, config.levels, True), origin)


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
