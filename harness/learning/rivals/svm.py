"""A linear support vector machine with Brown classes, after Stratos and Collins (2015)."""

import copy
import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.feature_extraction import FeatureHasher
from sklearn.svm import LinearSVC

from harness.corpus.running import RunningText
from harness.learning.rivals.rival import Guesses, Task, features_of, spans_around
from tagkernels.core.arrays import Ints

_COLUMNS = 1 << 17


class Svm:
    """Labels each token alone, so it can learn from single tokens."""

    def __init__(self, task: Task, classes: int, cost: float) -> None:
        self._task, self._cost = task, cost
        self._paths = task.brown_paths(classes) if classes else {}
        self._numbers = {tag: number for number, tag in enumerate(task.text.tags)}
        self._matrices: dict[tuple[RunningText, bytes], Any] = {}

    def untaught(self) -> "Svm":
        return copy.copy(self)  # It shares the features, and a fit replaces all else.

    def fit(self, places: Ints, labels: Sequence[str]) -> None:
        text, candidates = self._task.text, np.sort(self._task.candidates)
        examples = self._features(text, candidates)[candidates.searchsorted(places)]
        used, numbers = np.unique([*map(self._numbers.__getitem__, labels)], return_inverse=True)
        self._labels = np.array(text.tags, object)[used]
        if self._labels.size > 1:
            with warnings.catch_warnings():  # Of ten answers, most have a label of their own.
                warnings.filterwarnings("ignore", "The number of unique classes")
                model = LinearSVC(C=self._cost, tol=0.01, random_state=0)
                self._model = model.fit(examples, numbers)

    def predict(self, text: RunningText, places: Ints) -> Guesses:
        scores = np.ones((places.size, 1))
        if self._labels.size > 1:
            in_order = np.sort(places)
            scores = self._model.decision_function(self._features(text, in_order))
            scores = scores[in_order.searchsorted(places)]
            scores = np.column_stack((-scores, scores)) if scores.ndim == 1 else scores
        return Guesses(self._labels[scores.argmax(axis=1)], scores.astype(np.float32))

    def _features(self, text: RunningText, places: Ints) -> Any:
        """A sparse row for each of these places, which are in rising order."""
        if (key := (text, places.tobytes())) not in self._matrices:
            spans = spans_around(text, places)[0]
            every = (row for span in spans for row in features_of(text.spelt(*span), self._paths))
            wanted = itertools.compress(every, np.isin(text.whole_sentences(places), places))
            self._matrices[key] = FeatureHasher(_COLUMNS, input_type="string").transform(wanted)
        return self._matrices[key]
