"""Make every stored trial's scores current, measuring again from its tags where they are not.

That serves a measure or a held-out text that is named after the sweep has run.
"""

import functools
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from harness.classes.placing import RareWords, at_level, places_at_each_level
from harness.common.rows import Row, grouped
from harness.corpus.heldout import with_heldout
from harness.corpus.loading import load_corpus
from harness.corpus.model import Corpus
from harness.errors import HarnessError, counted, notices
from harness.metrics import METRICS
from harness.metrics.acmi import WHOLE
from harness.metrics.function import metric_named
from harness.metrics.metric import Metric
from harness.metrics.perplexity import PERPLEXITY
from harness.store.corpora import restore_corpus
from harness.store.reader import Runs
from harness.store.stored import StoredConfig, StoredTrial
from harness.store.tags import encoded_tags, read_tags
from harness.text.reading import Reading
from tagkernels.arrays import Flags

_TAG_ROWS_AT_ONCE = 2_000_000
_WORTH_A_NOTICE = 200


class Measures(NamedTuple):
    available: list[Metric]
    """Those that some trial has."""
    chosen: Metric | None
    """The one that the user named."""
    heldout: dict[str, Row]
    """By corpus id: its held-out text's name, share of unknown words and unigram perplexity."""
    versions: dict[str, str]
    """By corpus id: the version of the chosen measure."""


def measure_runs(
    runs: Runs,
    chosen: str | Metric | None = None,
    heldout: str | None = None,
    how_to_read: Mapping[str, Any] | None = None,
    with_perplexity: bool = False,
) -> Measures:
    """Updates the scores in `runs`. Nothing is written, and no code is loaded unless `chosen`."""
    manifests = sorted(runs.manifests.items(), key=lambda pair: _last_started(pair[1]))
    known = METRICS | {
        name: Metric(measure=None, **facts)
        for _, manifest in manifests
        for name, facts in manifest["metrics"].items()
    }
    metric = _named(chosen, known) if isinstance(chosen, str) else chosen
    known |= {metric.name: metric} if metric else {}
    wanted = [m for m in known.values() if m == metric or (with_perplexity and m == PERPLEXITY)]
    load, facts = functools.cache(load_corpus), {}  # Most corpora are read the same way.
    versions = {}
    for corpus_id, configs in grouped(runs.configs, lambda s: str(s.config["corpus_id"])).items():
        row = configs[0].config
        reading = Reading(
            row["tokenizer"], row["lowercase"], row["boundary"], **(how_to_read or {})
        )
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
        corpus = functools.cache(functools.partial(_corpus, configs, text))
        for each in known.values():
            if each.needs != "heldout" or text:
                _refresh(configs, each, each.version(text_id), corpus if each in wanted else None)
        versions[corpus_id] = metric.version(text_id) if metric else ""
        if text and with_perplexity and (found := corpus().heldout):
            assert PERPLEXITY.measure
            one_class = np.zeros(len(corpus().words), np.int64)
            facts[corpus_id] = {
                "heldout": found.name,
                "unknown_share": found.unknown_share,
                "unigram_perplexity": PERPLEXITY.measure(corpus(), one_class),
            }
    available = [m for m in known.values() if any(_has(s, m).any() for s in runs.configs)]
    if metric and runs.configs and metric not in available:
        raise HarnessError(f"No trial has a score for {metric.name}. {metric.requirement}")
    return Measures(available, metric, facts, versions)


def _last_started(manifest: Row) -> str:
    return str(max((run["started"] for run in manifest["runs"]), default=""))


def _named(name: str, stored: dict[str, Metric]) -> Metric:
    try:
        return metric_named(name, Path())
    except HarnessError:
        if name in stored:  # Its module is elsewhere, but its scores are here.
            return stored[name]
        raise


def _corpus(configs: list[StoredConfig], heldout: Callable[[], Corpus] | None) -> Corpus:
    """From the sweep that ran last, since an earlier format kept less of it."""
    latest = max(configs, key=lambda stored: stored.by_trial("finished").max())
    trial = StoredTrial(latest, int(latest.by_trial("finished").argmax()))
    corpus = restore_corpus(trial.sweep, latest.config["corpus_id"], latest.config)
    return with_heldout(corpus, heldout()) if heldout else corpus


def _has(stored: StoredConfig, metric: Metric) -> Flags:
    return np.asarray(~np.isnan(stored.by_level(metric.name)[:, -1]))


def _refresh(
    configs: list[StoredConfig], metric: Metric, version: str, corpus: Callable[[], Corpus] | None
) -> None:
    """Drop scores of another version; given a `corpus`, measure the trials that then lack one."""
    columns = configs[0].columns
    for stored in configs if version and metric.name in columns else ():
        texts, which = np.unique(stored.by_trial("metric_versions"), return_inverse=True)
        is_stale = np.array([json.loads(text).get(metric.name) != version for text in texts])
        columns[metric.name][stored.rows[is_stale[which]]] = np.nan
    if not (corpus and metric.measure):
        return
    lacking = [
        StoredTrial(stored, int(number))
        for stored in configs
        for number in np.flatnonzero(
            (_has(stored, WHOLE) & ~_has(stored, metric))[: stored.distinct]
        )
    ]
    if lacking and metric.applies_to(corpus()):
        if len(lacking) > _WORTH_A_NOTICE:
            notices.info(f"Measuring {metric.name} of {counted(len(lacking), 'stored trial')}.")
        scores = columns[metric.name] = np.array(
            columns.get(metric.name, columns["level"] * np.nan)
        )
        for trial, by_level in _measured(lacking, metric, corpus()):
            scores[trial.stored.rows[trial.number]] = by_level


def _measured(
    trials: list[StoredTrial], metric: Metric, corpus: Corpus
) -> Iterator[tuple[StoredTrial, list[float]]]:
    assert metric.measure
    words, step = len(corpus.words), max(1, _TAG_ROWS_AT_ONCE // len(corpus.words))
    for stored, members in grouped(trials, lambda trial: trial.stored).items():
        levels, rare = stored.config["levels"], None
        for start in range(0, len(members), step):
            tables = read_tags(members[start : start + step])
            for trial in members[start : start + step]:
                table = tables[trial.id]
                if not rare and places_at_each_level(trial.results()[0]):
                    rare = RareWords(corpus, table["word"].to_pylist(), table["kind"].to_pylist())
                tags = encoded_tags(table)
                partitions = (
                    at_level(*tags, level, rare if level < levels else None)[1][:words]
                    for level in range(1, levels + 1)
                )
                yield trial, [metric.measure(corpus, labels) for labels in partitions]
