"""The one `predict`, from which every label comes.

First each token gets a head, which for a flat label is all of it. In rows of fields, the heads of a
row are then revised together. Last, a head that has parts gets one of its whole labels.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harness.common import progress
from harness.common.parts import head_of
from harness.common.threads import in_threads
from harness.corpus.running import RunningText
from harness.learning.features.extractor import Extractor
from harness.learning.features.tokens import Tokens
from harness.learning.learners.learner import NO_LABEL
from harness.learning.tagger.chain import Chain, Layout
from harness.learning.tagger.predict import Classifier, Given, Labelling, Prediction
from tagkernels.core.arrays import Flags, Floats, Ints

TOKENS_AT_ONCE = 1 << 16
_WORTH_A_BAR = 400_000
_CELLS_AT_ONCE = 1 << 22
"""Tokens × labels."""


class Readout(NamedTuple):
    """Turns the scores of single parts into those of whole labels."""

    weights: Floats
    """The learner's scores × labels."""
    biases: Floats
    slots: Ints
    """By label: the learner's score that stands for it as a whole."""

    def __call__(self, scores: Floats, is_allowed: Flags) -> Floats:
        """Score each label. The best allowed one gets the score of its slot, which is near 1 only
        if tokens like this one had that very label. The rest keep their distance from it."""
        sums = scores @ self.weights + self.biases
        best, rows = np.where(is_allowed, sums, -np.inf).argmax(axis=1), np.arange(len(sums))
        return np.asarray(sums + (scores[rows, self.slots[best]] - sums[rows, best])[:, None])


class Parts(NamedTuple):
    """Chooses among the whole labels that have been given with a head."""

    classifier: Classifier
    readout: Readout
    extractor: Extractor


@dataclass(frozen=True, eq=False)
class Model:
    """All that decides a label, but for what people said of single tokens."""

    heads: Classifier
    chain: Chain | None = None
    parts: Parts | None = None

    @cached_property
    def labels(self) -> list[str]:
        """Every label that it can give."""
        wholes = self.parts.classifier.labels if self.parts else []
        refined = set(map(head_of, wholes))
        return [head for head in self.heads.labels if head not in refined] + wholes

    def predict(self, tokens: Tokens, given: Given | None = None) -> Prediction:
        """Label some tokens. If there is a `chain`, they must be whole rows, in their order."""
        of_parts = self.parts and self.parts.classifier.scores(tokens.seen_by(self.parts.extractor))
        return self.decide(tokens, self.heads.scores(tokens), of_parts, given)

    def decide(
        self, tokens: Tokens, of_heads: Floats, of_parts: Floats | None, given: Given | None = None
    ) -> Prediction:
        """Finish `predict` from the learners' scores, such as those that leave an answer out."""
        found = self.heads.decide(of_heads, tokens.own_words, tokens.word_of, given)
        if self.chain:
            found = self.chain.decode(found, Layout.of(tokens))
        if not self.parts or of_parts is None:
            return found
        is_allowed, said = found.labels[:, None] == self._head_of, given and given.parts
        if said:  # What was said of a copy may be of another head.
            fits = self._head_of[said.labels] == found.labels
            said = said._replace(labels=np.where(fits, said.labels, NO_LABEL))
        scores = self.parts.readout(of_parts, is_allowed)
        own = self.parts.classifier.decide(
            scores, tokens.own_words, tokens.word_of, said, is_allowed
        )
        labels = np.where(is_allowed.any(axis=1), own.labels, NO_LABEL)
        return found._replace(parts=own._replace(labels=labels))

    def whole(self, found: Prediction, tokens: Tokens) -> Labelling:
        """Put the heads and the parts that were predicted for these tokens together."""
        labels, origins, margins = found.labels, found.origins, found.margins
        confidences = found.confidences
        steps = confidences if found.steps is None else found.steps
        if parts := found.parts:
            has_parts, (of_head, of_whole) = parts.labels != NO_LABEL, self._numbers
            labels = np.where(has_parts, of_whole[parts.labels], of_head[labels])
            origins = np.where(has_parts, np.minimum(origins, parts.origins), origins)
            # The doubt of a head that a person gave is no doubt any more.
            least = np.where(
                found.origins > origins, parts.margins, np.minimum(margins, parts.margins)
            )
            margins = np.where(has_parts, least, margins)
            share = np.where(has_parts, parts.confidences, np.float32(1))
            confidences, steps = confidences * share, steps * share
        return Labelling(self.labels, labels, confidences, margins, origins, steps, tokens.is_seen)

    def best_by_head(self, tokens: Tokens) -> list[dict[str, str]]:
        """Give each token its likeliest whole label under each head that has parts."""
        if not (parts := self.parts):
            return [{} for _ in tokens.places]
        scores = parts.classifier.scores(tokens.seen_by(parts.extractor))
        order = (scores @ parts.readout.weights + parts.readout.biases).argsort(axis=1)
        labels = np.array(parts.classifier.labels, object)
        return [{head_of(label): label for label in labels[own]} for own in order]

    def labelling(
        self, extractor: Extractor, text: RunningText, places: Ints, given: Callable[[Ints], Given]
    ) -> Labelling:
        """Predict any number of a text's tokens, some at a time."""
        step = min(TOKENS_AT_ONCE, _CELLS_AT_ONCE // max(1, len(self.labels)))

        def parts() -> Iterator[tuple[Ints, Tokens, Given]]:
            for start in range(0, max(1, places.size), step):
                if places.size > _WORTH_A_BAR:
                    progress.report("Tagging", start / places.size)
                some = places[start : start + step]
                needed = text.whole_sentences(some) if self.chain else some
                yield some, Tokens.of(extractor, text, needed), given(needed)

        def label(part: tuple[Ints, Tokens, Given]) -> Labelling:
            some, tokens, said = part
            found = self.whole(self.predict(tokens, said), tokens)
            return found.take(tokens.places.searchsorted(some)) if self.chain else found

        _, *columns = zip(*in_threads(label, parts()), strict=True)
        return Labelling(self.labels, *map(np.concatenate, columns))

    @cached_property
    def _head_of(self) -> Ints:
        """By whole label: the number of its head."""
        assert self.parts
        number = {head: k for k, head in enumerate(self.heads.labels)}
        return np.array([number[head_of(label)] for label in self.parts.classifier.labels])

    @cached_property
    def _numbers(self) -> tuple[Ints, Ints]:
        """Each head's number in `labels`, and each whole label's."""
        assert self.parts
        number = {label: k for k, label in enumerate(self.labels)}
        of_head = np.array([number.get(head, NO_LABEL) for head in self.heads.labels])
        return of_head, np.array([number[label] for label in self.parts.classifier.labels])
