"""Rank methods over corpora, and show what each varied parameter does.

As in rliable, scores are made comparable and averaged over corpora, with each corpus a stratum of
its own seeds. Intervals are Student's, since a bootstrap of five seeds covers far too seldom.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harness.common.rows import Row, grouped, values_of
from harness.metrics.acmi import TRAINING
from harness.metrics.metric import Metric
from harness.stats.intervals import FEWEST, Interval, difference, mean_of
from harness.stats.pooling import Pooled
from harness.stats.spread import leading_metric, standings
from harness.store.labels import setting_note


class _Entrant(NamedTuple):
    label: str
    by_corpus: dict[str, Pooled]
    scores: dict[str, Interval]
    """On the scale that the board averages."""

    @property
    def score(self) -> Interval:
        return stratified_mean(list(self.scores.values()))

    @property
    def seconds(self) -> float:
        return sum(map(_seconds, self.by_corpus.values()))


def stratified_mean(means: Sequence[Interval]) -> Interval:
    """Of independent means. The interval is for other seeds on these same corpora."""
    mean = float(np.mean([each.estimate for each in means]))
    margins = [each.high - each.estimate for each in means if each.high is not None]
    if len(margins) < len(means):
        return Interval(mean)
    margin = math.hypot(*margins) / len(means)
    return Interval(mean, mean - margin, mean + margin)


def gap_between(a: Sequence[Interval], b: Sequence[Interval]) -> Interval:
    """a − b, paired by corpus. From three corpora on, the interval is for other corpora too."""
    by_seeds = stratified_mean([difference(x, y) for x, y in zip(a, b, strict=True)])
    if len(a) < FEWEST:
        return by_seeds
    by_corpora = mean_of(np.array([x.estimate - y.estimate for x, y in zip(a, b, strict=True)]))
    return max(by_corpora, by_seeds, key=lambda gap: -math.inf if gap.high is None else gap.high)


def _seconds(pooled: Pooled) -> float:
    """The median time to these classes, rare words included, of the fastest engine."""
    return min(float(np.median(p.seconds() + p.placing_seconds())) for p in pooled.by_runner())


def _boards(
    all_pooled: Sequence[Pooled], chosen: Metric | None
) -> Iterator[tuple[Metric, list[Pooled]]]:
    """Methods meet at one number of classes. Corpora that share too few methods stay apart."""
    for own in grouped(
        all_pooled, lambda pooled: (pooled.classes, bool(pooled.config["pinned"]))
    ).values():
        metric = leading_metric(own, chosen)
        own = [pooled for pooled in own if pooled.scores(metric.name).size]
        within = ("vocab", "rare") if metric == TRAINING else ()
        for part in grouped(own, lambda pooled: values_of(pooled.config, within)).values():  # noqa: B023
            by_corpus = grouped(part, lambda pooled: pooled.config["corpus_id"])
            met = Counter(label for label, _ in set(_labels(part)))
            shared = sum(count == len(by_corpus) for count in met.values())
            is_one = shared >= min(2, len(met))
            yield from ((metric, each) for each in ([part] if is_one else by_corpus.values()))


def _labels(board: list[Pooled]) -> list[tuple[str, str]]:
    """Each one's label and corpus. A label names the setting where a method has several."""
    uses = Counter((pooled.label, pooled.is_cut, pooled.config["corpus_id"]) for pooled in board)
    repeated = {label for (label, _, _), count in uses.items() if count > 1}
    return [
        (
            pooled.label
            + " (cut)" * pooled.is_cut
            + setting_note(pooled.config) * (pooled.label in repeated),
            pooled.config["corpus_id"],
        )
        for pooled in board
    ]


def _entrants(board: list[Pooled], metric: Metric) -> tuple[list[_Entrant], bool]:
    """Best first, and whether their scores are shares of each corpus's best."""
    means = [pooled.mean(metric.name) for pooled in board]
    best: dict[str, float] = {}
    for pooled, mean in sorted(
        zip(board, means, strict=True), key=lambda p: metric.sign * p[1].estimate
    ):
        best[pooled.config["corpus_id"]] = mean.estimate
    is_relative = len(best) > 1 and metric.unit != "%" and min(best.values()) > 0
    entrants: dict[str, _Entrant] = {}
    for pooled, mean, (label, corpus) in zip(board, means, _labels(board), strict=True):
        entrant, scale = (
            entrants.setdefault(label, _Entrant(label, {}, {})),
            best[corpus] if is_relative else 1,
        )
        entrant.by_corpus[corpus] = pooled
        entrant.scores[corpus] = Interval(
            mean.estimate / scale, *(b and b / scale for b in mean[1:])
        )
    ranked = sorted(
        entrants.values(),
        key=lambda e: (len(e.scores) < len(best), -metric.sign * e.score.estimate),
    )
    return ranked, is_relative


