"""Long work says how far it has come, to whoever is listening."""

import contextlib
from collections.abc import Callable, Iterator

Listener = Callable[[str, float | None], None]
"""Takes the name of a stage, and the share of it that is done if that is known."""

_listeners: list[Listener] = []


def report(stage: str, share: float | None) -> None:
    for listener in _listeners:
        listener(stage, share)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextlib.contextmanager
def unheard() -> Iterator[None]:
    """For work on a toy, whose stages are not those that the user waits for."""
    waiting, _listeners[:] = list(_listeners), []
    try:
        yield
    finally:
        _listeners[:] = waiting
