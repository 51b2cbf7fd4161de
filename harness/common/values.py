"""Check a value that a user gave, as text on the command line or typed in TOML or Python."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import limits
from harness.errors import HarnessError, unknown

Parser = Callable[[str, Any], Any]
"""From an option's name and a raw value to the checked value."""
ALL = limits.VOCABULARY
"""A vocabulary size that takes every word."""
NO_FILE = "none"


@dataclass(frozen=True, eq=False)
class InMemory:
    """A Python object that stands where the name of a file would."""

    value: Any

    def __str__(self) -> str:
        return "(in memory)"


def whole(least: int, most: int) -> Parser:
    """A parser of whole numbers from `least` to `most`."""

    def parse(name: str, value: Any) -> int:
        if not re.fullmatch("[0-9]{1,30}", str(value).strip()) or not least <= int(value) <= most:
            raise HarnessError(
                f"{name} must be a whole number from {least} to {most:,}, not {value!r}."
            )
        return int(value)

    return parse


def positive(name: str, value: Any) -> float:
    """Parse a number above zero."""
    if not re.fullmatch(r"[0-9]{0,9}\.?[0-9]+(e-[0-9]+)?", str(value)) or float(value) == 0:
        raise HarnessError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def share(name: str, value: Any) -> float:
    """Read a share that is written as 98, 98% or 0.98."""
    number = positive(name, str(value).strip().removesuffix("%"))
    if (number := number / 100 if number > 1 else number) > 1:
        raise HarnessError(f"{name} cannot be over 100 per cent.")
    return number


def fraction(name: str, value: Any, most: float = 0.9) -> float:
    """Parse a share, which may be 0."""
    if (
        not re.fullmatch(r"[0-9]{0,9}\.?[0-9]+(e-[0-9]+)?", str(value).strip())
        or float(value) > most
    ):
        raise HarnessError(f"{name} must be a share from 0 to {most}, such as 0.1, not {value!r}.")
    return float(value)


def choice(*choices: str) -> Parser:
    """A parser of one of these names, in any case."""

    def parse(name: str, value: Any) -> str:
        if (text := str(value).strip().lower()) not in choices:
            raise unknown(name, str(value), choices)
        return text

    return parse


def each(parse_one: Parser, at_commas: bool = True) -> Parser:
    """An axis: one value or several, each kept once."""

    def parse(name: str, value: Any) -> tuple[Any, ...]:
        values = (
            list(value) if isinstance(value, Sequence) and not isinstance(value, str) else [value]
        )
        if at_commas:
            values = [part for item in values for part in str(item).split(",") if part.strip()]
        if not values:
            raise HarnessError(f"{name} is empty. Give at least one value, or leave it out.")
        return tuple(dict.fromkeys(parse_one(name, item) for item in values))

    return parse


def text(name: str, value: Any) -> str:
    """Parse a string or a path that is not empty."""
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise HarnessError(f"{name} must be a non-empty string, not {value!r}.")
    return str(value)


def switch(name: str, value: Any) -> bool:
    """Accept only a true or false that was not written as text."""
    if not isinstance(value, bool):
        raise HarnessError(f"{name} must be true or false, not {value!r}.")
    return value


def vocabulary_size(name: str, value: Any) -> int:
    """Parse a number of words, or `all`."""
    return (
        ALL
        if str(value).strip().lower() == "all"
        else whole(1, ALL)(f"{name}, unless 'all',", value)
    )


seed, level = whole(0, limits.SEED), whole(1, limits.LEVELS)


def file_or_mapping(name: str, value: Any) -> str | InMemory:
    """Parse a file's name, or take a mapping that stands for its content."""
    if isinstance(value, Mapping):
        return InMemory(value)
    return value if isinstance(value, InMemory) else text(name, value)


def corpus_source(name: str, value: Any) -> Any:
    """A Path is never a built-in, and several in a list of their own are one corpus."""
    if isinstance(value, list | tuple) and value:
        return tuple(Path(text(name, path)) for path in value)
    return value if isinstance(value, os.PathLike | InMemory) else text(name, value)


def method_name(name: str, value: Any) -> str:
    """Fold the case of a built-in method's name, and keep that of `module:function`."""
    method = text(name, value).strip()
    return method if ":" in method else method.lower()
