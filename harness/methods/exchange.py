"""Our own method."""

from harness.methods.job import Job, Solution, solve_flat
from tagkernels.exchange import exchange


def run(job: Job) -> Solution:
    return solve_flat(job, exchange)
