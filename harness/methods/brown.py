"""Brown et al.'s second algorithm: each new word is followed by the cheapest merge."""

from harness.methods.job import Job, Solution
from harness.methods.method import Estimate, Method, Size, flat_estimate
from tagkernels.merging import merge_words


def _run(job: Job) -> Solution:
    classes = min(job.classes, job.items.bigrams.words)
    return job.flat(merge_words(job.items.bigrams, job.items.pinned, classes, classes + 1))


def _estimate(size: Size) -> Estimate:
    classes = min(size.classes, size.items)
    return flat_estimate(size, size.items * classes * (40 + 0.25 * classes))


BROWN = Method(
    "brown",
    "words enter a window by frequency, and the cheapest pair of classes merges",
    "Brown et al. (1992)",
    _run,
    estimate=_estimate,
    seeded=False,
    takes_pinned=True,
)
