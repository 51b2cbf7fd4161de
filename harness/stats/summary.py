"""Every table of a report."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped
from harness.errors import HarnessError
from harness.stats import evaluation, health, speed, spread
from harness.stats.pooling import by_setting, class_counts, config_order, pooled_at
from harness.store.reader import Runs
from harness.store.stored import StoredConfig


def summarise(
    runs: Runs, level: int | None = None, heldout: str | None = None, encoding: str | None = None
) -> Tables:
    configs = sorted(runs.configs, key=config_order)
    if configs and not class_counts(configs, level):
        deepest = max(stored.config["levels"] for stored in configs)
        raise HarnessError(f"No trial reaches level {level}. Choose a --level from 1 to {deepest}.")
    sections = [
        pooled_at(setting, classes, prefixes=level is not None)
        for setting in by_setting(configs)
        for classes in class_counts(setting, level)
    ]
    all_pooled = [pooled for section in sections for pooled in section]
    costs = list(_costs(configs, level))
    return {
        "corpora": list(_corpora(configs)),
        "spread": [row for section in sections for row in spread.spread(section)],
        "levels": [row for pooled in all_pooled for row in spread.by_level(pooled)],
        "timing": [row for section in sections for row in speed.timing(section)],
        "restarts": [row for pooled in all_pooled for row in spread.restarts(pooled)],
        "stability": list(evaluation.stability(all_pooled)),
        "perplexity": list(evaluation.perplexities(all_pooled, runs, heldout, encoding)),
        "elman": [row for pooled in all_pooled for row in spread.elman_errors(pooled)],
        "frontier": list(speed.frontier(costs)),
        "scaling": list(speed.scaling(costs)),
        "failed": list(health.failed(runs)),
        "missing": list(health.missing(runs)),
        "warnings": [{"warning": warning} for warning in health.warnings(runs, all_pooled)],
    }


def _by_corpus(configs: list[StoredConfig]) -> list[list[StoredConfig]]:
    return list(grouped(configs, lambda stored: stored.config["corpus_id"]).values())


def _costs(configs: list[StoredConfig], level: int | None) -> Iterator[Row]:
    """At every class count of the corpus, so that a deep run meets a flat one of another V."""
    for corpus in _by_corpus(configs):
        for classes in class_counts(corpus, level):
            for setting in by_setting(corpus):
                for pooled in pooled_at(setting, classes, prefixes=level is not None):
                    yield from speed.costs(pooled)


def _corpora(configs: list[StoredConfig]) -> Iterator[Row]:
    names = ("corpus", "corpus_id", "tokenizer", "lowercase", "boundary", "tokens", "types")
    for corpus in _by_corpus(configs):
        yield {name: corpus[0].config[name] for name in names} | {"trials": sum(map(len, corpus))}
