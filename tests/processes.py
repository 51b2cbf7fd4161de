"""Real processes: starting the command, and watching what it leaves behind."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

HARNESS = [sys.executable, "-m", "harness"]
PATIENCE = 150
LOOPBACK_ONLY = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def _succeeds(command):
    with contextlib.suppress(OSError):
        return subprocess.run(command, capture_output=True).returncode == 0
    return False


needs_namespaces = pytest.mark.skipif(
    not _succeeds(["sh", "-c", "unshare --net --mount --uts --pid --fork ip link add type veth"]),
    reason="needs root, unshare, iproute2 and Linux namespaces",
)


def run(command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)


@contextlib.contextmanager
def started(command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A suite that a shell runs in the background ignores SIGINT, and its children would too.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=PATIENCE):
    """It rests longer after a slow look, since Ray's workers yield the CPU to every process."""
    start = looked = time.monotonic()
    while not condition():
        now = time.monotonic()
        assert now < start + seconds, "waited in vain"
        time.sleep(min(1.0, 0.05 + 4 * (now - looked)))
        looked = time.monotonic()


def on_one_cpu(command):
    return ["taskset", "-c", str(min(os.sched_getaffinity(0))), *command]


def living():
    """The parent of every process that has not ended."""
    parents = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, parent = path.read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                parents[int(path.parent.name)] = int(parent)
    return parents


def descendants(pid):
    parents, found = living(), {pid}
    while more := {child for child, parent in parents.items() if parent in found} - found:
        found |= more
    return found - {pid}


def cpu_seconds(pid):
    with contextlib.suppress(OSError):
        ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11]
        return int(ticks) / os.sysconf("SC_CLK_TCK")
    return 0