def _bounds(name: str, interval: Sequence[float | None]) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))


def leaderboard(all_pooled: Sequence[Pooled], chosen: Metric | None) -> tuple[list[Row], list[Row]]:
    """A row for each method and corpus, best method first; and the effects of parameters."""
    rows: list[Row] = []
    effects: list[Row] = []
    for number, (metric, board) in enumerate(_boards(all_pooled, chosen), 1):
        entrants, is_relative = _entrants(board, metric)
        shared = {
            "board": number,
            "metric": metric.name,
            "max_classes": board[0].classes,
            "relative": is_relative,
        }
        corpora = list(dict.fromkeys(pooled.config["corpus_id"] for pooled in board))
        complete = [entrant for entrant in entrants if len(entrant.scores) == len(corpora)]
        rows += (shared | row for row in _rows(entrants, complete, corpora, metric))
        effects += (shared | row for row in _effects(complete, metric))
    return rows, effects


def _rows(
    entrants: list[_Entrant], complete: list[_Entrant], corpora: list[str], metric: Metric
) -> Iterator[Row]:
    overall, standing = _overall(complete, corpora, metric), {}
    for corpus in corpora:
        present = {e.label: e.scores[corpus] for e in entrants if corpus in e.scores}
        standing[corpus] = dict(
            zip(present, standings(list(present.values()), metric), strict=True)
        )
    unranked = dict.fromkeys(next(iter(overall.values())))
    for entrant in entrants:
        for corpus, pooled in entrant.by_corpus.items():
            yield pooled.identity | {
                "method": entrant.label,
                "n": pooled.scores(metric.name).size,
                **_bounds("mean", pooled.mean(metric.name)),
                "standing": standing[corpus][entrant.label],
                "seconds": _seconds(pooled),
                "whole_process": pooled.config["whole_process"],
                **overall.get(entrant.label, unranked),
            }


def _overall(complete: list[_Entrant], corpora: list[str], metric: Metric) -> dict[str, Row]:
    """A method shares the place of the first one above it that it cannot be told from."""
    table = np.array([[metric.sign * e.scores[c].estimate for c in corpora] for e in complete])
    found, place = {}, 1

    def gap(a: _Entrant, b: _Entrant) -> Interval:
        return gap_between([a.scores[c] for c in corpora], [b.scores[c] for c in corpora])

    for position, entrant in enumerate(complete, 1):
        behind = gap(entrant, complete[place - 1])
        place = position if behind.is_above(0) or behind.is_below(0) else place
        own = table[position - 1]
        ranks = (table > own).sum(axis=0) + ((table == own).sum(axis=0) + 1) / 2
        found[entrant.label] = {
            "place": place,
            "mean_rank": float(ranks.mean()),
            **_bounds("score", entrant.score),
            **_bounds("gap", gap(entrant, complete[0]) if position > 1 else (None,) * 3),
            "total_seconds": entrant.seconds,
        }
    return found


def _effects(complete: list[_Entrant], metric: Metric) -> Iterator[Row]:
    """The score at each value of a varied parameter, averaged over the other parameters."""

    def config(entrant: _Entrant) -> Row:
        return next(iter(entrant.by_corpus.values())).config

    for method, own in grouped(complete, lambda entrant: config(entrant)["method"]).items():
        params = {e.label: json.loads(config(e)["params"]) | {"engine": ""} for e in own}
        for name in sorted(set().union(*params.values())):
            by_value = grouped(own, lambda e: json.dumps(params[e.label].get(name)))  # noqa: B023
            for text in sorted(by_value, key=_in_order) if len(by_value) > 1 else ():
                scores = [entrant.score for entrant in by_value[text]]
                # Configurations share their seeds, so their errors may all lean one way.
                means = (
                    None if None in side else float(np.mean(side))
                    for side in zip(*scores, strict=True)
                )
                yield {
                    "method": method,
                    "parameter": name,
                    "value": json.loads(text),
                    "configurations": len(scores),
                    **_bounds("score", list(means)),
                    "best": metric.sign * max(metric.sign * score.estimate for score in scores),
                    "seconds": float(np.median([entrant.seconds for entrant in by_value[text]])),
                }


def _in_order(text: str) -> tuple[float, str]:
    value = json.loads(text)
    return (value, "") if isinstance(value, int | float) else (math.inf, text)
