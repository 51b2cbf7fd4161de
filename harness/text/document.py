"""What every reader gives: a stream of text, or sentences whose tokens are cut and tagged."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from harness.text.formats.conllu import Sentence, Word
from harness.text.tables.cells import SAMPLED_ROWS, records

_PUNCTUATION = '.,;:!?"“”„«»()…¿¡。，、！？।'
_EDGES = re.compile(f"([{_PUNCTUATION}]*+)(.*?)([{_PUNCTUATION}]*)", re.DOTALL)
_MARKS = re.compile(r"\.+|.")


class Choice(NamedTuple):
    """The tiers, markers or columns that a reader took, under the names that --column accepts."""

    kind: str
    """What the format calls them, such as `tier`."""
    words: Sequence[str]
    tags: Sequence[str] = ()
    others: Sequence[str] = ()
    """Those that were on offer and not taken."""


class Document(NamedTuple):
    """Tagged text has `sentences`, and anything else has `blocks` of the stream."""

    blocks: Iterable[bytes] = ()
    sentences: Iterable[Sentence] | None = None
    name: str = ""
    translations: Sequence[str] = ()
    """Of the records in `blocks`, as far as those have been read."""
    choice: Choice | None = None
    """Where the words and tags come from, if the file has several parts that could hold them."""


class Glossed(NamedTuple):
    """A sentence of an interlinear text."""

    words: list[tuple[str, str]]
    """As they were written, each with its tag or an empty one."""
    translation: str = ""


def of_lines(lines: Iterable[str], name: str) -> Document:
    """A record for each line that is not blank."""

    def blocks() -> Iterator[bytes]:
        batch, size = [], 0
        for line in filter(None, map(str.strip, lines)):
            batch.append(line)
            if (size := size + len(line)) > 100 * SAMPLED_ROWS:
                yield records(batch, name)
                batch, size = [], 0
        yield records(batch, name)

    return Document(blocks())


def sentence_of(tagged: Iterable[tuple[str, str]]) -> Sentence:
    """Make a sentence of tokens with their tags. An untagged token has an empty one."""
    return Sentence([Word(form, tag, "", 0) for form, tag in tagged], [], ())


def of_glossed(sentences: Iterable[Glossed], name: str) -> Document:
    """Make a document of an interlinear text.

    If the first sentences have no tag, it is plain text, to be cut into tokens like any other.
    """
    sentences = (own for own in sentences if any(word.strip() for word, _ in own.words))
    first = list(itertools.islice(sentences, SAMPLED_ROWS))
    every, translations = itertools.chain(first, sentences), list[str]()
    if any(tag for words, _ in first for _, tag in words):
        tagged = (sentence_of(_unpunctuated(own))._replace(translation=free) for own, free in every)
        return Document(sentences=tagged)

    def lines() -> Iterator[str]:
        for words, translation in every:
            translations.append(translation)
            yield " ".join(word for word, _ in words)

    return of_lines(lines(), name)._replace(translations=translations)


def _unpunctuated(words: list[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """A word's tag is not that of the punctuation that is written against it."""
    for written, tag in words:
        edges = _EDGES.fullmatch(written) if len(written) < 200 else None
        before, word, after = edges.groups() if edges else ("", written, "")
        yield from ((mark, "" if word else tag) for mark in _MARKS.findall(before))
        yield from [(word, tag)] * bool(word)
        yield from ((mark, "") for mark in _MARKS.findall(after))
