"""harness run"""

import contextlib
import shlex
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator

from harness.api.sweeping import plan_for
from harness.cli.output import show
from harness.cli.parser import given, one_corpus
from harness.cli.progress_bar import progress_bar
from harness.cli.sweep_progress import SweepProgress
from harness.common.rows import Tables, grouped, values_of
from harness.errors import HarnessError, counted
from harness.render.document import Block, Bullets, Heading, Paragraph, Table
from harness.reporting import leaders, names
from harness.reporting.headline import purposes
from harness.reporting.layout import Illustrator, layout
from harness.reporting.tree import some_classes
from harness.stats.selection import best_trial
from harness.stats.summary import summarise
from harness.store.filters import Filter
from harness.store.folder import stored_trials
from harness.store.labels import MethodLabels, RecipeLabels, corpus_title
from harness.store.measuring import measure_runs
from harness.store.reader import Runs, read_runs
from harness.store.tags import stored_classes
from harness.sweep.driver import check_plan, drive
from harness.sweep.execution import Execution
from harness.sweep.options import OPTIONS
from harness.sweep.spec import make_sweep
from harness.sweep.sweep_file import is_sweep_file
from harness.trial.plan import Plan

_CLASSES_SHOWN = 7
_EXECUTION = ("out", "workers", "address", "timeout", "fail_fast", "allow_long")


def main(arguments: Namespace) -> int:
    how = Execution(**given(arguments, _EXECUTION))
    file, corpora = _file_and_corpora(arguments)
    sweep = make_sweep(file, given(arguments, OPTIONS) | {"corpus": corpora})
    if arguments.dry_run:
        show(_listing(plan_for(sweep), how))
        return 0
    with how:
        with progress_bar():
            plan = plan_for(sweep, how)
        with SweepProgress() as progress:
            status = drive(plan, how, progress)
    runs = read_runs(status.folder, Filter({}))
    metrics = measure_runs(runs, sweep.metric, with_perplexity=True)
    tables = summarise(runs, metrics)
    show([*layout(tables, Illustrator(), arguments.full), *_sample(runs, tables)])
    return int(status.failed > 0)


def _sample(runs: Runs, tables: Tables) -> Iterator[Block]:
    """Show some classes of the corpus with most words: the best for the report's first purpose."""
    if not runs.configs:
        return
    largest = max(runs.configs, key=lambda s: values_of(s.config, ("types", "max_classes"))).config
    alike = ("corpus_id", "max_classes")
    configs = [s for s in runs.configs if values_of(s.config, alike) == values_of(largest, alike)]
    ranking = (
        metric
        for board in leaders.by_board(tables)
        for metric, rows in board.items()
        if any(values_of(row, alike) == values_of(largest, alike) for row in rows)
    )
    by = next(iter(purposes(ranking).values()), None)
    with contextlib.suppress(HarnessError):  # Its trials may not be comparable.
        best = best_trial(configs, None, by)
        lines = some_classes(stored_classes(best, None), _CLASSES_SHOWN, 78)
        method, size = runs.label(best.stored.config), counted(largest["max_classes"], "class")
        yield Heading(f"Some classes of {largest['corpus']}, by {method} at {size}")
        yield Bullets(lines)
        yield Paragraph(
            f"For all of them: harness tree {shlex.quote(str(best.sweep))} --trial {best.id[:8]}"
        )


def _file_and_corpora(arguments: Namespace) -> tuple[str | None, list[object] | None]:
    """--corpus takes all the files that follow it, so a sweep file may be the last of those."""
    file, corpora = arguments.file, list[object]()
    for *paths, last in arguments.corpus or ():
        if paths and not file and is_sweep_file(last):
            file = last
        else:
            paths.append(last)
        corpora.append(one_corpus(paths))
    return file, corpora or None


def _listing(plan: Plan, how: Execution) -> Iterator[Block]:
    check_plan(plan, how)
    label = MethodLabels(plan.described[config.id] for config in plan.configs)
    folder = how.out / plan.name
    to_run = Counter(trial.config.id for trial in plan.pending(stored_trials(folder)))
    for configs in grouped(plan.configs, lambda config: config.setting.corpus_id).values():
        rows = [(config, plan.described[config.id]) for config in configs]
        first = rows[0][1]
        yield Table(
            f"{first['corpus']}: "
            f"{counted(first['tokens'], 'token')}, {counted(first['types'], 'word')}",
            ["method", "engine", "clustered", "trials", "to run"],
            [
                [
                    label(row),
                    row["engine"],
                    names.section_title(row),
                    f"{plan.count(config):,}",
                    f"{to_run[config.id]:,}",
                ]
                for config, row in rows
            ],
            "lll",
        )
    recipe = RecipeLabels(config.described for config in plan.teachings)
    for own in grouped(plan.teachings, lambda config: config.corpus["corpus_id"]).values():
        yield Table(
            f"{corpus_title(own[0].corpus)}: {counted(own[0].corpus['tokens'], 'token')}",
            ["recipe", "answers", "trials", "to run"],
            [
                [
                    recipe(config.described),
                    ", ".join(map(str, config.stops)),
                    f"{len(plan.teachings[config]):,}",
                    f"{to_run[config.id]:,}",
                ]
                for config in own
            ],
            "ll",
        )
    yield Paragraph(
        f"{counted(plan.size, 'trial')}, {to_run.total():,} to run, into {folder}. Nothing was run."
    )
