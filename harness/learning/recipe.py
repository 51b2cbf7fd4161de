"""The choice of parts that makes one way of teaching."""

from typing import NamedTuple


class Recipe(NamedTuple):
    """Names from the tables `SOURCES`, `LEARNERS` and `CHOOSERS`. `teach` takes the defaults."""

    features: tuple[str, ...] = ("classes", "spelling", "context")
    learner: str = "gp"
    questions: str = "variance"
