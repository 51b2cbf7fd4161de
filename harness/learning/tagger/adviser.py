"""Another tagger's opinion of each token, as features."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText
from harness.learning.features.extractor import Extractor
from harness.learning.features.source import Halves
from harness.learning.features.tokens import Tokens
from harness.learning.tagger.model import Model

_AT_ONCE = 50_000


class Adviser(NamedTuple):
    """An `Outside` source, whose vectors are the probabilities that another tagger gives."""

    title: str
    extractor: Extractor
    model: Model
    content: bytes
    """That tagger's file, which goes into ours."""

    @property
    def labels(self) -> list[str]:
        return self.model.heads.labels

    @property
    def width(self) -> int:
        return len(self.labels)

    def vectors(self, text: RunningText, earlier: Sequence[Halves]) -> Halves:
        found = np.empty((len(text), self.width), np.float16)
        for places in np.array_split(np.arange(len(text)), range(_AT_ONCE, len(text), _AT_ONCE)):
            if places.size:
                tokens = Tokens.of(self.extractor, text, places)
                found[places] = self.model.predict(tokens).probabilities
        return found

    def stored(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        return {"kind": "tagger", "title": self.title}, {"file": np.frombuffer(self.content, "u1")}
