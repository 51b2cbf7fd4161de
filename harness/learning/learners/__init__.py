"""Learn scores from labelled tokens. A new learner is one file, and one line of `LEARNERS`."""

from collections.abc import Callable

from harness.learning.learners import exact, growing, landmarks
from harness.learning.learners.learner import Learner, LearnerSetting

LEARNERS: dict[str, Callable[[LearnerSetting], Learner]] = {
    "gp": growing.Growing,
    "exact": exact.Exact,
    "landmarks": landmarks.Landmarks,
}
