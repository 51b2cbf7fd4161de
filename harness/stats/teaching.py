"""The tables of a report on teaching. A *recipe* is all of a configuration but its corpus.

Every learner and seed is scored on the same tokens, and a seed shares its clusterings among our
recipes, so comparisons are paired.
"""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harness.common.rows import Row, Tables, grouped, values_of
from harness.learning.recipe import Recipe
from harness.stats.intervals import Interval, mean_of, share_of
from harness.store.columns import SHARES, SLIPS
from harness.store.curves import Curves
from harness.store.labels import RecipeLabels, corpus_title

TARGETS = (0.8, 0.85, 0.9, 0.95)
_RECIPE = ("learner", "questions", "features", "wrong", "encoder", "like", "dictionary", "params")
_SCORING = ("stops", "new_text", "proofread")
_CHECKED = ("checked_95", "checked_98")
_AVERAGED = (*(name for name in SHARES[1:] if name not in _CHECKED), "labelled")


class Learning(NamedTuple):
    """One recipe's trials on one corpus."""

    identity: Row
    runs: dict[int, dict[int, Row]]
    """By rising number of answers, and then by seed."""

    def scores(self, answers: int, name: str = "accuracy") -> dict[int, float]:
        """By seed, where there is a score."""
        own = self.runs.get(answers, {})
        return {seed: row[name] for seed, row in own.items() if row[name] is not None}

    def mean(self, answers: int, name: str = "accuracy") -> float | None:
        return _mean(self.scores(answers, name).values())


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def identity_of(row: Row, label: RecipeLabels) -> Row:
    """The columns that say which corpus and recipe a row is of."""
    corpus = {name: row[name] for name in ("corpus", "corpus_id")}
    return corpus | {"recipe": label(row)} | {name: row[name] for name in _RECIPE}


def learnings(rows: list[Row], label: RecipeLabels) -> list[Learning]:
    """Pool the rows of each corpus and recipe. Of two with one seed and stop, the later counts."""
    labels = {key: label(own[0]) for key, own in grouped(rows, lambda r: r["config_id"]).items()}
    found = []
    for own in grouped(rows, lambda row: (row["corpus_id"], labels[row["config_id"]])).values():
        own.sort(key=lambda row: row["finished"])
        share = next((row["new_text"] for row in reversed(own) if row["new_text"]), 0)
        runs: dict[int, dict[int, Row]] = {}
        for row in sorted(own, key=lambda row: values_of(row, ("answers", "seed"))):
            merged = runs.setdefault(row["answers"], {}).setdefault(row["seed"], dict.fromkeys(row))
            is_other_split = row["new_text"] != share
            for name, value in row.items():
                if value is not None and not (is_other_split and name.startswith("heldout_")):
                    merged[name] = value
        found.append(Learning(identity_of(own[-1], label), runs))
    return sorted(
        found, key=lambda own: (own.identity["corpus"], own.identity["corpus_id"], _order(own))
    )


def _order(own: Learning) -> tuple[object, ...]:
    """The shipped recipe comes first, then its variations, and then other learners."""
    row = own.identity
    usual = row["learner"] != Recipe().learner, row["questions"] != Recipe().questions
    return not row["features"], *usual, row["wrong"], row["features"] != "text", row["recipe"]


def teaching_tables(curves: Curves, targets: Sequence[float] = TARGETS) -> Tables:
    """Summarise teaching trials. `targets` are the accuracies for which to count the answers."""
    label = curves.labels()
    every = learnings(curves.rows, label)
    by_corpus = list(grouped(every, lambda own: own.identity["corpus_id"]).values())
    groups = list(_groups(every))
    return {
        "teaching": [_point(own, answers) for own in every for answers in own.runs],
        "teaching_corpora": list(_corpora(curves)),
        "teaching_overall": [row for group in groups for own in group for row in _overall(own)],
        "teaching_needed": [row for own in by_corpus for row in _needed(own, targets)],
        "teaching_tests": [
            row
            for group in (*groups, *([[o] for o in own] for own in by_corpus))
            for row in _tests(group)
        ],
        "teaching_coverage": list(_coverage(every)),
        "teaching_proofreading": list(_proofreading(curves, label)),
        "teaching_failed": [
            identity_of(own[0], label)
            | {"trials": len(own), "seeds": sorted(r["seed"] for r in own), "reason": reason}
            for (_, reason), own in grouped(
                curves.failures, lambda row: values_of(row, ("config_id", "reason"))
            ).items()
        ],
        "teaching_missing": [
            identity_of(row, label) | {"trials": row["trials"]} for row in curves.missing
        ],
        "teaching_warnings": [{"warning": warning} for warning in _warnings(curves)],
    }


