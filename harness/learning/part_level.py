"""Learn the parts of labels, each from every answer that has it, whatever its head.

A label stands for several of the learner's scores: one for each of its parts, one that all labels
share, and a *slot* for the label as a whole. There are fewer slots than labels, so that a thousand
labels cost little more than a hundred. Few labels are likely at once, and so they seldom clash.
"""

import zlib
from collections import Counter

import numpy as np

from harness.common.parts import head_of, split, written_parts
from harness.corpus.running import RunningText
from harness.learning.features.extractor import Extractor
from harness.learning.learners.learner import Update
from harness.learning.level import Level
from harness.learning.tagger.model import Parts, Readout
from harness.learning.tagger.predict import Softmax
from tagkernels.core.arrays import Floats, Ints

SOURCE = "inflection"
"""The source of features that only this level has."""
_SLOTS = 256
_THRESHOLD = 0.4
"""A part counts for a label if its score is over this share of the one that all labels have."""
_FIRST_ANSWERS, _BARE_BIAS = 5, 0.5
"""Until a head has this many answers with parts, a token that is like none of them stays bare."""
_SHARPNESSES, _NOVELTIES = np.geomspace(1.5, 12, 12), np.geomspace(0.01, 3, 10)
_USUAL = Softmax(4.6, 0.2)


class PartLevel(Level):
    """A level whose labels are whole ones, of the heads that have parts."""

    def __init__(self, text: RunningText, size: int, extractor: Extractor, seed: int) -> None:
        self._codes = np.zeros((0, 1 + _SLOTS), np.float32)
        self._part_numbers: dict[str, int] = {}
        super().__init__(text, size, extractor.with_source(SOURCE), "gp", seed, lambda _: None)

    def parts(self, is_urgent: bool = False) -> Parts | None:
        """Return what has been learnt, unless no label is in use."""
        classifier = self.classifier(is_urgent)
        return Parts(classifier, self._readout(), self.extractor) if classifier.labels else None

    def _readout(self) -> Readout:
        codes = self._all_codes()[[self._numbers[label] for label in self.labels]]
        weights = codes.T.copy()
        weights[0] = -_THRESHOLD * codes[:, 1 + _SLOTS :].sum(axis=1)
        biases = _BARE_BIAS * np.isin(self.labels, self._offered)
        slots = 1 + codes[:, 1 : 1 + _SLOTS].argmax(axis=1)
        if not self._rough_classifier().fit:  # Then each label has one score, which is 0.
            weights, slots = np.eye(len(codes), dtype=np.float32), np.arange(len(codes))
        return Readout(weights, biases.astype(np.float32), slots)

    def _all_codes(self) -> Floats:
        if new := list(self._numbers)[len(self._codes) :]:
            columns = [
                [0, 1 + zlib.crc32(label.encode()) % _SLOTS, *self._columns_of(label)]
                for label in new
            ]
            more = 1 + _SLOTS + len(self._part_numbers) - self._codes.shape[1]
            self._codes = np.pad(self._codes, ((0, len(new)), (0, more)))
            for code, own in zip(self._codes[-len(new) :], columns, strict=True):
                code[own] = 1
        return self._codes

    def _columns_of(self, label: str) -> list[int]:
        known, parts = self._part_numbers, written_parts(split(label).parts)
        return [1 + _SLOTS + known.setdefault(part, len(known)) for part in parts]

    def _update(self, places: Ints, before: Ints, after: Ints) -> Update:
        codes = self._all_codes()
        return Update(places, before, after, codes.shape[1], codes)

    def _columns(self, labels: list[str]) -> Ints:
        return np.arange(self._all_codes().shape[1])

    def _learn(self, places: Ints) -> None:
        uses, answers = self.uses(), Counter(dict.fromkeys(map(head_of, self.words.labels), 0))
        for label in filter(uses.get, uses):
            answers[head_of(label)] += uses[label]
        self._offered = [h for h, n in answers.items() if n < _FIRST_ANSWERS and not uses.get(h)]
        for head in self._offered:
            self._number(head)
        super()._learn(places)

    def _calibrated(self, places: Ints, answers: int) -> Softmax:
        """Take the likeliest softmax. A label that only one answer has counts as a new one."""
        if places.size < _FIRST_ANSWERS:
            return _USUAL
        labels, uses = self.given(places).labels, self.uses()
        heads = np.unique([*map(head_of, self.labels)], return_inverse=True)[1]
        is_new = np.array([uses.get(label, 0) < 2 for label in self.labels])[labels]
        is_allowed = heads[labels, None] == heads
        is_allowed[is_new, labels[is_new]] = False
        kept = np.flatnonzero(is_allowed.any(axis=1))
        scores = self._readout()(self.left_out(places[kept]), is_allowed[kept])
        own = np.where(is_new[kept], 0, scores[np.arange(kept.size), labels[kept]])
        rows, scores = is_allowed[kept].nonzero()[0], scores[is_allowed[kept]].astype(float)
        beliefs = {}
        for sharpness in _SHARPNESSES.tolist():
            odds = np.bincount(rows, np.exp(sharpness * scores), kept.size)
            for novelty in _NOVELTIES.tolist():
                right = np.where(is_new[kept], novelty, np.exp(sharpness * own)) / (odds + novelty)
                distance = np.log(np.divide((sharpness, novelty), _USUAL)) ** 2 @ (4, 0.5)
                beliefs[Softmax(sharpness, novelty)] = np.log(right + 1e-3).sum() - distance
        return max(beliefs, key=beliefs.__getitem__)
