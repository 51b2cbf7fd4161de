"""Features from the tokens around a token: their classes, and their spelling."""

import itertools
from typing import ClassVar

import numpy as np

from harness.learning.features.profiles import Profiler, Profiles
from harness.learning.features.source import REACH, Blocks, BlockWeights, Lookup, Source, Tables
from harness.learning.features.vectors import one_of_each, unit
from harness.learning.features.vocabulary import DIMENSIONS, Vocabulary, membership
from tagkernels.core.arrays import Floats, Ints
from tagkernels.teaching.contexts import ClassModels, class_probabilities, sum_rows
from tagkernels.teaching.products import Multiplier

_MAIN = DIMENSIONS // 2
_SMOOTHING = 5
_OPENNESS = 0.05
"""A word's prior for the classes that no clustering suggests for it."""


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
        centres = profiler.centres[is_modelled]
        self._by_centres = Multiplier(centres)
        members = membership(vocabulary.classes, sizes)
        overlap = (members.T @ (members[:, is_modelled] * vocabulary.importance[:, None])).toarray()
        overlap = overlap * modelled.size / overlap.sum(axis=1, keepdims=True) / sizes.size
        self._overlap, self._offsets = (
            np.ascontiguousarray(overlap, np.float32),
            sizes.cumsum() - sizes,
        )
        counts = vocabulary.counts[:-1].astype(np.float32)
        self._average = counts @ vocabulary.vectors[:-1, :_MAIN] / counts.sum()
        self._between, self._firsts = _between(self._models, centres)

    def tables(self, words: Profiles) -> Tables:
        vocabulary, models = self.profiler.vocabulary, self._models
        priors = np.tile(_OPENNESS * models.shares, (len(words.words), 1))
        sum_rows(priors, self._overlap, np.ascontiguousarray(words.classes + self._offsets), -1)
        priors[:, models.starts[1:] - 1] = 0  # No word is the boundary.
        deviations = words.vectors[:, :_MAIN] - self._average
        deviations[-1] = 0
        classes = np.ascontiguousarray(words.classes[:, vocabulary.modelled] + models.starts[:-1])
        return {
            "classes": classes,  # Its class in each bigram model.
            "priors": priors,  # Its weight for every class of those.
            "spelling": unit(words.alike["runs"][:, :_MAIN]),  # Of the words spelt like it.
            "deviations": deviations,  # From the average token's short vector.
            "outlines": words.outlines,
        }

    def of_contexts(self, words: Tables, windows: Ints) -> Blocks:
        classes, spelling, deviations = words["classes"], words["spelling"], words["deviations"]
        triples, boundary = (
            np.ascontiguousarray(windows[:, REACH - 1 : REACH + 2]),
            len(classes) - 1,
        )
        left, word, right = triples.T
        predicted = np.empty((len(windows), self._models.shares.size), np.float32)
        class_probabilities(self._models, classes, words["priors"], triples, predicted)
        by_context = np.zeros((len(windows), DIMENSIONS), np.float32)
        sum_rows(by_context, self._between, self._firsts[classes[left]] + classes[right], -1)
        sizes = (windows < boundary).sum(axis=1, dtype=np.float32)
        surroundings, around, every = -deviations[word], -spelling[word], np.arange(len(windows))
        sum_rows(surroundings, deviations, windows, boundary)
        sum_rows(around, spelling, windows, boundary)
        return {
            "class_by_context": _as_units(by_context, every),
            "class_in_context": _as_units(self._by_centres(predicted), every),
            "class_before": Lookup(deviations, left),
            "class_after": Lookup(deviations, right),
            "class_after_next": Lookup(deviations, windows[:, REACH + 2]),
            "classes_around": Lookup(surroundings, every, 1 / sizes),
            "spelling_before": Lookup(spelling, left),
            "spelling_after": Lookup(spelling, right),
            "spelling_around": Lookup(around, every, 1 / np.sqrt(sizes)),
            "outline_before": one_of_each(words["outlines"][left]),
            "outline_after": one_of_each(words["outlines"][right]),
        }


def _as_units(vectors: Floats, every: Ints) -> Lookup:
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return Lookup(vectors, every, 1 / np.maximum(lengths, np.float32(1e-9)))


def _between(models: ClassModels, centres: Floats) -> tuple[Floats, Ints]:
    """The expected vector of a token between two classes of a model, for every such pair.

    The pair's row is the later class plus the earlier one's number in the second array.
    """
    vectors, firsts = list[Floats](), list[int]()
    for start, end in itertools.pairwise(models.starts.tolist()):
        own = slice(start, end)
        for earlier in range(start, end):
            odds = models.before[own, own] * (models.after[earlier, own] * models.shares[own])
            firsts.append(sum(map(len, vectors)) - start)
            vectors.append(odds @ centres[own] / (odds.sum(axis=1, keepdims=True) + 1e-30))
    return np.vstack(vectors, dtype=np.float32), np.array(firsts)


def _class_models(vocabulary: Vocabulary) -> ClassModels:
    sizes, counts = vocabulary.sizes[vocabulary.modelled], vocabulary.transitions
    starts, seconds = np.append(0, sizes.cumsum()), counts.sum(axis=0) + 1
    shares = seconds / np.repeat(np.add.reduceat(seconds, starts[:-1]), sizes)
    after = (counts / shares + _SMOOTHING) / (counts.sum(axis=1, keepdims=True) + _SMOOTHING)
    shares[starts[1:] - 1] = 0
    arrays = (np.ascontiguousarray(each, np.float32) for each in (shares, after, after.T))
    return ClassModels(starts, *arrays)