def _warnings(curves: Curves) -> Iterator[str]:
    if len(cpus := {row["cpu"] for row in curves.rows}) > 1:
        yield f"Teaching's times come from different CPU models ({'; '.join(sorted(cpus))})."


def _corpora(curves: Curves) -> Iterator[Row]:
    names = ("corpus", "corpus_id", "tokens", "lowercase", "feats", "fields")
    trials = sorted(curves.trials, key=lambda row: values_of(row, names))
    for own in grouped(trials, lambda row: row["corpus_id"]).values():
        yield {name: own[0][name] for name in names} | {"trials": len(own)}


def _spread(values: Iterable[float]) -> Row:
    scores = np.array(list(values))
    accuracy, low, high = mean_of(scores)
    ends = {"lowest": float(scores.min()), "highest": float(scores.max())}
    return {"seeds": scores.size, "accuracy": accuracy, "low": low, "high": high} | ends


def _point(own: Learning, answers: int) -> Row:
    held_out = own.scores(answers, "heldout_accuracy").values()
    times = ("seconds", "total_seconds", "shared_seconds")
    return (
        own.identity
        | {"answers": answers}
        | _spread(own.scores(answers).values())
        | {name: own.mean(answers, name) for name in _AVERAGED}
        | {"heldout_lowest": min(held_out, default=None)}
        | {"heldout_highest": max(held_out, default=None)}
        | {name: sum(s.values()) if (s := own.scores(answers, name)) else None for name in SLIPS}
        | {name: statistics.median(own.scores(answers, name).values()) for name in times}
    )


def _groups(every: list[Learning]) -> Iterator[list[list[Learning]]]:
    """For each set of corpora that a recipe ran on: all that ran on those, each by corpus.

    So a mean is never over other corpora for one recipe than for the next.
    """
    by_recipe = [
        {own.identity["corpus_id"]: own for own in found}
        for found in grouped(sorted(every, key=_order), lambda o: o.identity["recipe"]).values()
    ]
    for corpora in sorted(dict.fromkeys(map(tuple, by_recipe)), key=len, reverse=True):
        if len(corpora) > 1:
            yield [[own[key] for key in corpora] for own in by_recipe if own.keys() >= set(corpora)]


def _scope(found: list[Learning]) -> Row:
    """A recipe's identity on some corpora. Only a single one is named in `corpus`."""
    ids = " ".join(own.identity["corpus_id"] for own in found)
    several = {"corpus": None, "corpus_id": None} if found[1:] else {}
    return found[0].identity | several | {"corpora": len(found), "corpus_ids": ids}


def _by_seed(found: list[Learning], answers: int, name: str = "accuracy") -> dict[int, float]:
    """The mean over the corpora, for each seed that they all have."""
    scores = [own.scores(answers, name) for own in found]
    seeds = [seed for seed in scores[0] if all(seed in own for own in scores)]
    return {seed: statistics.fmean(own[seed] for own in scores) for seed in seeds}


def _overall(found: list[Learning]) -> Iterator[Row]:
    for answers in found[0].runs:
        if by_seed := _by_seed(found, answers):
            whole = {name: _mean(_by_seed(found, answers, name).values()) for name in _AVERAGED}
            yield _scope(found) | {"answers": answers} | _spread(by_seed.values()) | whole


def _needed(found: list[Learning], targets: Sequence[float]) -> Iterator[Row]:
    """For each target, and for the accuracy at which the first recipe ends."""
    reference, last = found[0].identity["recipe"], max(found[0].runs)
    goals = [*((target, None) for target in targets), (found[0].mean(last) or 0, reference)]
    for own, (target, matched) in itertools.product(found, goals):
        if not (matched and own is found[0]):
            answers, bound = answers_for(target, {k: own.mean(k) or 0 for k in own.runs})
            yield own.identity | {
                "target": target,
                "matches": matched,
                "matches_answers": matched and last,
                "answers": answers,
                "bound": bound,
            }


