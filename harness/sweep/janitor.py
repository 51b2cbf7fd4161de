"""Clear up after Ray, even if the driver is killed outright. This file also runs as a script.

Left alone, Ray's agents outlive a killed driver by a minute, and its folder stays for ever.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_ROUNDS = 50


@contextlib.contextmanager
def janitor(home: str) -> Iterator[None]:
    """When the block ends or this process dies, end whatever lives in `home`, and remove it."""
    command = [sys.executable, "-IS", __file__, home]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    ):
        yield


def _residents(home: str) -> list[int]:
    """The folder was made for one Ray, so these are its processes. Only Linux can tell."""
    pids = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.fsencode(f"HOME={home}") in (process / "environ").read_bytes().split(b"\0"):
                pids.append(int(process.name))
    return pids


def _clear_up(home: str) -> None:
    sys.stdin.read()  # Returns when the driver's end of the pipe closes.
    for _ in range(_ROUNDS):
        if not (pids := _residents(home)):
            break
        for pid in pids:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.05)
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    _clear_up(sys.argv[1])
