"""A linear-chain conditional random field, by CRFsuite. It learns from whole sentences."""

import copy
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pycrfsuite

from harness.corpus.running import RunningText
from harness.learning.rivals.rival import Guesses, Task, features_of, spans_around
from tagkernels.core.arrays import Ints

_ITERATIONS = 60


class Crf:
    """A token without an answer, as a comma between fields is, teaches the empty label."""

    def __init__(self, task: Task, classes: int, c2: float) -> None:
        self._text, self._c2 = task.text, c2
        self._paths = task.brown_paths(classes) if classes else {}
        self._sequences: dict[tuple[RunningText, int], Any] = {}

    def untaught(self) -> "Crf":
        return copy.copy(self)  # It shares the features, and a fit replaces all else.

    def fit(self, places: Ints, labels: Sequence[str]) -> None:
        numbers = {label: str(k) for k, label in enumerate(dict.fromkeys(["", *labels]))}
        given = dict(zip(places.tolist(), labels, strict=True))
        trainer = pycrfsuite.Trainer(verbose=False)
        trainer.set_params(
            {"c2": self._c2, "max_iterations": _ITERATIONS, "feature.possible_transitions": True}
        )
        for start, end in spans_around(self._text, places)[0]:
            own = [numbers[given.get(place, "")] for place in range(start, end)]
            trainer.append(self._sequence(self._text, start, end), own)
        self._labels, self._tagger = np.array(list(numbers), object), pycrfsuite.Tagger()
        with tempfile.TemporaryDirectory() as folder:
            trainer.train(path := str(Path(folder, "model")))
            self._model = Path(path).read_bytes()  # The tagger does not copy it.
        self._tagger.open_inmemory(self._model)

    def predict(self, text: RunningText, places: Ints) -> Guesses:
        spans, rows = spans_around(text, places)
        found = [int(k) for span in spans for k in self._tagger.tag(self._sequence(text, *span))]
        return Guesses(self._labels[np.array(found)[rows]])

    def _sequence(self, text: RunningText, start: int, end: int) -> Any:
        if (text, start) not in self._sequences:
            features = features_of(text.spelt(start, end), self._paths)
            self._sequences[text, start] = pycrfsuite.ItemSequence(features)
        return self._sequences[text, start]
