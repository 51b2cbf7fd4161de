"""Carry other texts' tags over to this one through an encoder, which may span their languages."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from harness.corpus.running import RunningText
from harness.learning.features.encoder import Projection
from harness.learning.features.source import Halves
from harness.learning.features.vectors import unit
from tagkernels.core.arrays import Floats, Ints

_RIDGE, _SHARPNESS = 1.0, 8.0
_AT_ONCE = 50_000


class Encoded(NamedTuple):
    """A tagged text, as an encoder sees it."""

    vectors: Halves
    projection: Projection
    labels: Ints
    """By token, with a negative number for none."""


class Transfer:
    """An `Outside` source: a linear map from the first source's vectors to labels, softened."""

    def __init__(self, title: str, labels: list[str], weights: Floats) -> None:
        """`weights` has a row for each column of those vectors, and a last one for a constant."""
        self.title, self.labels, self.width, self._weights = title, labels, len(labels), weights

    def vectors(self, text: RunningText, earlier: Sequence[Halves]) -> Halves:
        found = np.empty((len(text), self.width), np.float16)
        for start in range(0, len(text), _AT_ONCE):
            own = earlier[0][start : start + _AT_ONCE].astype(np.float32)
            scores = own @ self._weights[:-1] + self._weights[-1]
            found[start : start + _AT_ONCE] = special.softmax(_SHARPNESS * scores, axis=1)
        return found

    def stored(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        header = {"kind": "transfer", "title": self.title, "labels": self.labels}
        return header, {"weights": self._weights}


def transferred(texts: Iterable[Encoded], own: Projection, labels: int) -> Floats:
    """Fit a `Transfer`'s weights by ridge regression.

    Each text was standardised by itself, which takes out most of what tells its language.
    """
    size = own.axes.shape[1] + 1
    products, targets = _RIDGE * np.eye(size), np.zeros((size, labels))
    for vectors, projection, tags in texts:
        turning, tagged = (
            np.linalg.pinv(projection.axes, rtol=1e-3) @ own.axes,
            np.flatnonzero(tags >= 0),
        )
        for places in np.array_split(tagged, 1 + tagged.size // _AT_ONCE):
            rows = unit(vectors[places].astype(np.float32) @ turning)
            rows = np.pad(rows, ((0, 0), (0, 1)), constant_values=1)
            products += rows.T @ rows
            targets += rows.T @ np.eye(labels, dtype=np.float32)[tags[places]]
    return np.asarray(np.linalg.solve(products, targets), np.float32)
