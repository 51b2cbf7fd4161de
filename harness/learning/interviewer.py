"""Decide what to ask next: mostly what a chooser picks, and now and then a random token.

Chosen questions are the hard ones. Only the random ones are a fair test of the tagger. In rows of
fields, a random question is about a whole row, which is asked one token after another.
"""

from collections import deque
from collections.abc import Container, Iterable, Iterator

import numpy as np
from scipy import linalg

from harness.common.parts import head_of
from harness.learning.features.tokens import Sample, Tokens
from harness.learning.learners.learner import NO_LABEL, NOISE
from harness.learning.level import Level
from harness.learning.questions.chooser import Chooser
from harness.learning.tagger.predict import ANSWER, Prediction
from harness.learning.trainer import Trainer
from tagkernels.core.arrays import Flags, Floats, Ints

POOL = 3000
"""Candidates for a question. Choosing one takes time in proportion to the square."""
_QUESTIONS_FROM_A_POOL = 500
_FIRST_RANDOM, _RANDOM_EVERY = 50, 10
_RANDOM_ORDER = 20_000
_HEADS_EVERY = 3
"""If labels have parts, one chosen question in so many serves the heads, and the rest the parts."""
_SCREENED = 50_000
"""So many tokens are labelled at once, to find those that have the head which is being refined."""

_MOST_TO_CATCH_UP_WITH = 200


def random_order(askable: Ints, seed: int) -> list[int]:
    """List the first places that random questions are about."""
    return list(_drawn(askable, _RANDOM_ORDER, seed, 0).tolist())


class _CandidatePool:
    """A chooser that counts as known both a level's answers and the questions that still wait."""

    def __init__(self, level: Level, kind: type[Chooser], sample: Sample, waiting: Ints) -> None:
        self.sample, self._level, self._blend = sample, level, level.blend
        self._waiting, self._known = waiting, self._known_with(waiting)
        self._chooser = kind(sample, self._covariance)

    def catch_up(self, waiting: Ints) -> bool:
        """Tell the chooser of what it did not ask for. Returns False if too much has changed."""
        level = self._level
        if self._known.size != len(level.text) or self._blend != level.blend:
            return False
        known = self._known_with(waiting)
        if (changed := np.flatnonzero(known != self._known)).size > _MOST_TO_CATCH_UP_WITH:
            return False
        self._waiting, self._known = waiting, known
        if changed.size:
            signs = np.where(known[changed], 1, -1).astype(np.float32)
            self._chooser.observe(level.tokens(changed), signs)
        return True

    def choose(self, scores: Floats, is_open: Flags) -> int:
        """Return the place of the open candidate to ask about."""
        place = int(self.sample.places[self._chooser.choose(scores, is_open)])
        self._known[place] = True
        return place

    def _known_with(self, waiting: Ints) -> Flags:
        known = np.asarray(self._level.examples != NO_LABEL)
        known[waiting] = True
        return known

    def _covariance(self, rows: Tokens, columns: Tokens) -> Floats:
        """The learner's covariance, as it will be once every waiting question is answered."""
        of = self._level.covariance
        covariance = of(rows, columns)
        if self._waiting.size:
            waiting = self._level.tokens(self._waiting)
            noisy = of(waiting, waiting) + NOISE * np.eye(len(waiting), dtype=np.float32)
            covariance -= of(rows, waiting) @ linalg.solve(noisy, of(columns, waiting).T)
        return covariance


