"""From a sweep to its trials: count each corpus once, and take the product of the axes."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

from harness import limits
from harness.classes.matching import read_pinned
from harness.classes.model import as_class_file
from harness.classes.parsing import ClassFile, read_class_file
from harness.classes.start import Start, read_start
from harness.common.values import ALL, NO_FILE, InMemory
from harness.corpus.items import Items, make_items
from harness.corpus.loading import Counting, load_corpus
from harness.corpus.model import Corpus, Pinned, combined, with_heldout
from harness.corpus.sources import Source
from harness.errors import HarnessError, notices
from harness.methods import METHODS, built_in
from harness.methods.method import Method
from harness.metrics import ROUTINE
from harness.metrics.acmi import WHOLE
from harness.sweep.spec import Sweep
from harness.trial.identity import Config, Setting
from harness.trial.plan import Keeping, Plan


def make_plan(
    sweep: Sweep, sources: Iterable[Source] | None = None, count: Counting | int | None = None
) -> Plan:
    """Count the corpora and list the trials.

    `sources` stands in for the sweep's corpora, and `count` is as for `load_corpus`.
    """
    _check_size(sweep)
    init = _class_file(sweep.init, sweep.reading.encoding) if sweep.init else None
    needs = combined(method.needs(**params) for method, params in sweep.variants)
    loaded = (
        load_corpus(source, sweep.reading, needs, count) for source in sources or sweep.corpus
    )
    corpora = list({corpus.id: corpus for corpus in loaded}.values())
    heldout = load_corpus(sweep.heldout, corpora[0].reading, None, count) if sweep.heldout else None
    if heldout:
        corpora = [with_heldout(corpus, heldout) for corpus in corpora]
    _check_metrics(sweep, corpora)
    items: dict[str, Items] = {}
    configs: dict[str, Config] = {}
    for corpus in corpora:
        for config in _configs(sweep, corpus, read_start(init, corpus) if init else None):
            configs[config.id], setting = config, config.setting
            if setting.id not in items:
                items[setting.id] = make_items(corpus, setting.vocab, setting.rare, setting.pinned)
    metrics = ROUTINE | {metric.name: metric for metric in sweep.metric}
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
        Keeping(sweep.keep_tags, (*sweep.metric, WHOLE)[0]) if sweep.keep_tags else None,
    )


def _class_file(source: str | InMemory, encoding: str | None) -> ClassFile:
    if isinstance(source, InMemory):
        return as_class_file(source.value)
    return read_class_file(source, encoding)


def _configs(sweep: Sweep, corpus: Corpus, start: Start | None) -> Iterator[Config]:
    pinneds = [Pinned() if path == NO_FILE else read_pinned(path, corpus) for path in sweep.pinned]
    if too_large := [vocab for vocab in sweep.vocab or () if corpus.types < vocab < ALL]:
        notices.info(
            f"{corpus.name} has only {corpus.types:,} words; V = {min(too_large):,} takes them all."
        )
    order_id = functools.cache(corpus.order_id)
    for general, params in sweep.variants:
        method = general.defined_for(corpus, params)
        order = "" if method.whole_process else order_id(method.needs(**params))
        axes = (
            _sizes(sweep, method, start),
            _settings(sweep, corpus, pinneds, method),
            sweep.threads if method.threaded else (1,),
        )
        for size, setting, threads in itertools.product(*axes):
            is_scored = sweep.whole_vocabulary or setting.rare == "none"
            levels = _depth(sweep, method, size, start)
            yield Config(setting, method, params, size, levels, is_scored, order, start, threads)


def _depth(sweep: Sweep, method: Method, classes: int, start: Start | None) -> int:
    """The bits in a tag. A dendrogram or a kept tree may be deeper than its classes need."""
    needed = (classes - 1).bit_length()
    if method.has_dendrogram and sweep.classes:
        return max(needed, min(classes - 1, *sweep.levels or [limits.LEVELS]))
    return max(needed, start.depth) if start and not sweep.levels else needed


def _sizes(sweep: Sweep, method: Method, start: Start | None = None) -> Sequence[int]:
    """A method's numbers of classes: by its own option, or else the other kind's, or `start`."""
    powers = [1 << levels for levels in sweep.levels or ()]
    sizes = powers or sweep.classes if method.by_level else sweep.classes or powers
    sizes = sizes or [max(2, len(start.tags) if start else 0)]
    for size in sizes:
        if size > (most := 1 << limits.LEVELS if method.by_level else limits.FLAT_CLASSES):
            deeper = f", or use m or znrp with --levels up to {limits.LEVELS}"
            raise HarnessError(
                f"{method.name} makes at most {most:,} classes, not {size:,}. "
                f"Lower --classes or --levels{deeper * (not method.by_level)}."
            )
        if method.by_level and size & (size - 1):
            low = size.bit_length() - 1
            raise HarnessError(
                f"{method.name} doubles its classes at each level, so it cannot make {size:,}. "
                f"Type --levels {low} for {1 << low:,} classes or --levels {low + 1} for "
                f"{2 << low:,}; a flat method such as exchange still takes --classes beside it."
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
        if sweep.init and not method.takes_start:
            takers = ", ".join(name for name in METHODS if built_in(name).takes_start)
            raise HarnessError(f"{method.name} cannot go on from --init. Choose from {takers}.")
        runs += (
            len(sweep.threads) ** method.threaded
            * len(_sizes(sweep, method))
            * (len(sweep.seeds) if method.seeded else sweep.repeats)
        )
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
