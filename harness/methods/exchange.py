"""Our own method."""

from harness.methods.job import Job, Solution, solve_flat
from tagkernels.exchange import exchange


def run(job: Job) -> Solution:
    items, config = job.items, job.config
    return solve_flat(
        job,
        lambda: exchange(
            items.bigrams, items.pinned, config.max_classes, config.effort, job.random
        ),
    )
