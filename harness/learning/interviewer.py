"""Decide what to ask next: mostly what a chooser picks, and now and then a random token.

Chosen questions are the hard ones. Only the random ones are a fair test of the tagger.
"""

from collections.abc import Container, Iterable, Iterator

import numpy as np
from scipy import linalg

from harness.learning.features.tokens import Tokens
from harness.learning.learners.learner import NO_LABEL, NOISE
from harness.learning.questions import CHOOSERS
from harness.learning.questions.chooser import Chooser
from harness.learning.tagger.predict import ANSWER
from harness.learning.trainer import Trainer
from tagkernels.core.arrays import Flags, Floats, Ints

POOL = 3000
"""Candidates for a question. Choosing one takes time in proportion to the square."""
_QUESTIONS_FROM_A_POOL = 500
_MOST_TO_CATCH_UP_WITH = 200
_FIRST_RANDOM, _RANDOM_EVERY = 50, 10
_RANDOM_ORDER = 20_000


def random_order(askable: Ints, seed: int) -> list[int]:
    """List the first places that random questions are about."""
    return list(_drawn(askable, _RANDOM_ORDER, seed, 0).tolist())


class Interviewer:
    """Asks about the tokens that no person has settled, and about none of them twice."""

    def __init__(
        self, trainer: Trainer, chooser: str, askable: Ints | None = None, is_shared: bool = False
    ) -> None:
        """Questions are about the `askable` places, by default all.

        If the work `is_shared`, colleagues all get the same random questions, from the start and
        from the whole text. Their agreement is measured on those.
        """
        self._trainer, self._kind, self._is_shared = trainer, CHOOSERS[chooser], is_shared
        every = np.arange(trainer.size)
        self._askable = every if askable is None else askable
        self._sampled = every if is_shared else self._askable
        order = random_order(self._sampled, 0 if is_shared else trainer.seed)
        self._random_order: Iterator[int] = iter(order)
        self._is_asked = np.zeros(trainer.size, np.bool_)
        self.random: set[int] = set()
        """The places of the questions that were drawn at random."""
        self._chooser: Chooser | None = None
        self._expected = np.zeros(0, np.int64)
        """The questions that the chooser counts as answered, whether they are or not."""
        self._known = np.zeros(0, np.bool_)
        """By place: whether the chooser counts it as answered."""
        self._blend, self._chosen_in_a_row = trainer.blend, 0

    def note(self, asked: Iterable[int], random: Container[int] = ()) -> None:
        """Count these places as asked, by whatever means. Some of them were drawn at `random`."""
        places = list(asked)
        self._is_asked[places] = True
        self.random.update(place for place in places if place in random)

    def ask(self) -> int | None:
        """Return the place to ask about next, or None if none is left."""
        first = 0 if self._is_shared else _FIRST_RANDOM
        due = (np.count_nonzero(self._is_asked) - first + 1) // _RANDOM_EVERY
        self._chosen_in_a_row += 1
        # Answers that came in other ways leave a debt, which must not crowd out the chooser.
        is_random = len(self.random) < due and (
            len(self.random) + 1 == due or self._chosen_in_a_row >= _RANDOM_EVERY
        )
        if (place := self._next_random() if is_random else None) is not None:
            self.random.add(place)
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

    def _is_open(self, places: Ints) -> Flags:
        return ~self._is_asked[places] & self._trainer.is_open(places)

    def _next_random(self) -> int | None:
        for place in self._random_order:  # Rules can be wrong, so they are tested too.
            labels, origins = self._trainer.given(np.array([place]))
            is_given = labels[0] != NO_LABEL and not (self._is_shared and origins[0] == ANSWER)
            if not (self._is_asked[place] or is_given):
                return place
        return None

    def _chosen(self) -> int | None:
        if not (chooser := self._caught_up() or self._new_chooser()):
            return None
        pool = chooser.pool
        scores = self._trainer.predict(pool, is_urgent=True).scores
        place = int(pool.places[chooser.choose(scores, self._is_open(pool.places))])
        self._expected, self._known[place] = np.append(self._expected, place), True
        return place

    def _now_known(self) -> Flags:
        known = np.asarray(self._trainer.examples != NO_LABEL)
        known[self._expected] = True
        return known

    def _caught_up(self) -> Chooser | None:
        """The chooser, told of the answers that it did not ask for, unless its pool is spent."""
        trainer, chooser = self._trainer, self._chooser
        trainer.model(is_urgent=True)  # This may choose another blend, and so a new learner.
        if not chooser or self._known.size != len(trainer.text) or self._blend != trainer.blend:
            return None
        used = np.count_nonzero(~self._is_open(chooser.pool.places))
        known = self._now_known()
        changed = np.flatnonzero(known != self._known)
        is_spent = used >= min(_QUESTIONS_FROM_A_POOL, len(chooser.pool))
        if is_spent or changed.size > _MOST_TO_CATCH_UP_WITH:
            return None
        if changed.size:
            signs = np.where(known[changed], 1, -1).astype(np.float32)
            chooser.observe(self._trainer.tokens(changed), signs)
        self._known = known
        return chooser

    def _new_chooser(self) -> Chooser | None:
        trainer, asked = self._trainer, np.flatnonzero(self._is_asked)
        if not (candidates := self._askable[self._is_open(self._askable)]).size:
            return None
        self._chooser = None  # Frees its memory first.
        self._expected = asked[trainer.examples[asked] == NO_LABEL][-POOL:]
        self._known, self._blend = self._now_known(), trainer.blend
        pool = trainer.sample(_drawn(candidates, POOL, trainer.seed, 2 + asked.size))
        self._chooser = self._kind(pool, self._covariance)
        return self._chooser

    def _covariance(self, rows: Tokens, columns: Tokens) -> Floats:
        """The learner's covariance, as it will be once every open question is answered."""
        of = self._trainer.learner.covariance
        covariance = of(rows, columns)
        if (places := self._expected[self._trainer.examples[self._expected] == NO_LABEL]).size:
            waiting = self._trainer.tokens(places)
            noisy = of(waiting, waiting) + NOISE * np.eye(places.size, dtype=np.float32)
            covariance -= of(rows, waiting) @ linalg.solve(noisy, of(columns, waiting).T)
        return covariance


def _drawn(places: Ints, most: int, *seed: int) -> Ints:
    return np.random.default_rng(seed).choice(places, min(most, places.size), replace=False)
