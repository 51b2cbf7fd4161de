"""What every benchmark returns, and ways to measure apart from this process."""

import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


class Figure(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = False


def isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call it in a fresh process, whose memory is then the call's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        return executor.submit(function, *arguments).result()


def megabytes(field: str) -> float:
    """Of this process, on Linux: VmRSS is its resident memory now, and VmHWM at its peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def python_seconds(*arguments: str) -> float:
    """The best of three runs of a whole Python process."""

    def once() -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    return min(once() for _ in range(3))
