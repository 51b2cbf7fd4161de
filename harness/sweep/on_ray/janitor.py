"""Clear up after Ray, even if the driver is killed outright. This file also runs as a script.

Left alone, Ray's agents outlive a killed driver by a minute, and its folder stays for ever. And
when the driver's own node dies, Ray ends the driver in silence, so another process must say so.
"""

import contextlib
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator

import psutil

_ROUNDS = 50
_LAST_WORDS = (
    "harness: The program was killed, or Ray on this machine was, perhaps for lack of memory. "
    "Run the same command again."
)
_FOR_A_CLUSTER = " If this machine has left the cluster, make it a node again first."


@contextlib.contextmanager
def janitor(home: str = "") -> Iterator[None]:
    """Report this process's death in the block, and in any case clear a private Ray's `home`."""
    command = [sys.executable, "-P", __file__, home]
    with subprocess.Popen(
        command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
    ) as process:
        try:
            yield
        finally:
            process.communicate(b"goodbye")


def _residents(home: str) -> list[psutil.Process]:
    """The folder was made for one Ray, so these are its processes."""
    every = psutil.process_iter(["environ"])
    return [process for process in every if (process.info["environ"] or {}).get("HOME") == home]


def _watch(home: str) -> None:
    if not sys.stdin.read():  # Returns when the driver's end of the pipe closes.
        with contextlib.suppress(OSError):
            print(_LAST_WORDS + ("" if home else _FOR_A_CLUSTER), file=sys.stderr, flush=True)
    if home:
        _clear_up(home)


def _clear_up(home: str) -> None:
    for _ in range(_ROUNDS):
        if not (processes := _residents(home)):
            break
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    _watch(sys.argv[1])
