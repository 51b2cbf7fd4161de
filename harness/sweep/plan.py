"""From a sweep to its trials: count each corpus once, and take the product of the axes."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

from harness import limits
from harness.classes.wordlists import read_pinned
from harness.common.values import ALL, NO_FILE
from harness.corpus.heldout import with_heldout
from harness.corpus.items import Items, make_items
from harness.corpus.loading import Source, load_corpus
from harness.corpus.model import Corpus, Pinned, combined
from harness.errors import HarnessError, notices
from harness.methods.method import Method
from harness.metrics import METRICS
from harness.sweep.spec import Sweep
from harness.trial.identity import Config, Setting
from harness.trial.plan import Plan


def make_plan(sweep: Sweep, sources: Iterable[Source] | None = None) -> Plan:
    """`sources` stands in for the sweep's corpora, for tokens that are in no file."""
    _check_size(sweep)
    needs = combined(method.needs(**params) for method, params in sweep.variants)
    loaded = (load_corpus(source, sweep.reading, needs) for source in sources or sweep.corpus)
    corpora = list({corpus.id: corpus for corpus in loaded}.values())
    heldout = load_corpus(sweep.heldout, sweep.reading) if sweep.heldout else None
    if heldout:
        corpora = [with_heldout(corpus, heldout) for corpus in corpora]
    _check_metrics(sweep, corpora)
    items: dict[str, Items] = {}
    configs: dict[str, Config] = {}
    for corpus in corpora:
        for config in _configs(sweep, corpus):
            configs[config.id], setting = config, config.setting
            if setting.id not in items:
                items[setting.id] = make_items(corpus, setting.vocab, setting.rare, setting.pinned)
    metrics = METRICS | {metric.name: metric for metric in sweep.metric}
    return Plan(
        sweep.name,
        sweep.described(),
        corpora,
        heldout,
        items,
        list(configs.values()),
        sweep.seeds,
        sweep.repeats,
        tuple(metrics.values()),
    )


def _configs(sweep: Sweep, corpus: Corpus) -> Iterator[Config]:
    pinneds = [Pinned() if path == NO_FILE else read_pinned(path, corpus) for path in sweep.pinned]
    if too_large := [vocab for vocab in sweep.vocab or () if corpus.types < vocab < ALL]:
        notices.info(
            f"{corpus.name} has only {corpus.types:,} words; V = {min(too_large):,} takes them all."
        )
    order_id = functools.cache(corpus.order_id)
    for method, params in sweep.variants:
        order = "" if method.whole_process else order_id(method.needs(**params))
        for size in _sizes(sweep, method):
            for setting in _settings(sweep, corpus, pinneds, method):
                is_scored = sweep.whole_vocabulary or setting.rare == "none"
                yield Config(setting, method, params, size, is_scored, order)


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
    for vocab, rare, pinned in itertools.product(sweep.vocab_of(method), sweep.rare, pinneds):
        if method.takes_pinned or not pinned.classes:
            yield Setting(
                corpus.id,
                min(vocab, corpus.types),
                rare if vocab < corpus.types else "none",
                pinned,
            )


def _check_size(sweep: Sweep) -> None:
    runs = 0
    for method, _ in sweep.variants:
        if not method.takes_pinned and NO_FILE not in sweep.pinned:
            raise HarnessError(f"{method.name} cannot take pinned classes. Add --pinned {NO_FILE}.")
        runs += len(_sizes(sweep, method)) * (len(sweep.seeds) if method.seeded else sweep.repeats)
    trials = (
        runs * len(sweep.corpus) * len(sweep.vocab or [0]) * len(sweep.rare) * len(sweep.pinned)
    )
    if trials > limits.TRIALS:
        raise HarnessError(
            f"That makes {trials:,} trials; a sweep holds at most {limits.TRIALS:,}. "
            "Use fewer seeds, or split it into several sweeps."
        )


def _check_metrics(sweep: Sweep, corpora: list[Corpus]) -> None:
    for metric in sweep.metric:
        if not any(map(metric.applies_to, corpora)):
            raise HarnessError(f"Cannot measure {metric.name}. {metric.requirement}")
        vocab = max(max(sweep.vocab_of(method)) for method, _ in sweep.variants)
        is_partial = not sweep.whole_vocabulary and all(vocab < c.types for c in corpora)
        if metric.measure and is_partial:
            raise HarnessError(f"{metric.name} scores every word. Leave out --no-whole-vocabulary.")
