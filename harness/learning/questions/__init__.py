"""Choose which token to ask about. A new way is one file, and one line of `CHOOSERS`."""

from harness.learning.questions import margin, random, variance
from harness.learning.questions.chooser import Chooser

CHOOSERS: dict[str, type[Chooser]] = {
    "variance": variance.Variance,
    "margin": margin.Margin,
    "random": random.Random,
}
