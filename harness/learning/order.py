"""Learn the order of a text's fields, from its answered rows and from the tagger's own labels.

Most single labels are right, so they show the usual order, and that mends the rest.
"""

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText
from harness.learning.features.tokens import Sample
from harness.learning.level import Level
from harness.learning.tagger.chain import Chain, Counts, Layout
from harness.learning.tagger.predict import Classifier
from harness.text.tokens.separators import are_separators
from tagkernels.core.arrays import Ints

_TOKENS, _ANSWERED_TOKENS, _JUDGED_ANSWERS, _ROUNDS = 5000, 3000, 1000, 2
_NEAREST = 5
_SURPRISES, _UNSURPRISED = np.linspace(0.001, 0.3, 300), 20
"""The prior counts as one surprise, and this many answers that were foreseen."""


def random_rows(text: RunningText, places: Ints, tokens: int, random: np.random.Generator) -> Ints:
    """Draw some `tokens` of these places, with all or none of those that each row has."""
    rows = text.sentence_numbers()[places]
    sizes = np.bincount(rows)
    order = random.permutation(np.flatnonzero(sizes))
    chosen = order[: 1 + sizes[order].cumsum().searchsorted(tokens)]
    turns = np.full(sizes.size, -1, np.int32)
    turns[chosen] = np.arange(chosen.size)
    drawn = np.flatnonzero(turns[rows] >= 0)
    return np.asarray(places[drawn[turns[rows[drawn]].argsort(kind="stable")]])


class Order:
    """Follows a level's answers. It counts again only when that level calibrates again."""

    def __init__(self, level: Level) -> None:
        random = np.random.default_rng([level.seed, 3])
        places = np.sort(random_rows(level.text, np.arange(level.size), _TOKENS, random))
        self._level, self._sample = level, Sample.of(level.extractor, level.text, places)
        self._layout = Layout.of(self._sample)
        self.is_separator = are_separators(level.text.spellings)[level.text.tokens[: level.size]]
        self._latest: tuple[object, Chain] | None = None

    def chain(self, classifier: Classifier) -> Chain | None:
        """Return the chain that goes with the level's latest classifier."""
        if not classifier.fit:
            return None
        state = self._level.calibrations, classifier.labels
        if not self._latest or self._latest[0] != state:
            self._latest = state, self._learnt(classifier)
        return self._latest[1]

    def _learnt(self, classifier: Classifier) -> Chain:
        sample, level, width = self._sample, self._level, len(classifier.labels)
        has_label = level.has_label()[: level.size]
        labels_separators = bool((has_label & self.is_separator).any())
        answered = self._answered(np.flatnonzero(has_label), width)
        given = level.given(sample.places)
        found = alone = classifier.decide(
            classifier.scores(sample), sample.own_words, sample.word_of, given
        )
        for round in range(_ROUNDS):
            chain = Chain.of(answered + self._layout.counts(found.labels, width), labels_separators)
            found = chain.decode(alone, self._layout) if round + 1 < _ROUNDS else found
        return chain._replace(surprise=self._surprise(classifier, chain))

    def _surprise(self, classifier: Classifier, chain: Chain) -> float:
        """Find the likeliest `Chain.surprise`, by predicting each answer from all the others."""
        level, random = self._level, np.random.default_rng(0)
        if not (taught := level.taught_places()).size:
            return 0.0
        taught = np.sort(random.permutation(taught)[:_JUDGED_ANSWERS])
        tokens = level.tokens(places := level.text.whole_sentences(taught))
        alone = classifier.decide(level.left_out(places), tokens.own_words, tokens.word_of)
        found = chain.decode(alone, Layout.of(tokens)).take(places.searchsorted(taught))
        is_right = found.labels == level.given(taught).labels
        right = np.outer(1 - _SURPRISES, found.confidences.clip(1e-3, 1 - 1e-3))
        belief = np.log(np.where(is_right, right, 1 - right)) @ self._typicality(taught)
        belief += np.log(_SURPRISES) + _UNSURPRISED * np.log1p(-_SURPRISES)
        return float(_SURPRISES[belief.argmax()])

    def _typicality(self, taught: Ints) -> NDArray[np.float64]:
        """Weigh each answer by the tokens that it is among the nearest to (Loog, 2012).

        Chosen questions are about odd tokens, which surprise far more often than usual ones.
        """
        own, words = (
            self._level.tokens(taught).features,
            self._sample.features.take(self._layout.words),
        )
        closeness = own.similarity(words) / np.sqrt(own.similarity(own).diagonal())
        count = min(_NEAREST, taught.size)
        nearest = np.argpartition(-closeness, count - 1, axis=1)[:, :count]
        return (
            np.bincount(nearest.ravel(), minlength=taught.size) * taught.size / max(1, nearest.size)
        )

    def _answered(self, places: Ints, width: int) -> Counts:
        """Count the order in the rows whose words all have answers, however rare their kind."""
        level, starts = self._level, self._level.text.sentence_starts
        places = level.text.whole_sentences(places[:: 1 + places.size // (3 * _ANSWERED_TOKENS)])
        rows = starts.searchsorted(places, "right")
        is_open = (level.given(places).labels < 0) & ~self.is_separator[places]
        places = places[~np.isin(rows, rows[is_open])][:_ANSWERED_TOKENS]
        if not places.size:
            return np.zeros((2, width + 1, width + 1))
        return Layout.of(level.tokens(places)).counts(level.given(places).labels, width)
