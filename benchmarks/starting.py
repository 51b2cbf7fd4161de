"""What a user waits for before any work is done."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import HARNESS, Figure, Inputs, in_turns, process, ratio, timer

_ONE_KERNEL = """
import numba, numpy

@numba.njit(cache=True)
def total(values):
    return values.sum()

total(numpy.ones(4))
"""


def figures(inputs: Inputs) -> Iterator[Figure]:
    script, text = inputs.scratch / "one_kernel.py", inputs.scratch / "four.txt"
    script.write_text(_ONE_KERNEL)
    text.write_text("cats eat dogs sleep")
    timers = timer(*HARNESS, "cluster", text), timer(sys.executable, script)
    ours, least = (times[1:] for times in in_turns(10, *timers))  # The first round compiles.
    yield ratio("`cluster` on four words / calling one cached Numba kernel", ours, least, most=1.25)
    first, second = zip(*(_two_demonstrations(inputs.scratch) for _ in range(3)), strict=True)
    yield ratio("`harness run`: the first after installing / the second", first, second, most=2)

    command = [sys.executable, "-X", "importtime", *HARNESS[1:], "--help"]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    heavy = {"ray", "numba", "pyarrow"} & set(log.split())
    yield Figure("heavy imports of `--help`", ", ".join(sorted(heavy)) or "none", "none", not heavy)


def _two_demonstrations(scratch: Path) -> tuple[float, ...]:
    """With one cache of kernels, empty at first. Each runs all its trials."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        cache = {"NUMBA_CACHE_DIR": f"{folder}/cache"}
        return tuple(
            process(*HARNESS, "run", f"--out={folder}/{out}", variables=cache)
            for out in ("first", "second")
        )
