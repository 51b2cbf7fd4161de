"""Keep signals from cutting short what must be finished."""

import contextlib
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[list[int]]:
    """Hold SIGINT and SIGTERM until the block ends, then deliver them."""
    received: list[int] = []

    def hold(number: int, _: object) -> None:
        received.append(number)

    numbers = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    before = {
        n: signal.signal(n, hold)
        for n in numbers
        if signal.getsignal(n) not in (None, signal.SIG_IGN)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
