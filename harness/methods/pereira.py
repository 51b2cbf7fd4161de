"""Pereira, Tishby and Lee's soft classes, by deterministic annealing.

A word belongs to class c in proportion to exp(−β · D(word‖c)), where D is the divergence of its
neighbours' distribution from c's, and c's is the mean of its members'. β rises step by step. At
each step every class gets a slightly different twin, and splits if the two drift apart.
"""

import itertools

import numpy as np

from harness.classes.entries import shared_bits
from harness.methods.dendrograms import Dendrogram
from harness.methods.distances import Reals, Sparse, as_shares
from harness.methods.job import Job, Solution
from harness.methods.method import FREQUENT_WORDS, NANOSECOND, Estimate, Method, Parameter, Size
from tagkernels.core.bigrams import triples

_PERTURBATION = 0.05
_APART = 0.3
"""Twins have parted when this share of their members' weight tells them apart."""
_SETTLED = 1e-3
_TWIN_ROUNDS, _ROUNDS = 15, 5


def updated(words: Sparse, weights: Reals, shares: Reals, beta: float) -> Reals:
    """One round: the centres of `shares`, and the words' new shares in them."""
    centres = words.T @ (shares * weights[:, None]) + 1e-300
    scores = beta * (words @ np.log(centres / centres.sum(axis=0)))
    shares = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -100))
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _settled(words: Sparse, weights: Reals, shares: Reals, beta: float, rounds: int) -> Reals:
    for _ in range(rounds):
        before, shares = shares, updated(words, weights, shares, beta)
        if np.abs(shares - before).max() < _SETTLED:
            break
    return shares


def anneal(
    words: Sparse, weights: Reals, classes: int, betas: Reals, random: np.random.Generator
) -> tuple[Reals, list[str]]:
    """Cool through `betas`. Returns each word's shares, and each class's path of splits."""
    shares, paths = np.ones((len(weights), 1)), [""]
    for beta in betas:
        tilt = random.uniform(-_PERTURBATION, _PERTURBATION, shares.shape)
        twins = np.hstack([shares * (0.5 + tilt), shares * (0.5 - tilt)])
        left, right = np.hsplit(_settled(words, weights, twins, beta, _TWIN_ROUNDS), 2)
        drift = weights @ np.abs(left - right) / (weights @ (left + right))
        parted = np.argsort(-drift, kind="stable")[: classes - len(paths)]
        parted = parted[drift[parted] > _APART]
        shares = np.hstack([left + right, right[:, parted]])
        shares[:, parted] = left[:, parted]
        paths += [f"{paths[c]}1" for c in parted]
        paths[: drift.size] = [
            path + "0" * (c in parted) for c, path in enumerate(paths[: drift.size])
        ]
        shares = _settled(words, weights, shares, beta, _ROUNDS)
        in_use = np.unique(shares.argmax(axis=1))  # A class that is no word's first choice goes.
        shares, paths = shares[:, in_use], [paths[c] for c in in_use]
        shares /= shares.sum(axis=1, keepdims=True)
        if len(paths) == classes:
            break
    order = np.argsort(paths)
    return shares[:, order], sorted(paths)


def _run(job: Job, beta: float, step: float, weights: str) -> Solution:
    from scipy import sparse

    size, (first, second, counts) = job.items.bigrams.words, triples(job.items.bigrams)
    after = sparse.csr_array((counts.astype(np.float64), (first, second)), (size, size))
    neighbours = sparse.hstack([after.T, after], "csr")
    mass = neighbours.sum(axis=1) + 1e-9 if weights == "tokens" else np.ones(size)
    betas = beta / step ** np.arange(int(np.log(beta) / np.log(step)), -1, -1)
    shares, paths = anneal(as_shares(neighbours), mass, job.classes, betas, job.random)
    heights = [-shared_bits(a, b) for a, b in itertools.pairwise(paths)]
    tags = Dendrogram(shares.argmax(axis=1), np.array(heights, np.int64)).tags(job.levels)
    return Solution(tags, job.watch.read(), memberships=shares.astype(np.float32))


def _estimate(size: Size, beta: float, step: float, **_: object) -> Estimate:
    cells, rounds = min(size.classes, size.items), 20 * np.log(beta) / np.log(step)
    work = rounds * cells * (3 * size.links + 40 * size.items)
    return Estimate(work * NANOSECOND, 200 * size.links + 200 * cells * size.items)


PEREIRA = Method(
    "pereira",
    "soft classes that split as a temperature falls; a word's tag is its likeliest",
    "Pereira, Tishby and Lee (1993)",
    _run,
    (
        Parameter(
            "beta",
            50.0,
            "where annealing ends, if the classes are still too few",
            least=1,
            most=1e4,
        ),
        Parameter("step", 1.1, "the factor by which β rises", least=1.001, most=10),
        Parameter("weights", "types", "how words count in a class's centre", ("types", "tokens")),
    ),
    estimate=_estimate,
    has_dendrogram=True,
    is_soft=True,
    vocab=FREQUENT_WORDS,
)
