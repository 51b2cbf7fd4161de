"""Word classes to take away."""

import functools
import heapq
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harness.classes.entries import PINNED_PREFIX, Entry, commonest_words, prefixes_of, shared_bits
from harness.classes.formats import FORMATS, format_for
from harness.classes.parsing import ClassFile
from harness.classes.placing import RareWords, at_level, places_at_each_level
from harness.common.files import write_blocks
from harness.common.notebooks import html_table
from harness.common.rows import Row, grouped
from harness.common.values import choice
from harness.corpus.model import Corpus
from harness.errors import HarnessError
from harness.text.formats.colours import without_colours
from harness.text.objects import cells_of, warn_of_sentences
from harness.text.reading import Reading, ReadingOptions
from harness.text.stream import encoded
from harness.text.tables.cells import records
from harness.text.tokens.cutting import prepared
from harness.text.tokens.scripts import script_of
from harness.text.tokens.words import Lexicon, normalise
from tagkernels.core.arrays import Floats

if TYPE_CHECKING:
    import pyarrow as pa

    from harness.classes.tagging import ClassTagger


class Memberships(NamedTuple):
    """The soft classes of a method that gives each word a share in each."""

    words: list[str]
    tags: list[str]
    shares: Floats
    """Words × tags; each row adds up to 1."""


@dataclass(frozen=True)
class Origin:
    """What is known of where some classes came from."""

    trial: Row = field(default_factory=dict)
    """Their row of results. Of the files, only JSON holds it."""
    earlier: tuple[Row, ...] = ()
    """The rows of the levels before that one, if the trial is at hand."""
    counts: Corpus | Callable[[], Corpus | None] | None = None
    has_tree: bool = True
    memberships: Memberships | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Another machine cannot load the counts from this one's disk."""
        return vars(self) | {"counts": self.corpus}

    @cached_property
    def corpus(self) -> Corpus | None:
        """The counts behind the classes, loaded on first use, or None if they are not at hand."""
        return self.counts() if callable(self.counts) else self.counts

    @property
    def reading(self) -> ReadingOptions:
        """The options by which their corpus was cut into tokens, as far as they are known."""
        return ReadingOptions.stored_in(self.trial)

    @property
    def build(self) -> str:
        """The release that made them, with a hash of its source, or nothing if it is not known."""
        return str(self.trial.get("build") or "")


