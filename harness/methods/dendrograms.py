"""From a tree of merges or splits to tags."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagkernels.core.arrays import Ints

LINKAGES = ("single", "complete", "average", "weighted", "centroid", "median", "ward")
_SQUARING = ("centroid", "median", "ward")
"""SciPy takes their distances for Euclidean, and so works with the squares."""


class Dendrogram(NamedTuple):
    """Classes numbered from left to right."""

    labels: Ints
    """By item."""
    heights: Ints
    """Between each class and the next: the higher, the nearer to the root they part."""

    def tags(self, levels: int) -> Ints:
        """A node parts where the dendrogram does or, if one side would then not fit in the
        levels that are left, at the highest gap that does. No class changes.
        """
        codes, nodes = np.zeros(self.heights.size + 1, np.int64), [(0, self.heights.size + 1)]
        for left in reversed(range(levels)):
            children = []
            for begin, end in (node for node in nodes if node[1] - node[0] > 1):
                first, last = max(begin + 1, end - (1 << left)), min(end - 1, begin + (1 << left))
                middle = first + int(self.heights[first - 1 : last].argmax())
                codes[middle:end] |= 1 << left
                children += [(begin, middle), (middle, end)]
            nodes = children
        return codes[self.labels]


def agglomerate(
    distances: NDArray[Any], linkage: str, classes: int, squared: bool = True
) -> Dendrogram:
    """Merge items by their condensed `distances` until `classes` are left.

    Unless `squared`, a linkage that would square the distances works with them as they are.
    """
    from scipy.cluster import hierarchy

    if not squared and linkage in _SQUARING:
        distances = np.sqrt(distances)
    merges = hierarchy.linkage(distances, linkage)[:, :2].astype(np.int64).tolist()
    items, order, gaps = len(merges) + 1, [], []
    waiting = [(2 * items - 2, -1)]  # A node, and the merge that joins it to what is on its left.
    while waiting:
        node, gap = waiting.pop()
        if node < items:
            order.append(node)
            gaps.append(gap)
        else:
            left, right = merges[node - items]
            waiting += [(right, node - items), (left, gap)]
    heights = np.array(gaps)
    is_cut = heights >= max(0, items - classes)
    labels = np.empty(items, np.int64)
    labels[order] = np.cumsum(is_cut)
    return Dendrogram(labels, heights[is_cut])
