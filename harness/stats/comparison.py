"""What changed between two sets of runs, configuration by configuration."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.metrics.acmi import TRAINING, WHOLE
from harness.metrics.metric import Metric
from harness.stats.health import distinct
from harness.stats.intervals import FEWEST, Interval, change_in_mean, exact
from harness.stats.pooling import RUNNER, SETTING, Pooled, config_order
from harness.stats.teaching import Learning, identity_of, learnings
from harness.store.curves import Curves
from harness.store.labels import MethodLabels, RecipeLabels
from harness.store.reader import Runs

SAME, UNCLEAR = "no change", "cannot tell"
_MATCHED = (*SETTING, "method", "effort", "changed_params", *RUNNER, "max_classes")
_TAUGHT = ("corpus_id", "recipe")
_ROUNDING = 1e-12
_Key = tuple[Any, ...]


def compare(before: Runs, after: Runs, tolerance: float, chosen: Metric | None = None) -> Tables:
    """Quality is judged by `chosen`, or else by both kinds of ACMI.

    A change in time counts only if its whole interval lies beyond `tolerance`, a share.
    """
    label = MethodLabels(stored.config for stored in before.configs + after.configs)
    old, new = _latest(before, label), _latest(after, label)
    metrics = [chosen] if chosen else [WHOLE, TRAINING]
    changes, scores = [], []
    for key in (key for key in old if key in new):
        judged = [row for metric in metrics for row in _score_change(old[key], new[key], metric)]
        scores += judged
        changes.append(_change(old[key], new[key], tolerance, judged))
    unmatched = [
        pooled.identity | pooled.runner | {"only_in": side}
        for side, own, other in (("A", old, new), ("B", new, old))
        for key, pooled in own.items()
        if key not in other
    ]
    failures = [_current_failures(before, old), _current_failures(after, new)]
    failing = [
        row
        for key in old
        for row in _newly_failing(old[key], new.get(key), *(f.get(key, []) for f in failures))
    ]
    is_taught = not (before.curves.is_empty and after.curves.is_empty)
    teaching = _teaching(before.curves, after.curves, tolerance) if is_taught else {}
    return {
        "changes": changes,
        "unmatched": unmatched,
        "newly_failing": failing,
        "warnings": [{"warning": warning} for warning in _warnings(before, after, scores)],
        "metrics": [metric.described() for metric in metrics],
        "scores": scores,
        **teaching,
    }


def _teaching(before: Curves, after: Curves, tolerance: float) -> Tables:
    """Compare each recipe on each corpus: its accuracy at every stop, and its time at the last."""
    label = RecipeLabels(before.planned + after.planned, shows_versions=False)
    old, new = (
        {values_of(own.identity, _TAUGHT): own for own in learnings(_current(curves, label), label)}
        for curves in (before, after)
    )
    changes, matched = [], set()
    for key in (key for key in old if key in new):
        stops = [answers for answers in old[key].runs if answers in new[key].runs]
        for answers in stops:
            scores = old[key].scores(answers), new[key].scores(answers)
            change = _seed_by_seed(*scores)
            row = old[key].identity | {
                "answers": answers,
                **_means(*scores),
                **dict(zip(("change", "low", "high"), change, strict=True)),
                "verdict": _verdict(change, _ROUNDING, "worse", "better"),
                **dict.fromkeys(("time_ratio", "time_low", "time_high", "time_verdict")),
            }
            if answers == stops[-1]:
                row |= _teaching_time(old[key], new[key], answers, tolerance)
            is_worse = row["verdict"] == "worse" or row["time_verdict"] == "slower"
            changes.append(row | {"regression": is_worse})
            matched.add(key)
    sound = {(*key, seed) for key, own in old.items() for at in own.runs.values() for seed in at}
    broken = (
        r for r in _current(after, label, True) if (r["corpus_id"], label(r), r["seed"]) in sound
    )
    return {
        "teaching_changes": changes,
        "teaching_unmatched": [
            own.identity | {"only_in": side}
            for side, found in (("A", old), ("B", new))
            for key, own in found.items()
            if key not in matched
        ],
        "teaching_newly_failing": [
            identity_of(rows[0], label) | {"seeds": sorted(row["seed"] for row in rows)}
            for rows in grouped(broken, lambda row: (row["corpus_id"], label(row))).values()
        ],
    }


def _current(curves: Curves, label: RecipeLabels, failed: bool = False) -> list[Row]:
    """The results, or else the failures, of only the latest version of each recipe."""
    ended = sorted(curves.rows + curves.failures, key=lambda row: row["finished"])
    latest = {(row["corpus_id"], label(row)): row["definition"] for row in ended}
    rows = curves.failures if failed else curves.rows
    return [row for row in rows if row["definition"] == latest[row["corpus_id"], label(row)]]


def _teaching_time(old: Learning, new: Learning, answers: int, tolerance: float) -> Row:
    """Of the time until this stop, which is the same work whatever else the trials went on to."""
    logs = (
        {seed: math.log(seconds) for seed, seconds in own.scores(answers, "seconds").items()}
        for own in (old, new)
    )
    change = _seed_by_seed(*logs)
    ratio = [None if bound is None else math.exp(bound) for bound in change]
    a, b = ({row["cpu"] for row in own.runs[answers].values()} for own in (old, new))
    verdict = _verdict(change, math.log1p(tolerance), "faster", "slower") if a == b else UNCLEAR
    names = ("time_ratio", "time_low", "time_high", "time_verdict")
    return dict(zip(names, (*ratio, verdict), strict=True))


def regressions(tables: Tables) -> int:
    """How many configurations got worse, got slower or began to fail."""
    taught = {values_of(r, _TAUGHT) for r in tables.get("teaching_changes", ()) if r["regression"]}
    failing = tables["newly_failing"] + tables.get("teaching_newly_failing", [])
    return sum(row["regression"] for row in tables["changes"]) + len(taught) + len(failing)


def _latest(runs: Runs, label: MethodLabels) -> dict[_Key, Pooled]:
    """Each configuration's trials. Of a method that was edited, only its latest version's."""
    ordered, found = sorted(runs.configs, key=config_order), {}
    for key, configs in grouped(ordered, lambda s: values_of(s.config, _MATCHED)).items():
        latest = max(configs, key=lambda stored: stored.by_trial("finished").max()).config
        version = values_of(latest, ("definition", "levels"))
        current = [s for s in configs if values_of(s.config, ("definition", "levels")) == version]
        found[key] = Pooled(label(latest), latest["max_classes"], current)
    return found


def _current_failures(runs: Runs, latest: dict[_Key, Pooled]) -> dict[_Key, list[Row]]:
    """Each configuration's failures, without those of a version that has since been replaced."""
    current = {}
    for key, rows in grouped(runs.failures, lambda row: values_of(row, _MATCHED)).items():
        last = max(rows, key=lambda row: row["finished"])
        ended = np.datetime64(last["finished"].replace(tzinfo=None))
        if key in latest and latest[key].by_trial("finished").max() > ended:
            last = latest[key].config
        current[key] = [row for row in rows if row["definition"] == last["definition"]]
    return current


