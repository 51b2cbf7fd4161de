"""Jardino and Adda's simulated annealing: a random word is offered a random class."""

from harness.methods.job import Job, Solution
from harness.methods.method import EFFORT, Estimate, Method, Parameter, Size, flat_estimate
from tagkernels.rivals.metropolis import PROPOSALS_PER_WORD_AND_CLASS, metropolis


def _run(job: Job, effort: str, hot: float, cold: float) -> Solution:
    items, start = job.items, None if job.start is None else job.start_with(job.classes)
    return job.flat(
        metropolis(items.bigrams, items.pinned, job.classes, effort, hot, cold, job.random, start)
    )


def _estimate(size: Size, effort: str, **_: object) -> Estimate:
    rounds = PROPOSALS_PER_WORD_AND_CLASS[effort] * min(size.classes, size.items)
    return flat_estimate(size, rounds * (150 * size.items + 25 * size.links))


ANNEAL = Method(
    "anneal",
    "Metropolis moves of a random word to a random class",
    "Jardino and Adda (1993)",
    _run,
    (
        EFFORT,
        Parameter("hot", 3.0, "the first temperature, in bits", least=1e-6, most=1e6),
        Parameter("cold", 0.1, "the last temperature, in bits", least=1e-6, most=1e6),
    ),
    estimate=_estimate,
    takes_pinned=True,
    takes_start=True,
)
