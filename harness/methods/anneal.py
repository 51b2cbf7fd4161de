"""Jardino and Adda's simulated annealing."""

from harness.methods.job import Job, Solution, solve_flat
from tagkernels.metropolis import metropolis


def run(job: Job) -> Solution:
    items, config = job.items, job.config
    return solve_flat(
        job,
        lambda: metropolis(
            items.bigrams, items.pinned, config.max_classes, config.effort, job.random
        ),
    )
