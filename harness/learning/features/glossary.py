"""Remember what has been worked out of each word, since most of a text's words come again."""

import itertools
import threading
from collections.abc import Callable, Sequence

import numpy as np

from harness.learning.features.source import Tables

CAPACITY = 1 << 28
"""In bytes. The first words to be met stay, and the frequent ones are among those."""
_BOUNDARY, _UNKNOWN = 0, -1


class Glossary:
    """Describes each spelling once. Several threads may use it, and it only ever grows."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._rows: dict[str, int] = {}
        self._tables: Tables = {}
        self._room = 0

    def of(self, spellings: Sequence[str], describe: Callable[[Sequence[str]], Tables]) -> Tables:
        """Give a row for each spelling and a last one for the boundary, as `describe` does."""
        known = map(self._rows.get, spellings, itertools.repeat(_UNKNOWN))
        rows = np.array([*known, _BOUNDARY])
        new = np.flatnonzero(rows == _UNKNOWN)
        if self._tables and not new.size:
            return {name: own.take(rows, axis=0) for name, own in self._tables.items()}
        unknown = [spellings[k] for k in new.tolist()]
        described = describe(unknown)
        self._add(unknown, described)
        rows[new] = _BOUNDARY
        found = {name: own.take(rows, axis=0) for name, own in self._tables.items()}
        for name, own in described.items():
            found[name][new] = own[:-1]
        return found

    def _add(self, spellings: list[str], described: Tables) -> None:
        with self._lock:
            if not self._tables:
                self._make_tables(described)
            # Another thread may have added some meanwhile.
            fresh = {own: k for k, own in enumerate(spellings) if own not in self._rows}
            kept, first = list(fresh.values())[: self._room - len(self._rows)], 1 + len(self._rows)
            for name, own in described.items():
                self._tables[name][first : first + len(kept)] = own[kept]
            self._rows.update(zip(fresh, range(first, first + len(kept)), strict=False))

    def _make_tables(self, like: Tables) -> None:
        """Make them at full size, since memory that is not written to costs nothing."""
        self._room, tables = CAPACITY // sum(own[-1:].nbytes for own in like.values()), Tables()
        for name, own in like.items():
            tables[name] = np.empty((self._room + 1, *own.shape[1:]), own.dtype)
            tables[name][_BOUNDARY] = own[-1]
        self._tables = tables
