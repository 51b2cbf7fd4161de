"""Give each `<w>` of a TEI document its label as `pos`, and put a `<w>` around other tokens."""

import bisect
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import cast

from harness.text.formats import xml
from harness.text.formats.tei import Edition, Stretch, text_of
from harness.writing.editing import Edit, FileLabels, FileToken, Original, escaped

_INSIDE_WORDS = {"am", "c", "ex", "g", "m"}
"""The schema allows these in a word, and no word in them."""
_WITHOUT_WORDS = {
    *("altIdent", "authority", "classCode", "code", "collection", "depth", "dim", "egXML"),
    *("funder", "geo", "height", "ident", "idno", "institution", "interp", "language", "locus"),
    *("measureGrp", "meeting", "msName", "postBox", "postCode", "principal", "repository", "resp"),
    *("series", "span", "sponsor", "tag", "val", "width", "witness", "att", "gi"),
}
_WITHIN_A_WORD = re.compile(
    r"(?:[-\s]|¬|&[#\w]+;|<(?:\w+:)?(?:lb|pb|cb|g|anchor|milestone)\b[^<>]*/>)*".encode()
)
_NAME = re.compile(rb"<([\w.-]+:)?[^\s/>]+")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")


def edits(original: Original, column: str | None, labels: FileLabels) -> Iterator[Edit]:
    """Label each token in place. No character of the text moves."""
    places = _Places(original.content)
    events = places.watched(xml.located(original.content, original.name))
    edition = Edition(events, original.name, column)
    for block in edition.blocks:
        starts = [0, *itertools.accumulate(len(piece.text) for piece in block)]
        marked = dict[int, tuple[xml.Event, list[FileToken]]]()
        for token in labels.of(text_of(block)):
            first = bisect.bisect_right(starts, token.start) - 1
            if word := block[first].word:
                marked.setdefault(id(word), (word, []))[1].append(token)
                continue
            stretches = [
                places.of(block[k], token.start - starts[k], token.end - starts[k])
                for k in range(first, bisect.bisect_left(starts, token.end))
                if block[k].source
            ]
            if None in stretches:
                labels.leave_out(token)
            else:
                parent = cast("xml.Located", block[first].parent)
                yield from _wrapped(original.content, list(filter(None, stretches)), token, parent)
        for word, tokens in marked.values():
            if main := labels.of_word(tokens):
                yield from _labelled(original.content, cast("xml.Located", word), main, labels)


class _Places:
    """Finds the bytes of the file that hold some characters of a piece."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._source: xml.Located | None = None
        self._is_literal, self._characters, self._bytes = False, 0, 0
        self._foreign = set[int]()
        """Where the elements of other namespaces than the root's start, such as MathML's."""

    def watched(self, events: Iterable[xml.Located]) -> Iterator[xml.Located]:
        """Pass on the events, and note the namespace of each element."""
        scopes, home = [dict[str, str]()], None
        for event in events:
            if event.kind == xml.START:
                new = {key[6:]: own for key, own in event.attributes.items() if key[:5] == "xmlns"}
                scopes.append(scopes[-1] | new if new else scopes[-1])
                namespace = scopes[-1].get(_prefix(self._content, event).rstrip(":"), "")
                home = namespace if len(scopes) == 2 else home
                if namespace != home:
                    self._foreign.add(event.start)
            elif event.kind == xml.END:
                scopes.pop()
            yield event

    def of(self, piece: Stretch, start: int, end: int) -> tuple[int, int] | None:
        """Return them, or None if no element may be put around them."""
        source, parent = cast("xml.Located", piece.source), cast("xml.Located", piece.parent)
        takes_none = parent.value in _WITHOUT_WORDS or parent.start in self._foreign
        if piece.word or source.attributes is xml.IN_CDATA or takes_none:
            return None
        if source is not self._source:
            raw = self._content[source.start : source.end]
            self._is_literal = raw[:1] != b"&" and raw.startswith(source.value.encode())
            self._source, self._characters, self._bytes = source, 0, source.start
        start, end = max(0, start) + piece.offset, min(end, len(piece.text)) + piece.offset
        if self._is_literal:
            start, end = self._advanced(source.value, start), self._advanced(source.value, end)
        elif end - start == len(source.value) and source.start < source.end:  # A whole reference.
            start, end = source.start, source.end
        else:
            return None
        if parent.value not in _INSIDE_WORDS:
            return start, end
        is_whole = start == parent.end and self._content.startswith(b"</", end)
        return (parent.start, self._content.index(b">", end) + 1) if is_whole else None

    def _advanced(self, text: str, place: int) -> int:
        self._bytes += len(text[self._characters : place].encode())
        self._characters = place
        return self._bytes


def _prefix(content: bytes, opening: xml.Located) -> str:
    """The prefix of an element's name, with its colon."""
    found = _NAME.match(content, opening.start)
    return (found[1] or b"").decode() if found else ""


def _wrapped(
    content: bytes, stretches: list[tuple[int, int]], token: FileToken, parent: xml.Located
) -> Iterator[Edit]:
    """A token that other markup runs through is marked in parts, of which the first has `pos`."""
    parts = stretches[:1]
    for start, end in stretches[1:]:
        if _WITHIN_A_WORD.fullmatch(content, parts[-1][1], start):
            start = parts.pop()[0]
        parts.append((start, end))
    name = _prefix(content, parent) + ("w" if token.is_word else "pc")
    for k, (start, end) in enumerate(parts):
        part = f' part="{"I" if not k else "M" if parts[k + 1 :] else "F"}"' * (len(parts) > 1)
        label = f' pos="{escaped(token.label)}"' * (not k)
        yield Edit(start, start, f"<{name}{label}{part}>")
        yield Edit(end, end, f"</{name}>")


def _labelled(
    content: bytes, word: xml.Located, token: FileToken, labels: FileLabels
) -> Iterator[Edit]:
    if (old := word.attributes.get("pos")) == token.label:
        return
    if not (name := _NAME.match(content, word.start)):  # It stands in the text of an entity.
        labels.leave_out(token)
        return
    labels.replace(old or "", token)
    value, place = f'"{escaped(token.label)}"', name.end()
    while found := _ATTRIBUTE.match(content, place):
        if found[1] == b"pos":
            yield Edit(*found.span(2), value)
            return
        place = found.end()
    yield Edit(place, place, f" pos={value}")
