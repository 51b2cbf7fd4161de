"""harness report"""

from argparse import Namespace
from collections.abc import Iterable

from harness.api.reports import blocks_of, figures_of, make_report
from harness.cli.output import document_format, publish, say
from harness.cli.parser import given, reading_options
from harness.common.rows import Tables
from harness.errors import counted, notices, unknown
from harness.render.document import Block, Table
from harness.render.plot_files import write_figures
from harness.reporting import leaders, names
from harness.reporting.overview import metrics_table
from harness.store.filters import EVERY_FILTER


def main(arguments: Namespace) -> int:
    report = make_report(
        arguments.runs,
        given(arguments, EVERY_FILTER),
        arguments.metric,
        arguments.level,
        arguments.heldout,
        reading_options(arguments),
        arguments.accuracy,
    )
    tables = report.tables
    if arguments.figures:
        paths = write_figures(figures_of(report), arguments.figures, arguments.figure_format)
        say(f"Wrote {counted(len(paths), 'figure')} to {arguments.figures}.")
    is_data = document_format(arguments) in ("csv", "json")
    if arguments.table == "spread" or (is_data and not arguments.table):
        _explain_spread(tables)
    if name := arguments.table:
        filled = [own for own, rows in tables.items() if rows]
        if name not in tables:
            raise unknown("table", name, filled)
        if name not in filled:
            notices.warning(f"These trials leave {name} empty. They fill {names.listed(filled)}.")
        publish(arguments, {name: tables[name]}, _alone(name, tables), is_tidy=True)
    else:
        is_page = document_format(arguments) == "html"
        publish(arguments, tables, blocks_of(report, is_page, arguments.full))
    return 0


def _explain_spread(tables: Tables) -> None:
    """Say so if the table `spread` is not the spread that the report prints."""
    if other := next((row for row in tables["spread"] if not row["leads"]), None):
        leading = dict.fromkeys(row["metric_title"] for row in tables["scores"] if row["leads"])
        notices.info(
            f"The table spread holds {other['metric_title']}. For the report's spread of "
            f"{names.listed(list(leading))}, take the rows of the table scores where leads is true."
        )


def _alone(name: str, tables: Tables) -> Iterable[Block]:
    """One table, as the report lays it out or else column for column."""
    if name == "leaderboard":
        pairs = ((own, names.metric(tables, own[0]["metric"])) for own in leaders.boards(tables))
        return [block for pair in pairs for block in leaders.leaderboard(*pair, True)]
    if name == "rankings":
        return [block for own in leaders.by_board(tables) for block in metrics_table(own, True)]
    if name == "parameters":
        return leaders.parameters(tables)
    header = list(
        dict.fromkeys(k for row in tables[name] for k in row if not isinstance(row[k], list))
    )
    rows = [[_cell(row.get(column)) for column in header] for row in tables[name]]
    is_text = (any(isinstance(row.get(own), str) for row in tables[name]) for own in header)
    align = "".join("l" if own else "r" for own in is_text)
    stubs = [number for number, own in enumerate(header) if own in ("corpus", "method", "recipe")]
    return [Table(name, header, rows, align, stubs=stubs)] if header else []


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)
