"""The trials of one run of a sweep, with the counts that they need."""

import itertools
import random
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from harness.common.params import as_column
from harness.common.rows import Row, grouped
from harness.corpus.items import Items
from harness.corpus.model import Corpus
from harness.metrics.metric import Metric
from harness.trial.identity import Config, Trial
from harness.trial.teaching import TaggedCorpus, TeachingConfig, TeachingTrial

AnyTrial = Trial | TeachingTrial


class Keeping(NamedTuple):
    """Store the tags of only so many trials of each configuration, the best by this metric."""

    trials: int
    by: Metric


@dataclass(frozen=True)
class Plan:
    """The configurations and seeds of a sweep, with their corpora counted."""

    name: str
    request: Row
    """The sweep as the user asked for it, for the manifest."""
    corpora: list[Corpus]
    heldout: Corpus | None
    items: dict[str, Items]
    """By setting id."""
    configs: list[Config]
    seeds: Sequence[int]
    repeats: int
    metrics: tuple[Metric, ...]
    keeping: Keeping | None = None
    teachings: Mapping[TeachingConfig, Sequence[int]] = field(default_factory=dict)
    """The configurations that teach, each with its seeds."""
    texts: Mapping[str, TaggedCorpus] = field(default_factory=dict)
    """What those teach from, by corpus id."""

    def count(self, config: Config) -> int:
        """How many trials a configuration has."""
        return len(self.seeds) if config.method.seeded else self.repeats

    @property
    def size(self) -> int:
        """How many trials there are in all."""
        return sum(map(self.count, self.configs)) + sum(map(len, self.teachings.values()))

    @property
    def threads(self) -> int:
        """The most that a trial uses, and so what every worker holds."""
        return max((config.threads for config in self.configs), default=1)

    def trials(self) -> Iterator[Trial]:
        """Yield the clusterings in shuffled rounds, so that a machine's drift favours no method."""
        rounds, shuffler = max(map(self.count, self.configs), default=0), random.Random(0)
        for number in range(rounds):
            for config in shuffler.sample(self.configs, len(self.configs)):
                count = self.count(config)
                turn = -(-number * count // rounds)
                if turn * rounds < (number + 1) * count:
                    seeded = config.method.seeded
                    yield (Trial(config, self.seeds[turn]) if seeded else Trial(config, 0, turn))

    def teaching_trials(self) -> Iterator[TeachingTrial]:
        """Yield the others likewise. Those that share clusterings follow one another."""
        by_corpus = grouped(self.teachings, lambda config: config.corpus["corpus_id"]).values()
        shuffler = random.Random(0)
        for turn in range(max(map(len, self.teachings.values()), default=0)):
            for config in (c for own in by_corpus for c in shuffler.sample(own, len(own))):
                if turn < len(seeds := self.teachings[config]):
                    yield TeachingTrial(config, seeds[turn])

    def pending(self, stored: Container[str]) -> Iterator[AnyTrial]:
        """The trials of either kind whose ids are not among those `stored`."""
        every = itertools.chain[AnyTrial](self.trials(), self.teaching_trials())
        return (trial for trial in every if trial.id not in stored)

    def shipped(self) -> dict[str, dict[str, Items] | TaggedCorpus]:
        """What a worker fetches for each corpus: its settings' items, or its tagged text."""
        by_corpus = grouped(self.items.items(), lambda pair: pair[1].corpus.id)
        return {**{corpus: dict(own) for corpus, own in by_corpus.items()}, **self.texts}

    def identify(self, trial: AnyTrial) -> Row:
        """The columns that say which trial a row is of."""
        return {
            "trial_id": trial.id,
            "seed": trial.seed,
            "repeat": trial.repeat,
            **self.described[trial.config.id],
        }

    @cached_property
    def described(self) -> dict[str, Row]:
        """The columns that a configuration's trials share, by its id."""
        teaching = {config.id: config.described for config in self.teachings}
        return {config.id: self._describe(config) for config in self.configs} | teaching

    def _describe(self, config: Config) -> Row:
        setting, items = config.setting, self.items[config.setting.id]
        reading = items.corpus.reading
        return {
            "config_id": config.id,
            "corpus": items.corpus.name,
            "corpus_id": setting.corpus_id,
            "tokenizer": reading.tokenizer,
            "lowercase": reading.lowercase,
            "boundary": reading.boundary,
            "tokens": items.corpus.tokens,
            "types": items.corpus.types,
            "vocab": setting.vocab,
            "items": items.bigrams.words,
            "rare": setting.rare,
            "pinned": setting.pinned.name,
            "pinned_id": setting.pinned_id,
            "method": config.method.name,
            "definition": config.method.definition,
            "deterministic": not config.method.seeded,
            **config.flagged,
            "params": as_column(config.params | config.origin),
            "changed_params": as_column(config.changed_params),
            "by_level": config.method.by_level,
            "whole_process": config.method.whole_process,
            "threads": config.threads,
            "levels": config.levels,
            "max_classes": config.max_classes,
        }
