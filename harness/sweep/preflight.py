"""Refuse, before starting, a trial that cannot fit in memory or would run for hours.

The estimates are rough: the work that each method does, at speeds seen on one 2.6 GHz core.
"""

from typing import NamedTuple

from harness import limits
from harness.corpus.items import Items
from harness.errors import HarnessError
from harness.sweep.plan import Plan
from harness.trial.identity import Config
from tagkernels.exchange import SCHEDULES
from tagkernels.metropolis import PROPOSALS_PER_WORD_AND_CLASS

_NANOSECOND = 1e-9


class Estimate(NamedTuple):
    seconds: float
    memory: float
    remedy: str


def estimate(config: Config, items: Items) -> Estimate:
    words, links = items.bigrams.words, items.bigrams.mirror.size
    classes, method = min(config.max_classes, words), config.method
    if config.engine == "paper":
        scans = 0.45 * words / (4 if method.one_per_pair else 1)
        return Estimate(
            scans * words * 16 * config.max_classes * 0.7 * _NANOSECOND,
            16 * config.max_classes * (config.max_classes + words),
            "--engine fast gives the same tags; or lower --levels or --vocab",
        )
    if config.engine == "fast":
        table = 24 * classes**2 if config.whole_vocabulary and items.rare.size else 0
        return Estimate(
            words * (40 * words + 0.5 * links) * _NANOSECOND,
            130 * links + table,
            "--method exchange handles any vocabulary; or use --vocab 10000 or less"
            + (", or --no-whole-vocabulary" if table > 130 * links else ""),
        )
    nanoseconds = 60.0 * classes**2 * config.levels
    if method.name == "exchange":
        schedule = SCHEDULES[config.effort]
        passes = 3 + 4 * schedule.reshuffles + schedule.annealing_passes
        nanoseconds += 0.5 * schedule.reshuffles * classes**3
        nanoseconds += passes * links * (30 + 0.6 * classes)
    elif method.name == "brown":
        nanoseconds += words * classes * (40 + 0.25 * classes)
    elif method.name == "anneal":
        nanoseconds += (
            PROPOSALS_PER_WORD_AND_CLASS[config.effort] * classes * (150 * words + 25 * links)
        )
    return Estimate(
        nanoseconds * _NANOSECOND,
        100 * links + 80 * classes**2,
        "--method exchange --effort quick is the fastest; or lower --classes or --vocab",
    )


def check(plan: Plan, memory: int | None, workers: int, allow_long: bool) -> None:
    """`memory` is in bytes, or None when the trials run on machines that we cannot see."""
    for config in plan.configs:
        items = plan.items[config.setting.id]
        cost = estimate(config, items)
        engine = f" on the {config.engine} engine" if config.engine else ""
        trial = (
            f"{config.method.name}{engine} with {items.bigrams.words:,} items and "
            f"{config.max_classes:,} classes"
        )
        needs = (
            f"{trial} needs about {cost.memory / 1e9:,.1f} GB, and this machine has "
            f"{(memory or 0) / 1e9:.1f} GB"
        )
        if memory and cost.memory > memory:
            raise HarnessError(f"{needs}. What would work: {cost.remedy}.")
        if memory and cost.memory * workers > memory:
            raise HarnessError(
                f"{needs} for {workers} workers. Use --workers {int(memory // cost.memory)}."
            )
        if cost.seconds > limits.TRIAL_SECONDS and not allow_long:
            raise HarnessError(
                f"{trial} would take roughly {cost.seconds / 3600:,.1f} hours a trial. "
                f"What would work: {cost.remedy}. To run it anyway, pass --allow-long."
            )
