"""The table of methods. It feeds the command line, sweep files and the report.

A new method is a module with a `run(job) -> Solution`, and a line in `METHODS`.
"""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    module: str
    """In this package. It is imported only where trials run."""
    seeded: bool
    """If not, a sweep repeats it for timing instead of running it for every seed."""
    by_level: bool = False
    """Splits level by level on an engine. Any other method makes flat classes."""
    one_per_pair: bool = False
    has_effort: bool = False
    definition: str = "1"
    """Part of a trial's id. Change it whenever the same trial would give other tags."""
    command: tuple[str, ...] = ()
    """An external program's arguments."""
    output: str = ""
    timeout: float | None = None
    folder: str = ""
    """Where a user's function is looked for first."""


METHODS = {
    method.name: method
    for method in (
        Method("m", "McMahon: random start, one move at a time", "splitting", True, True),
        Method("mp", "random start, one move per class", "splitting", True, True, True),
        Method("znr", "zero start, one move at a time", "splitting", False, True),
        Method("znrp", "zero start, one move per class", "splitting", False, True, True),
        Method("exchange", "split, exchange, anneal", "exchange", True, has_effort=True),
        Method("brown", "Brown et al.'s windowed merging", "brown", False),
        Method("anneal", "Jardino and Adda's Metropolis moves", "anneal", True, has_effort=True),
    )
}
PLACEHOLDER = re.compile(r"\{(\w+)\}")
"""As written in an external program's command."""
BASELINE = "m"
ENGINES = ("fast", "paper")
EFFORTS = ("quick", "normal", "best")
