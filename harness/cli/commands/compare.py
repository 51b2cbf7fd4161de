"""harness compare"""

from argparse import Namespace

from harness.cli.output import publish
from harness.cli.parser import given
from harness.errors import HarnessError
from harness.reporting.changes import changes
from harness.stats.comparison import compare, regressions
from harness.store.filters import EVERY_FILTER, Filter
from harness.store.measuring import measure_runs
from harness.store.reader import read_runs


def main(arguments: Namespace) -> int:
    wanted = Filter(given(arguments, EVERY_FILTER))
    before, after = read_runs(arguments.a, wanted), read_runs(arguments.b, wanted)
    before.announce()
    after.announce()
    old, new = (
        measure_runs(runs, [arguments.metric], arguments.heldout) for runs in (before, after)
    )
    metric = new.chosen
    if metric and any(new.versions.get(key, own) != own for key, own in old.versions.items()):
        raise HarnessError(
            f"A and B measured {metric.name} on different text, or with different code. "
            "Pass --heldout FILE, or run this where the metric's module is, to measure both anew."
        )
    tables = compare(before, after, arguments.tolerance / 100, metric)
    publish(arguments, tables, changes(tables, arguments.a, arguments.b))
    if not arguments.fail_on_regression:
        return 0
    if not (tables["changes"] or tables.get("teaching_changes") or regressions(tables)):
        raise HarnessError(
            "A and B share no configuration, so nothing was checked. Run the same sweep in both."
        )
    return int(regressions(tables) > 0)
