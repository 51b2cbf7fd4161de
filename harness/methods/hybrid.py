"""McMahon's proposal: merge words bottom-up into small groups, and split those top-down."""

from collections import deque

from harness.methods.brown import BROWN
from harness.methods.dendrograms import Dendrogram
from harness.methods.job import Job, Solution
from harness.methods.method import FILL, FREQUENT_WORDS, Estimate, Method, Parameter, Size
from tagkernels.core.arrays import renumber, with_pinned
from tagkernels.core.bigrams import classes_as_words
from tagkernels.core.merging import merge_classes, merge_words
from tagkernels.topdown.filling import fill_classes
from tagkernels.topdown.levels import split_levels


def _groups(classes: int, factor: float, items: int) -> int:
    return min(round(factor * classes), items)


def _run(job: Job, factor: float, fill: bool) -> Solution:
    bigrams, pinned = job.items.bigrams, job.items.pinned
    size = _groups(job.classes, factor, bigrams.words)
    group, groups = renumber(merge_words(bigrams, pinned, size, size + 1) * (pinned < 0))
    table, table_pinned = classes_as_words(bigrams, pinned, group, groups)
    node = with_pinned(group, pinned, groups)
    if fill:
        labels, parted = fill_classes(table, table_pinned, job.classes, "fast", job.random, False)
        return Solution(Dendrogram(labels[node], -parted).tags(job.levels), job.watch.read())
    levels = split_levels(table, table_pinned, job.levels, "fast", job.random, False)
    tags = deque(levels, 1)[0][0][node]
    labels, made = renumber(tags)
    if made > job.classes:  # Their number is no power of two.
        return job.flat(merge_classes(bigrams, pinned, labels, job.classes))
    return Solution(tags, job.watch.read())


def _estimate(size: Size, factor: float, **_: object) -> Estimate:
    return BROWN.estimate(size._replace(classes=_groups(size.classes, factor, size.items)))


HYBRID = Method(
    "hybrid",
    "Brown's merging makes small groups, and M splits those top-down",
    "proposed by McMahon (1994)",
    _run,
    (Parameter("factor", 4.0, "groups for each class", least=1, most=100), FILL),
    estimate=_estimate,
    takes_pinned=True,
    vocab=FREQUENT_WORDS,
)
