"""Clear up after Ray, even if the driver is killed outright. This file also runs as a script.

Left alone, Ray's agents outlive a killed driver by a minute, and its folder stays for ever.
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
    "harness: The program was killed, or a process of its Ray was, perhaps for lack of memory. "
    "Run the same command again."
)
"""When its node dies, Ray ends the driver at once and in silence."""


@contextlib.contextmanager
def janitor(home: str) -> Iterator[None]:
    """When the block ends or this process dies, end whatever lives in `home`, and remove it."""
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


def _clear_up(home: str) -> None:
    if not sys.stdin.read():  # Returns when the driver's end of the pipe closes.
        with contextlib.suppress(OSError):
            print(_LAST_WORDS, file=sys.stderr, flush=True)
    for _ in range(_ROUNDS):
        if not (processes := _residents(home)):
            break
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    _clear_up(sys.argv[1])
