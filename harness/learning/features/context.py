"""Features from the tokens around a token: their classes, and their spelling."""

import weakref
from typing import ClassVar, NamedTuple

import numpy as np

from harness.learning.features.profiles import Profiler, Profiles
from harness.learning.features.source import REACH, Blocks, BlockWeights, Source
from harness.learning.features.vectors import one_of_each, unit
from harness.learning.features.vocabulary import DIMENSIONS, Vocabulary, membership
from tagkernels.core.arrays import Floats, Ints
from tagkernels.teaching.agreement import ClassModels, class_probabilities, sum_rows

_MAIN = DIMENSIONS // 2
_SMOOTHING = 5
_OPENNESS = 0.05
"""A word's prior for the classes that no clustering suggests for it."""


class _Neighbours(NamedTuple):
    """What each word brings to a context. The last row is the boundary's."""

    classes: Ints
    """Its class in each bigram model."""
    priors: Floats
    """Its weight for every class of those models."""
    spelling: Floats
    """A short vector of the words that are spelt like it."""
    deviations: Floats
    """Its short vector less that of the average token. The boundary's is zero."""


class Context(Source):
    """Tokens are alike if their neighbours are, and if those predict the same class for them."""

    context_weights: ClassVar[BlockWeights] = {
        "classes_around": (0.02, -0.2, 0.0, 1.1),
        "class_after_next": (0.0025, 0.0, 0.5, -0.4),
        "spelling_after": (0.0059, -1.2, 1.4, 0.7),
        "class_by_context": (0.014, -0.6, 0.6, 1.6),
        "class_in_context": (0.038, -1.0, -1.2, 0.0),
        "spelling_before": (0.0026, -0.5, 0.7, -0.6),
        "outline_before": (0.0053, -1.9, -0.8, 0.8),
        "outline_after": (0.0029, 0.5, -0.5, 0.7),
        "class_before": (0.002, -0.2, -0.1, 0.0),
        "class_after": (0.0038, -1.3, 1.6, 0.4),
        "spelling_around": (0.0017, 0.8, -0.6, 2.5),
    }

    def __init__(self, profiler: Profiler) -> None:
        super().__init__(profiler)
        vocabulary = profiler.vocabulary
        sizes, modelled = vocabulary.sizes, vocabulary.modelled
        self._models = _class_models(vocabulary)
        is_modelled = np.repeat(np.isin(np.arange(sizes.size), modelled), sizes)
        self._centres = profiler.centres[is_modelled]
        members = membership(vocabulary.classes, sizes)
        overlap = (members.T @ (members[:, is_modelled] * vocabulary.importance[:, None])).toarray()
        self._overlap = overlap * modelled.size / overlap.sum(axis=1, keepdims=True) / sizes.size
        counts = vocabulary.counts[:-1].astype(np.float32)
        self._average = counts @ vocabulary.vectors[:-1, :_MAIN] / counts.sum()
        self._known = weakref.WeakKeyDictionary[Profiles, _Neighbours]()

    def of_contexts(self, words: Profiles, windows: Ints) -> Blocks:
        if (own := self._known.get(words)) is None:  # A batch's words serve many calls.
            own = self._known[words] = self._neighbours(words)
        triples = np.ascontiguousarray(windows[:, REACH - 1 : REACH + 2])
        left, word, right = triples.T
        predicted = np.empty((2, len(windows), self._models.shares.size), np.float32)
        class_probabilities(self._models, own.classes, own.priors, triples, predicted)
        others = (windows < len(words.words) - 1).sum(axis=1, keepdims=True, dtype=np.float32) - 1
        surroundings = -own.deviations[word]
        sum_rows(surroundings, own.deviations, windows)
        around = -own.spelling[word] - own.spelling[-1] * (2 * REACH - others)
        sum_rows(around, own.spelling, windows)
        return {
            "class_by_context": unit(predicted[0] @ self._centres),
            "class_in_context": unit(predicted[1] @ self._centres),
            "class_before": own.deviations[left],
            "class_after": own.deviations[right],
            "class_after_next": own.deviations[windows[:, REACH + 2]],
            "classes_around": surroundings / (1 + others),
            "spelling_before": own.spelling[left],
            "spelling_after": own.spelling[right],
            "spelling_around": around / np.sqrt(1 + others),
            "outline_before": one_of_each(words.outlines[left]),
            "outline_after": one_of_each(words.outlines[right]),
        }

    def _neighbours(self, words: Profiles) -> _Neighbours:
        vocabulary, models = self.profiler.vocabulary, self._models
        priors = membership(words.classes, vocabulary.sizes) @ self._overlap
        priors += _OPENNESS * models.shares
        priors[:, models.starts[1:] - 1] = 0  # No word is the boundary.
        deviations = words.vectors[:, :_MAIN] - self._average
        deviations[-1] = 0
        classes = np.ascontiguousarray(words.classes[:, vocabulary.modelled] + models.starts[:-1])
        return _Neighbours(classes, priors, unit(words.alike["runs"][:, :_MAIN]), deviations)


def _class_models(vocabulary: Vocabulary) -> ClassModels:
    sizes, counts = vocabulary.sizes[vocabulary.modelled], vocabulary.transitions
    starts, seconds = np.append(0, sizes.cumsum()), counts.sum(axis=0) + 1
    shares = seconds / np.repeat(np.add.reduceat(seconds, starts[:-1]), sizes)
    after = (counts / shares + _SMOOTHING) / (counts.sum(axis=1, keepdims=True) + _SMOOTHING)
    shares[starts[1:] - 1] = 0
    arrays = (np.ascontiguousarray(each, np.float32) for each in (shares, after, after.T))
    return ClassModels(starts, *arrays)
