"""The fast engine against the paper's."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.measuring import Figure
from harness.render.figures import duration
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
from harness.trial.running import run_trial, warm_up

Times = dict[tuple[str, str, int], float]


def median_times(corpus: str, runs: int, **axes: Any) -> Times:
    """Interleaved ten-level trials in this thread, by method, engine and number of items."""
    sizes = {"levels": 10, "seeds": runs, "repeats": runs, "whole_vocabulary": False}
    plan = make_plan(make_sweep(None, {"corpus": corpus, **sizes, **axes}))
    warm_up(plan.configs)
    seconds, tags = defaultdict(list), dict[object, bytes]()
    for trial in plan.trials():
        config, items = trial.config, plan.items[trial.config.setting.id]
        outcome = run_trial(items, trial)
        if (
            tags.setdefault(
                (config.setting, config.method.name, trial.seed), outcome.tags.tobytes()
            )
            != outcome.tags.tobytes()
        ):
            raise AssertionError(f"The engines gave {config.method.name} different tags.")
        seconds[config.method.name, str(config.params["engine"]), items.bigrams.words].append(
            outcome.trial["total_seconds"]
        )
    return {key: statistics.median(values) for key, values in seconds.items()}


def _by_runner(times: Times) -> dict[tuple[str, str], float]:
    return {key[:2]: seconds for key, seconds in times.items()}


def _against(seconds: float, other: float) -> str:
    return f"{seconds / other:.2f}× ({duration(seconds)} against {duration(other)})"


def figures(corpus: str, large: str) -> Iterator[Figure]:
    both = _by_runner(median_times(corpus, 5, method="m,znr", engine="fast,paper", vocab=993))
    for method in ("m", "znr"):
        paper, fast = both[method, "paper"], both[method, "fast"]
        yield Figure(
            f"paper / fast engine, {method}, V = 993",
            _against(paper, fast),
            "≥ 40×",
            paper >= 40 * fast,
        )

    zero = _by_runner(median_times(corpus, 31, method="znr,znrp", vocab=993))
    znrp, znr = zero["znrp", "fast"], zero["znr", "fast"]
    yield Figure("znrp / znr, fast engine", _against(znrp, znr), "≤ 1.25×", znrp <= 1.25 * znr)

    growth = median_times(corpus, 3, method="m,znr,znrp", vocab="500,1000,2000,4000,all")
    for method in ("m", "znr", "znrp"):
        points = np.log([(key[2], seconds) for key, seconds in growth.items() if key[0] == method])
        exponent = np.polyfit(points[:, 0], points[:, 1], 1)[0]
        yield Figure(
            f"exponent from V = 500 to all, {method}", f"{exponent:.2f}", "≤ 2", exponent <= 2
        )

    (big,) = median_times(large, 3, method="znrp", vocab=8000).values()
    paper = both["m", "paper"]
    yield Figure(
        "large corpus, znrp, V = 8,000 / m on paper engine",
        _against(big, paper),
        "≤ 1×",
        big <= paper,
    )
