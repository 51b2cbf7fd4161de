"""Jardino and Adda's simulated annealing."""

from harness.methods.job import Job, Solution, solve_flat
from tagkernels.metropolis import metropolis


def run(job: Job) -> Solution:
    return solve_flat(job, metropolis)