class Classes(Mapping[str, str]):
    """Each word's tag, most frequent word first. Get one from `cluster` or `load_classes`.

    A tag is a string of bits, or `pinned:NAME`; from a file that only numbers its classes, it is
    that number. Words are looked up as the corpus was read, so in lower case if it was lower-cased.
    """

    def __init__(self, entries: Iterable[Entry], origin: Origin) -> None:
        self._entries, self._origin = list(entries), origin

    @cached_property
    def _words(self) -> list[Entry]:
        return [entry for entry in self._entries if entry.is_word]

    @cached_property
    def _lexicon(self) -> Lexicon:
        return Lexicon(
            (entry.word for entry in self._words), bool(self._origin.trial.get("lowercase"))
        )

    @cached_property
    def _tags(self) -> set[str]:
        return {entry.tag for entry in self._words}

    @cached_property
    def _tagger(self) -> "ClassTagger":
        return tagger_of(self, ReadingOptions())

    def _entry(self, word: str | int) -> Entry:
        found = self._lexicon.find(str(word)) if isinstance(word, str | Integral) else None
        if found is None:
            raise KeyError(word)
        return self._words[found]

    def __getitem__(self, word: str | int) -> str:
        return self._entry(word).tag

    def __iter__(self) -> Iterator[str]:
        return iter(self._lexicon.numbers)

    def __len__(self) -> int:
        return len(self._lexicon.numbers)

    def __repr__(self) -> str:
        return f"<Classes: {len(self):,} words in {len(self._tags):,} classes>"

    def _repr_html_(self) -> str:
        by_tag = sorted(grouped(self._words, lambda entry: entry.tag).items())
        rows = [(tag, f"{len(own):,}", commonest_words(own)) for tag, own in by_tag]
        return html_table(repr(self).strip("<>"), ("tag", "words", "the commonest"), rows)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        import pyarrow as pa

        rows = [(entry.word, entry.tag, entry.tokens) for entry in self._words]
        table = pa.table(list(map(list, zip(*rows, strict=True))), ["word", "tag", "count"])
        return table.__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> Any:
        """A data frame of `word`, `tag` and `count`. `pyarrow.table(classes)` gives the same."""
        import pyarrow as pa

        return pa.table(self).to_pandas()

    @property
    def has_tree(self) -> bool:
        """Whether tags are paths in a tree, and not just the numbers or names of a flat file."""
        return self._origin.has_tree

    @property
    def trial(self) -> dict[str, Any]:
        """Their row of results: `method`, `seed`, `level`, `whole_acmi` and so on, where known."""
        trial = dict(self._origin.trial)
        if "classes" in trial:  # A class with only the boundary in it is in no file of words.
            trial["classes"] = sum(not tag.startswith(PINNED_PREFIX) for tag in self._tags)
        return trial

    @property
    def pseudo_words(self) -> dict[str, str]:
        """The tags of the pseudo-words that stood in for rare words, and of the boundary."""
        return {entry.word: entry.tag for entry in self._entries if not entry.is_word}

    @property
    def memberships(self) -> dict[str, dict[str, float]]:
        """From `cluster` with a soft method: each clustered word's share in each class, by tag.

        Shares under a thousandth are left out.
        """
        if not (soft := self._origin.memberships):
            return {}
        return {
            word: {soft.tags[k]: float(row[k]) for k in np.argsort(-row) if row[k] >= 0.001}
            for word, row in zip(soft.words, soft.shares, strict=True)
        }

    def tag(self, text: str | Iterable[str | int]) -> list[tuple[str, str]]:
        """Each token of one text with its tag.

        An unseen word's tag is guessed from its spelling and its neighbours.

        Args:
            text: A string, which is cut into tokens as the corpus was, or a list of tokens. For
                several texts, use `tag_many`.
        """
        if isinstance(text, str):
            stream: Iterable[bytes] = without_colours([encoded(text)], "The text")
        else:
            warn_of_sentences(text := list(cells_of(text)), self.__contains__)
            stream = [records([text], "the text")]
        ready = prepared(stream, self._tagger.reading, "The text")
        tagged = self._tagger.records(ready, "The text")
        return [pair for record in tagged for pair in zip(record.tokens, record.tags, strict=True)]

    def tag_many(
        self, records: Iterable[Any], *, independently: bool = False
    ) -> list[list[tuple[str, str]]]:
        """What `tag` gives, for each record. A missing one gives an empty list.

        Args:
            records: Strings or lists of tokens, in a list or a column.
            independently: Whether to guess an unseen word from its spelling alone, so that no
                record's tags depend on the other records.
        """
        tagged = self._tagger.of_cells(records)
        guess = functools.cache(self.guess)
        return [
            [
                (token, guess(token) if independently and is_guessed else tag)
                for token, tag, is_guessed in zip(own.tokens, own.tags, own.guessed, strict=True)
            ]
            for own in tagged
        ]

    def prefixes(self, word: str | int, lengths: Iterable[int] | None = None) -> list[str]:
        """The starts of a word's tag, which are the usual features from word classes.

        Args:
            word: If it is unseen, its tag is guessed.
            lengths: In bits, such as `(4, 6, 10, 20)`; one beyond the tag gives all of it. By
                default, every length from 1.
        """
        return prefixes_of(self.get(str(word)) or self.guess(word), lengths, self.has_tree)

    def fields(self, column: Iterable[Any]) -> "pa.Table":
        """Cut each string into a field for each class, from the string's own characters.

        Args:
            column: Strings, in a list or a pandas, Polars or Arrow column. Some may be missing.

        Returns:
            A row for each string, and a column for each tag. A last column, `guessed`, counts the
            unseen words.
        """
        from harness.classes.fields import fields_table

        return fields_table(column, self._tagger.labeller())

    def guess(self, word: str | int) -> str:
        """The tag of `word` or, if it is unseen, the likeliest one for its spelling."""
        return self._tagger.guess(str(word))

    def similar(self, word: str | int, n: int = 10) -> list[str]:
        """The `n` words whose tags share the longest prefix with `word`'s, frequent ones first."""
        return [e.word for e in nearest(self._words, self._entry(word), n, self._origin.has_tree)]

    def cut(self, level: int) -> "Classes":
        """The coarser classes at `level`: the first `level` bits of each tag.

        After a method that works level by level they are what a run to `level` gives, so a rare
        word may move to another class.
        """
        origin, entries, rare = self._origin, self._entries, None
        self._need_tree("levels")
        depth = max((len(e.tag) for e in entries if not e.tag.startswith(PINNED_PREFIX)), default=1)
        if not 1 <= level <= depth:
            raise HarnessError(f"These tags have no level {level}. Choose from 1 to {depth}.")
        if level == depth:
            return self
        made_by = {"build": origin.build} if origin.build else {}
        trial = origin.earlier[level - 1] if origin.earlier else origin.reading.named() | made_by
        if origin.earlier and places_at_each_level(trial):
            if origin.corpus is None:
                raise HarnessError(
                    f"Placing rare words at level {level} needs the counts in the sweep's corpora "
                    "folder, which cannot be read. Run the sweep's command again."
                )
            rare = RareWords(origin.corpus, [e.word for e in entries], [e.kind for e in entries])
        tags, labels = np.unique([entry.tag for entry in entries], return_inverse=True)
        shorter, labels = at_level(tags.tolist(), labels, level, rare)
        entries = [e._replace(tag=shorter[k]) for e, k in zip(entries, labels, strict=True)]
        return Classes(
            entries,
            replace(origin, trial=trial, earlier=origin.earlier[: level - 1], memberships=None),
        )

    def dumps(self, format: str = "paths") -> str:
        """The text of a class file.

        Args:
            format: `paths` (wcluster's), `mkcls`, `srilm`, `bits` (word and tag), `csv` or `json`.
        """
        format, trial = choice(*FORMATS)("format", format), self.trial
        if format in ("paths", "bits"):
            self._need_tree(format)
        if format == "mkcls" and not self._origin.has_tree:
            numbers = {int(e.tag): e.tag for e in self._words if e.tag.isdecimal()}
            trial["class_numbers"] = json.dumps({tag: number for number, tag in numbers.items()})
        return FORMATS[format](self._entries, trial)

    def write(
        self, path: str | os.PathLike[str], format: str | None = None, *, force: bool = False
    ) -> None:
        """Save a class file.

        Args:
            path: Where.
            format: As for `dumps`. By default the suffix decides, and else it is `paths`.
            force: Whether to overwrite a file that is there.
        """
        write_blocks(Path(path), [self.dumps(format_for(path, format))], force)

    def _need_tree(self, wanted: str) -> None:
        if not self._origin.has_tree:
            raise HarnessError(
                f"These classes have names or numbers and no tree, so no {wanted}. "
                "`harness cluster --init` grows a tree over them."
            )


