"""What changed between two sets of runs, configuration by configuration."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.stats.health import cpu_models
from harness.stats.intervals import Interval, change_in_mean
from harness.stats.pooling import SETTING, Pooled, config_order, method_label
from harness.store.reader import Runs

SAME, UNCLEAR = "no change", "cannot tell"
_MATCHED = (*SETTING, "method", "effort", "engine", "max_classes")


def compare(before: Runs, after: Runs, tolerance: float) -> Tables:
    """A change in time counts only if its whole interval lies beyond `tolerance`, a share."""
    old, new = _configurations(before), _configurations(after)
    changes = [_change(old[key], new[key], tolerance) for key in old if key in new]
    broken = {values_of(row, _MATCHED) for row in after.failures} - {
        values_of(row, _MATCHED) for row in before.failures
    }
    unmatched = [
        pooled.identity | {"engine": pooled.config["engine"], "only_in": side}
        for side, own, other in (("A", old, new), ("B", new, old))
        for key, pooled in own.items()
        if key not in other
    ]
    return {
        "changes": changes,
        "unmatched": unmatched,
        "newly_failing": [
            old[key].identity | {"engine": old[key].config["engine"]}
            for key in old
            if key in broken
        ],
        "warnings": [{"warning": warning} for warning in _warnings(before, after)],
    }


def regressions(tables: Tables) -> int:
    return sum(row["regression"] for row in tables["changes"]) + len(tables["newly_failing"])


def _configurations(runs: Runs) -> dict[tuple[Any, ...], Pooled]:
    """Where a method was edited between runs, its latest version."""
    pooled = {}
    for key, configs in grouped(
        sorted(runs.configs, key=config_order), lambda s: values_of(s.config, _MATCHED)
    ).items():
        latest = max(configs, key=lambda stored: stored.by_trial("finished").max()).config
        current = [
            stored for stored in configs if stored.config["definition"] == latest["definition"]
        ]
        pooled[key] = Pooled(method_label(latest), latest["max_classes"], current)
    return pooled


def _change(old: Pooled, new: Pooled, tolerance: float) -> Row:
    acmi, log_time = _acmi_change(old, new), _log_time_change(old, new)
    acmi_verdict = _verdict(acmi, 0, "worse", "better")
    time_verdict = _verdict(log_time, math.log1p(tolerance), "faster", "slower")
    if cpu_models(old.configs) != cpu_models(new.configs):
        time_verdict = UNCLEAR
    ratio = [None if bound is None else math.exp(bound) for bound in log_time]
    return old.identity | {
        "engine": old.config["engine"],
        "acmi_a": float(old.quality("acmi").mean()),
        "acmi_b": float(new.quality("acmi").mean()),
        **dict(zip(("acmi_change", "acmi_low", "acmi_high"), acmi, strict=True)),
        "acmi_verdict": acmi_verdict,
        **dict(zip(("time_ratio", "time_low", "time_high"), ratio, strict=True)),
        "time_verdict": time_verdict,
        "regression": acmi_verdict == "worse" or time_verdict == "slower",
    }


def _seed_by_seed(old: Pooled, new: Pooled) -> tuple[Any, Any, bool]:
    """Each side's restarts in order of seed, and whether the seeds are the same."""
    seeds = [pooled.by_trial("seed") for pooled in (old, new)]
    first, second = (np.unique(values, return_index=True)[1] for values in seeds)
    return first, second, np.array_equal(seeds[0][first], seeds[1][second])


def _acmi_change(old: Pooled, new: Pooled) -> Interval:
    first, second, paired = _seed_by_seed(old, new)
    before, after = old.by_level("acmi")[first, -1], new.by_level("acmi")[second, -1]
    is_exact = old.config["deterministic"] and new.config["deterministic"]
    if is_exact or (paired and np.array_equal(before, after)):
        return Interval(*[float(after[0] - before[0])] * 3)
    return change_in_mean(before, after, paired)


def _log_time_change(old: Pooled, new: Pooled) -> Interval:
    before, after = np.log(old.seconds()), np.log(new.seconds())
    if np.array_equal(before, after):
        return Interval(0.0, 0.0, 0.0)
    first, second, same_seeds = _seed_by_seed(old, new)
    if same_seeds and not old.config["deterministic"]:
        return change_in_mean(before[first], after[second], paired=True)
    return change_in_mean(before, after, paired=False)


def _verdict(change: Interval, tolerance: float, down: str, up: str) -> str:
    if change.low is None or change.high is None:
        return UNCLEAR
    if change.low > tolerance:
        return up
    if change.high < -tolerance:
        return down
    return SAME if -tolerance <= change.low and change.high <= tolerance else UNCLEAR


def _warnings(before: Runs, after: Runs) -> Iterator[str]:
    old, new = (
        {s.config["corpus_id"]: s.config["corpus"] for s in runs.configs}
        for runs in (before, after)
    )
    if old.keys() != new.keys():
        lone = [
            f"{own[key]} [{key[:6]}] is only in {side}"
            for side, own, other in (("A", old, new), ("B", new, old))
            for key in own
            if key not in other
        ]
        yield f"Different corpora or preprocessing are never compared: {'; '.join(lone)}."
    old_cpus, new_cpus = cpu_models(before.configs), cpu_models(after.configs)
    hosts = [
        {host for s in runs.configs for host in s.by_trial("host")} for runs in (before, after)
    ]
    if old_cpus != new_cpus:
        yield (
            "Different machines, so times get no verdict: "
            f"A ran on {', '.join(sorted(old_cpus))} and B on {', '.join(sorted(new_cpus))}."
        )
    elif hosts[0] != hosts[1]:
        yield "Different machines with the same CPU model: times may differ for other reasons."
    for side, runs in (("A", before), ("B", after)):
        if absent := len(runs.failures) + sum(row["trials"] for row in runs.missing):
            yield f"{side} lacks {counted(absent, 'trial')}: failed, unreadable or not run yet."
