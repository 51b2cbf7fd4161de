"""A user's own learner: a function, or a class with `fit` and `predict`."""

import contextlib
import copy
import inspect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from harness.common.params import Value
from harness.common.plugins import Plugin
from harness.corpus.running import RunningText
from harness.errors import HarnessError, counted
from harness.learning.rivals.rival import Guesses, Task, spans_around
from tagkernels.core.arrays import Ints

_RESULT = "a list for each of the targets, with a label or a dict of scores for each of its tokens"


class UsersLearner:
    """Speaks to it in lists of sentences, and checks what it returns."""

    def __init__(self, plugin: Plugin, task: Task, /, **params: Value) -> None:
        self._plugin, self._text, self._params = plugin, task.text, params
        self._usual = {"sentences": list(task.text.sentences()), "seed": task.seed}
        self._own: Any = plugin.load()
        self._names = plugin.keywords()
        self._is_class = inspect.isclass(self._own)
        self._instance: Any = None

    def untaught(self) -> "UsersLearner":
        other = copy.copy(self)
        other._instance = None
        return other

    def fit(self, places: Ints, labels: Sequence[str]) -> None:
        given = np.full(len(self._text), None, object)
        given[places] = labels
        spans = itertools.pairwise(self._text.sentence_starts.tolist())
        self._answers = [given[start:end].tolist() for start, end in spans]
        if self._is_class:
            with self._guarded():
                if self._instance is None:
                    self._instance = self._call()
                self._instance.fit(self._answers)

    def predict(self, text: RunningText, places: Ints) -> Guesses:
        spans, rows = spans_around(text, places)
        targets = [text.spelt(*span) for span in spans]
        with self._guarded():
            if self._is_class:
                result = self._instance.predict(targets)
            else:
                result = self._call(answers=self._answers, targets=targets)
            result = list(result) if isinstance(result, Iterator) else result
        tokens = self._tokens(result, [end - start for start, end in spans])
        return self._guesses([tokens[row] for row in rows.tolist()])

    def _call(self, **more: Any) -> Any:
        named = {name: value for name, value in (self._usual | more).items() if name in self._names}
        return self._own(**named, **self._params)

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise self._plugin.failure(error, f"It must return {_RESULT}.") from error

    def _refusal(self, what: str) -> HarnessError:
        return HarnessError(f"{self._plugin.name} returned {what}. It must return {_RESULT}.")

    def _tokens(self, result: Any, lengths: list[int]) -> list[Any]:
        if not _is_list(result):
            raise self._refusal(f"{result!r:.40}")
        if len(result) != len(lengths):
            raise self._refusal(f"{len(result):,} items for {counted(len(lengths), 'sentence')}")
        for own, length in zip(result, lengths, strict=True):
            if not _is_list(own) or len(own) != length:
                what = counted(len(own), "label") if _is_list(own) else f"{own!r:.40}"
                raise self._refusal(f"{what} for a sentence of {counted(length, 'token')}")
        return list(itertools.chain.from_iterable(result))

    def _guesses(self, tokens: list[Any]) -> Guesses:
        """A label that a token's dict lacks has the lowest score of all, or else 0."""
        if all(isinstance(own, str) for own in tokens):
            return Guesses(np.array(tokens, object))
        for own in tokens:
            if not (own and isinstance(own, Mapping) and all(isinstance(k, str) for k in own)):
                among = ", and scores for others" * isinstance(own, str)
                raise self._refusal(f"{own!r:.40} for a token{among}")
        labels = sorted({label for own in tokens for label in own})
        try:
            least = min(0, *(min(own.values()) for own in tokens))
            scores = np.array([[own.get(k, least) for k in labels] for own in tokens], np.float32)
        except (TypeError, ValueError):
            raise self._refusal("a score that is no number") from None
        if not np.isfinite(scores).all():
            raise self._refusal("a score that is not finite")
        return Guesses(np.array([max(own, key=own.get) for own in tokens], object), scores)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)
