"""Show on a terminal how far reading or clustering has come, and the time left."""

import contextlib
import datetime
import sys
import threading
import time
from collections.abc import Iterator

from harness.cli.output import CLEAR_LINE, is_live
from harness.common.progress import listening

_QUIET_SECONDS = 1.0
_TICK_SECONDS = 0.25
_BAR = 20


def clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))


class Meter:
    def __init__(self) -> None:
        self._start = self._stage_start = time.monotonic()
        self._stage, self._share = "Starting", 0.0

    def __call__(self, stage: str, share: float | None) -> None:
        if stage != self._stage:
            self._stage_start = time.monotonic()
        self._stage, self._share = stage, share or 0.0

    def line(self) -> str:
        now, share = time.monotonic(), self._share
        if share < 0.01:
            return f"{self._stage}, {clock(now - self._start)} so far"
        left, filled = (now - self._stage_start) * (1 - share) / share, int(_BAR * share)
        bar = "━" * filled + "─" * (_BAR - filled)
        times = f"{clock(now - self._start)} so far, {clock(left)} left"
        return f"{self._stage} {bar} {share:.0%}, {times}"


@contextlib.contextmanager
def meter(is_wanted: bool = True) -> Iterator[None]:
    """Work that ends within a second shows nothing."""
    if not (is_wanted and is_live()):
        yield
        return
    gauge, has_ended = Meter(), threading.Event()

    def draw() -> None:
        if not has_ended.wait(_QUIET_SECONDS):
            while not has_ended.wait(_TICK_SECONDS):
                print(CLEAR_LINE + gauge.line(), end="", file=sys.stderr, flush=True)
            print(CLEAR_LINE, end="", file=sys.stderr, flush=True)

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        with listening(gauge):
            yield
    finally:
        has_ended.set()
        drawer.join()
