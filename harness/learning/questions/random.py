"""Random sampling, the baseline of every other way to ask."""

from harness.learning.questions.chooser import Chooser
from tagkernels.core.arrays import Flags, Floats


class Random(Chooser):
    """Asks about the candidates in the pool's own order, which is random."""

    def choose(self, scores: Floats, is_open: Flags) -> int:
        return int(is_open.argmax())
