"""Brown et al.'s second algorithm: each new word is followed by the cheapest merge."""

from harness.methods.job import Job, Solution, solve_flat
from tagkernels.merging import merge_words


def run(job: Job) -> Solution:
    items = job.items
    classes = min(job.config.max_classes, items.bigrams.words)
    return solve_flat(job, lambda: merge_words(items.bigrams, items.pinned, classes, classes + 1))
