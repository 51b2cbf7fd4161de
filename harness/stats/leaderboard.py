"""Rank methods over corpora, and show what each varied parameter does.

A *board* is the results that are ranked together. As in rliable, scores are made comparable and
averaged over corpora, with each corpus a stratum of its own seeds. Intervals are Student's, since a
bootstrap of five seeds covers far too seldom.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harness.common.params import BY_LETTERS
from harness.common.rows import Row, Tables, grouped, values_of
from harness.metrics.acmi import TRAINING
from harness.metrics.metric import Metric
from harness.stats.intervals import Interval, difference, mean_of
from harness.stats.pooling import Pooled
from harness.stats.spread import leading_metric, standings
from harness.store.labels import all_params, setting_note
from harness.store.reader import Runs

_VERSION = re.compile(r"#[^#/=]{1,4}$")


class Board(NamedTuple):
    """The results that are ranked together."""

    metric: Metric
    """The one that leads."""
    results: list[tuple[str, Pooled]]
    """Each with its method's label, which is the same on every corpus."""
    is_reread: bool
    """Its corpora are earlier readings of texts that a later release has read again."""


class _Entrant(NamedTuple):
    """One method's results on a board."""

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

    def gaps_to(self, other: "_Entrant") -> list[Interval]:
        """Its score less the other's, on each corpus."""
        return [difference(own, other.scores[corpus]) for corpus, own in self.scores.items()]


def reread_corpora(runs: Runs) -> set[str]:
    """The ids of the corpora that a later release has read again, into other tokens."""
    every = [
        (key, facts) for own in runs.manifests.values() for key, facts in own["corpora"].items()
    ]
    readings = grouped(
        every, lambda pair: values_of(pair[1], ("name", "tokenizer", "lowercase", "boundary"))
    )
    earlier, latest = set[str](), set[str]()
    for namesakes in readings.values():
        newest = max(facts.get("tokenisation", 1) for _, facts in namesakes)
        for key, facts in namesakes:
            (latest if facts.get("tokenisation", 1) == newest else earlier).add(key)
    return earlier - latest


def boards(
    all_pooled: Sequence[Pooled], chosen: Metric | None, reread: Collection[str]
) -> Iterator[Board]:
    """Methods meet at one number of classes. Corpora that share too few methods stay apart.

    So do a corpus that lacks the chosen metric, and an earlier reading of a text, which would make
    that text count twice.
    """
    scored = {p.corpus_id for p in all_pooled if not chosen or p.scores(chosen.name).size}

    def apart(pooled: Pooled) -> tuple[bool, bool]:
        return pooled.corpus_id in reread, pooled.corpus_id not in scored

    def meeting(pooled: Pooled) -> tuple[object, ...]:
        return pooled.classes, bool(pooled.config["pinned"]), apart(pooled)

    for own in grouped(sorted(all_pooled, key=apart), meeting).values():
        metric = leading_metric(own, chosen)
        own = [pooled for pooled in own if pooled.scores(metric.name).size]
        within = ("vocab", "rare") if metric == TRAINING else ()
        for part in grouped(own, lambda pooled: values_of(pooled.config, within)).values():  # noqa: B023
            by_corpus = grouped(part, lambda pooled: pooled.corpus_id)
            met = Counter(label for label, _ in _labelled(part))
            shared = sum(count == len(by_corpus) for count in met.values())
            parts = [part] if shared >= min(2, len(met)) else by_corpus.values()
            yield from (
                Board(metric, _labelled(each), each[0].corpus_id in reread) for each in parts
            )


def _labelled(results: list[Pooled]) -> list[tuple[str, Pooled]]:
    """A label names the version where a method has several, and then the setting."""
    labels = _versioned(results)
    uses = Counter((label, p.is_cut, p.corpus_id) for label, p in zip(labels, results, strict=True))
    repeated = {label for (label, _, _), count in uses.items() if count > 1}
    return [
        (label + " (cut)" * p.is_cut + setting_note(p.config) * (label in repeated), p)
        for label, p in zip(labels, results, strict=True)
    ]


def _versioned(results: list[Pooled]) -> list[str]:
    """Spelling from decomposed letters is a new version only beside the old, on one corpus."""
    found = [(_VERSION.sub("", p.label), p.config["definition"], p.corpus_id) for p in results]
    versions = [
        own if (name, own.removeprefix(BY_LETTERS), key) in found else own.removeprefix(BY_LETTERS)
        for name, own, key in found
    ]
    pairs = [(name, version) for (name, _, _), version in zip(found, versions, strict=True)]
    counts = Counter(name for name, _ in set(pairs))
    return [name + f"#{version[:4]}" * (counts[name] > 1) for name, version in pairs]


def stratified_mean(means: Sequence[Interval]) -> Interval:
    """The mean of independent means. Its interval is for other seeds on these same corpora."""
    mean = float(np.mean([each.estimate for each in means]))
    margins = [each.high - each.estimate for each in means if each.high is not None]
    if len(margins) < len(means):
        return Interval(mean)
    margin = math.hypot(*margins) / len(means)
    return Interval(mean, mean - margin, mean + margin)


def on_other_corpora(gaps: Sequence[Interval]) -> Interval:
    """The mean gap on corpora like these. It has an interval from three corpora on."""
    by_corpora, by_seeds = mean_of(np.array([gap.estimate for gap in gaps])), stratified_mean(gaps)
    is_wider = by_corpora.high is not None and by_seeds.is_wider_than(by_corpora)
    return by_seeds if is_wider else by_corpora


