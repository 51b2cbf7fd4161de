"""Pick the trial to take away."""

import numpy as np
import pyarrow.compute as pc

from harness.common.rows import values_of
from harness.errors import HarnessError, notices
from harness.metrics.acmi import TRAINING, WHOLE
from harness.metrics.metric import Metric
from harness.stats.pooling import SETTING, Pooled, config_order
from harness.store.stored import StoredConfig, StoredTrial

_LISTED = 8


def trial_by_id(configs: list[StoredConfig], start: str) -> StoredTrial:
    """The one trial whose id begins with `start`."""
    found = [
        StoredTrial(stored, int(number))
        for stored in configs
        for number in np.flatnonzero(pc.starts_with(stored.trials["trial_id"], start).to_numpy())
        if number < stored.distinct
    ]
    if len(found) != 1:
        raise HarnessError(
            f"{len(found) or 'No'} trial ids start with {start!r}. Copy a whole id from "
            "`harness list --trials`."
        )
    return found[0]


def best_trial(
    configs: list[StoredConfig], level: int | None, metric: Metric | None = None
) -> StoredTrial:
    """By `metric`, or else whole-vocabulary ACMI, at `level` or at each trial's last.

    Ties go to the lower seed.
    """
    _check_one_corpus(configs)
    deep = [stored for stored in configs if stored.config["levels"] >= (level or 1)]
    if not deep:
        deepest = max(stored.config["levels"] for stored in configs)
        raise HarnessError(f"No trial reaches level {level}. Choose a level from 1 to {deepest}.")
    for by in [metric] if metric else [WHOLE, TRAINING]:
        scores = {
            stored: by.sign * stored.by_level(by.name)[: stored.distinct, (level or 0) - 1]
            for stored in sorted(deep, key=config_order)
        }
        if scores := {s: values for s, values in scores.items() if not np.isnan(values).all()}:
            break
    else:
        where = f" at level {level}" * bool(level)
        raise HarnessError(f"No trial{where} has a score for {by.name}. Choose another.")
    if by == TRAINING and len({values_of(stored.config, SETTING) for stored in scores}) > 1:
        raise HarnessError(
            "These trials clustered different words, so their training ACMI is not comparable. "
            "Choose with --vocab, --rare and --pinned."
        )
    if not level and len({stored.config["max_classes"] for stored in scores}) > 1:
        notices.info(
            "The trials differ in their number of classes, which sways every score. "
            "Choose with --classes."
        )
    winner = max(scores, key=lambda stored: np.nanmax(scores[stored]))
    repeats, seeds = (winner.by_trial(name)[: winner.distinct] for name in ("repeat", "seed"))
    return StoredTrial(winner, int(np.lexsort((repeats, seeds, -scores[winner]))[0]))


def best_kept_restart(pooled: Pooled, metric: Metric) -> tuple[StoredTrial, float]:
    """The best restart and its score, of those whose tags can be had without running it again."""
    scores, has_tags = pooled.final(metric.name), pooled.by_trial("has_tags")[pooled.restarts]
    seeds = pooled.by_trial("seed")[pooled.restarts]
    best = np.lexsort((seeds, -metric.sign * scores, ~has_tags, np.isnan(scores)))[0]
    return pooled.trial(pooled.restarts[best]), float(scores[best])


def _check_one_corpus(configs: list[StoredConfig]) -> None:
    corpora = {
        stored.config["corpus_id"]: stored.config for stored in sorted(configs, key=config_order)
    }
    if len(corpora) > 1:
        names = [
            f"{config['corpus']}{', lower-cased' * config['lowercase']} (id {key[:8]})"
            for key, config in list(corpora.items())[:_LISTED]
        ]
        raise HarnessError(
            f"The runs hold {len(corpora)} corpora: "
            f"{'; '.join(names)}{'; …' * (len(corpora) > _LISTED)}. "
            "Choose one with --corpus NAME or --corpus ID."
        )