class Interviewer:
    """Asks about the tokens that no person has settled, and about none of them twice."""

    def __init__(
        self,
        trainer: Trainer,
        chooser: type[Chooser],
        askable: Ints | None = None,
        is_shared: bool = False,
    ) -> None:
        """Questions are about the `askable` places, by default all.

        If the work `is_shared`, colleagues all get the same random questions, from the start and
        from the whole text. Their agreement is measured on those.
        """
        self._trainer, self._kind, self._is_shared = trainer, chooser, is_shared
        every = np.arange(trainer.size)
        self._askable = every if askable is None else askable
        self._askable = self._askable[~trainer.is_separator(self._askable)]
        self._sampled = every[~trainer.is_separator(every)] if is_shared else self._askable
        order = random_order(self._first_of_each_row(), 0 if is_shared else trainer.seed)
        self._random_order: Iterator[int] = iter(order)
        self._is_asked = np.zeros(trainer.size, np.bool_)
        self.random: set[int] = set()
        """The places of the questions that were drawn at random."""
        self.rest_of_row = deque[int]()
        """The next questions, if the last was the start of a whole row."""
        self._pools: dict[Level, _CandidatePool] = {}
        self._expected = np.zeros(0, np.int64)
        """The questions that the choosers count as answered, whether they are or not."""
        self._chosen_in_a_row = self._turn = 0
        self._refining: str | None = None

    def refine(self, head: str | None) -> None:
        """From now on ask only about the parts of the tokens with this head, or again about all."""
        self._refining, self._pools = head, {}

    def note(self, asked: Iterable[int], random: Container[int] = ()) -> None:
        """Count these places as asked, by whatever means. Some of them were drawn at `random`."""
        places = list(asked)
        self._is_asked[places] = True
        self.random.update(place for place in places if place in random)

    def ask(self) -> int | None:
        """Return the place to ask about next, or None if none is left."""
        while self.rest_of_row and self._is_asked[self.rest_of_row[0]]:
            self.rest_of_row.popleft()
        self._chosen_in_a_row += 1
        if not self.rest_of_row and self._is_time_for_random():
            self.rest_of_row.extend(self._next_random())
        if self.rest_of_row:
            place: int | None = self.rest_of_row[0]
            self.random.add(self.rest_of_row.popleft())
            self._chosen_in_a_row = 0
        elif (place := self._chosen()) is None:
            return None
        self._is_asked[place] = True
        return place

    def draw(self, count: int) -> list[int]:
        """Ask about up to `count` tokens, all equally likely, that have no answer or tag."""
        places = self._sampled[~self._is_asked[self._sampled]]
        places = places[self._trainer.given(places).labels == NO_LABEL]
        drawn = _drawn(places, count, self._trainer.seed, 1, places.size)
        self._is_asked[drawn] = True
        return list(drawn.tolist())

    def _first_of_each_row(self) -> Ints:
        """In prose, each token stands for itself."""
        if not self._trainer.order:
            return self._sampled
        rows = self._trainer.text.sentence_numbers()[self._sampled]
        return np.extract(np.diff(rows, prepend=-1) > 0, self._sampled)

    def _is_time_for_random(self) -> bool:
        first = 0 if self._is_shared else _FIRST_RANDOM
        debt = (int(self._is_asked.sum()) - first + 1) // _RANDOM_EVERY - len(self.random)
        # Answers that came in other ways leave a debt, which must not crowd out the chooser.
        is_due = debt == 1 or (debt > 1 and self._chosen_in_a_row >= _RANDOM_EVERY)
        return is_due and not self._refining

    def _next_random(self) -> list[int]:
        trainer = self._trainer
        for first in self._random_order:  # Rules can be wrong, so they are tested too.
            places = trainer.row_of(first) if trainer.order else np.array([first])
            places = places[np.isin(places, self._sampled)] if places[1:].size else places
            labels, origins, _ = trainer.given(places)
            is_given = (labels != NO_LABEL) & ~(self._is_shared & (origins == ANSWER))
            if (places := places[~(self._is_asked[places] | is_given)]).size:
                return list(places.tolist())
        return []

    def _chosen(self) -> int | None:
        trainer, self._turn = self._trainer, self._turn + 1
        has_parts = trainer.model(is_urgent=True).parts  # This may choose another blend.
        is_for_parts = has_parts and (self._refining or self._turn % _HEADS_EVERY)
        level = trainer.levels[-1] if is_for_parts else trainer.heads
        for is_kept in (level in self._pools, False):
            if not (pool := self._caught_up(level) if is_kept else self._new_pool(level)):
                continue
            found = trainer.predict(pool.sample, is_urgent=True)
            is_open = self._is_open(pool.sample.places)
            if self._refining:
                is_open &= found.labels == trainer.heads.labels.index(self._refining)
            if is_open.any():
                place = pool.choose(_part_scores(found) if is_for_parts else found.scores, is_open)
                self._expected = np.append(self._expected, place)
                return place
        return None

    def _is_open(self, places: Ints) -> Flags:
        trainer = self._trainer
        if not self._refining:
            return ~self._is_asked[places] & trainer.is_open(places)
        return ~self._is_asked[places] & (trainer.parts.is_open(places) if trainer.parts else True)

    def _waiting(self) -> Ints:
        return np.extract(self._trainer.heads.examples[self._expected] == NO_LABEL, self._expected)

    def _caught_up(self, level: Level) -> _CandidatePool | None:
        pool = self._pools[level]
        used = np.count_nonzero(~self._is_open(pool.sample.places))
        return pool if used < _QUESTIONS_FROM_A_POOL and pool.catch_up(self._waiting()) else None

    def _new_pool(self, level: Level) -> _CandidatePool | None:
        self._pools.pop(level, None)  # Frees its memory first.
        trainer, asked = self._trainer, np.flatnonzero(self._is_asked)
        candidates = self._askable[self._is_open(self._askable)]
        if self._refining:
            candidates = self._with_head(candidates, self._refining)
        if not candidates.size:
            return None
        self._expected = asked[trainer.heads.examples[asked] == NO_LABEL][-POOL:]
        sample = trainer.sample(candidates, POOL, trainer.seed, 2 + asked.size)
        self._pools[level] = _CandidatePool(level, self._kind, sample, self._expected)
        return self._pools[level]

    def _with_head(self, places: Ints, head: str) -> Ints:
        """Enough of these places for a pool, of those that have the head."""
        trainer, found = self._trainer, places[:0]
        if head not in trainer.heads.labels:
            return found
        places = np.random.default_rng(trainer.seed).permutation(places)
        for start in range(0, places.size, _SCREENED):
            if found.size >= POOL:
                break
            some = np.sort(places[start : start + _SCREENED])
            own = trainer.labelling(some, is_urgent=True)
            has_head = np.array([head_of(name) == head for name in own.names])
            found = np.append(found, some[has_head[own.labels]])
        return found


def _part_scores(found: Prediction) -> Floats:
    """The scores of whole labels. A token whose head has no parts leaves no doubt."""
    assert found.parts
    scores = found.parts.scores.copy()
    scores[found.parts.labels == NO_LABEL, 0] = 10
    return scores


def _drawn(places: Ints, most: int, *seed: int) -> Ints:
    return np.random.default_rng(seed).choice(places, min(most, places.size), replace=False)
