"""harness compare"""

from argparse import Namespace

from harness.cli.arguments import given
from harness.cli.output import publish
from harness.errors import HarnessError
from harness.report.changes import changes
from harness.stats.comparison import compare, regressions
from harness.store.filters import FILTERS, Filter
from harness.store.reader import announce_damage, read_runs


def main(arguments: Namespace) -> int:
    wanted = Filter(given(arguments, FILTERS))
    before, after = read_runs(arguments.a, wanted), read_runs(arguments.b, wanted)
    announce_damage(before)
    announce_damage(after)
    tables = compare(before, after, arguments.tolerance / 100)
    publish(arguments, tables, changes(tables, arguments.a, arguments.b))
    if not arguments.fail_on_regression:
        return 0
    if not tables["changes"] and not regressions(tables):
        raise HarnessError(
            "A and B share no configuration, so nothing was checked. Run the same sweep in both."
        )
    return int(regressions(tables) > 0)
