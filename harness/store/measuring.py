"""Make every stored trial's scores current, measuring again from its tags where they are not.

That serves a metric or a held-out text that is named after the sweep has run.
"""

import dataclasses
import functools
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.classes.placing import RareWords, at_level, places_at_each_level
from harness.common.rows import Row, grouped
from harness.corpus.loading import load_corpus
from harness.corpus.model import Corpus, with_heldout
from harness.errors import HarnessError, counted, notices
from harness.metrics import METRICS
from harness.metrics.acmi import WHOLE
from harness.metrics.function import metric_named
from harness.metrics.metric import Metric
from harness.metrics.perplexity import PERPLEXITY
from harness.store.corpora import restore_corpus, restore_text
from harness.store.reader import Runs
from harness.store.stored import StoredConfig, StoredTrial
from harness.store.tags import encoded_tags, read_tags
from harness.text.reading import ReadingOptions
from tagkernels.core.arrays import Ints

_TAG_ROWS_AT_ONCE = 2_000_000
_WORTH_A_NOTICE = 200


class MetricChoice(NamedTuple):
    """The metrics that a report can show, and those that it was asked for."""

    available: list[Metric]
    """Those that some trial has."""
    named: list[Metric]
    """Those that the user named."""
    heldout: dict[str, Row]
    """By corpus id: its held-out text's name, share of unknown words and unigram perplexity."""
    versions: dict[str, str]
    """By corpus id: the version of the chosen metric."""

    @property
    def chosen(self) -> Metric | None:
        """The first that the user named, by which trials are ranked."""
        return next(iter(self.named), None)


def measure_runs(
    runs: Runs,
    names: Iterable[str | Metric | None] = (),
    heldout: str | None = None,
    how_to_read: ReadingOptions | None = None,
    with_perplexity: bool = False,
    level: int | None = None,
) -> MetricChoice:
    """Updates the scores in `runs`. Nothing is written, and no code is loaded unless it is named.

    `level` is where the trials will be compared, if not at their ends.
    """
    manifests = sorted(runs.manifests.items(), key=lambda pair: _last_started(pair[1]))
    known = METRICS | {
        name: Metric(measure=None, **facts)
        for _, manifest in manifests
        for name, facts in manifest["metrics"].items()
    }
    asked = [_named(own, known) if isinstance(own, str) else own for own in names if own]
    known |= {metric.name: metric for metric in asked}
    wanted = [m for m in known.values() if m in asked or (with_perplexity and m == PERPLEXITY)]
    load, facts = functools.cache(load_corpus), {}  # Most corpora are read the same way.
    versions = {}
    for corpus_id, configs in grouped(runs.configs, lambda s: str(s.config["corpus_id"])).items():
        row = configs[0].config
        reading = ReadingOptions.stored_in(row).over(how_to_read or ReadingOptions()).settled()
        text, text_id = None, ""
        for sweep, manifest in manifests:
            if stored_id := manifest["heldout"].get(corpus_id):
                named = row | {"corpus": manifest["corpora"][stored_id]["name"]}
                text, text_id = (
                    functools.partial(restore_corpus, sweep, stored_id, named),
                    stored_id,
                )
        if heldout:
            text = functools.partial(load, heldout, reading)
            text_id = text().id
        corpus = functools.cache(functools.partial(_corpus, configs, text, asked))
        for each in known.values():
            if each.needs != "heldout" or text:
                _drop_stale(configs, each, each.version(text_id))
                if each in wanted and each.measure:
                    _complete(configs, each, corpus, level)
        versions[corpus_id] = asked[0].version(text_id) if asked else ""
        if text and with_perplexity and (found := corpus().heldout):
            assert PERPLEXITY.measure
            one_class = np.zeros(len(corpus().words), np.int64)
            facts[corpus_id] = {
                "heldout": found.name,
                "unknown_share": found.unknown_share,
                "unigram_perplexity": PERPLEXITY.measure(corpus(), one_class),
            }
    available = [m for m in known.values() if any(_has(s, m) for s in runs.configs)]
    for metric in asked:
        if runs.configs and metric not in available:
            raise HarnessError(f"No trial has a score for {metric.name}. {metric.requirement}")
    return MetricChoice(available, asked, facts, versions)


def _last_started(manifest: Row) -> str:
    return str(max((run["started"] for run in manifest["runs"]), default=""))


