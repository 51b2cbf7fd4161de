"""Measure every speed and memory target: python -m benchmarks --help"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    answering,
    counting,
    engines,
    flat,
    nodes,
    outside,
    overhead,
    page,
    scale,
    starting,
    tagging,
)
from benchmarks.measuring import Inputs
from harness.cli.output import say
from harness.errors import HarnessError
from harness.machine import cpu_model, usable_cpus
from harness.render.document import Table
from harness.render.markdown import markdown

_PARTS = {
    part.__name__.removeprefix("benchmarks."): part.figures
    for part in (
        engines,
        flat,
        counting,
        nodes,
        starting,
        overhead,
        scale,
        outside,
        answering,
        page,
        tagging,
    )
}
_VERDICTS = {True: "yes", False: "NO", None: ""}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Measure every speed and memory target. Exits with 1 if one is missed.",
    )
    parser.add_argument("novel", help="a text the size of a novel")
    parser.add_argument("--million", metavar="FILE", help="a million tokens, for the peers")
    parser.add_argument("--large", metavar="FILE", help="some 40 MB, with over 50,000 words")
    parser.add_argument("--huge", metavar="FILE", help="some 450 MB of plain text, to count")
    parser.add_argument("--archive", metavar="FILE", help="a tar file with a gigabyte of text")
    parser.add_argument("--tagged", metavar="FILE", nargs="+", default=[], help="treebanks")
    parser.add_argument("--large-tagged", metavar="FILE", help="a million tagged tokens")
    parser.add_argument("--address", help="a Ray cluster whose nodes are all on this machine")
    parser.add_argument("--only", choices=_PARTS, action="append", help="this part; repeatable")
    return parser.parse_args()


def main() -> int:
    arguments, figures = _arguments(), []
    corpora = {name: getattr(arguments, name) for name in Inputs._fields if name != "scratch"}
    for name in arguments.only or _PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            for figure in _PARTS[name](Inputs(**corpora, scratch=Path(scratch))):
                say(f"{figure.what}: {figure.measured}")
                figures.append(figure)
    rows = [[*figure[:3], _VERDICTS[figure.met]] for figure in figures]
    title = f"{cpu_model()}, {usable_cpus()} CPUs"
    print(markdown([Table(title, ["what", "measured", "target", "met"], rows, "llll")]))
    return int(any(figure.met is False for figure in figures))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except HarnessError as error:
        say(str(error))
        sys.exit(2)
