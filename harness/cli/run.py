"""harness run"""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator

import harness
from harness.cli.arguments import given
from harness.cli.output import show
from harness.cli.progress import Progress
from harness.common.rows import grouped
from harness.errors import counted
from harness.render.document import Block, Paragraph, Table
from harness.report import names
from harness.report.layout import Illustrator, layout
from harness.stats.pooling import method_label
from harness.stats.summary import summarise
from harness.store.filters import Filter
from harness.store.folder import stored_trials
from harness.store.reader import read_runs
from harness.sweep.driver import Execution, check_plan
from harness.sweep.options import OPTIONS
from harness.sweep.plan import Plan, make_plan
from harness.sweep.spec import make_sweep

_EXECUTION = ("out", "workers", "address", "timeout", "fail_fast", "allow_long")


def main(arguments: Namespace) -> int:
    options, how = given(arguments, OPTIONS), given(arguments, _EXECUTION)
    if arguments.dry_run:
        show(_listing(make_plan(make_sweep(arguments.file, options)), Execution(**how)))
        return 0
    with Progress() as progress:
        status = harness.run_sweep(arguments.file, progress=progress, **how, **options)
    show(layout(summarise(read_runs(status.folder, Filter({}))), Illustrator()))
    return int(status.failed > 0)


def _listing(plan: Plan, how: Execution) -> Iterator[Block]:
    check_plan(plan, how)
    folder = how.out / plan.sweep.name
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
                    method_label(row),
                    row["engine"],
                    names.section_title(row),
                    f"{plan.count(config):,}",
                    f"{to_run[config.id]:,}",
                ]
                for config, row in rows
            ],
            "lll",
        )
    yield Paragraph(
        f"{counted(plan.size, 'trial')}, {to_run.total():,} to run, into {folder}. Nothing was run."
    )
