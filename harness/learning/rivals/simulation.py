"""Let a text's gold tags teach a rival, and score it as ours is scored."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from harness.common.rows import Row
from harness.corpus.running import RunningText
from harness.learning.questions.function import Ranking, required
from harness.learning.recipe import SENTENCES
from harness.learning.rivals.rival import Guesses, Rival
from harness.learning.simulation import Analyst, Score, Scorer, most_answers, shuffled_sentences
from tagkernels.core.arrays import Flags, Floats, Ints

_MOST_CANDIDATES, _FIRST_RANDOM, _GROWTH = 60_000, 10, 15


class RivalSimulation:
    """A rival that chooses starts with ten random tokens.

    It learns again whenever its answers have grown by a fifteenth. A stop may fall within such a
    batch, and is scored on a fit of its own, so that no stop changes the questions.
    """

    def __init__(
        self,
        text: RunningText,
        make: Callable[[Ints], Rival],
        seed: int,
        questions: str | Ranking,
        wrong: float,
        has_rows: bool,
    ) -> None:
        """`make` gets the places that may be asked about."""
        self._text, self._questions = text, questions
        self._analyst, self.scorer = Analyst(text, seed, wrong, has_rows), Scorer(text, has_rows)
        self._candidates = self._analyst.askable
        if questions != SENTENCES:
            drawn = np.concatenate(shuffled_sentences(text, self._candidates))
            self._candidates = np.random.default_rng(seed).permutation(drawn[:_MOST_CANDIDATES])
        self._rival, self._answers = make(self._candidates), dict[int, str]()
        self._scored, self._batch = self._rival, list[int]()

    @property
    def answers(self) -> int:
        """How many tokens have been answered."""
        return len(self._answers)

    def stages(self, stops: Sequence[int]) -> Iterator[Row]:
        """Answer up to each of these rising numbers of questions, and yield a row there."""
        is_whole = self._questions == SENTENCES
        most = min(most_answers(self._text, is_whole), self._candidates.size)
        for stop in (min(stop, most) for stop in stops):
            while self.answers < stop:
                missing = stop - self.answers
                asked = self._analyst.sentences(missing) if is_whole else self._chosen(missing)
                self._answers |= self._analyst.answers(asked)
            if self._answers:
                self._scored = self._taught(self._rival.untaught())
            yield {"answers": stop}

    def score(self) -> Score:
        """Measure the accuracy on the tokens that were not asked about."""
        if not self._answers:
            return Score(0.0, None)
        labels = self._scored.predict(self._text, self.scorer.places).labels
        return self.scorer.score(labels, ~np.isin(self.scorer.places, list(self._answers)))

    def score_on(self, other: Scorer) -> Score:
        """Measure the accuracy on another text."""
        if not self._answers:
            return Score(0.0, None)
        return other.score(self._scored.predict(other.text, other.places).labels)

    def _taught(self, rival: Rival) -> Rival:
        rival.fit(np.array(list(self._answers)), list(self._answers.values()))
        return rival

    def _chosen(self, most: int) -> list[int]:
        batch = self._batch or self._next_batch()
        self._batch = batch[most:]
        return batch[:most]

    def _next_batch(self) -> list[int]:
        text, is_open = self._text, ~np.isin(self._candidates, list(self._answers))
        places = self._candidates[is_open]
        if self._questions == "random":
            return list(places.tolist())
        if not self._answers:
            return list(places[:_FIRST_RANDOM].tolist())
        scores = _wide(self._taught(self._rival).predict(text, self._candidates), is_open)
        if isinstance(self._questions, str):
            best = np.sort(required(scores, self._questions), axis=1)
            worths = best[:, -2] - best[:, -1]
        else:
            words = np.array(text.spellings, object)[text.tokens[places]]
            worths = self._questions(scores, words.tolist())
        ranked = places[np.argsort(-worths, kind="stable")]
        return list(ranked[: 1 + self.answers // _GROWTH].tolist())


def _wide(guesses: Guesses, rows: Flags) -> Floats | None:
    """The scores of these rows, with a second label if only one has been given."""
    if guesses.scores is None:
        return None
    return np.pad(guesses.scores[rows], ((0, 0), (0, int(guesses.scores.shape[1] < 2))))
