"""Show the parts of a file by their first words, and refuse to guess between two of them."""

import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from harness.errors import HarnessError

_SHOWN_CHARACTERS, _SHOWN_READINGS = 40, 8


def first_words(cells: Iterable[Any], most: int = _SHOWN_CHARACTERS) -> str:
    """Join the first cells or tokens of a column, up to about `most` characters."""
    text = ""
    for cell in cells:
        if cell is not None:
            own = first_words(cell, most) if isinstance(cell, list) else str(cell)[: 2 * most]
            text = " ".join(f"{text} {own}".split())
        if len(text) > most:
            return f"{text[:most].rpartition(' ')[0] or text[:most]} …"
    return text


def listed_readings(readings: Mapping[str, str]) -> str:
    """List values of --column, each with the first words that it would give."""
    shown = [f"--column {shlex.quote(flag)} gives {words!r}" for flag, words in readings.items()]
    return "; ".join(shown[:_SHOWN_READINGS]) + "; …" * (len(shown) > _SHOWN_READINGS)


def several_readings(name: str, cause: str, readings: Mapping[str, str]) -> HarnessError:
    """The error for a file that can plausibly be read in several ways."""
    return HarnessError(f"{name} has {cause}. Pick one: {listed_readings(readings)}.")
