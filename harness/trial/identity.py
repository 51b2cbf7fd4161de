"""Configurations and trials, and the ids that let a sweep resume."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from harness.classes.start import Start
from harness.common.params import Params
from harness.common.rows import digest
from harness.corpus.model import Pinned
from harness.methods.method import EFFORT, ENGINE, Method


@dataclass(frozen=True)
class Setting:
    """Which items are classified."""

    corpus_id: str
    vocab: int
    rare: str
    pinned: Pinned

    @cached_property
    def pinned_id(self) -> str:
        """A hash of the pinned classes, or empty if there are none."""
        return digest(self.pinned.classes) if self.pinned.classes else ""

    @cached_property
    def id(self) -> str:
        return digest(self.corpus_id, self.vocab, self.rare, self.pinned_id)


@dataclass(frozen=True, eq=False)
class Config:
    """Everything that decides a trial but its seed."""

    setting: Setting
    method: Method
    params: Params
    max_classes: int
    levels: int
    whole_vocabulary: bool
    order_id: str = ""
    """A fingerprint of the word order, if the method sees more of it than bigrams."""
    start: Start | None = None
    threads: int = 1

    @property
    def origin(self) -> Params:
        """The classes that it goes on from, shown and filtered as a parameter."""
        return {"init": self.start.id[:8]} if self.start else {}

    @cached_property
    def flagged(self) -> Params:
        """The parameters that have columns of their own, empty where they do not apply."""
        taken = self.method.parameters
        return {p.name: self.params[p.name] if p in taken else "" for p in (ENGINE, EFFORT)}

    @cached_property
    def changed_params(self) -> Params:
        """The others, where they are not at their defaults. So a new parameter changes no id."""
        defaults = {parameter.name: parameter.default for parameter in self.method.parameters}
        return {
            name: value
            for name, value in sorted((self.params | self.origin).items())
            if not self.flagged.get(name) and (name not in defaults or value != defaults[name])
        }

    @cached_property
    def id(self) -> str:
        """A hash of all that decides a trial's result, but for its seed."""
        method = (self.method.name, self.method.definition, *self.flagged.values())
        # What is usual adds nothing, so that a new option changes no stored id.
        unusual = (
            {"levels": self.levels} if self.levels > (self.max_classes - 1).bit_length() else {}
        )
        unusual |= {"threads": self.threads} if self.threads > 1 else {}
        later = filter(None, (self.changed_params, self.order_id, unusual))
        return digest(self.setting.id, *method, self.max_classes, self.whole_vocabulary, *later)


class Trial(NamedTuple):
    """One run of a configuration. `repeat` tells apart the runs of a method with no seed."""

    config: Config
    seed: int
    repeat: int = 0

    @property
    def id(self) -> str:
        return trial_id(self.config.id, self.seed, self.repeat)


def trial_id(config_id: str, seed: int, repeat: int) -> str:
    """A hash of all that decides a trial's result."""
    return hashlib.sha256(f"{config_id} {seed} {repeat}".encode()).hexdigest()[:16]
