"""From a sweep to its trials: count each corpus once, and take the product of the axes."""

import itertools
import random
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

from harness import limits
from harness.classes.wordlists import read_pinned
from harness.common.rows import Row
from harness.common.values import ALL, NO_FILE
from harness.corpus.items import Items, make_items, whole_bigrams
from harness.corpus.loading import Source, load_corpus
from harness.corpus.model import Corpus, Pinned
from harness.errors import HarnessError, notices
from harness.methods import METHODS, Method
from harness.sweep.spec import Sweep
from harness.trial.identity import Config, Setting, Trial


@dataclass(frozen=True)
class Plan:
    sweep: Sweep
    corpora: list[Corpus]
    items: dict[str, Items]
    """By setting id."""
    configs: list[Config]

    def count(self, config: Config) -> int:
        return len(self.sweep.seeds) if config.method.seeded else self.sweep.repeats

    @property
    def size(self) -> int:
        return sum(map(self.count, self.configs))

    def trials(self) -> Iterator[Trial]:
        """In shuffled rounds, repeats spread over them, so that drift favours no method."""
        rounds, shuffler = max(map(self.count, self.configs)), random.Random(0)
        for number in range(rounds):
            for config in shuffler.sample(self.configs, len(self.configs)):
                count = self.count(config)
                turn = -(-number * count // rounds)
                if turn * rounds < (number + 1) * count:
                    seeded = config.method.seeded
                    yield (
                        Trial(config, self.sweep.seeds[turn]) if seeded else Trial(config, 0, turn)
                    )

    def pending(self, stored: Container[str]) -> Iterator[Trial]:
        return (trial for trial in self.trials() if trial.id not in stored)

    def identify(self, trial: Trial) -> Row:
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
        return {config.id: self._describe(config) for config in self.configs}

    def _describe(self, config: Config) -> Row:
        setting, items = config.setting, self.items[config.setting.id]
        reading = asdict(items.corpus.reading)
        del reading["encoding"]
        return {
            "config_id": config.id,
            "corpus": items.corpus.name,
            "corpus_id": setting.corpus_id,
            **reading,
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
            "engine": config.engine,
            "effort": config.effort,
            "levels": config.levels,
            "max_classes": config.max_classes,
        }


def make_plan(sweep: Sweep, sources: Iterable[Source] | None = None) -> Plan:
    """`sources` stands in for the sweep's corpora, for tokens that are in no file."""
    variants = [variant for method in sweep.method for variant in _variants(sweep, method)]
    _check_size(sweep, variants)
    keep_tokens = any(method.command for method in sweep.method)
    loaded = (load_corpus(source, sweep.reading, keep_tokens) for source in sources or sweep.corpus)
    corpora = list({corpus.id: corpus for corpus in loaded}.values())
    items: dict[str, Items] = {}
    configs: dict[str, Config] = {}
    for corpus in corpora:
        whole = whole_bigrams(corpus)
        pinneds = [
            Pinned() if path == NO_FILE else read_pinned(path, corpus) for path in sweep.pinned
        ]
        if too_large := [vocab for vocab in sweep.vocab if corpus.types < vocab < ALL]:
            notices.info(
                f"{corpus.name} has only {corpus.types:,} words; "
                f"V = {min(too_large):,} takes them all."
            )
        for method, engine, effort, size in variants:
            for setting in _settings(sweep, corpus, pinneds, method):
                if setting.id not in items:
                    items[setting.id] = make_items(
                        corpus, whole, setting.vocab, setting.rare, setting.pinned
                    )
                is_scored = sweep.whole_vocabulary or setting.rare == "none"
                config = Config(setting, method, engine, effort, size, is_scored)
                configs[config.id] = config
    return Plan(sweep, corpora, items, list(configs.values()))


def _variants(sweep: Sweep, method: Method) -> Iterator[tuple[Method, str, str, int]]:
    if method.name not in METHODS and NO_FILE not in sweep.pinned:
        raise HarnessError(f"{method.name} cannot take pinned classes. Add --pinned {NO_FILE}.")
    engines = sweep.engine if method.by_level else ("",)
    efforts = sweep.effort if method.has_effort else ("",)
    return itertools.product([method], engines, efforts, _sizes(sweep, method))


def _sizes(sweep: Sweep, method: Method) -> Sequence[int]:
    """Each kind of method takes its own option, or else the other's."""
    powers = [1 << levels for levels in sweep.levels or ()]
    sizes = (powers or sweep.classes if method.by_level else sweep.classes or powers) or ()
    for size in sizes:
        if method.by_level and size & (size - 1):
            raise HarnessError(
                f"{method.name} doubles its classes at each level, so it cannot make {size}. "
                "Give it --levels, or use --method exchange."
            )
        if not method.by_level and size > limits.FLAT_CLASSES:
            raise HarnessError(
                f"{method.name} makes at most {limits.FLAT_CLASSES:,} classes, not {size:,}. "
                "Lower --classes or --levels, or use m or znrp for deeper tags."
            )
    return sizes


def _settings(
    sweep: Sweep, corpus: Corpus, pinneds: list[Pinned], method: Method
) -> Iterator[Setting]:
    vocabs = (ALL,) if method.command else sweep.vocab  # A program reads the text itself.
    for vocab, rare, pinned in itertools.product(vocabs, sweep.rare, pinneds):
        if method.name in METHODS or not pinned.classes:
            yield Setting(
                corpus.id,
                min(vocab, corpus.types),
                rare if vocab < corpus.types else "none",
                pinned,
            )


def _check_size(sweep: Sweep, variants: list[tuple[Method, str, str, int]]) -> None:
    runs = sum(len(sweep.seeds) if method.seeded else sweep.repeats for method, *_ in variants)
    trials = runs * len(sweep.corpus) * len(sweep.vocab) * len(sweep.rare) * len(sweep.pinned)
    if trials > limits.TRIALS:
        raise HarnessError(
            f"That makes {trials:,} trials; a sweep holds at most {limits.TRIALS:,}. "
            "Use fewer seeds, or split it into several sweeps."
        )
