"""Decide which results are ranked together on one *board*, and under which labels."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from harness.common.params import BY_LETTERS
from harness.common.rows import grouped, values_of
from harness.metrics.acmi import TRAINING
from harness.metrics.metric import Metric
from harness.stats.pooling import Pooled
from harness.stats.spread import leading_metric
from harness.store.labels import setting_note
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
