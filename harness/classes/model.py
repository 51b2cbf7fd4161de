"""Word classes to take away."""

import heapq
import itertools
import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from harness.classes.entries import PINNED_PREFIX, Entry
from harness.classes.formats import FORMATS, format_of
from harness.classes.placing import RareWords, at_level, places_at_each_level
from harness.common.files import write_text
from harness.common.rows import Row
from harness.common.values import choice
from harness.corpus.model import Corpus
from harness.errors import HarnessError
from harness.text.tokens import normalise


class Classes(Mapping[str, str]):
    """Each word's tag, most frequent word first. Get one from `cluster` or `load_classes`.

    A tag is a string of bits, or `pinned:NAME`. Words are looked up as the corpus was read,
    so in lower case if it was lower-cased.
    """

    def __init__(
        self, entries: Iterable[Entry], results: list[Row], corpus: Corpus | None = None
    ) -> None:
        self._entries, self._results, self._corpus = list(entries), results, corpus

    @cached_property
    def _tags(self) -> dict[str, str]:
        return {entry.word: entry.tag for entry in self._entries if entry.is_word}

    def _spelling(self, word: str) -> str:
        return normalise(word, self._results[-1]["lowercase"])

    def __getitem__(self, word: str) -> str:
        if not isinstance(word, str):
            raise KeyError(word)
        return self._tags[self._spelling(word)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tags)

    def __len__(self) -> int:
        return len(self._tags)

    def __repr__(self) -> str:
        return f"<Classes: {len(self):,} words in {len(set(self._tags.values())):,} classes>"

    @property
    def trial(self) -> dict[str, Any]:
        """Their row of results: `method`, `seed`, `level`, `whole_acmi` and so on."""
        return dict(self._results[-1])

    @property
    def pseudo_words(self) -> dict[str, str]:
        """The tags of the pseudo-words that stood in for rare words, and of the boundary."""
        return {entry.word: entry.tag for entry in self._entries if not entry.is_word}

    def similar(self, word: str, n: int = 10) -> list[str]:
        """The `n` words whose tags share the longest prefix with `word`'s, frequent ones first."""
        return [entry.word for entry in nearest(self._entries, self._spelling(word), self[word], n)]

    def cut(self, level: int) -> "Classes":
        """The coarser classes at `level`: the first `level` bits of each tag.

        After a method that works level by level they are what a run to `level` gives, so a rare
        word may move to another class.
        """
        if not 1 <= level <= len(self._results):
            raise HarnessError(
                f"These tags have no level {level}. Choose from 1 to {len(self._results)}."
            )
        entries, rare = self._entries, None
        if level < len(self._results) and places_at_each_level(self._results[level - 1]):
            if self._corpus is None:
                raise HarnessError(
                    f"Placing rare words at level {level} needs the counts in the sweep's corpora "
                    "folder, which cannot be read. Run the sweep's command again."
                )
            rare = RareWords(self._corpus, [e.word for e in entries], [e.kind for e in entries])
        tags, labels = np.unique([entry.tag for entry in entries], return_inverse=True)
        shorter, labels = at_level(tags.tolist(), labels, level, rare)
        entries = [e._replace(tag=shorter[k]) for e, k in zip(entries, labels, strict=True)]
        return Classes(entries, self._results[:level], self._corpus)

    def dumps(self, format: str = "paths") -> str:
        """As `paths` (wcluster's), `mkcls`, `csv` or `json`."""
        return FORMATS[choice(*FORMATS)("format", format)](self._entries, self.trial)

    def write(
        self, path: str | os.PathLike[str], format: str | None = None, *, force: bool = False
    ) -> None:
        """Without a `format`, the file's suffix decides, and else it is `paths`."""
        write_text(Path(path), self.dumps(format or format_of(path)), force)


def entries_of(classes: Classes) -> list[Entry]:
    return classes._entries


def nearest(entries: Iterable[Entry], word: str, tag: str, n: int) -> list[Entry]:
    """A closed class has no place in the tree, so its words are near each other alone."""
    is_closed = tag.startswith(PINNED_PREFIX)
    others = (
        entry
        for entry in entries
        if entry.is_word
        and entry.word != word
        and (entry.tag == tag or not (is_closed or entry.tag.startswith(PINNED_PREFIX)))
    )
    return heapq.nsmallest(n, others, key=lambda entry: -_shared_bits(entry.tag, tag))


def _shared_bits(a: str, b: str) -> int:
    return sum(itertools.takewhile(bool, map(operator.eq, a, b)))
