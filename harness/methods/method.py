"""What a method declares about itself: its parameters, its cost, and what it can do."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from harness.common.params import BY_LETTERS, EFFORTS, ENGINES, Params, Value, literal, spelt
from harness.common.values import choice
from harness.corpus.model import Corpus, Needs
from harness.corpus.spelling import has_packed_letters
from harness.errors import HarnessError
from harness.methods.job import Solution

NANOSECOND = 1e-9
FREQUENT_WORDS = 1000
"""The usual V of a method that is meant for the frequent words."""

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """A parameter's name, default and allowed values."""

    name: str
    default: Value | None
    """It also gives the type. With None, the parameter is passed only when it is set."""
    help: str = ""
    choices: tuple[str, ...] = ()
    least: float = -math.inf
    most: float = math.inf
    required: bool = False
    kind: type | None = None
    """The type, where the default does not show it. With neither, any value will do."""

    @property
    def values(self) -> str:
        """What it accepts, in words."""
        if self.choices:
            return ", ".join(self.choices)
        kind = _KINDS.get(self.kind or type(self.default), "any value")
        least = f" from {self.least:,g}" if self.least > -math.inf else ""
        return kind + least + (f" to {self.most:,g}" if self.most < math.inf else "")

    def parse(self, method: str, given: Any) -> Value:
        """Check a value that the user gave, and convert it to the parameter's type."""
        label, kind = f"{method}.{self.name}", self.kind or type(self.default)
        if self.choices:
            return str(choice(*self.choices)(label, given))
        if isinstance(given, Value):
            if kind is str:
                return spelt(given)
            if kind not in _KINDS:
                return literal(given)
            value = _number(given) if kind is float else literal(given)
            if type(value) is kind and self.least <= value <= self.most:  # type: ignore[operator]
                return value
        raise HarnessError(f"{label} must be {self.values}, not {given!r}.")


def _number(given: Value) -> Value:
    try:
        return given if isinstance(given, bool) else literal(float(given))
    except (ValueError, OverflowError):
        return str(given)


ENGINE = Parameter("engine", "fast", "how the best move is found; the tags are the same", ENGINES)
EFFORT = Parameter("effort", "normal", "how long to search", EFFORTS)
FILL = Parameter("fill", False, "whether to split on until no class is empty")


class Size(NamedTuple):
    """How large a trial is."""

    items: int
    links: int
    """Distinct bigrams of items."""
    classes: int
    tokens: int
    types: int
    """Of the whole corpus, as are the tokens."""


class Estimate(NamedTuple):
    """The rough cost of a trial on one 2.6 GHz core, and what to advise if that is too much."""

    seconds: float
    memory: float
    remedy: str = "--method exchange --effort quick is the fastest; or lower --classes"


def flat_estimate(size: Size, nanoseconds: float = 0.0, memory: float = 0.0) -> Estimate:
    """The cost of a search, plus that of dense class tables and of the tree over the classes."""
    classes = min(size.classes, size.items)
    return Estimate(
        (nanoseconds + 60.0 * classes**2 * classes.bit_length()) * NANOSECOND,
        memory + 100 * size.links + 80 * classes**2,
    )


def _tables_alone(size: Size, /, **_: object) -> Estimate:
    return flat_estimate(size)


def _bigrams_alone(**_: object) -> Needs:
    return Needs()


@dataclass(frozen=True)
class Method:
    """A clustering method. `run`, `needs` and `estimate` get its parameters as keywords."""

    name: str
    summary: str
    source: str
    """Whose method it is, or the file that holds it."""
    run: Callable[..., Solution]
    """From a `Job` to a `Solution`."""
    parameters: tuple[Parameter, ...] = ()
    needs: Callable[..., Needs] = _bigrams_alone
    estimate: Callable[..., Estimate] = _tables_alone
    """From a `Size` to an `Estimate`."""
    seeded: bool = True
    """If not, a sweep repeats it for timing instead of running it for every seed."""
    by_level: bool = False
    """Each level of a deep run is what a run to that level gives. Other methods are flat."""
    takes_pinned: bool = False
    takes_start: bool = False
    """It can go on from the classes of `--init`."""
    threaded: bool = False
    """It uses the threads of `Job.team`, and gives the same tags for any number."""
    has_dendrogram: bool = False
    """Its tags follow a tree of its own, which may need more levels than a balanced one."""
    is_soft: bool = False
    """Its solution has memberships."""
    vocab: int | None = None
    """Its V when the sweep names none."""
    takes_any_parameter: bool = False
    whole_process: bool = False
    """Another program, which reads all the text itself and is timed from start to exit."""
    definition: str = "1"
    """Part of a trial's id. Change it whenever the same trial would give other tags."""
    earlier: tuple[tuple[str, Callable[..., Solution]], ...] = ()
    """Released definitions, each with its `run`, for stored trials whose tags were not kept."""

    def defined_for(self, corpus: Corpus, params: Params) -> "Method":
        """The method as it is on this corpus, with these parameters."""
        if self.by_level and params.get(FILL.name):  # Its last level draws on deeper ones.
            return dataclasses.replace(self, by_level=False)
        # Spelling is taken from decomposed letters, which changes only some scripts' tags.
        if self.needs(**params).spellings and has_packed_letters(corpus.words):
            return dataclasses.replace(self, definition=BY_LETTERS + self.definition)
        return self
