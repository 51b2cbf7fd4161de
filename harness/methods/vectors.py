"""The methods of section 2.2 that cluster vectors of neighbours. They differ only in defaults."""

import dataclasses
import math
from typing import Any

import numpy as np

from harness import limits
from harness.common.params import Value
from harness.corpus.model import Needs, within
from harness.errors import HarnessError
from harness.methods import distances
from harness.methods.dendrograms import LINKAGES, Dendrogram, agglomerate
from harness.methods.job import Job, Solution
from harness.methods.method import (
    FILL,
    FREQUENT_WORDS,
    NANOSECOND,
    Estimate,
    Method,
    Parameter,
    Size,
)
from tagkernels.core.arrays import Ints

_PARAMETERS = (
    Parameter("contexts", 150, "how many of the commonest words are counted; 0 is all", least=0),
    Parameter("window", 1, "how far from a word they may stand", least=1, most=limits.WINDOW),
    Parameter("side", "both", "on which side of it", ("both", "left", "right")),
    Parameter(
        "neighbours",
        "words",
        "whether a rare one counts as itself or as its pseudo-word",
        distances.NEIGHBOURS,
    ),
    Parameter("weighting", "counts", "what becomes of a word's counts", distances.WEIGHTINGS),
    Parameter("rank", 0, "to which SVD reduces the vectors; 0 leaves them", least=0, most=10_000),
    Parameter("distance", "cosine", "between two vectors", distances.DISTANCES),
    Parameter("linkage", "average", "between two classes", (*LINKAGES, "buckshot")),
    Parameter("squared", True, "whether Ward's, centroid and median linkage square the distances"),
    Parameter(
        "smoothing", 0.1, "the overall distribution's share, for divergence", least=1e-9, most=0.999
    ),
)
_FILL = dataclasses.replace(
    FILL, help="whether Buckshot samples only words with a counted neighbour, so as to fill classes"
)


def _offsets(window: int, side: str) -> tuple[int, ...]:
    return tuple(o for o in within(window) if side in ("both", "left" if o < 0 else "right"))


def _run(
    job: Job,
    contexts: int,
    window: int,
    side: str,
    neighbours: str,
    weighting: str,
    rank: int,
    distance: str,
    linkage: str,
    squared: bool,
    smoothing: float,
    fill: bool = False,
) -> Solution:
    counts = distances.context_counts(job.items, _offsets(window, side), contexts, neighbours)
    vectors = distances.weighted(counts, weighting, job.items.counts())
    if distance == "divergence":
        between = distances.divergences(vectors, smoothing)
        tree = agglomerate(between, linkage, job.classes, squared)
    elif linkage == "buckshot":
        seen = np.flatnonzero(counts.sum(axis=1))
        drawn_from = seen if fill and seen.size > 1 else None
        points = distances.reduced(vectors, rank)
        tree = buckshot(points, distance, job.classes, job.random, drawn_from)
    else:
        between = distances.distances(distances.reduced(vectors, rank), distance)
        tree = agglomerate(between, linkage, job.classes, squared)
    return Solution(tree.tags(job.levels), job.watch.read())


def buckshot(
    vectors: distances.Reals,
    distance: str,
    classes: int,
    random: np.random.Generator,
    drawn_from: Ints | None = None,
) -> Dendrogram:
    """Group-average linkage on √(classes · items) items; then all go to the nearest centre.

    The sample is of the items `drawn_from`, or of all. An item with no counted neighbour is like
    no other, so in the sample it makes a class of its own, which then stays empty.
    """
    from scipy.spatial.distance import cdist
    from scipy.stats import rankdata

    if distance == "spearman":
        vectors, distance = rankdata(vectors, axis=1) - (vectors.shape[1] + 1) / 2, "cosine"
    if distance == "cosine":
        vectors = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
    pool = vectors if drawn_from is None else vectors[drawn_from]
    size = min(len(pool), math.ceil(math.sqrt(classes * len(vectors))))
    sample = pool[np.sort(random.choice(len(pool), size, replace=False))]
    tree = agglomerate(distances.distances(sample, distance), "average", classes)
    centres = [sample[tree.labels == label].mean(axis=0) for label in range(tree.heights.size + 1)]
    to_centres = cdist(vectors, centres, "cityblock" if distance == "manhattan" else distance)
    return tree._replace(labels=np.nan_to_num(to_centres, nan=1.0).argmin(axis=1))


def _needs(window: int, side: str, distance: str, rank: int, linkage: str, **_: object) -> Needs:
    if distance == "divergence" and (rank or linkage == "buckshot"):
        raise HarnessError(
            "A divergence is between distributions, so it takes neither SVD nor buckshot. "
            "Set rank=0 and another linkage, or choose another distance."
        )
    return Needs(_offsets(window, side))


def _estimate(size: Size, **params: Any) -> Estimate:
    width = min(params["contexts"] or size.types, size.types)
    width *= len(_offsets(params["window"], params["side"]))
    width = min(width, params["rank"] or width)
    pairs = size.items * (size.classes if params["linkage"] == "buckshot" else size.items / 2)
    is_sparse = params["distance"] == "divergence"
    return Estimate(
        pairs * (1200 if is_sparse else 60 + 0.8 * width) * NANOSECOND,
        100 * size.links + 26 * pairs + (0 if is_sparse else 50 * size.items * width),
        "or --method schutze or exchange, which grow more slowly",
    )


def _method(name: str, summary: str, source: str, **defaults: Value) -> Method:
    is_sampled = defaults.get("linkage") == "buckshot"
    parameters = (*_PARAMETERS, _FILL) if is_sampled else _PARAMETERS
    return Method(
        name,
        summary,
        source,
        _run,
        tuple(dataclasses.replace(p, default=defaults.get(p.name, p.default)) for p in parameters),
        _needs,
        _estimate,
        seeded=is_sampled,
        has_dendrogram=True,
        vocab=FREQUENT_WORDS,
    )


FINCH_CHATER = _method(
    "finch-chater",
    "rank correlation of the counts of common neighbours, with group-average linkage",
    "Finch and Chater (1992)",
    window=2,
    distance="spearman",
)
HUGHES_ATWELL = _method(
    "hughes-atwell",
    "Manhattan distance between the shares of common neighbours, with Ward's linkage",
    "Hughes and Atwell (1994)",
    window=2,
    weighting="shares",
    distance="manhattan",
    linkage="ward",
)
SCHUTZE = _method(
    "schutze",
    "cosine of neighbour counts reduced by SVD, clustered by Buckshot",
    "Schütze (1995)",
    contexts=250,
    rank=50,
    linkage="buckshot",
)
BRILL_MARCUS = _method(
    "brill-marcus",
    "the sum of both Kullback-Leibler divergences between distributions of neighbours",
    "Brill and Marcus (1992)",
    contexts=0,
    distance="divergence",
    linkage="ward",
)
