"""Elman's method: train a recurrent network, and cluster each word's mean hidden state."""

import numpy as np

from harness.corpus.model import Needs
from harness.methods.dendrograms import LINKAGES, agglomerate
from harness.methods.distances import distances
from harness.methods.job import Job, Solution
from harness.methods.method import FREQUENT_WORDS, NANOSECOND, Estimate, Method, Parameter, Size
from tagkernels.rivals.recurrent import mean_states, new_network, train

_TOKENS_IN_A_STREAM = 4000


def _run(
    job: Job,
    hidden: int,
    passes: int,
    budget: int,
    rate: float,
    spread: float,
    streams: int,
    linkage: str,
) -> Solution:
    text = np.concatenate(job.items.documents())
    text = text[text >= 0]
    streams = min(streams, 1 + text.size // _TOKENS_IN_A_STREAM)
    network = new_network(job.items.bigrams.words, hidden, spread, job.random)
    train(network, text, streams, min(passes * text.size, budget), rate)
    states = mean_states(network, text, streams)
    tree = agglomerate(distances(states, "euclidean"), linkage, job.classes)
    return Solution(tree.tags(job.levels), job.watch.read())


def _needs(**_: object) -> Needs:
    return Needs(tokens=True)


def _estimate(size: Size, hidden: int, passes: int, budget: int, **_: object) -> Estimate:
    learning = min(passes * size.tokens, budget) * (hidden + size.items) * (hidden + 40) * 0.12
    work = learning + size.tokens * hidden * 30 + size.items**2 * hidden
    return Estimate(work * NANOSECOND, 40 * size.tokens + 13 * size.items**2, "or a lower budget")


ELMAN_NET = Method(
    "elman-net",
    "a simple recurrent network predicts the next word, and its hidden states are clustered",
    "Elman (1990)",
    _run,
    (
        Parameter("hidden", 150, "units", least=1, most=4096),
        Parameter("passes", 6, "through the text", least=1, most=10_000),
        Parameter("budget", 2_000_000, "the most tokens read in all those passes", least=1),
        Parameter("rate", 0.03, "of learning, for each token", least=1e-6, most=10),
        Parameter("spread", 0.1, "of the recurrent weights at the start", least=0, most=100),
        Parameter("streams", 64, "the most stretches of text that are read side by side", least=1),
        Parameter("linkage", "average", "between two classes", LINKAGES),
    ),
    _needs,
    _estimate,
    has_dendrogram=True,
    vocab=FREQUENT_WORDS,
)