def _named(name: str, stored: dict[str, Metric]) -> Metric:
    try:
        return metric_named(name, Path())
    except HarnessError:
        if name in stored:  # Its module is elsewhere, but its scores are here.
            return stored[name]
        raise


def _corpus(
    configs: list[StoredConfig], heldout: Callable[[], Corpus] | None, metrics: list[Metric]
) -> Corpus:
    """Load the counts from the sweep that ran last, since an earlier format kept less."""
    latest = max(configs, key=lambda stored: stored.by_trial("finished").max())
    trial = StoredTrial(latest, int(latest.by_trial("finished").argmax()))
    corpus = restore_corpus(trial.sweep, latest.config["corpus_id"], latest.config)
    if any(metric.answers for metric in metrics):
        corpus = dataclasses.replace(
            corpus, tagged=restore_text(trial.sweep, latest.config["corpus_id"])
        )
    return with_heldout(corpus, heldout()) if heldout else corpus


def _has(stored: StoredConfig, metric: Metric) -> bool:
    return not np.isnan(stored.by_level(metric.name)).all()


def _drop_stale(configs: list[StoredConfig], metric: Metric, version: str) -> None:
    """Drop the scores of another version."""
    columns = configs[0].columns
    for stored in configs if version and metric.name in columns else ():
        texts, which = np.unique(stored.by_trial("metric_versions"), return_inverse=True)
        is_stale = np.array([json.loads(text).get(metric.name) != version for text in texts])
        columns[metric.name][stored.rows[is_stale[which]]] = np.nan


def _complete(
    configs: list[StoredConfig], metric: Metric, corpus: Callable[[], Corpus], level: int | None
) -> None:
    """Measure the trials that lack a score."""
    columns, lacking = configs[0].columns, {}
    for stored in configs:
        levels = _due_levels(stored, configs, metric, level)
        has_none = np.isnan(stored.by_level(metric.name)[:, levels - 1]).any(axis=1)
        is_whole = ~np.isnan(stored.by_level(WHOLE.name)[:, -1])
        if (numbers := np.flatnonzero((is_whole & has_none)[: stored.distinct])).size:
            lacking[stored] = levels, [StoredTrial(stored, number) for number in numbers.tolist()]
    if not (lacking and metric.applies_to(corpus())):
        return
    count = sum(len(trials) for _, trials in lacking.values())
    if metric.answers or count > _WORTH_A_NOTICE:
        notices.info(f"Measuring {metric.name} of {counted(count, 'stored trial')}.")
    scores = columns[metric.name] = np.array(columns.get(metric.name, columns["level"] * np.nan))
    for stored, (levels, trials) in lacking.items():
        for trial, by_level in _measured(trials, levels.tolist(), metric, corpus()):
            scores[stored.rows[trial.number, levels - 1]] = by_level


def _due_levels(
    stored: StoredConfig, rivals: list[StoredConfig], metric: Metric, level: int | None
) -> Ints:
    """The levels to measure: all or, for a metric that teaches, those that will be compared."""
    last = stored.config["levels"]
    if not metric.answers:
        return np.arange(1, last + 1)
    sizes = [rival.config["max_classes"] for rival in rivals] if stored.config["by_level"] else []
    meetings = [size.bit_length() - 1 for size in sizes if size.bit_count() == 1]
    return np.unique(np.minimum(last, [level] if level else [last, *meetings]))


def _measured(
    trials: list[StoredTrial], levels: list[int], metric: Metric, corpus: Corpus
) -> Iterator[tuple[StoredTrial, list[float]]]:
    """The trials are of one configuration."""
    assert metric.measure
    words, step = len(corpus.words), max(1, _TAG_ROWS_AT_ONCE // len(corpus.words))
    last, rare = trials[0].stored.config["levels"], None
    for start in range(0, len(trials), step):
        tables = read_tags(trials[start : start + step])
        for trial in trials[start : start + step]:
            table = tables[trial.id]
            if not rare and places_at_each_level(trial.results()[0]):
                rare = RareWords(corpus, table["word"].to_pylist(), table["kind"].to_pylist())
            tags = encoded_tags(table)
            partitions = (
                at_level(*tags, level, rare if level < last else None)[1][:words]
                for level in levels
            )
            yield trial, [metric.measure(corpus, labels) for labels in partitions]
