"""python -m benchmarks CORPUS [--large CORPUS]"""

import argparse
import sys

from benchmarks import counting, engines, overhead
from harness.cli.output import say
from harness.errors import HarnessError
from harness.machine import cpu_model, usable_cpus
from harness.render.document import Table
from harness.render.markdown import markdown

_PARTS = {"engines": engines.figures, "overhead": overhead.figures, "counting": counting.figures}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Measure every speed and memory target."
    )
    parser.add_argument("corpus", help="a text file the size of a novel")
    parser.add_argument(
        "--large", help="one of some 40 MB, for V = 8,000 and for counting (default: the same)"
    )
    parser.add_argument("--only", choices=_PARTS)
    arguments = parser.parse_args()
    rows = []
    for name in [arguments.only] if arguments.only else _PARTS:
        for figure in _PARTS[name](arguments.corpus, arguments.large or arguments.corpus):
            say(f"{figure.what}: {figure.measured}")
            rows.append([*figure[:3], figure.target and ("yes" if figure.met else "NO")])
    print(
        markdown(
            [
                Table(
                    f"{cpu_model()}, {usable_cpus()} CPUs",
                    ["what", "measured", "target", "met"],
                    rows,
                    "llll",
                )
            ]
        )
    )


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
