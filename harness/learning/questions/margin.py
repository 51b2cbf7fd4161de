"""Margin sampling (Scheffer, Decomain and Wrobel, 2001)."""

import numpy as np

from harness.learning.questions.chooser import Chooser, margins
from tagkernels.core.arrays import Flags, Floats


class Margin(Chooser):
    """Asks about the token whose two best labels are closest."""

    def choose(self, scores: Floats, is_open: Flags) -> int:
        return int(np.where(is_open, margins(scores), np.inf).argmin())
