"""Refuse, before starting, a trial that cannot fit in memory or would run for hours."""

import bisect

from harness import limits
from harness.corpus.items import Items
from harness.errors import HarnessError
from harness.methods.method import Estimate, Size
from harness.trial.identity import Config
from harness.trial.plan import Plan

_PSEUDO_WORDS = 200  # More than a text usually has.
_SCORED_TOKENS = 20_000
_THREAD_GAIN = 0.8  # T threads run about T to this power times as fast as one.


def estimate(config: Config, items: Items, words: int | None = None) -> Estimate:
    """The cost of a trial, or of one on only the first `words` items."""
    words = words or items.bigrams.words
    links = int(items.bigrams.after.start[words])
    size = Size(words, links, config.max_classes, items.corpus.tokens, items.corpus.types)
    cost = config.method.estimate(size, **config.params)
    cost = cost._replace(seconds=cost.seconds / config.threads**_THREAD_GAIN)
    placing = 24 * min(config.max_classes, words) ** 2  # The class tables for rare words.
    if config.whole_vocabulary and items.rare.size and placing > cost.memory:
        return Estimate(
            cost.seconds, cost.memory + placing, f"{cost.remedy}; or --no-whole-vocabulary"
        )
    return cost


def check(
    plan: Plan, memory: int | None, workers: int, allow_long: bool, machine: str = "this machine"
) -> float:
    """Refuse a trial that is too long or too large, and return the most memory that one needs.

    `memory` is in bytes, or None if it is not known.
    """

    def is_too_much(cost: Estimate) -> bool:
        too_long = cost.seconds > limits.TRIAL_SECONDS and not allow_long
        return too_long or bool(memory and cost.memory > memory)

    for config in plan.configs:
        items = plan.items[config.setting.id]
        cost = estimate(config, items)
        params = "".join(
            f", {name} {value}"
            for name, value in config.params.items()
            if name in config.changed_params or config.flagged.get(name)
        )
        trial = (
            f"{config.method.name} with {items.bigrams.words:,} items and "
            f"{config.max_classes:,} classes{params}"
        )
        needs = (
            f"{trial} needs about {cost.memory / 1e9:,.1f} GB, and {machine} has "
            f"{(memory or 0) / 1e9:.1f} GB"
        )
        if is_too_much(cost):
            sizes = range(1, items.bigrams.words)
            fitting = bisect.bisect(
                sizes, False, key=lambda n: is_too_much(estimate(config, items, n))
            )
            remedy = f"What would work: {_smaller(fitting)}{cost.remedy}."
            if memory and cost.memory > memory:
                raise HarnessError(f"{needs}. {remedy}")
            raise HarnessError(
                f"{trial} would take roughly {cost.seconds / 3600:,.1f} hours a trial. "
                f"{remedy} To run it anyway, pass --allow-long."
            )
        if memory and cost.memory * workers > memory:
            raise HarnessError(
                f"{needs} for {workers} workers. Use --workers {int(memory // cost.memory)}."
            )
    needed = [estimate(c, plan.items[c.setting.id]).memory for c in plan.configs]
    for teaching in plan.teachings:
        # It keeps a square of its answers, and each scored token's similarity to each.
        answers = teaching.stops[-1] if teaching.learner.name == "exact" else 0
        needed.append(8.0 * answers * (answers + _SCORED_TOKENS))
        if memory and needed[-1] > memory:
            raise HarnessError(
                f"exact with {answers:,} answers needs about {needed[-1] / 1e9:,.1f} GB, and "
                f"{machine} has {memory / 1e9:.1f} GB. Use --learner gp, or lower --teach."
            )
    return max(needed)


def _smaller(items: int) -> str:
    """A round V that leaves room for the pseudo-words."""
    vocab = items - _PSEUDO_WORDS
    return f"--vocab {vocab - vocab % 10 ** (len(str(vocab)) - 2)}; " if vocab >= 100 else ""
