"""Turn the numbers that trials return into a tags file. Any process with the items can."""

import io
from collections.abc import Callable, Mapping

import numpy as np
import pyarrow as pa

from harness.classes.entries import KINDS
from harness.corpus.items import Items
from harness.store.parquet import ROW_GROUP, parquet_writer
from harness.store.schema import TAGS
from harness.trial.classes import listed, tag_name
from harness.trial.identity import Config
from tagkernels.core.arrays import Indices, Ints, renumber

TagsByConfig = dict[str, dict[str, Indices]]
"""By the ids of a configuration and of its trial."""
_Listing = tuple[pa.DictionaryArray, Ints, Ints]
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())
_SCHEMA = pa.schema({f.name: _DICTIONARY if f.type == pa.string() else f.type for f in TAGS})


class TagsEncoder:
    """Adds the words to trials' tags. It lists each setting's words only once."""

    def __init__(self, items_of: Callable[[Config], Items], configs: Mapping[str, Config]) -> None:
        self._items_of, self._configs = items_of, configs
        self._listings: dict[tuple[str, bool], _Listing] = {}

    def encode(self, tags: TagsByConfig) -> bytes:
        """The content of a tags file."""
        file = io.BytesIO()
        with parquet_writer(file, _SCHEMA, statistics=False) as writer:
            for config, by_trial in tags.items():
                writer.write_table(self.table(self._configs[config], by_trial), ROW_GROUP)
        return file.getvalue()

    def table(self, config: Config, by_trial: Mapping[str, Indices]) -> pa.Table:
        """Strings are dictionary-encoded, so that no row costs a Python object."""
        items, key = self._items_of(config), (config.setting.id, config.whole_vocabulary)
        if key not in self._listings:
            spellings, *numbers = listed(items, config.whole_vocabulary)
            self._listings[key] = (pa.array(spellings).dictionary_encode(), *numbers)  # type: ignore[assignment]
        (words, kinds, counts), trials = self._listings[key], len(by_trial)
        tags = np.concatenate(list(by_trial.values()))
        used = np.flatnonzero(np.bincount(tags)).tolist()
        encoded = pa.DictionaryArray.from_arrays
        columns = [
            encoded(np.repeat(np.arange(trials, dtype=np.int32), len(words)), list(by_trial)),
            encoded(np.tile(words.indices.to_numpy(), trials), words.dictionary),
            encoded(np.tile(kinds, trials).astype(np.int32), KINDS),
            np.tile(counts, trials),
            encoded(
                renumber(tags)[0].astype(np.int32),
                [tag_name(t, config.levels, items) for t in used],
            ),
        ]
        return pa.table(columns, schema=_SCHEMA)
