"""Let the trials on one machine share slow work, and charge each of them its time.

One trial does the work and leaves it in the cache, while the others wait at a lock. Beside the
lock stands how long that took, so that a trial's time does not depend on its turn.
"""

import contextlib
import json
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from numba.core import event

from harness.common.files import replacing
from harness.common.locks import hold_lock
from harness.common.rows import Row, digest
from harness.errors import HarnessError
from harness.teaching.cache import cache_folder

_POLL_SECONDS = 0.1
_TIMING = "2"
"""Raise it whenever the same work would be timed in another way, to set the kept times aside."""


class _ClockWithoutCompiling(event.Listener):  # type: ignore[misc]
    """Stands still while any thread compiles a kernel, or loads one from Numba's cache.

    A warm-up cannot foresee them all: some run only on large texts, and some are a user's.
    """

    def __init__(self) -> None:
        self._lock, self._depth, self._stopped, self._lost = threading.Lock(), 0, 0.0, 0.0

    def read(self) -> float:
        with self._lock:
            return (self._stopped if self._depth else time.perf_counter()) - self._lost

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            if not self._depth:
                self._stopped = time.perf_counter()
            self._depth += 1

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._lost += time.perf_counter() - self._stopped


_CLOCK = _ClockWithoutCompiling()
event.register("numba:compiler_lock", _CLOCK)


class TrialClock:
    """Times a trial as if it had done all of its shared work itself, and had nothing to compile."""

    def __init__(self) -> None:
        self._start, self.shared_seconds = _CLOCK.read(), 0.0

    @property
    def seconds(self) -> float:
        return _CLOCK.read() - self._start

    @contextlib.contextmanager
    def shared(self, *key: object) -> Iterator[Row]:
        """Run a block that is quick the second time. What it adds to the row is kept for that."""
        path, entered = cache_folder("shared") / f"{digest(_TIMING, *key)}.json", _CLOCK.read()
        with contextlib.ExitStack() as stack:
            _wait_for_lock(path.with_suffix(".lock"), stack)
            kept, began = _read(path), _CLOCK.read()
            yield kept
            kept["seconds"] = max(kept.get("seconds", 0.0), _CLOCK.read() - began)
            with contextlib.suppress(HarnessError, OSError), replacing(path) as file:
                file.write(json.dumps(kept).encode())
        self._start += _CLOCK.read() - entered - kept["seconds"]
        self.shared_seconds += kept["seconds"]


def _wait_for_lock(path: Path, stack: contextlib.ExitStack) -> None:
    """Without a cache that can be written, there is nothing to wait for."""
    while True:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            hold_lock(path, stack)
        except BlockingIOError:
            time.sleep(_POLL_SECONDS)
            continue
        except OSError:
            pass
        return


def _read(path: Path) -> Row:
    try:
        kept = json.loads(path.read_bytes())
        return dict(kept, seconds=float(kept["seconds"]))
    except (OSError, ValueError, KeyError, TypeError):
        return {}
