"""What every benchmark takes and returns, and ways to measure apart from this process."""

import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from harness.errors import HarnessError
from harness.render.numbers import duration

Result = TypeVar("Result")
HARNESS = (sys.executable, "-m", "harness")
_PEAK_SCRIPT = Path(__file__).with_name("peak.py")


class Inputs(NamedTuple):
    """The corpora, by rising size. One that is not given is None."""

    novel: str
    million: str | None
    large: str | None
    huge: str | None
    archive: str | None
    tagged: list[str]
    """Texts with gold tags, of any size."""
    large_tagged: str | None
    address: str | None
    """Of a Ray cluster whose nodes are all on this machine."""
    scratch: Path


class Figure(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool | None = None
    """None if there is no target, or nothing was measured."""


def unmeasured(what: str, lacking: str) -> Figure:
    return Figure(what, f"not measured: needs {lacking}")


def ratio(
    what: str,
    above: Sequence[float],
    below: Sequence[float],
    least: float | None = None,
    most: float | None = None,
) -> Figure:
    """The median and range of the ratios of times that were taken in pairs."""
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    middle = statistics.median(ratios)
    times = " and ".join(duration(statistics.median(side)) for side in (above, below))
    measured = f"{middle:.3g}× ({min(ratios):.3g} to {max(ratios):.3g}); {times}"
    if least is not None:
        return Figure(what, measured, f"≥ {least:g}×", middle >= least)
    if most is not None:
        return Figure(what, measured, f"≤ {most:g}×", middle <= most)
    return Figure(what, measured)


def in_turns(rounds: int, *timers: Callable[[], float]) -> list[list[float]]:
    """The times of each timer. They take turns, so that the machine's drift favours none."""
    turns = [[timer() for timer in timers] for _ in range(rounds)]
    return [list(own) for own in zip(*turns, strict=True)]


def process(*command: object, variables: Mapping[str, str] | None = None) -> float:
    """Run a whole process, which must succeed. Returns its seconds."""
    arguments, start = list(map(str, command)), time.perf_counter()
    ended = subprocess.run(
        arguments,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env={**os.environ, **(variables or {})},
        check=False,
    )
    if ended.returncode:
        said = ended.stderr.decode(errors="replace")
        raise HarnessError(f"`{' '.join(arguments)}` failed: {said[-500:]}")
    return time.perf_counter() - start


def timer(*command: object, variables: Mapping[str, str] | None = None) -> Callable[[], float]:
    return lambda: process(*command, variables=variables)


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    """At its peak."""


def usage(*command: object) -> Usage:
    """Linux starts a child's peak at its parent's, so a small process stands between us."""
    with tempfile.NamedTemporaryFile() as kilobytes:
        seconds = process(sys.executable, "-IS", _PEAK_SCRIPT, kilobytes.name, *command)
        return Usage(seconds, int(kilobytes.read()) / 1024)


def isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call it in a fresh process, whose memory is then the call's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        return executor.submit(function, *arguments).result()


def megabytes(field: str) -> float:
    """Of this process, on Linux: VmRSS is its resident memory now, and VmHWM at its peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024
