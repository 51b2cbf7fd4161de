"""The order in which the fields of a row tend to come, and labelling a row with it in mind."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.learning.features.source import REACH
from harness.learning.features.tokens import Tokens
from harness.learning.tagger.predict import MODEL, Prediction
from tagkernels.core.arrays import Floats, Ints
from tagkernels.teaching.chain import Rows, decode_rows

Counts = NDArray[np.float64]
"""How often a label follows another: by gap, the earlier label and the later. See `Chain`."""
ORDER_WEIGHT = 0.6
"""The features see a token's neighbours too, so the order must not count in full."""
_SMOOTHING = 0.3


class Layout(NamedTuple):
    """How some tokens, in their text's order, make up rows."""

    words: Ints
    """The numbers of the tokens that are no separators."""
    starts: Ints
    """Each row's first among those, and then how many they are."""
    gaps: Ints
    """For each of those: 1 if a separator stands before it, and else 0."""
    hosts: Ints
    """For each token: the last word so far in its row, or else the first, or else itself."""

    @classmethod
    def of(cls, tokens: Tokens) -> "Layout":
        tables, every = tokens.tables, np.arange(len(tokens))
        before, own = tokens.windows[:, REACH - 1 : REACH + 1].T
        opens = (before == tokens.boundary) | (np.diff(tokens.places, prepend=-2) != 1)
        rows, words = opens.cumsum(), every[~tables["is_separator"][own]]
        is_first = np.diff(rows[words], prepend=0) > 0
        hosts, beside = every, np.append(words, 0)
        for near in (words.searchsorted(every), words.searchsorted(every, "right") - 1):
            is_own = (near >= 0) & (near < words.size) & (rows[beside[near]] == rows)
            hosts = np.where(is_own, beside[near], hosts)
        gaps = (tables["ends_field"][before[words]] & ~is_first).astype(np.int64)
        return cls(words, np.append(np.flatnonzero(is_first), words.size), gaps, hosts)

    def counts(self, labels: Ints, width: int) -> Counts:
        """Count which of the tokens' labels follow which, in the rows that have several words."""
        lengths, own = np.diff(self.starts), labels[self.words]
        earlier, counts = np.roll(own, 1), np.zeros((2, width + 1, width + 1))
        earlier[self.starts[:-1]] = width
        is_counted = np.repeat(lengths > 1, lengths)
        np.add.at(counts, (self.gaps[is_counted], earlier[is_counted], own[is_counted]), 1)
        np.add.at(counts[0, :, width], own[self.starts[1:][lengths > 1] - 1], 1)
        return counts


class Chain(NamedTuple):
    """Chooses the labels of a whole row together."""

    links: Floats
    """How much likelier a label is after another than anywhere: without a separator between them,
    and with one. One more label stands for the row's two ends."""
    labels_separators: bool
    """Whether a person has labelled any. If not, each takes the label of the word before it."""
    surprise: float = 0.0
    """The share of labels that are wrong beyond what their probabilities allow for. It is small,
    but adds up along a row."""

    @classmethod
    def of(cls, counts: Counts, labels_separators: bool) -> "Chain":
        """Learn the order. No order is ruled out, since a field may well come twice."""
        shares, smoothing = counts.sum(axis=(0, 1)) + 0.5, _SMOOTHING * counts.shape[2]
        shares /= shares.sum()
        lifts = (counts / shares + smoothing) / (counts.sum(axis=2, keepdims=True) + smoothing)
        return cls(np.ascontiguousarray(lifts**ORDER_WEIGHT, np.float32), labels_separators)

    def decode(self, alone: Prediction, layout: Layout) -> Prediction:
        """Revise what was predicted of each token alone. A settled label stays as it is."""
        words, starts, gaps, hosts = layout
        if not words.size:
            return alone
        emissions = alone.probabilities[words]
        known = emissions.sum(axis=1)  # The rest is for labels that nobody has given.
        found = decode_rows(Rows(emissions, starts, gaps), self.links)
        known[(alone.origins[words] == MODEL) | (emissions.max(axis=1) < 1)] *= 1 - self.surprise
        labels, probabilities = alone.labels.copy(), alone.probabilities.copy()
        labels[words], probabilities[words] = found.labels, found.marginals * known[:, None]
        steps = np.ones(labels.size, np.float32)  # A separator is in no field, and so never wrong.
        steps[words] = found.steps * known
        origins = np.where(labels == alone.labels, alone.origins, MODEL)
        if not self.labels_separators:
            hosts = np.where(origins == MODEL, hosts, np.arange(labels.size))
            labels, probabilities = labels[hosts], probabilities[hosts]
        return Prediction(labels, origins, probabilities, alone.scores, steps)
