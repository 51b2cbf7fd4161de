"""harness report"""

import importlib.util
from argparse import Namespace

from harness.cli.arguments import given
from harness.cli.output import document_format, publish
from harness.errors import HarnessError
from harness.report.layout import Illustrator, layout
from harness.stats.summary import summarise
from harness.store.filters import FILTERS, Filter
from harness.store.measuring import measure_runs
from harness.store.reader import read_runs
from harness.sweep.options import checked


def main(arguments: Namespace) -> int:
    runs = read_runs(arguments.runs, Filter(given(arguments, FILTERS)))
    text = checked(given(arguments, ("heldout", "encoding")).items())
    measures = measure_runs(runs, arguments.metric, **text, with_perplexity=True)
    tables = summarise(runs, measures, arguments.level)
    illustrator = Illustrator()
    if document_format(arguments) == "html":
        if not importlib.util.find_spec("matplotlib"):
            raise HarnessError(
                "The HTML report draws with matplotlib. Install it: pip install matplotlib"
            )
        from harness.report.plots import Plots

        illustrator = Plots(runs, tables, arguments.level, measures.chosen)
    publish(arguments, tables, layout(tables, illustrator))
    return 0
