"""The choice of parts that makes one way of teaching."""

from typing import NamedTuple


class Recipe(NamedTuple):
    """Names from the tables `SOURCES`, `LEARNERS` and `CHOOSERS`. `teach` takes the defaults."""

    features: tuple[str, ...] = ("classes", "spelling", "context")
    learner: str = "gp"
    questions: str = "variance"


FOR_ROWS = Recipe((*Recipe().features, "row"))
"""For rows of fields. With the source `row`, the labels of a record are also decoded together."""
SENTENCES = "sentences"
"""In a simulation, the way of asking that takes whole sentences at random, and needs no chooser."""
