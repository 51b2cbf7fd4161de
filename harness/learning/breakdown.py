"""Break accuracy down by head and by part, and by whole row, so that a weak one is seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.common.parts import split, written_parts
from harness.learning.tagger.model import Model
from harness.learning.tagger.predict import Prediction
from tagkernels.core.arrays import Flags, Floats, Ints


class Facet(NamedTuple):
    """How well one head, field or part is tagged."""

    name: str
    """A head, or a part as `Key=Value`."""
    share: float
    """Of the tokens, those that should have it."""
    precision: float | None
    """Of the tokens that get it, those that should. None if none gets it."""
    recall: float | None
    """Of the tokens that should have it, those that get it. None if none should."""


def measured_facets(guesses: Sequence[str], truths: Sequence[str]) -> list[Facet]:
    """Compare some tokens' labels with their true ones."""
    labels, numbers = np.unique([*guesses, *truths], return_inverse=True)
    names, has = _members(labels.tolist())
    guessed, true = np.split(has[numbers], 2)
    return _facets(names, guessed, true)


def expected_facets(model: Model, found: Prediction) -> list[Facet]:
    """Do the same without true labels, by believing the model's probabilities."""
    heads = model.heads.labels
    guessed = (found.labels[:, None] == np.arange(len(heads))).astype(np.float32)
    facets = _facets(heads, guessed, found.probabilities)
    if model.parts and found.parts:
        names, has = _members(model.parts.classifier.labels)
        has_parts, odds = (found.parts.labels >= 0)[:, None], found.parts.probabilities
        # A label that nobody has given yet mostly has the parts of those that are like it.
        shares = odds / np.maximum(odds.sum(axis=1, keepdims=True), 1e-9)
        expected = shares @ has * has_parts
        # Under another head, a token would have the parts that are usual for that head.
        usual = guessed.T @ expected / np.maximum(guessed.sum(axis=0), 1)[:, None]
        true = expected * found.confidences[:, None] + (found.probabilities * (1 - guessed)) @ usual
        own = _facets(names, has[found.parts.labels] * has_parts, true)
        facets += [facet for facet in own if facet.name not in heads]
    return facets


def row_products(starts: Ints, places: Ints, values: Floats | Flags) -> NDArray[np.float64]:
    """Multiply the values of the places of each row. A row's places must stand together."""
    rows = starts.searchsorted(places, "right")
    firsts = np.flatnonzero(np.diff(rows, prepend=0))
    return np.asarray(np.multiply.reduceat(values.astype(float), firsts))


def _members(labels: Sequence[str]) -> tuple[list[str], Floats]:
    """The heads and parts of some labels, and which label has which."""
    own = [[head, *written_parts(parts)] for head, parts in map(split, labels)]
    names = sorted({name for facets in own for name in facets})
    number, has = {name: k for k, name in enumerate(names)}, np.zeros((len(own), len(names)))
    for row, facets in zip(has, own, strict=True):
        row[[number[name] for name in facets]] = 1
    return names, has.astype(np.float32)


def _facets(names: Sequence[str], guessed: Floats, true: Floats) -> list[Facet]:
    sums = (own.sum(axis=0, dtype=float).tolist() for own in (guessed * true, guessed, true))
    return [
        Facet(name, due / len(true), hits / given if given else None, hits / due if due else None)
        for name, hits, given, due in zip(names, *sums, strict=True)
    ]
