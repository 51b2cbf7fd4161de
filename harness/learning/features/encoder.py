"""Features from a pretrained encoder: its vectors, standardised and cut to their main axes."""

import itertools
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from harness.common import progress
from harness.corpus.running import RunningText
from harness.errors import notices
from harness.learning.features.language_model import LanguageModel
from harness.learning.features.source import Halves
from harness.learning.features.vectors import unit
from tagkernels.core.arrays import Floats, Ints

WIDTH = 256
STRESS = 0.25
"""Each axis is stretched by its variance to this power, since the first ones carry the grammar."""
_SLAB, _SAMPLED_SLABS = 2500, 10
"""The tokens that are encoded together, and how many such slabs decide the projection."""
_LONG_SECONDS = 60


class Projection(NamedTuple):
    """From a model's vectors to short ones, as one corpus's statistics suggest."""

    mean: Floats
    scale: Floats
    axes: Floats

    def __call__(self, hidden: Floats) -> Floats:
        return unit((hidden - self.mean) / self.scale @ self.axes)


class Encoder:
    """An `Outside` source. It loads its model only when it first meets a new text."""

    def __init__(
        self, name: str, revision: str, projection: Projection, model: LanguageModel | None = None
    ) -> None:
        self.name, self.revision, self.projection = name, revision, projection
        self.title, self.width, self.labels = "the encoder", projection.axes.shape[1], list[str]()
        self._model = model

    def vectors(self, text: RunningText, earlier: Sequence[Halves]) -> Halves:
        found = np.empty((len(text), self.width), np.float16)
        if len(text):
            self._model = self._model or LanguageModel(self.name, self.revision)
            for starts in _slabs(text):
                found[starts[0] : starts[-1]] = self.projection(self._model.hidden(text, starts))
        return found

    def stored(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        header = {"kind": "encoder", "name": self.name, "revision": self.revision}
        return header, self.projection._asdict()


def encoded(model: LanguageModel, text: RunningText) -> tuple[Projection, Halves]:
    """Fit a projection to a corpus, and return that with its vectors."""
    slabs = _slabs(text)
    order = np.random.default_rng(0).permutation(len(slabs))  # So the first are a fair sample.
    every = _with_progress(model, text, [slabs[k] for k in order])
    first = list(itertools.islice(every, _SAMPLED_SLABS))
    tokens = np.concatenate([text.tokens[start : start + len(own)] for start, own in first])
    projection = _fitted(np.vstack([own for _, own in first]), np.bincount(tokens)[tokens])
    found = np.empty((len(text), projection.axes.shape[1]), np.float16)
    for start, hidden in itertools.chain(first, every):
        found[start : start + len(hidden)] = projection(hidden)
    return projection, found


def _slabs(text: RunningText) -> list[Ints]:
    """The sentence starts of each slab, with its end. An endless sentence is cut."""
    starts = text.sentence_starts
    cuts = (
        np.arange(starts[k], starts[k + 1], _SLAB) for k in np.flatnonzero(np.diff(starts) > _SLAB)
    )
    starts = np.unique(np.concatenate([starts, *cuts]))
    firsts = np.union1d(starts.searchsorted(np.arange(0, len(text), _SLAB)), [starts.size - 1])
    return [starts[first : last + 1] for first, last in itertools.pairwise(firsts.tolist())]


def _with_progress(
    model: LanguageModel, text: RunningText, slabs: list[Ints]
) -> Iterator[tuple[int, Floats]]:
    began, done = time.monotonic(), 0
    for number, starts in enumerate(slabs):
        progress.report("Encoding", done / len(text))
        yield int(starts[0]), model.hidden(text, starts)
        done += starts[-1] - starts[0]
        if (
            number == 1
            and (left := (time.monotonic() - began) * (len(text) / done - 1)) > _LONG_SECONDS
        ):
            notices.info(f"Encoding will take about {left / 60:.0f} min more. The result is kept.")


def _fitted(hidden: Floats, counts: Ints) -> Projection:
    """Frequent words count for less, or the main axes would do little but tell those apart."""
    weights = (counts**-0.5 / np.sum(counts**-0.5)).astype(np.float32)
    mean, scale = weights @ hidden, np.maximum(hidden.std(axis=0), np.float32(1e-4))
    hidden -= mean
    hidden *= np.sqrt(weights)[:, None] / scale
    size = hidden.shape[1]
    variances, axes = linalg.eigh(
        hidden.T @ hidden, subset_by_index=(max(0, size - WIDTH), size - 1)
    )
    axes *= np.maximum(variances / variances[-1], 0) ** STRESS
    # Rounded, so that it packs well in a tagger's file.
    return Projection(mean, scale, axes[:, ::-1].astype(np.float16).astype(np.float32))
