"""Classes that behave as parts of speech: exchange that also looks at how words are spelt."""

from typing import Any

import numpy as np

from harness.common.values import ALL
from harness.corpus.items import Items
from harness.corpus.model import Needs
from harness.corpus.spelling import BEGINNINGS, ENDINGS
from harness.methods.job import Job, Solution
from harness.methods.method import EFFORT, Estimate, Method, Parameter, Size, flat_estimate
from tagkernels.core.arrays import Ints, renumber
from tagkernels.core.bigrams import collapse, triples
from tagkernels.core.progress import Progress
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange.morph import PASSES, Evidence, morph
from tagkernels.exchange.traits import Step, make_traits

_ENDINGS = (1.5, 1.3, 1.0)
_BEGINNINGS = (1.0, 1.0, 0.75)
_FIRST_STRENGTH, _STRENGTH = 30.0, 3.0
_TAGSET = 64
"""With more classes than this the skew fades, or it would leave most of them nearly empty."""


def _run(job: Job, **params: Any) -> Solution:
    start = None if job.start is None else job.start_with(job.classes)
    return job.flat(
        morph_labels(job.items, job.classes, job.random, job.team, job.progress, start, **params)
    )


def morph_labels(
    items: Items,
    classes: int,
    random: np.random.Generator,
    team: ThreadTeam,
    progress: Progress,
    start: Ints | None,
    effort: str,
    weight: float,
    prefix: float,
    shape: float,
    skew: float,
    damping: float,
    twins: bool,
) -> Ints:
    """A class for each item, with no tree over the classes."""
    heads, group = np.unique(
        twin_of(items) if twins else np.arange(items.bigrams.words), return_inverse=True
    )
    bigrams = (
        items.bigrams if heads.size == group.size else collapse(items.bigrams, group, heads.size)
    )
    values = {name: renumber(own[heads])[0] for name, own in items.spellings().items()}
    strengths = (_FIRST_STRENGTH, _STRENGTH, _STRENGTH)
    chains = [
        [
            Step(values[name], scale * w, s)
            for name, w, s in zip(names, weights, strengths, strict=True)
        ]
        for names, weights, scale in (
            (ENDINGS, _ENDINGS, weight),
            (BEGINNINGS, _BEGINNINGS, weight * prefix),
        )
    ]
    chains.append([Step(values["shape"], weight * shape, _STRENGTH)])
    traits = make_traits(chains, 1 + skew * min(1, _TAGSET / classes), heads.size)
    # A word's occurrences are not independent, so each further one counts for a little less.
    trust = (np.bincount(group, items.counts()) ** -damping).astype(np.float32)
    start = None if start is None else start[heads]
    evidence = Evidence(bigrams, items.pinned[heads], traits, trust)
    return morph(evidence, classes, effort, random, team, progress, start)[group]


def twin_of(items: Items) -> Ints:
    """Each item itself, or its lower-case twin if it owes its capital to opening sentences.

    A sentence opens after an item without case that is mostly followed by capitals.
    """
    names = items.names()
    lower = [name.lower() for name in names]
    has_capital = np.array([name != low for name, low in zip(names, lower, strict=True)])
    has_case = np.array([name.upper() != low for name, low in zip(names, lower, strict=True)])
    first, second, counts = triples(items.bigrams)

    def sums(by: Ints, chosen: Ints) -> Ints:
        return np.bincount(by, counts * chosen, len(names))

    opens = ~has_case & (sums(first, has_capital[second]) > 0.6 * sums(first, has_case[second]))
    is_initial = 2 * sums(second, opens[first]) > items.bigrams.as_second
    is_free = items.pinned < 0
    numbers = {names[item]: item for item in np.flatnonzero(is_free & ~has_capital).tolist()}
    twins = np.arange(len(names))
    for item in np.flatnonzero(is_free & has_capital & is_initial).tolist():
        twins[item] = numbers.get(lower[item], item)
    return twins


def _needs(**_: object) -> Needs:
    return Needs(spellings=True)


def _estimate(size: Size, effort: str, **_: object) -> Estimate:
    classes = min(size.classes, size.items)
    work = (2 * PASSES[effort] + 5) * (size.links + 4 * size.items) * (30 + 0.6 * classes)
    return flat_estimate(size, work, 8 * classes * min(2 * size.items, 60_000))


MORPH = Method(
    "morph",
    "exchange that also weighs spelling, for parts of speech and for prediction",
    "this project, after Clark (2003)",
    _run,
    (
        EFFORT,
        Parameter("weight", 0.8, "of spelling, against a word's neighbours", least=0, most=100),
        Parameter("prefix", 0.8, "the weight of beginnings, relative to that", least=0, most=100),
        Parameter("shape", 3.0, "the same for capitals, digits and hyphens", least=0, most=100),
        Parameter("skew", 0.45, "how strongly large classes draw further words", least=0, most=10),
        Parameter(
            "damping", 0.1, "a word's neighbours count as its count^(1 − damping)", least=0, most=1
        ),
        Parameter("twins", True, "a capitalised opener of sentences joins its lower-case twin"),
    ),
    _needs,
    _estimate,
    takes_pinned=True,
    takes_start=True,
    threaded=True,
    vocab=ALL,
)