def parts_of(classes: Classes) -> tuple[list[Entry], Origin]:
    """The private contents of some classes, for the package's own use."""
    return classes._entries, classes._origin


def as_class_file(classes: Mapping[Any, Any]) -> ClassFile:
    """What reading a file of these classes would give."""
    if isinstance(classes, Classes):
        entries, has_tree = classes._entries, classes.has_tree
    else:
        entries = [Entry(str(word), "word", 0, str(own)) for word, own in classes.items()]
        has_tree = all(
            isinstance(own, str) and own and not own.strip("01") for own in classes.values()
        )
    return ClassFile("The mapping", entries, list(range(1, len(entries) + 1)), has_tree, {})


def classes_in(file: ClassFile) -> Classes:
    """The classes that a parsed file holds, with the most frequent word first."""
    entries = (entry._replace(word=normalise(entry.word, False)) for entry in file.entries)
    ranked = sorted(entries, key=lambda entry: (not entry.is_word, -entry.tokens, entry.word))
    return Classes(ranked, Origin(file.trial, has_tree=file.has_tree))


def reading_for(classes: Classes, asked: ReadingOptions) -> Reading:
    """How to read text for these classes: as `asked`, or else as their corpus was read.

    Classes with no capital in any word are taken to be of a lower-cased corpus.
    """
    has_capital = any(
        entry.word != entry.word.lower() for entry in classes._words if entry.word[0] != "<"
    )
    choices = asked.over(classes._origin.reading).over(ReadingOptions(lowercase=not has_capital))
    return choices.settled(script_of(classes._lexicon.numbers, classes._origin.build))


def tagger_of(classes: Classes, asked: ReadingOptions) -> "ClassTagger":
    """What tags text with these classes. `asked` overrules how their corpus was read."""
    from harness.classes.tagging import ClassTagger  # Loads Numba, which an export does without.

    reading = reading_for(classes, asked)
    return ClassTagger(classes._entries, reading, classes._origin.corpus, asked.boundary)


def nearest(entries: Iterable[Entry], own: Entry, n: int, has_tree: bool) -> list[Entry]:
    """The `n` words nearest to `own` in the tree. A class outside it is near to no other."""

    def is_in_tree(entry: Entry) -> bool:
        return has_tree and not entry.tag.startswith(PINNED_PREFIX)

    others = (
        entry
        for entry in entries
        if entry.is_word
        and entry is not own
        and (entry.tag == own.tag or (is_in_tree(own) and is_in_tree(entry)))
    )
    return heapq.nsmallest(n, others, key=lambda entry: -shared_bits(entry.tag, own.tag))
