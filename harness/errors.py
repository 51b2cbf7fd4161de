"""Telling the user: errors stop the work, notices do not."""

import contextlib
import difflib
import logging
from collections.abc import Iterable, Iterator

notices = logging.getLogger("harness")
notices.addHandler(logging.NullHandler())


class HarnessError(Exception):
    """Bad input or an unusable environment. The message names the cause and the remedy."""


def unknown(kind: str, name: str, known: Iterable[str]) -> HarnessError:
    """The error for a name that is not among those `known`, with the likeliest right one."""
    choices = list(known)
    close = difflib.get_close_matches(name.lower(), choices, n=1)
    remedy = f"Choose from {', '.join(choices)}." if choices else "There are none; leave it out."
    remedy = f"Did you mean {close[0]!r}?" if close else remedy
    return HarnessError(f"Unknown {kind} {name!r}. {remedy}")


@contextlib.contextmanager
def explained(action: str, remedy: str) -> Iterator[None]:
    """Turn an operating-system error into "Cannot `action`: why. `remedy`"."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise HarnessError(f"Cannot {action}: {error.strerror or error}. {remedy}") from error


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 word" or "2,000 classes"."""
    ending = "" if number == 1 else "es" if noun.endswith("s") else "s"
    return f"{number:,} {noun}{ending}"


@contextlib.contextmanager
def unnoticed() -> Iterator[None]:
    """Drop the block's notices, as when a file is read for the second time."""
    before, notices.disabled = notices.disabled, True
    try:
        yield
    finally:
        notices.disabled = before


@contextlib.contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Collect the block's notices in a list, for a worker to pass on."""
    messages, handler, level = list[str](), logging.Handler(), notices.level
    handler.emit = lambda record: messages.append(record.getMessage())  # type: ignore[method-assign]
    notices.addHandler(handler)
    notices.setLevel(logging.INFO)
    try:
        yield messages
    finally:
        notices.removeHandler(handler)
        notices.setLevel(level)
