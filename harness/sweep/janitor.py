"""Clear up after a driver that is killed outright. This file also runs as a script."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator


@contextlib.contextmanager
def janitor(pids: Iterable[int], folder: str) -> Iterator[None]:
    """If this process dies inside the block, end `pids` and remove `folder`."""
    handles = []  # Unlike an id, a handle can never come to mean another process.
    for pid in pids if sys.platform == "linux" else ():
        with contextlib.suppress(OSError, AttributeError):
            handles.append(os.pidfd_open(pid))
    command = [sys.executable, "-IS", __file__, folder, *map(str, handles)]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=handles,
        start_new_session=True,
    ) as process:
        for handle in handles:
            os.close(handle)
        try:
            yield
        finally:
            process.kill()


def _clear_up(folder: str, *handles: str) -> None:
    sys.stdin.read()  # Returns when the driver's end of the pipe closes.
    for handle in handles:
        with contextlib.suppress(OSError):
            signal.pidfd_send_signal(int(handle), signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _clear_up(*sys.argv[1:])
