"""Run one trial and measure it. The same code serves `cluster` and Ray's actors."""

import dataclasses
import importlib
import platform
import time
from collections.abc import Iterable

import numpy as np

from harness.common.rows import Row
from harness.corpus.items import Items, make_items, whole_bigrams
from harness.corpus.loading import load_corpus
from harness.corpus.model import Pinned, Reading
from harness.machine import cpu_model
from harness.methods import METHODS
from harness.methods.job import Job, Solution
from harness.metrics.elman import grade, is_elman
from harness.metrics.partitions import fingerprint, gold_agreement
from harness.trial.identity import Config, Trial
from harness.trial.outcome import Outcome
from tagkernels.acmi import acmi
from tagkernels.arrays import Ints, with_pinned
from tagkernels.rare import tag_rare_words


def run_trial(items: Items, trial: Trial) -> Outcome:
    config = trial.config
    solution = _solve(items, config, trial.seed)
    start = time.perf_counter()
    words = len(items.corpus.words)
    tags = np.append(solution.tags, -1)[items.item_of]
    pinned = np.append(items.pinned, -1)[items.item_of]
    if config.whole_vocabulary and items.rare.size:
        tags[:words] = tag_rare_words(items.whole, tags[:words], pinned[:words], items.rare)
    levels = [
        _measure(items, config, level, solution.tags, tags[:words], pinned[:words])
        for level in range(1, config.levels + 1)
    ]
    for row, (cost, work) in zip(levels, solution.levels, strict=False):
        row.update(cost._asdict(), **work._asdict())
    stored = with_pinned(tags, pinned, 1 << config.levels).astype(np.uint32)
    summary = {
        "total_seconds": solution.total.seconds,
        "total_cpu_seconds": solution.total.cpu_seconds,
        **_elman_grade(items, config, tags),
        "scoring_seconds": time.perf_counter() - start,
        "host": platform.node(),
        "cpu": cpu_model(),
        "finished": time.time_ns() // 1000,
    }
    return Outcome(
        summary, levels, stored if config.whole_vocabulary else np.delete(stored, items.rare)
    )


def _solve(items: Items, config: Config, seed: int) -> Solution:
    module = importlib.import_module(f"harness.methods.{config.method.module}")
    solution: Solution = module.run(Job(items, config, seed, np.random.default_rng(seed)))
    return solution


def _measure(
    items: Items, config: Config, level: int, tags: Ints, word_tags: Ints, word_pinned: Ints
) -> Row:
    shift = config.levels - level
    labels = with_pinned(tags >> shift, items.pinned, 1 << level)
    partition, classes = fingerprint(labels)
    row: Row = {
        "level": level,
        "acmi": acmi(items.bigrams, labels),
        "classes": classes - len(items.closed_classes),
        "partition": partition,
    }
    if config.whole_vocabulary:
        labels = with_pinned(word_tags >> shift, word_pinned, 1 << level)
        row["whole_acmi"] = acmi(items.whole, labels) if items.rare.size else row["acmi"]
        if gold := items.corpus.gold:
            scores = gold_agreement(labels[gold.first], gold.second, gold.counts)
            row["many_to_one"], row["v_measure"] = scores
    return row


def _elman_grade(items: Items, config: Config, tags: Ints) -> Row:
    words = items.corpus.words
    if items.rare.size or items.closed_classes or not is_elman(words):
        return {}
    result = grade(
        {word: f"{tag:0{config.levels}b}" for word, tag in zip(words, tags.tolist(), strict=True)}
    )
    return {"grade": result.error, "misplaced": " ".join(result.misplaced)}


def warm_up(configs: Iterable[Config]) -> None:
    """Compile or load the kernels that `configs` need, so that no trial's timing includes that."""
    corpus = load_corpus([list("abcabdcadbefgfeha")], Reading())
    items = make_items(corpus, whole_bigrams(corpus), 6, "pseudo", Pinned())
    for config in configs:
        # Other people's code is not ours to call on a toy; its tree and scoring are.
        method = METHODS.get(config.method.name, METHODS["brown"])
        whole = config.whole_vocabulary and config.setting.rare != "none"
        toy = dataclasses.replace(config, method=method, max_classes=4, whole_vocabulary=whole)
        run_trial(items, Trial(toy, 0))
