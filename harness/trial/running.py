"""Run one trial and measure it. The same code serves `cluster` and Ray's actors."""

import dataclasses
import functools
import platform
import time
from collections.abc import Iterable, Sequence

import numpy as np

from harness.common import progress
from harness.common.params import as_column
from harness.common.rows import Row
from harness.corpus.items import Items, make_items
from harness.corpus.loading import load_corpus
from harness.corpus.model import Pinned, combined
from harness.machine import build_id, cpu_model
from harness.methods import METHODS, built_in
from harness.methods.job import Job, Solution, Stopwatch
from harness.metrics import ROUTINE, measure_all
from harness.metrics.acmi import TRAINING, WHOLE
from harness.metrics.elman import grade, is_elman
from harness.metrics.metric import Metric
from harness.metrics.partitions import fingerprint
from harness.text.reading import Reading
from harness.trial.identity import Config, Trial
from harness.trial.outcome import Outcome
from tagkernels.core.acmi import acmi
from tagkernels.core.arrays import Ints, with_pinned
from tagkernels.core.progress import Progress
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange.passes import tag_rare_words


def run_trial(
    items: Items, trial: Trial, metrics: Sequence[Metric] = (*ROUTINE.values(),)
) -> Outcome:
    """Cluster, place the rare words, and score."""
    return measured(items, trial.config, solve(items, trial), metrics)


def solve(items: Items, trial: Trial) -> Solution:
    """Run the trial's method with its seed."""
    config, random = trial.config, np.random.default_rng(trial.seed)
    start = config.start.numbered(items) if config.start else None
    sizes = config.max_classes, config.levels
    team = ThreadTeam(config.threads)
    done = Progress(functools.partial(progress.report, "Clustering"))
    job = Job(items, *sizes, trial.seed, random, Stopwatch(config.threads), team, done, start)
    solution = config.method.run(job, **config.params)
    if not config.start:
        return solution
    return solution._replace(tags=config.start.with_old_tags(items, solution.tags, config.levels))


def measured(
    items: Items, config: Config, solution: Solution, metrics: Sequence[Metric]
) -> Outcome:
    """Place the rare words, and score a solution at each level."""
    corpus = items.corpus
    watch = Stopwatch()
    applicable = [m for m in metrics if config.whole_vocabulary and m.applies_to(corpus)]
    pinned = np.append(items.pinned, -1)[items.item_of]
    tags, placing = _place(items, config, solution.tags, pinned)
    levels = []
    for level in range(1, config.levels + 1):
        shift = config.levels - level
        # Placed anew, rare words land where a run to this level would put them.
        is_run_of_its_own = config.method.by_level and shift
        placed, seconds = (
            _place(items, config, solution.tags >> shift, pinned)
            if is_run_of_its_own
            else (tags >> shift, placing)
        )
        labels = with_pinned(placed, pinned, 1 << level)[: len(corpus.words)]
        row = _training_scores(items, solution, level, shift)
        due = [metric for metric in applicable if not (metric.answers and shift)]
        row |= _whole_scores(items, due, labels, row[TRAINING.name])
        levels.append(row | {"placing_seconds": seconds + solution.placing_seconds})
    heldout = corpus.heldout.id if corpus.heldout else ""
    summary = {
        "total_seconds": solution.total.seconds,
        "total_cpu_seconds": solution.total.cpu_seconds,
        **_elman_grade(items, config, tags),
        "scoring_seconds": watch.read().seconds,
        "metric_versions": as_column({m.name: v for m in applicable if (v := m.version(heldout))}),
        "class_numbers": as_column(
            config.start.old_numbers(items, solution.tags, config.levels) if config.start else {}
        ),
        "has_tags": True,
        "host": platform.node(),
        "cpu": cpu_model(),
        "build": build_id(),
        "finished": time.time_ns() // 1000,
    }
    stored = with_pinned(tags, pinned, 1 << config.levels).astype(np.uint32)
    return Outcome(
        summary, levels, stored if config.whole_vocabulary else np.delete(stored, items.rare)
    )


def _place(items: Items, config: Config, item_tags: Ints, pinned: Ints) -> tuple[Ints, float]:
    """Tags by word and pseudo-word, and the seconds that it took to place the rare words."""
    tags = np.append(item_tags, -1)[items.item_of]
    if not (config.whole_vocabulary and items.rare.size):
        return tags, 0.0
    words, watch = len(items.corpus.words), Stopwatch()
    tags[:words] = tag_rare_words(items.corpus.indexed, tags[:words], pinned[:words], items.rare)
    return tags, watch.read().seconds


def _training_scores(items: Items, solution: Solution, level: int, shift: int) -> Row:
    labels = with_pinned(solution.tags >> shift, items.pinned, 1 << level)
    partition, classes = fingerprint(labels)
    row: Row = {
        "level": level,
        TRAINING.name: acmi(items.bigrams, labels),
        "classes": classes - len(items.pinned_classes),
        "partition": partition,
        "cut": False,
    }
    if solution.levels:
        cost, work = solution.levels[level - 1]
        row.update(cost._asdict(), **work._asdict())
    return row


def _whole_scores(items: Items, metrics: list[Metric], labels: Ints, training: float) -> Row:
    if items.rare.size or WHOLE not in metrics:
        return measure_all(metrics, items.corpus, labels)
    others = [metric for metric in metrics if metric != WHOLE]  # Every word was clustered.
    return {WHOLE.name: training} | measure_all(others, items.corpus, labels)


def _elman_grade(items: Items, config: Config, tags: Ints) -> Row:
    words = items.corpus.words
    if items.rare.size or items.pinned_classes or not is_elman(words):
        return {}
    result = grade(
        {word: f"{tag:0{config.levels}b}" for word, tag in zip(words, tags.tolist(), strict=True)}
    )
    return {"grade": result.error, "misplaced": " ".join(result.misplaced)}


@progress.unheard()
def warm_up(configs: Iterable[Config]) -> None:
    """Compile or load the kernels that `configs` need, so that no trial's timing includes that."""
    toys = {}
    for config in configs:
        method, params = config.method, config.params
        if method.whole_process or method.name not in METHODS:
            # Other people's code is not ours to call on a toy; its tree and scoring are.
            method, params = built_in("brown"), {}
        whole = config.whole_vocabulary and config.setting.rare != "none"
        toy = dataclasses.replace(
            config,
            method=method,
            params=params,
            max_classes=4,
            levels=2,
            whole_vocabulary=whole,
            start=None,
        )
        # A number among the parameters chooses no other code.
        toys[method.name, whole, *(v for v in params.values() if isinstance(v, str | bool))] = toy
    needs = combined(toy.method.needs(**toy.params) for toy in toys.values())
    items = make_items(
        load_corpus([list("abcabdcadbefgfeha")], Reading(), needs), 6, "pseudo", Pinned()
    )
    for toy in toys.values():
        run_trial(items, Trial(toy, 0))
