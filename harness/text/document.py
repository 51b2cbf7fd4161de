"""What every reader gives: a stream of text, or sentences whose tokens are cut and tagged."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from harness.errors import notices
from harness.text.formats.conllu import Sentence, Word
from harness.text.tables.cells import SAMPLED_ROWS, records

_PUNCTUATION = '.,;:!?"“”„«»()…¿¡。，、！？।'
_EDGES = re.compile(f"([{_PUNCTUATION}]*+)(.*?)([{_PUNCTUATION}]*)", re.DOTALL)
_MARKS = re.compile(r"\.+|.")
_SPELLING = re.compile("[\u200c\u200d\U000e0020-\U000e007f]")
"""Invisible, but part of a word or an emoji: the joiners, and the letters of a region's flag."""


class Choice(NamedTuple):
    """The tiers, markers or columns that a reader took, under the names that --column accepts."""

    kind: str
    """What the format calls them, such as `tier`."""
    words: Sequence[str]
    tags: Sequence[str] = ()
    others: Sequence[str] = ()
    """Those that were on offer and not taken."""
    tagged: str = ""
    """What --column must say to read tags that the file has, if none were taken."""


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
    is_cut: bool = False
    """Whether the file gives these as its tokens, which are not to be cut again."""
    text: str = ""
    """The sentence as it was written, if that is not its words with spaces between them."""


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

    If the first sentences are neither tagged nor cut, it is plain text, and is cut like any other.
    """
    sentences = (own for own in sentences if any(word.strip() for word, _ in own.words))
    first = list(itertools.islice(sentences, SAMPLED_ROWS))
    every, translations = itertools.chain(first, sentences), list[str]()
    if any(own.is_cut or _is_tagged(own) for own in first):
        return Document(sentences=(own for own in map(_sentence, every) if own.words))

    def lines() -> Iterator[str]:
        has_warned = False
        for own in every:
            if not has_warned and (has_warned := _is_tagged(own)):
                notices.warning(
                    f"{name} has no tag in its first {SAMPLED_ROWS:,} records, so its later tags "
                    "are not read. Put the tagged part first, or in a file of its own."
                )
            translations.append(own.translation)
            yield " ".join(word for word, _ in own.words)

    return of_lines(lines(), name)._replace(translations=translations)


def _is_tagged(sentence: Glossed) -> bool:
    return any(tag for _, tag in sentence.words)


def _sentence(own: Glossed) -> Sentence:
    words = [(shown, tag) for word, tag in own.words if (shown := _visible(word))]
    text = own.text or " ".join(word for word, _ in own.words if word)
    tokens = words if own.is_cut else unpunctuated(words)
    return sentence_of(tokens)._replace(translation=own.translation, text=text)


def _visible(word: str) -> str:
    """Leave out soft hyphens, marks of direction and the like, as the tokenisers do."""
    if word.isprintable():
        return word
    kept = (own for own in word if unicodedata.category(own) != "Cf" or _SPELLING.match(own))
    return "".join(kept).strip()


def unpunctuated(words: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Part tagged words from the punctuation that is written against them, which gets no tag."""
    for written, tag in words:
        edges = _EDGES.fullmatch(written) if len(written) < 200 else None
        before, word, after = edges.groups() if edges else ("", written, "")
        yield from ((mark, "" if word else tag) for mark in _MARKS.findall(before))
        yield from [(word, tag)] * bool(word)
        yield from ((mark, "") for mark in _MARKS.findall(after))