def _newly_failing(
    old: Pooled, new: Pooled | None, failed_before: list[Row], failed_after: list[Row]
) -> Iterator[Row]:
    """A row if a trial that ran in A fails in B, or a larger share of the trials does."""

    def tried(pooled: Pooled | None, failed: list[Row]) -> int:
        is_same = pooled and all(row["definition"] == pooled.config["definition"] for row in failed)
        return len(failed) + (sum(s.distinct for s in pooled.configs) if pooled and is_same else 0)

    sound = set(zip(old.by_trial("seed").tolist(), old.by_trial("repeat").tolist(), strict=True))
    a, b = tried(old, failed_before), tried(new, failed_after)
    has_broken = any(values_of(row, ("seed", "repeat")) in sound for row in failed_after)
    if has_broken or len(failed_after) * a > len(failed_before) * b:
        counts = {"failed_a": len(failed_before), "failed_b": len(failed_after)}
        yield old.identity | old.runner | counts | {"trials_a": a, "trials_b": b}


def _change(old: Pooled, new: Pooled, tolerance: float, scores: Sequence[Row]) -> Row:
    [acmi], log_time = _score_change(old, new, TRAINING), _log_time_change(old, new)
    time_verdict = _verdict(log_time, math.log1p(tolerance), "faster", "slower")
    if distinct(old.configs, "cpu") != distinct(new.configs, "cpu"):
        time_verdict = UNCLEAR
    ratio = [None if bound is None else math.exp(bound) for bound in log_time]
    return (
        old.identity
        | old.runner
        | {
            **{
                f"acmi_{name}": acmi[name]
                for name in ("a", "b", "change", "low", "high", "verdict")
            },
            **dict(zip(("time_ratio", "time_low", "time_high"), ratio, strict=True)),
            "time_verdict": time_verdict,
            "regression": time_verdict == "slower"
            or any(row["verdict"] == "worse" for row in scores),
        }
    )


