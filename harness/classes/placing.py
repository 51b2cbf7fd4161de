"""The classes at an earlier level of a finished run."""

from collections.abc import Sequence

import numpy as np

from harness.classes.entries import PINNED_PREFIX
from harness.common.rows import Row
from harness.corpus.model import Corpus
from harness.corpus.pseudo import pseudo_word
from tagkernels.core.arrays import Ints


def places_at_each_level(trial: Row) -> bool:
    """Whether a trial's rare words were placed anew at the level of this row of its results."""
    is_placed = trial["rare"] != "none" and trial["whole_acmi"] is not None
    return bool(trial["by_level"] and is_placed and not trial["cut"])


class RareWords:
    """Places a run's rare words again, as a run that stopped earlier would have."""

    def __init__(self, corpus: Corpus, words: Sequence[str], kinds: Sequence[str]) -> None:
        """`words` and `kinds` list the corpus's words, then the pseudo-words."""
        pseudo = {words[row]: row for row in range(len(corpus.words), len(words))}
        self._corpus = corpus
        self._rare = np.flatnonzero(np.array(kinds) == "rare")
        self._pools = [pseudo.get(pseudo_word(words[row]), -1) for row in self._rare.tolist()]

    def place(self, labels: Ints, free_classes: int) -> Ints:
        """Labels from `free_classes` up are pinned classes."""
        from tagkernels.exchange.passes import (
            tag_rare_words,  # Loads Numba, which an export does without.
        )

        words, placed = len(self._corpus.words), labels.copy()
        placed[self._rare] = np.append(labels, -1)[self._pools]
        pinned = np.maximum(-1, placed[:words] - free_classes)
        placed[:words] = tag_rare_words(self._corpus.indexed, placed[:words], pinned, self._rare)
        return placed


def at_level(
    tags: Sequence[str], labels: Ints, level: int, rare: RareWords | None
) -> tuple[list[str], Ints]:
    """Word w has `tags[labels[w]]`. Returns the same pair for `level`."""
    prefixes = [tag if tag.startswith(PINNED_PREFIX) else tag[:level] for tag in tags]
    distinct = sorted(set(prefixes))  # Bits sort before the pinned classes' names.
    labels = np.searchsorted(distinct, prefixes)[labels]
    if rare:
        labels = rare.place(labels, sum(not tag.startswith(PINNED_PREFIX) for tag in distinct))
    return distinct, labels