def ranking_tables(all_boards: Iterable[Board], metrics: Sequence[Metric]) -> Tables:
    """`rankings` has a row for each metric, method and corpus, best method first.

    `leaderboard` is the part for each board's leading metric, and `parameters` has its effects.
    """
    tables: Tables = {"leaderboard": [], "parameters": [], "rankings": []}
    for number, board in enumerate(all_boards, 1):
        for metric in dict.fromkeys([board.metric, *metrics]):
            results = [(label, own) for label, own in board.results if own.scores(metric.name).size]
            scales, is_relative = _scales([own for _, own in results], metric)
            entrants = _entrants(results, metric, scales)
            complete = [entrant for entrant in entrants if len(entrant.scores) == len(scales)]
            shared = {
                "board": number,
                "metric": metric.name,
                "max_classes": board.results[0][1].classes,
                "relative": is_relative,
                "reread": board.is_reread,
            }
            rows = [shared | row for row in _rows(entrants, complete, metric, scales)]
            tables["rankings"] += rows
            if metric == board.metric:
                tables["leaderboard"] += rows
                tables["parameters"] += (shared | row for row in _effects(complete, metric))
    return tables


def _seconds(pooled: Pooled) -> float:
    """The median time to these classes, rare words included, of the fastest engine."""
    return min(float(np.median(p.seconds() + p.placing_seconds())) for p in pooled.by_runner())


def _scales(results: list[Pooled], metric: Metric) -> tuple[dict[str, float], bool]:
    """What each corpus's scores are divided by, and whether that is its best mean or just 1."""
    best = {
        corpus: metric.sign * max(metric.sign * each.mean(metric.name).estimate for each in own)
        for corpus, own in grouped(results, lambda pooled: pooled.corpus_id).items()
    }
    is_relative = len(best) > 1 and metric.unit != "%" and min(best.values()) > 0
    return best if is_relative else dict.fromkeys(best, 1.0), is_relative


def _entrants(
    results: list[tuple[str, Pooled]], metric: Metric, scales: dict[str, float]
) -> list[_Entrant]:
    """Best first, and last those that lack a corpus."""
    entrants: dict[str, _Entrant] = {}
    for label, pooled in results:
        entrant, corpus = entrants.setdefault(label, _Entrant(label, {}, {})), pooled.corpus_id
        mean, *ends = pooled.mean(metric.name)
        assert mean is not None
        entrant.by_corpus[corpus] = pooled
        entrant.scores[corpus] = Interval(
            mean / scales[corpus], *(end and end / scales[corpus] for end in ends)
        )
    return sorted(
        entrants.values(),
        key=lambda e: (len(e.scores) < len(scales), -metric.sign * e.score.estimate),
    )


def _bounds(name: str, interval: Sequence[float | None]) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))


def _rows(
    entrants: list[_Entrant], complete: list[_Entrant], metric: Metric, scales: dict[str, float]
) -> Iterator[Row]:
    overall, standing = dict(_overall(complete, metric)), {}
    for corpus in scales:
        present = {e.label: e.scores[corpus] for e in entrants if corpus in e.scores}
        standing[corpus] = dict(
            zip(present, standings(list(present.values()), metric), strict=True)
        )
    unranked = dict.fromkeys(next(iter(overall.values()), ()))
    for entrant in entrants if complete else ():
        for corpus, pooled in entrant.by_corpus.items():
            scores = pooled.scores(metric.name)
            yield pooled.identity | {
                "method": entrant.label,
                "n": scores.size,
                **_bounds("mean", pooled.mean(metric.name)),
                "standing": standing[corpus][entrant.label],
                "seconds": _seconds(pooled),
                "whole_process": pooled.config["whole_process"],
                **overall.get(entrant.label, unranked),
                "min": float(scores.min()),
                "max": float(scores.max()),
                "scale": scales[corpus],
                "deterministic": pooled.config["deterministic"],
            }


def _places(ranked: list[_Entrant]) -> Iterator[int]:
    """A method shares the place of its group's head, unless the seeds show it to be behind that.

    One with too few seeds for a test neither joins a group nor heads one.
    """
    head, place = None, 0
    for position, entrant in enumerate(ranked, 1):
        is_tested = entrant.score.low is not None
        if is_tested and not (head and stratified_mean(entrant.gaps_to(head)).holds(0)):
            head, place = entrant, position
        yield place if is_tested else position


def _overall(ranked: list[_Entrant], metric: Metric) -> Iterator[tuple[str, Row]]:
    """What is the same in all of a method's rows."""
    table = metric.sign * np.array(
        [[e.scores[c].estimate for c in ranked[0].scores] for e in ranked]
    )
    for entrant, place, own in zip(ranked, _places(ranked), table, strict=True):
        ranks = (table > own).sum(axis=0) + ((table == own).sum(axis=0) + 1) / 2
        gaps, is_first = entrant.gaps_to(ranked[0]), entrant is ranked[0]
        _, low, high = on_other_corpora(gaps)
        against_first = {
            **_bounds("gap", stratified_mean(gaps)),
            "first_ahead_on": int((table[0] > own).sum()),
            "gap_elsewhere_low": low,
            "gap_elsewhere_high": high,
        }
        yield (
            entrant.label,
            {
                "place": place,
                "mean_rank": float(ranks.mean()),
                **_bounds("score", entrant.score),
                **(dict.fromkeys(against_first) if is_first else against_first),
                "total_seconds": entrant.seconds,
            },
        )


def _effects(complete: list[_Entrant], metric: Metric) -> Iterator[Row]:
    """The score at each value of a varied parameter, averaged over the other parameters."""

    def config(entrant: _Entrant) -> Row:
        return next(iter(entrant.by_corpus.values())).config

    for method, own in grouped(complete, lambda entrant: config(entrant)["method"]).items():
        if len(own) == 1:  # Nothing varies, so the method need not be imported.
            continue
        params = {e.label: all_params(config(e)) | {"engine": ""} for e in own}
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