def _by_seed(pooled: Pooled, values: NDArray[Any]) -> dict[int, float]:
    """Each seed's first value among those of the runs, unless it is null."""
    pairs = zip(pooled.by_trial("seed")[pooled.restarts], values[pooled.restarts], strict=True)
    return {int(seed): float(value) for seed, value in pairs if not math.isnan(value)}


def _compared(
    before: dict[int, float], after: dict[int, float]
) -> tuple[NDArray[Any], NDArray[Any], bool]:
    """The values of each side that count, and whether they are paired.

    They are if one side's seeds are all among the other's, and then only those seeds count.
    """
    shared = sorted(before.keys() & after.keys())
    paired = 0 < len(shared) == min(len(before), len(after))
    a, b = (np.array([side[s] for s in (shared if paired else side)]) for side in (before, after))
    return a, b, paired


def _means(before: dict[int, float], after: dict[int, float]) -> Row:
    """Each side's mean over the seeds that the change is over, and how many those are."""
    a, b, _ = _compared(before, after)
    mean_a, mean_b = (float(side.mean()) if side.size else None for side in (a, b))
    return {"a": mean_a, "b": mean_b, "seeds_a": a.size, "seeds_b": b.size}


def _seed_by_seed(before: dict[int, float], after: dict[int, float]) -> Interval:
    a, b, paired = _compared(before, after)
    if paired and np.array_equal(a, b) and (a.size >= FEWEST or len(before) == len(after)):
        return exact(0.0)
    return change_in_mean(a, b, paired)


def _score_change(old: Pooled, new: Pooled, metric: Metric) -> Iterator[Row]:
    """A row, unless neither side has the metric."""
    before, after = (_by_seed(side, side.by_level(metric.name)[:, -1]) for side in (old, new))
    if not before and not after:
        return
    means = _means(before, after)
    a, b = means["a"], means["b"]
    change: tuple[float | None, ...] = (None, None, None)
    verdict = UNCLEAR
    if a is not None and b is not None:
        is_exact = old.config["deterministic"] and new.config["deterministic"]
        change = interval = exact(b - a) if is_exact else _seed_by_seed(before, after)
        # Two builds may sum the same terms in another order.
        verdict = _verdict(interval, _ROUNDING * abs(a), *("worse", "better")[:: metric.sign])
    yield (
        old.identity
        | old.runner
        | {
            "metric": metric.name,
            "a": a,
            "b": b,
            **dict(zip(("change", "low", "high"), change, strict=True)),
            "verdict": verdict,
            **{name: means[name] for name in ("seeds_a", "seeds_b")},
        }
    )


def _log_time_change(old: Pooled, new: Pooled) -> Interval:
    before, after = np.log(old.seconds()), np.log(new.seconds())
    if np.array_equal(before, after):
        return exact(0.0)
    if old.config["deterministic"] or new.config["deterministic"]:
        return change_in_mean(before, after, paired=False)
    return _seed_by_seed(_by_seed(old, before), _by_seed(new, after))


def _verdict(change: Interval, tolerance: float, down: str, up: str) -> str:
    if change.low is None or change.high is None:
        return UNCLEAR
    if change.low > tolerance:
        return up
    if change.high < -tolerance:
        return down
    return SAME if -tolerance <= change.low and change.high <= tolerance else UNCLEAR


def _warnings(before: Runs, after: Runs, scores: list[Row]) -> Iterator[str]:
    if lacking := [row for row in scores if row["change"] is None]:
        yield (
            f"Only one side has {lacking[0]['metric']} in "
            f"{counted(len(lacking), 'configuration')}. "
            "Run both sweeps with the same options."
        )
    old, new = (
        {s.config["corpus_id"]: s.config["corpus"] for s in runs.configs}
        | {row["corpus_id"]: row["corpus"] for row in runs.curves.rows}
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
    old_cpus, new_cpus = (distinct(runs.configs, "cpu") for runs in (before, after))
    hosts = [distinct(runs.configs, "host") for runs in (before, after)]
    if old_cpus != new_cpus:
        yield (
            "Different machines, so times get no verdict: "
            f"A ran on {', '.join(sorted(old_cpus))} and B on {', '.join(sorted(new_cpus))}."
        )
    elif hosts[0] != hosts[1]:
        yield "Different machines with the same CPU model: times may differ for other reasons."
    for side, runs in (("A", before), ("B", after)):
        missing = sum(row["trials"] for row in runs.missing + runs.curves.missing)
        if absent := len(runs.failures + runs.curves.failures) + missing:
            yield f"{side} lacks {counted(absent, 'trial')}: failed, unreadable or not run yet."
