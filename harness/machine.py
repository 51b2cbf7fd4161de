"""What this machine and this installation are."""

import contextlib
import functools
import hashlib
import math
import os
import platform
from importlib import metadata
from pathlib import Path

import tagkernels
from harness.version import __version__

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "NUMBA_NUM_THREADS",
        "ARROW_IO_THREADS",
    ),
    "1",
)


def _numbers_in(path: str) -> list[int]:
    try:
        return [int(field) for field in Path(path).read_text().split()]
    except (OSError, ValueError):  # No such control group, or "max".
        return []


def usable_cpus() -> int:
    """Honours CPU affinity and a container's quota."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _numbers_in("/sys/fs/cgroup/cpu.max")
    return min(cpus, math.ceil(quota[0] / quota[1])) if quota else cpus


def memory_bytes() -> int:
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([physical, *_numbers_in("/sys/fs/cgroup/memory.max")])


@functools.cache
def cpu_model() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


@functools.cache
def build_id() -> str:
    """The version and a hash of the source, which must agree on every node."""
    digest = hashlib.sha256()
    for package in (Path(__file__).parent, Path(tagkernels.__file__).parent):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:8]}"


def environment() -> dict[str, str]:
    return {
        "harness": build_id(),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "host": platform.node(),
        "cpu": cpu_model(),
        **{name: metadata.version(name) for name in ("numpy", "numba", "pyarrow", "ray")},
    }
