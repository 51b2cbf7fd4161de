"""Every table of a report."""

from collections.abc import Iterator, Sequence

from harness.common.rows import Row, Tables, grouped
from harness.errors import HarnessError
from harness.metrics.acmi import TRAINING
from harness.metrics.metric import Metric
from harness.stats import health, speed, spread
from harness.stats.inventory import origin
from harness.stats.leaderboard import Board, boards, ranking_tables, reread_corpora
from harness.stats.pooling import Pooled, by_setting, class_counts, config_order, pooled_at
from harness.stats.teaching import TARGETS, teaching_tables
from harness.store.labels import MethodLabels
from harness.store.measuring import MetricChoice
from harness.store.reader import Runs
from harness.store.stored import StoredConfig


def summarise(
    runs: Runs,
    metrics: MetricChoice,
    level: int | None = None,
    default: Metric | None = None,
    targets: Sequence[float] = TARGETS,
) -> Tables:
    """The report's tables by name, at `level` or else at each trial's last.

    The metric `default` ranks the methods if the user has named none. The tables of teaching are
    there only if some trial teaches, and count the answers needed for the accuracies `targets`.
    """
    configs, chosen = sorted(runs.configs, key=config_order), metrics.chosen or default
    if configs and not class_counts(configs, level):
        deepest = max(stored.config["levels"] for stored in configs)
        raise HarnessError(f"No trial reaches level {level}. Choose a --level from 1 to {deepest}.")
    timed = sections_of(runs, level)
    sections = [[part for pooled in section for part in pooled.cuts_apart()] for section in timed]
    leads = [(section, spread.leading_metric(section, chosen)) for section in sections]
    whole = [pooled for section in timed for pooled in section]
    parts = [pooled for section in sections for pooled in section]
    entrants = list(_at_every_class_count(configs, level, runs.label))
    costs = [row for pooled in entrants for row in speed.costs(pooled, chosen)]
    compared = metrics.named or [metric for metric in metrics.available if metric != TRAINING]
    return {
        "corpora": list(_corpora(configs)),
        "spread": [
            row | {"leads": metric == lead, "metric_title": metric.title}
            for section, lead in leads
            for metric in [lead if lead == metrics.chosen else TRAINING]
            for row in spread.spread(section, metric)
        ],
        "levels": [row for pooled in whole for row in spread.by_level(pooled, metrics.available)],
        "timing": [row for section in timed for row in speed.timing(section)],
        "restarts": [
            row
            for section, lead in leads
            for each in section
            for row in spread.restarts(each, lead)
        ],
        "stability": list(spread.stability(whole)),
        "perplexity": [
            row
            for pooled in parts
            if (heldout := metrics.heldout.get(pooled.config["corpus_id"]))
            for row in spread.best_restarts_perplexity(pooled, heldout)
        ],
        "elman": [row for pooled in whole for row in spread.elman_errors(pooled)],
        "frontier": list(speed.frontier(costs, {m.name: m for m in metrics.available})),
        "scaling": list(speed.scaling(costs)),
        "failed": list(health.failed(runs)),
        "missing": list(health.missing(runs)),
        "warnings": [{"warning": warning} for warning in health.warnings(runs, whole)],
        "metrics": [metric.described() for metric in metrics.available],
        "scores": [
            row | {"leads": metric == lead, "metric_title": metric.title}
            for section, lead in leads
            for metric in metrics.available
            for row in spread.spread(section, metric)
        ],
        **ranking_tables(boards(entrants, chosen, reread_corpora(runs)), compared),
        "sweeps": [origin(folder, runs) for folder in runs.manifests],
        **({} if runs.curves.is_empty else teaching_tables(runs.curves, targets)),
    }


def boards_of(runs: Runs, chosen: Metric | None, level: int | None) -> list[Board]:
    """The results behind each board of the table `rankings`, in the order of their numbers."""
    entrants = _at_every_class_count(sorted(runs.configs, key=config_order), level, runs.label)
    return list(boards(list(entrants), chosen, reread_corpora(runs)))


def sections_of(runs: Runs, level: int | None) -> list[list[Pooled]]:
    """The pooled results of each setting at each number of classes."""
    return [
        pooled_at(setting, classes, level is not None, runs.label)
        for setting in by_setting(sorted(runs.configs, key=config_order))
        for classes in class_counts(setting, level)
    ]


def _by_corpus(configs: list[StoredConfig]) -> list[list[StoredConfig]]:
    return list(grouped(configs, lambda stored: stored.config["corpus_id"]).values())


def _at_every_class_count(
    configs: list[StoredConfig], level: int | None, label: MethodLabels
) -> Iterator[Pooled]:
    """Pool at every class count of the corpus, so that a deep run meets a flat one of another V."""
    for corpus in _by_corpus(configs):
        for classes in class_counts(corpus, level):
            for setting in by_setting(corpus):
                for pooled in pooled_at(setting, classes, level is not None, label):
                    yield from pooled.cuts_apart()


def _corpora(configs: list[StoredConfig]) -> Iterator[Row]:
    names = ("corpus", "corpus_id", "tokenizer", "lowercase", "boundary", "tokens", "types")
    for corpus in _by_corpus(configs):
        trials = sum(stored.distinct for stored in corpus)
        yield {name: corpus[0].config[name] for name in names} | {"trials": trials}
