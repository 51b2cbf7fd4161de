"""harness methods"""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from harness.cli.output import publish
from harness.common.params import spelt
from harness.common.rows import Row, Tables, grouped
from harness.common.values import method_name
from harness.methods import METHODS
from harness.methods.method import Method
from harness.metrics import METRICS
from harness.render.document import Block, Bullets, Heading, Paragraph, Table
from harness.render.numbers import capital
from harness.sweep.spec import method_named
from harness.sweep.sweep_file import read_sweep_file
from harness.trial.learners import learners, ways_of_asking

_NEEDS = {"universal": "a treebank", "fine": "a treebank", "heldout": "--heldout"}


def main(arguments: Namespace) -> int:
    methods = [method for name in arguments.names or METHODS for method in _named(name)]
    tables = {
        "methods": list(map(_described, methods)),
        "parameters": [row for method in methods for row in _parameters(method)],
        "metrics": [] if arguments.names else [metric.described() for metric in METRICS.values()],
    }
    if not arguments.names:
        tables |= {"teaching": list(_teaching())}
    publish(arguments, tables, _layout(tables))
    return 0


def _teaching() -> Iterator[Row]:
    for option, found in (("learner", learners()), ("questions", ways_of_asking())):
        for own in found.values():
            defaults = ", ".join(
                p.name + f" = {p.default}" * (p.default is not None) for p in own.parameters
            )
            yield {"option": option, "name": own.name, "summary": own.summary, "defaults": defaults}


def _named(name: str) -> list[Method]:
    if not name.lower().endswith(".toml"):
        return [method_named(method_name("method", name), {}, Path())]
    options, programs = read_sweep_file(Path(name))
    names = dict.fromkeys((*options.get("method", ()), *programs))
    return [method_named(each, programs, Path(name).parent) for each in names]


def _described(method: Method) -> Row:
    return {
        "method": method.name,
        "summary": method.summary,
        "source": method.source,
        "deterministic": not method.seeded,
    }


def _parameters(method: Method) -> Iterator[Row]:
    for parameter in method.parameters:
        yield {
            "method": method.name,
            "parameter": parameter.name,
            "default": parameter.default,
            "required": parameter.required,
            "values": parameter.values,
            "help": parameter.help,
        }


def _layout(tables: Tables) -> Iterator[Block]:
    parameters = grouped(tables["parameters"], lambda row: row["method"])
    for row in tables["methods"]:
        yield Heading(row["method"])
        yield Paragraph(
            f"{capital(row['summary']).rstrip('.')}. Source: {row['source']}."
            + " It ignores the seed." * row["deterministic"]
        )
        if own := parameters.get(row["method"]):
            yield Bullets(list(map(_parameter_line, own)))
    if rows := tables.get("teaching"):
        yield Table(
            "Teaching, for --teach",
            ["flag", "name", "what it is", "parameters"],
            [[f"--{r['option']}", r["name"], r["summary"], r["defaults"]] for r in rows],
            "llll",
        )
    if tables["metrics"]:
        lines = [
            [row["name"], row["title"], row["better"], _NEEDS.get(row["needs"], "")]
            for row in tables["metrics"]
        ]
        yield Table(
            "Metrics, for --metric and --by",
            ["name", "what it is", "better", "needs"],
            lines,
            "llll",
        )


def _parameter_line(row: Row) -> str:
    default = (
        "required"
        if row["required"]
        else "unset"
        if row["default"] is None
        else spelt(row["default"])
    )
    meaning = f" {capital(row['help'])}." if row["help"] else ""
    return f"{row['parameter']} = {default} ({row['values']}).{meaning}"
