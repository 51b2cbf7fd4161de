"""What people said of the single tokens of one text, and what that says of their copies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.corpus.running import RunningText, mixed
from harness.learning.learners.learner import NO_LABEL
from harness.learning.tagger.memory import Memory, first_copies, token_keys
from harness.learning.tagger.predict import MODEL, Given
from tagkernels.core.arrays import Flags, Ints


class Annotations:
    """A token without a label of its own has that of its *copies*, as it would from a tagger.

    Copies are the tokens at one position of identical records.
    """

    def __init__(self, text: RunningText, lowercase: bool) -> None:
        self.labels: NDArray[Any] = np.full(len(text), NO_LABEL, np.int32)
        self.origins: NDArray[Any] = np.full(len(text), MODEL, np.int8)
        self._keys = token_keys(text, lowercase)
        self._group = first_copies(text, self._keys)
        """By place: that of its first copy, which names their group."""
        self._has_copies = np.bincount(self._group, minlength=len(text)) > 1
        self._speaker = np.full(len(text), -1)
        """By group of copies: the place whose label stands for the group, or −1."""

    def set(self, places: Ints, given: Given) -> None:
        """Give these tokens their labels, or take them away."""
        self.labels[places], self.origins[places] = given.labels, given.origins
        groups = self._group[places]
        self._speaker[groups] = -1
        if self._has_copies[groups].any():
            places = np.flatnonzero(np.isin(self._group, groups))
        places = places[self.labels[places] != NO_LABEL]
        groups, origins = self._group[places], self.origins[places]
        votes = mixed(self._keys[groups], 4 * self.labels[places] + origins)
        _, vote, counts = np.unique(votes, return_inverse=True, return_counts=True)
        ranked = np.lexsort((places, -counts[vote], -origins, groups))
        speakers = places[ranked[np.diff(groups[ranked], prepend=-1) > 0]]
        self._speaker[self._group[speakers]] = speakers

    def at(self, places: Ints) -> Given:
        """Look up what was said of these tokens, or else of their copies."""
        source = np.where(
            self.labels[places] == NO_LABEL, self._speaker[self._group[places]], places
        )
        return Given(np.where(source < 0, NO_LABEL, self.labels[source]), self.origins[source])

    def has_label(self) -> Flags:
        """Tell, for every token, whether `at` has a label for it."""
        return np.asarray((self._speaker >= 0)[self._group])

    def memory(self) -> Memory:
        """Put it all in the form that a tagger keeps."""
        places = np.flatnonzero(self.labels != NO_LABEL)
        keys, speakers = self._keys[self._group[places]], self._speaker[self._group[places]]
        is_odd = self.labels[places] != self.labels[speakers]
        kept = np.flatnonzero(is_odd | (places == speakers))
        keys = np.where(is_odd, mixed(keys, places), keys)[kept]
        places = places[kept[order := keys.argsort()]]
        return Memory(keys[order], self.labels[places], self.origins[places], is_odd[kept[order]])
