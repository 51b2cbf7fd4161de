"""The paper's methods, which split every class in two at each level."""

from functools import partial

from harness.methods.dendrograms import Dendrogram
from harness.methods.job import Cost, Job, Solution, Stopwatch
from harness.methods.method import ENGINE, FILL, NANOSECOND, Estimate, Method, Size
from tagkernels.topdown.filling import fill_classes
from tagkernels.topdown.levels import split_levels


def _run(seeded: bool, one_per_pair: bool, job: Job, engine: str, fill: bool) -> Solution:
    items, random = job.items, job.random if seeded else None
    if fill:
        labels, parted = fill_classes(
            items.bigrams, items.pinned, job.classes, engine, random, one_per_pair
        )
        return Solution(Dendrogram(labels, -parted).tags(job.levels), job.watch.read())
    steps = split_levels(items.bigrams, items.pinned, job.levels, engine, random, one_per_pair)
    levels = []
    for _ in range(job.levels):
        watch = Stopwatch()
        tags, work = next(steps)
        levels.append((watch.read(), work))
    total = Cost(*map(sum, zip(*(cost for cost, _ in levels), strict=True)))
    return Solution(tags, total, tuple(levels))


def _estimate(one_per_pair: bool, size: Size, engine: str, **_: object) -> Estimate:
    if engine == "paper":
        scans = 0.45 * size.items / (4 if one_per_pair else 1)
        slots = min(size.links, size.items * size.classes // 2)
        classes = min(size.classes, 2 * size.items)
        return Estimate(
            scans * slots * 40 * NANOSECOND,
            16 * classes**2 + 4 * classes * size.items,
            "--engine fast gives the same tags; or lower --levels",
        )
    return Estimate(
        size.items * (40 * size.items + 0.5 * size.links) * NANOSECOND,
        130 * size.links,
        "--method exchange handles any vocabulary",
    )


def _method(name: str, source: str, seeded: bool, one_per_pair: bool) -> Method:
    start = "random bits" if seeded else "zeros"
    return Method(
        name,
        f"split from {start}, moving the best word{' of each class' * one_per_pair}",
        source,
        partial(_run, seeded, one_per_pair),
        (ENGINE, FILL),
        estimate=partial(_estimate, one_per_pair),
        seeded=seeded,
        by_level=True,
        takes_pinned=True,
    )


M = _method("m", "McMahon (1994)", seeded=True, one_per_pair=False)
MP = _method("mp", "this project: M with the moves of ZNRP", seeded=True, one_per_pair=True)
ZNR = _method("znr", "Zhang, section 4.1", seeded=False, one_per_pair=False)
ZNRP = _method("znrp", "Zhang, section 4.2", seeded=False, one_per_pair=True)
