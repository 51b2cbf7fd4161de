"""Find tokens again in the text that they were cut from."""

import codecs
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from harness.text.stream import DOCUMENT_END, INNER_SPACE, VERBATIM
from harness.text.tokens.scripts import SEPARATORS

Span = tuple[int, int]
"""The first character of a token, and the one after its last."""

_LINE_END = re.compile("[\n\r\x85\u2028\u2029]")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_UNMARKED = bytes.maketrans(DOCUMENT_END + INNER_SPACE, b"\n ")


def is_dropped(character: str) -> bool:
    """Whether a tokeniser may leave this character out of every token."""
    is_space = character.isspace() or character in SEPARATORS or character == "\0"
    return is_space or unicodedata.category(character) == "Cf"


def span_of(token: str, text: str, start: int) -> Span | None:
    """Find a token that is the next thing in `text` from `start`, or return None."""
    if text.startswith(token, start):
        return start, start + len(token)
    if text.startswith(token, start + 1) and text[start] == " ":
        return start + 1, start + 1 + len(token)
    first, place = None, start
    for character in "".join(token.split()):
        while place < len(text) and text[place] != character:
            if colour := _COLOUR.match(text, place):
                place = colour.end()
            elif is_dropped(text[place]):
                place += 1
            else:
                return None
        if place == len(text):
            return None
        first, place = place if first is None else first, place + 1
    return place if first is None else first, place


def is_blank(text: str) -> bool:
    """Whether a tokeniser may find nothing in this text."""
    return all(map(is_dropped, _COLOUR.sub("", text)))


def spans_in(text: str, tokens: Sequence[str]) -> tuple[str, list[Span]]:
    """Return a record's text and its tokens' spans. If it lacks them, they are its text."""
    spans, end = list[Span](), 0
    for token in tokens:
        if not (span := span_of(token, text, end)):
            return spans_in(" ".join(tokens), tokens)
        spans.append(span)
        end = span[1]
    return text, spans


class LineTexts:
    """Keeps the lines of a stream on its way to a tokeniser, until their tokens come out."""

    def __init__(self) -> None:
        self._lines = deque[tuple[str, str]]()
        self._unfinished: list[str] = []
        self._document = self._latest = ""

    def watched(self, blocks: Iterable[bytes], document: str) -> Iterator[bytes]:
        """Pass on the blocks of a document that has this name."""
        decoder, self._document = codecs.getincrementaldecoder("utf-8")("ignore"), document
        for block in blocks:
            self._add(decoder.decode(block.translate(_UNMARKED, VERBATIM)))
            yield block
        self._add("\n")

    def take(self, tokens: Sequence[str], goes_on: bool) -> tuple[str, str]:
        """Return the text of the next record, which has these tokens, and its document's name."""
        if not tokens:
            return "", self._latest
        while self._lines and tokens[0][0] not in self._lines[0][0]:  # It had no token.
            self._lines.popleft()
        is_whole = bool(self._lines)
        line, document = (
            self._lines.popleft() if is_whole else ("".join(self._unfinished), self._document)
        )
        if goes_on:
            end = spans_in(line, tokens)[1][-1][1]
            end += line[end : end + 1].isspace()
            line, rest = line[:end], line[end:]
            if is_whole:
                self._lines.appendleft((rest, document))
            else:
                self._unfinished = [rest]
        self._latest = document
        return line, document

    def _add(self, text: str) -> None:
        *ended, last = _LINE_END.split(text)
        if ended:
            ended[0], self._unfinished = "".join([*self._unfinished, ended[0]]), []
            self._lines.extend((line, self._document) for line in ended if line.strip())
        self._unfinished.append(last)
