"""Brown et al.'s second algorithm: each new word is followed by the cheapest merge."""

from harness.methods.job import Job, Solution, solve_flat
from tagkernels.arrays import Ints
from tagkernels.bigrams import Bigrams
from tagkernels.merging import merge_words


def run(job: Job) -> Solution:
    return solve_flat(job, _merge)


def _merge(bigrams: Bigrams, pinned: Ints, classes: int, *_: object) -> Ints:
    classes = min(classes, bigrams.words)
    return merge_words(bigrams, pinned, classes, classes + 1)
