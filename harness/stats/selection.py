"""Pick the trial to take away."""

import numpy as np
import pyarrow.compute as pc

from harness.common.rows import values_of
from harness.errors import HarnessError, notices
from harness.stats.pooling import SETTING, config_order
from harness.store.stored import StoredConfig, StoredTrial

_LISTED = 8


def trial_by_id(configs: list[StoredConfig], start: str) -> StoredTrial:
    found = [
        StoredTrial(stored, int(number))
        for stored in configs
        for number in np.flatnonzero(pc.starts_with(stored.trials["trial_id"], start).to_numpy())
    ]
    if len(found) != 1:
        raise HarnessError(
            f"{len(found) or 'No'} trial ids start with {start!r}. Copy a whole id from "
            "`harness report --format csv` or from the results."
        )
    return found[0]


def best_trial(configs: list[StoredConfig], level: int | None) -> StoredTrial:
    """By whole-vocabulary ACMI at `level`, or at each trial's last. Ties go to the lower seed."""
    _check_one_corpus(configs)
    deep = [stored for stored in configs if stored.config["levels"] >= (level or 1)]
    if not deep:
        deepest = max(stored.config["levels"] for stored in configs)
        raise HarnessError(f"No trial reaches level {level}. Choose a level from 1 to {deepest}.")
    measure = "whole_acmi"
    candidates = [stored for stored in deep if not np.isnan(stored.by_level(measure)[0, 0])]
    if not candidates:
        measure, candidates = "acmi", deep
        if len({values_of(stored.config, SETTING) for stored in deep}) > 1:
            raise HarnessError(
                "These trials were not scored on the whole vocabulary, and their training ACMI "
                "is not comparable. Choose with --vocab, --rare and --pinned."
            )
    if not level and len({stored.config["max_classes"] for stored in candidates}) > 1:
        notices.info(
            "The trials differ in their number of classes, and more classes score higher. "
            "Choose with --classes."
        )
    column = level - 1 if level else -1
    winner = max(
        sorted(candidates, key=config_order), key=lambda s: s.by_level(measure)[:, column].max()
    )
    ranking = np.lexsort(
        (winner.by_trial("repeat"), winner.by_trial("seed"), -winner.by_level(measure)[:, column])
    )
    return StoredTrial(winner, int(ranking[0]))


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
