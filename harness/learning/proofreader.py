"""Find the labels that are likeliest to be wrong, so that a person checks those first.

A token's *slack* is how far its label is ahead of the next, plus two things that the learner does
not see: how common its word is, and how usual its label is between its neighbours' labels. The
lower it is, the more doubtful the token.

Scoring a whole text takes too long to do after every answer. So a *survey* keeps each token's last
known slack, a part of the text at a time, and only the best candidates are scored afresh.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from harness.corpus.running import RunningText
from harness.learning.tagger.predict import CORPUS, Given, Labelling
from harness.learning.trainer import Trainer
from tagkernels.core.arrays import Flags, Floats, Ints

OF_ONE_WORD = 3
_PART = 25_000
_PARTS_AT_ONCE = 4
_FREQUENCY, _SEQUENCE = 0.02, 0.09
"""The weights of the logarithms of a word's count, and of a label's share among its like."""
_STEEPNESS = 4.4
"""The odds of an error fall by about this factor's exponential with each unit of slack."""


class Doubtful(NamedTuple):
    """Some tokens with their present labels, the most doubtful first."""

    places: Ints
    labels: Ints
    slack: Floats


class Proofreader:
    """Ranks the `askable` tokens of a text, by default all, that no person has settled."""

    def __init__(self, trainer: Trainer, askable: Ints | None = None) -> None:
        self._trainer, size = trainer, trainer.size
        self._is_askable = np.full(size, askable is None)
        if askable is not None:
            self._is_askable[askable] = True
        self._is_askable &= ~trainer.is_separator(np.arange(size))
        self._ends = np.linspace(0, size, 1 + max(1, round(size / _PART))).astype(np.int64)
        self._surveyed = np.full(self._ends.size - 1, -1)
        """By part: the trainer's version when it was last surveyed."""
        self._slack = np.full(size, np.inf, np.float32)
        self._priors = np.zeros(size, np.float32)
        """The share of the slack that does not come from the learner."""
        self._counts = np.bincount(trainer.text.tokens[:size])

    @property
    def has_begun(self) -> bool:
        """Whether any part of the text has been surveyed."""
        return bool(self._surveyed.max() >= 0)

    def survey(self, parts: int | None = None) -> None:
        """Survey the stalest `parts`. By default that is all that never were, or else a few."""
        for _ in range(parts or max(_PARTS_AT_ONCE, int(np.sum(self._surveyed < 0)))):
            for _ in self.steps():
                pass

    def steps(self, size: int = _PART) -> Iterator[None]:
        """Get ready to survey the stalest part, if any is stale.

        Each step through the result then scores `size` tokens. Another thread may take them.
        """
        trainer, part = self._trainer, int(self._surveyed.argmin())
        if self._surveyed[part] == trainer.version or not trainer.labels:
            return iter(())
        places = np.arange(*self._ends[part : part + 2])
        model, text, version = trainer.model(is_urgent=True), trainer.text, trainer.version
        needed = text.whole_sentences(places) if model.chain else places
        said = trainer.given(needed)

        def given(own: Ints) -> Given:
            return said.take(own - needed[0])

        def run() -> Iterator[None]:
            found = []
            for own in np.array_split(places, max(1, round(places.size / size))):
                yield
                found.append(model.labelling(trainer.extractor, text, own, given))
            self._note(places, found)
            self._surveyed[part] = version

        return run()

    def doubtful(self, count: int, is_shown: Callable[[Ints], Flags] | None = None) -> Doubtful:
        """Pick up to `count` tokens, with only a few of each word while there are others.

        `is_shown` may rule out some more.
        """
        size, wanted = 8 * count, count + count // 3  # Some will turn out to be less doubtful.
        while True:
            places = _lowest(self._slack, size)
            is_open = self._trainer.is_open(places)
            self._slack[places[~is_open]] = np.inf
            chosen = places[is_open & is_shown(places) if is_shown else is_open]
            varied, rest = self._varied(chosen, OF_ONE_WORD + 1)
            if varied.size >= wanted or places.size < size:
                break
            size *= 4
        own = self.rescored(np.append(varied, rest)[:wanted])
        picked = np.concatenate(self._varied(own.places, OF_ONE_WORD))[:count]
        is_picked = np.isin(own.places, picked)
        return Doubtful(own.places[is_picked], own.labels[is_picked], own.slack[is_picked])

    def alike(self, count: int, is_shown: Callable[[Ints], Flags] | None = None) -> Ints:
        """Pick up to `count` doubtful tokens that have one label: that which hides most errors."""
        own = self.doubtful(6 * count, is_shown)
        groups = [np.flatnonzero(own.labels == label)[:count] for label in np.unique(own.labels)]
        odds = np.exp(-_STEEPNESS * own.slack)
        return own.places[max(groups, key=lambda group: odds[group].sum(), default=[])]

    def rescored(self, places: Ints) -> Doubtful:
        """Score these tokens by the latest answers, and sort them."""
        found = self._trainer.labelling(places, is_urgent=True)
        slack = found.margins + self._priors[places]
        self._slack[places], order = slack, slack.argsort(kind="stable")
        return Doubtful(places[order], found.labels[order], slack[order])

    def odds_by(self, starts: Ints) -> Floats:
        """Sum the surveyed tokens' odds of an error, over the stretches that have these starts."""
        return np.asarray(np.add.reduceat(np.exp(-_STEEPNESS * self._slack), starts))

    def forget(self, places: Ints) -> None:
        """Take these tokens to be settled, until their part is next surveyed."""
        self._slack[places] = np.inf

    def _note(self, places: Ints, found: list[Labelling]) -> None:
        text, labels = self._trainer.text, np.concatenate([own.labels for own in found])
        priors = _FREQUENCY * np.log(self._counts[text.tokens[places]])
        priors += _SEQUENCE * np.log(_shares_between_neighbours(text, places, labels))
        is_open = np.concatenate([own.origins < CORPUS for own in found]) & self._is_askable[places]
        self._priors[places] = priors
        slack = np.concatenate([own.margins for own in found]) + priors
        self._slack[places] = np.where(is_open, slack, np.inf)

    def _varied(self, places: Ints, most: int) -> tuple[Ints, Ints]:
        """The first few tokens of each word, and the rest."""
        seen, is_early = Counter[int](), np.zeros(places.size, np.bool_)
        for k, word in enumerate(self._trainer.text.tokens[places].tolist()):
            seen[word] += 1
            is_early[k] = seen[word] <= most
        return places[is_early], places[~is_early]


def _lowest(values: Floats, count: int) -> Ints:
    """The indices of the lowest finite values, in rising order of those."""
    chosen = np.argpartition(values, min(count, values.size - 1))[:count]
    chosen = np.sort(chosen[np.isfinite(values[chosen])])
    return np.asarray(chosen[values[chosen].argsort(kind="stable")])


def _shares_between_neighbours(text: RunningText, places: Ints, labels: Ints) -> Floats:
    """Of the tokens that stand between the same two labels as each, the share with its label."""
    edge = int(labels.max()) + 1
    before = np.where(np.isin(places, text.sentence_starts), edge, np.roll(labels, 1))
    after = np.where(np.isin(places + 1, text.sentence_starts), edge, np.roll(labels, -1))

    def counts(keys: Ints) -> Ints:
        _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        return np.asarray(sizes[group])

    pairs = before * (edge + 1) + after
    return np.asarray((counts(pairs * edge + labels) + 0.5) / (counts(pairs) + 0.5 * (edge + 1)))
