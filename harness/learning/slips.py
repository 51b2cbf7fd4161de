"""Find the answers that are probably slips of the hand.

A slip may be any label at all. So it shows as an answer that the others make very unlikely,
whether or not they are sure of what is right.
"""

from typing import NamedTuple

import numpy as np

from harness.learning.trainer import Trainer
from tagkernels.core.arrays import Ints

UNLIKELY = 0.45
"""A slip's label has less than this share of the probability of a label picked at random."""
_AT_ONCE = 4000


class Slip(NamedTuple):
    """An answer that the others speak against."""

    place: int
    label: str
    likelier: str
    probability: float
    """That which the other answers give to its own label."""


def slips(trainer: Trainer, places: Ints) -> list[Slip]:
    """Judge the head of each of these answers by all the others. The least likely come first."""
    heads, found = trainer.heads, list[Slip]()
    names = trainer.model().heads.labels
    # An answer that is alone with its label has nothing that could speak for it.
    uses = np.bincount(heads.given(heads.taught_places()).labels, minlength=len(names))
    if not (places := places[uses[heads.given(places).labels] > 1]).size:
        return []
    for part in np.array_split(places, 1 + places.size // _AT_ONCE):
        own, labels = trainer.left_out(part), heads.given(part).labels
        probabilities = own.probabilities[np.arange(part.size), labels]
        found += [
            Slip(int(part[k]), names[labels[k]], names[own.labels[k]], float(probabilities[k]))
            for k in np.flatnonzero(probabilities * len(names) < UNLIKELY)
        ]
    return sorted(found, key=lambda slip: slip.probability)
