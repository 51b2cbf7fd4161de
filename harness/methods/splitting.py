"""M, MP, ZNR and ZNRP."""

from harness.methods.job import Cost, Job, Solution, Stopwatch
from tagkernels.topdown import split_levels


def run(job: Job) -> Solution:
    config, method = job.config, job.config.method
    random = job.random if method.seeded else None
    steps = split_levels(
        job.items.bigrams,
        job.items.pinned,
        config.levels,
        config.engine,
        random,
        method.one_per_pair,
    )
    levels = []
    for _ in range(config.levels):
        watch = Stopwatch()
        tags, work = next(steps)
        levels.append((watch.read(), work))
    total = Cost(*map(sum, zip(*(cost for cost, _ in levels), strict=True)))
    return Solution(tags, total, tuple(levels))
