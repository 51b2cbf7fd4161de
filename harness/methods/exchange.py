"""Move words between classes for ACMI, with splits, merges and annealing to escape optima."""

from harness.methods.job import Job, Solution
from harness.methods.method import EFFORT, Estimate, Method, Size, flat_estimate
from tagkernels.exchange.search import SCHEDULES, Schedule, exchange, schedule_for


def _run(job: Job, effort: str) -> Solution:
    return _search(job, schedule_for(effort, job.classes))


def _run_without_shortlists(job: Job, effort: str) -> Solution:
    return _search(job, SCHEDULES[effort])


def _search(job: Job, schedule: Schedule) -> Solution:
    items, start = job.items, None if job.start is None else job.start_with(job.classes)
    return job.flat(
        exchange(
            items.bigrams,
            items.pinned,
            job.classes,
            schedule,
            job.random,
            job.team,
            job.progress,
            start,
        )
    )


def estimate(size: Size, effort: str) -> Estimate:
    """Roughly how long a trial takes, and how much memory."""
    schedule, classes = SCHEDULES[effort], min(size.classes, size.items)
    passes = 3 + 4 * schedule.reshuffles + schedule.annealing_passes
    merging = 0.5 * schedule.reshuffles * classes**3
    return flat_estimate(size, merging + passes * size.links * (30 + 0.6 * classes))


EXCHANGE = Method(
    "exchange",
    "split, exchange words, merge and anneal, for the highest ACMI",
    "this project, after Kneser and Ney (1993)",
    _run,
    (EFFORT,),
    estimate=estimate,
    takes_pinned=True,
    takes_start=True,
    threaded=True,
    definition="3",
    earlier=(("2", _run_without_shortlists),),
)