def answers_for(target: float, curve: dict[int, float]) -> tuple[int, str]:
    """Find where a curve first reaches an accuracy, taking it as straight in log answers.

    The word is `at most` if its first stop does, `over` if none does, and else `about`.
    """
    if (first := next(iter(curve.items())))[1] >= target:
        return first[0], "at most"
    for (fewer, low), (more, high) in itertools.pairwise(curve.items()):
        if high >= target:
            start = max(1, fewer)
            return round(start * (more / start) ** ((target - low) / (high - low))), "about"
    return max(curve), "over"


def _tests(group: list[list[Learning]]) -> Iterator[Row]:
    """Test each recipe against the first: over corpora if there are three, or else over seeds."""
    reference, *others = group
    for found, answers in itertools.product(others, reference[0].runs):
        pairs = [
            _differences(b.scores(answers), a.scores(answers))
            for a, b in zip(reference, found, strict=True)
        ]
        if len(found) > 2:
            changes = [statistics.fmean(own) for own in pairs] if all(pairs) else []
        else:
            changes = _differences(_by_seed(found, answers), _by_seed(reference, answers))
        if changes:
            change = mean_of(np.array(changes))
            yield _scope(found) | {
                "answers": answers,
                "against": reference[0].identity["recipe"],
                "paired_by": "corpus" if len(found) > 2 else "seed",
                "pairs": len(changes),
                "wins": sum(own > 0 for own in changes),
                **dict(zip(("difference", "low", "high"), change, strict=True)),
                "p": None if change.low is None else _p_value(changes),
                "verdict": _verdict(change),
            }


def _differences(own: dict[int, float], other: dict[int, float]) -> list[float]:
    return [own[seed] - other[seed] for seed in own if seed in other]


def _p_value(changes: list[float]) -> float:
    """Two-sided, by Student's t."""
    from scipy.special import stdtr

    mean, error = statistics.fmean(changes), statistics.stdev(changes) / math.sqrt(len(changes))
    return float(2 * stdtr(len(changes) - 1, -abs(mean) / error)) if error else float(not mean)


def _verdict(change: Interval) -> str:
    if change.low is None:
        return "untested"
    return "better" if change.is_above(0) else "worse" if change.is_below(0) else "cannot tell"


def _coverage(every: list[Learning]) -> Iterator[Row]:
    """How often the estimate's interval held the truth, over all corpora and seeds."""
    for found in grouped(sorted(every, key=_order), lambda own: own.identity["recipe"]).values():
        runs = (row for own in found for at in own.runs.values() for row in at.values())
        estimated = sorted(
            (r for r in runs if r["text_accuracy"] is not None), key=lambda r: r["answers"]
        )
        for answers, rows in grouped(estimated, lambda row: row["answers"]).items():
            names = ("estimate_low", "estimate", "estimate_high", "text_accuracy")
            low, guess, high, truth = np.array([values_of(row, names) for row in rows]).T
            held = int(((low <= truth) & (truth <= high)).sum())
            yield {name: found[0].identity[name] for name in ("recipe", *_RECIPE)} | {
                "answers": answers,
                "trials": len(rows),
                "held": held,
                **dict(zip(("coverage", "low", "high"), share_of(held, len(rows)), strict=True)),
                "width": float((high - low).mean()),
                "error": float(abs(guess - truth).mean()),
                "bias": float((guess - truth).mean()),
            }


def _proofreading(curves: Curves, label: RecipeLabels) -> Iterator[Row]:
    trials = [row for row in curves.trials if row["proofread"]]
    for (answers, size), rows in grouped(trials, lambda r: (r["answers"], r["proofread"])).items():
        for own, name in itertools.product(learnings(rows, label), _CHECKED):
            shares = own.scores(answers, name).values()
            yield own.identity | {
                "answers": answers,
                "proofread": size,
                "accuracy": int(name[-2:]) / 100,
                "seeds": len(own.runs[answers]),
                "reached": len(shares),
                "checked": _mean(shares),
                "lowest": min(shares, default=None),
                "highest": max(shares, default=None),
            }


def teaching_trials(curves: Curves) -> Iterator[Row]:
    """A row for each trial that is done, with its last score, and then for each that failed."""
    label = curves.labels()
    for rows in (curves.trials, curves.failures):
        for row in sorted(rows, key=lambda row: (corpus_title(row), label(row), row["seed"])):
            own = ("trial_id", "seed", "answers", "accuracy", "total_seconds", *_SCORING)
            ended = {"sweep": row["sweep"].name, "failure": row.get("reason")}
            yield identity_of(row, label) | {name: row.get(name) for name in own} | ended
