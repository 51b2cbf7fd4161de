"""A user's own way of choosing questions: a function, or a class with `choose`."""

import inspect
from collections.abc import Callable, Sequence

import numpy as np

from harness.common.params import Value
from harness.common.plugins import Plugin
from harness.errors import HarnessError, counted
from harness.learning.questions.chooser import Chooser
from tagkernels.core.arrays import Flags, Floats

Ranking = Callable[[Floats | None, Sequence[str]], Floats]
"""From candidates' scores and words to a number for each. The highest is asked about first."""
_CONTRACT = "It must return a finite number for each candidate, the highest for the best question."


class UsersRanking:
    """Gives it the keywords that it names, and checks what it returns."""

    def __init__(self, plugin: Plugin, seed: int, /, **params: Value) -> None:
        self._plugin, self._random = plugin, np.random.default_rng([seed, 4])
        self._choose, self._params = plugin.load(), params
        if inspect.isclass(plugin.load()):
            try:
                self._choose, self._params = self._choose(**params).choose, {}
            except Exception as error:
                raise plugin.failure(error, "It may take only its parameters.") from error
        self._names = inspect.signature(self._choose).parameters

    def __call__(self, scores: Floats | None, words: Sequence[str]) -> Floats:
        name, offered = self._plugin.name, {"words": list(words), "random": self._random}
        if "scores" in self._names:
            offered["scores"] = required(scores, name).copy()
        try:
            named = {key: value for key, value in offered.items() if key in self._names}
            result = self._choose(**named, **self._params)
            worths = np.asarray(result, np.float64)
        except Exception as error:
            raise self._plugin.failure(error, _CONTRACT) from error
        if worths.shape != (len(words),):
            what = f"an array of shape {worths.shape}" if worths.ndim else repr(result)
            raise HarnessError(
                f"{name} returned {what} for {counted(len(words), 'candidate')}. {_CONTRACT}"
            )
        if not np.isfinite(worths).all():
            raise HarnessError(f"{name} returned {worths[~np.isfinite(worths)][0]}. {_CONTRACT}")
        return worths  # type: ignore[return-value]


def required(scores: Floats | None, questions: str) -> Floats:
    """Refuse a learner that gives only labels, naming the way of asking that needs more."""
    if scores is None:
        raise HarnessError(
            f"The learner gives no scores, which {questions} needs. Let it return a dict of "
            "scores for each token, or use --questions random."
        )
    return scores


def chooser_by(ranking: Ranking) -> type[Chooser]:
    """Make a chooser that asks about the open candidate which ranks highest."""

    class Ranked(Chooser):
        def choose(self, scores: Floats, is_open: Flags) -> int:
            rows, words = np.flatnonzero(is_open), np.array(self.pool.own_words, object)
            # Before the first answers there are too few labels to have a best and a second.
            wide = np.pad(scores[rows], ((0, 0), (0, max(0, 2 - scores.shape[1]))))
            return int(rows[ranking(wide, words[self.pool.word_of[rows]].tolist()).argmax()])

    return Ranked
