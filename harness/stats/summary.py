"""Every table of a report."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped
from harness.errors import HarnessError
from harness.stats import evaluation, health, speed, spread
from harness.stats.series import by_setting, class_counts, sample_order, series_at
from harness.store.reader import Runs
from harness.store.sample import Sample


def summarise(
    runs: Runs, level: int | None = None, heldout: str | None = None, encoding: str | None = None
) -> Tables:
    samples = sorted(runs.samples, key=sample_order)
    if samples and not class_counts(samples, level):
        deepest = max(sample.config["levels"] for sample in samples)
        raise HarnessError(f"No trial reaches level {level}. Choose a --level from 1 to {deepest}.")
    panels = [
        series_at(setting, classes, prefixes=level is not None)
        for setting in by_setting(samples)
        for classes in class_counts(setting, level)
    ]
    all_series = [series for rivals in panels for series in rivals]
    costs = list(_costs(samples, level))
    return {
        "corpora": list(_corpora(samples)),
        "spread": [row for rivals in panels for row in spread.spread(rivals)],
        "levels": [row for series in all_series for row in spread.by_level(series)],
        "timing": [row for rivals in panels for row in speed.timing(rivals)],
        "restarts": [row for series in all_series for row in spread.restarts(series)],
        "stability": list(evaluation.stability(all_series)),
        "perplexity": list(evaluation.perplexities(all_series, runs, heldout, encoding)),
        "elman": [row for series in all_series for row in spread.elman_errors(series)],
        "frontier": list(speed.frontier(costs)),
        "scaling": list(speed.scaling(costs)),
        "failed": list(health.failed(runs)),
        "missing": list(health.missing(runs)),
        "warnings": [{"warning": warning} for warning in health.warnings(runs, all_series)],
    }


def _by_corpus(samples: list[Sample]) -> list[list[Sample]]:
    return list(grouped(samples, lambda sample: sample.config["corpus_id"]).values())


def _costs(samples: list[Sample], level: int | None) -> Iterator[Row]:
    """At every class count of the corpus, so that a deep run meets a flat one of another V."""
    for corpus in _by_corpus(samples):
        for classes in class_counts(corpus, level):
            for setting in by_setting(corpus):
                for series in series_at(setting, classes, prefixes=level is not None):
                    yield from speed.costs(series)


def _corpora(samples: list[Sample]) -> Iterator[Row]:
    names = ("corpus", "corpus_id", "tokenizer", "lowercase", "boundary", "tokens", "types")
    for corpus in _by_corpus(samples):
        yield {name: corpus[0].config[name] for name in names} | {"trials": sum(map(len, corpus))}
