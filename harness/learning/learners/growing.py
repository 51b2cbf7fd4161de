"""The usual learner: exact while there are few examples, and of fixed size after that."""

import numpy as np

from harness.learning.features.tokens import Tokens
from harness.learning.learners.exact import Exact
from harness.learning.learners.landmarks import Landmarks
from harness.learning.learners.learner import NO_LABEL, Fit, Learner, LearnerSetting, Update
from tagkernels.core.arrays import Floats, Ints

MOST_EXACT = 1500


class Growing:
    """Chooses by the number of examples alone, so their order and history make no difference."""

    def __init__(self, setting: LearnerSetting) -> None:
        self._setting, self._examples = setting, dict[int, int]()
        self._learner: Learner = Exact(setting)

    def update(self, update: Update) -> None:
        self._examples.update(zip(update.places.tolist(), update.after.tolist(), strict=True))
        for place in update.places[update.after == NO_LABEL].tolist():
            del self._examples[place]
        kind = Exact if len(self._examples) <= MOST_EXACT else Landmarks
        if not isinstance(self._learner, kind):
            self._learner = kind(self._setting)
            places, labels = np.array([*self._examples.items()], np.int64).reshape(-1, 2).T
            update = Update(places, np.full_like(places, NO_LABEL), labels, *update[3:])
        self._learner.update(update)

    def fit(self) -> Fit:
        return self._learner.fit()

    def left_out(self, places: Ints, targets: Floats) -> Floats:
        return self._learner.left_out(places, targets)

    def covariance(self, rows: Tokens, columns: Tokens) -> Floats:
        return self._learner.covariance(rows, columns)
