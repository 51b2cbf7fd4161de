"""Configurations and trials, and the ids that let a sweep resume."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from harness.common.rows import digest
from harness.corpus.model import Pinned
from harness.methods import Method


@dataclass(frozen=True)
class Setting:
    """Which items are classified."""

    corpus_id: str
    vocab: int
    rare: str
    pinned: Pinned

    @cached_property
    def pinned_id(self) -> str:
        return digest(self.pinned.classes) if self.pinned.classes else ""

    @cached_property
    def id(self) -> str:
        return digest(self.corpus_id, self.vocab, self.rare, self.pinned_id)


@dataclass(frozen=True)
class Config:
    """Everything that decides a trial but its seed. Axes that do not apply are empty."""

    setting: Setting
    method: Method
    engine: str
    effort: str
    max_classes: int
    whole_vocabulary: bool

    @property
    def levels(self) -> int:
        return (self.max_classes - 1).bit_length()

    @cached_property
    def id(self) -> str:
        method = (self.method.name, self.method.definition, self.engine, self.effort)
        return digest(self.setting.id, *method, self.max_classes, self.whole_vocabulary)


class Trial(NamedTuple):
    config: Config
    seed: int
    repeat: int = 0

    @property
    def id(self) -> str:
        return hashlib.sha256(f"{self.config.id} {self.seed} {self.repeat}".encode()).hexdigest()[
            :16
        ]
