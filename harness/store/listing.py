"""Turn the numbers that trials return into rows of the tags table."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from harness.classes.entries import KINDS, PINNED_PREFIX
from harness.corpus.items import Items
from harness.store.schema import TAGS
from tagkernels.arrays import Indices, renumber


class Listing:
    """The words that trials on `items` list, in the order of `Outcome.tags`."""

    def __init__(self, items: Items, whole_vocabulary: bool) -> None:
        corpus = items.corpus
        boundary = ["<boundary>"] * (len(corpus.words) - corpus.types)
        words = corpus.words[: corpus.types] + boundary + items.pseudo_words
        kinds = np.zeros(len(words), np.int32)
        kinds[items.rare] = KINDS.index("rare")
        kinds[corpus.types :] = KINDS.index("boundary")
        kinds[len(corpus.words) :] = KINDS.index("pseudo")
        listed = np.delete(np.arange(len(words)), [] if whole_vocabulary else items.rare)
        self._words = pa.array(words, pa.string()).take(listed).dictionary_encode()
        self._kinds, self._counts = (
            kinds[listed],
            np.append(corpus.counts, items.pseudo_counts)[listed],
        )
        self._closed_classes = items.closed_classes

    def table(self, tags_by_trial: Mapping[str, Indices], levels: int) -> pa.Table:
        """Strings are dictionary-encoded, so that no row costs a Python object."""
        trials, size = len(tags_by_trial), 1 << levels
        tags = np.concatenate(list(tags_by_trial.values()))
        names = [
            f"{tag:0{levels}b}" if tag < size else PINNED_PREFIX + self._closed_classes[tag - size]
            for tag in np.flatnonzero(np.bincount(tags)).tolist()
        ]
        encoded = pa.DictionaryArray.from_arrays
        columns = [
            encoded(
                np.repeat(np.arange(trials, dtype=np.int32), self._kinds.size), list(tags_by_trial)
            ),
            encoded(np.tile(self._words.indices.to_numpy(), trials), self._words.dictionary),
            encoded(np.tile(self._kinds, trials), KINDS),
            np.tile(self._counts, trials),
            encoded(renumber(tags)[0].astype(np.int32), names),
        ]
        return pa.table(columns, TAGS.names)
