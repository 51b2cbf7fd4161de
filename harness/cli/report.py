"""harness report"""

import importlib.util
from argparse import Namespace

from harness.cli.output import document_format, publish
from harness.cli.parser import given, reading_options
from harness.errors import HarnessError
from harness.report.layout import Illustrator, layout
from harness.stats.summary import summarise
from harness.store.filters import FILTERS, Filter
from harness.store.measuring import measure_runs
from harness.store.reader import read_runs


def main(arguments: Namespace) -> int:
    runs = read_runs(arguments.runs, Filter(given(arguments, FILTERS)))
    text = arguments.heldout, reading_options(arguments)
    measures = measure_runs(runs, arguments.metric, *text, with_perplexity=True)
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
