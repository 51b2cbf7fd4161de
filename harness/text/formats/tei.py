"""TEI and other XML, with a record for each paragraph, line of verse or utterance."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harness.errors import notices
from harness.text.containers.decoding import check_size
from harness.text.document import Choice, Document, Glossed, of_glossed, of_lines, unpunctuated
from harness.text.formats import xml
from harness.text.formats.format import Format, no_such_part
from harness.text.formats.interlinear import Tagged, holds_tags
from harness.text.formats.xml import END, START, TEXT, Event
from harness.text.tokens.scripts import SEPARATORS

_APPARATUS = {
    *("teiHeader", "facsimile", "standOff", "note", "fw", "del", "speaker", "figDesc", "desc"),
    *("interpGrp", "spanGrp", "linkGrp", "fs", "timeline", "index", "formula", "binaryObject"),
}
_ALTERNATIVES = ("choice", "app")
_BLOCKS = {
    *("p", "l", "s", "u", "ab", "head", "item", "cell", "div", "lg", "sp", "stage", "text"),
    *("label", "opener", "closer", "trailer", "byline", "titlePart", "salute", "signed"),
    "dateline",
}
_INLINE = {"a", "b", "i", "u", "em", "strong", "span", "hi", "sub", "sup", "font", "name", "ref"}
_WORDS = {"w", "pc", "tok", "token", "word"}
_BREAKS = {"lb", "pb", "cb", "br", "gap", "space", "pause"}
_TAG_ATTRIBUTES = ("pos", "upos", "xpos", "c5", "ctag", "tag", "msd", "ana", "type")
_UNIVERSAL = re.compile(r"(?:^|\|)UPosTag=([^|]+)", re.I)
_UNMARKED = re.compile(rf"[^\s{SEPARATORS}]+")
"""A word that stands outside any `<w>`."""
_SAMPLED_PIECES = 50_000


class Stretch(NamedTuple):
    """A stretch of a record's text, and where it comes from."""

    text: str
    source: Event | None = None
    """The text of the file that it is from. A space that stands for markup has none."""
    offset: int = 0
    """How many characters of `source` come before it."""
    word: Event | None = None
    """The start of the `<w>` or `<pc>` that it is in, or of that one's first part."""
    parent: Event | None = None
    """The start of the element that it is directly in."""


_SPACE = Stretch(" ")


def _first_alternatives(events: Iterable[Event]) -> Iterator[Event]:
    """An edition gives a spelling and its correction, or several readings. One of them is text."""
    opened = [["", 0]]

    def is_later(event: Event) -> bool:
        opened[-1][1] += 1  # type: ignore[operator]
        return opened[-1][0] in _ALTERNATIVES and opened[-1][1] != 1

    for event in xml.without(events, is_later):
        if event.kind == START:
            opened.append([event.value, 0])
        elif event.kind == END:
            opened.pop()
        if event.kind != TEXT or opened[-1][0] not in _ALTERNATIVES:
            yield event


def _only(events: Iterable[Event], wanted: str, name: str) -> Iterator[Event]:
    depth, seen = 0, dict[str, None]()
    for event in events:
        if depth or (event.kind == START and event.value == wanted):
            depth += (1, -1, 0)[event.kind]
            seen[wanted] = None
            yield event if depth or event.kind != END else Event(END, "p")
        elif event.kind == START and len(seen) < 100:
            seen[event.value] = None
    if wanted not in seen:
        raise no_such_part(name, "element", wanted, list(seen))


def _blocks(events: Iterable[Event], is_tei: bool, name: str) -> Iterator[list[Stretch]]:
    """Gather each block's text. Outside TEI, an element is a block unless it stands amid text."""
    pieces, size, is_joined = list[Stretch](), 0, False
    opened, words, has_text = [Event(START, "")], list[Event | None]([None]), [False]
    unfinished: Event | None = None
    for event in events:
        kind, value, attributes = event
        if kind == TEXT:
            has_text[-1] = has_text[-1] or not value.isspace()
            check_size(size := size + len(value) + 50, name, "paragraph")
            if text := value.lstrip() if is_joined else value:
                pieces.append(Stretch(text, event, len(value) - len(text), words[-1], opened[-1]))
                is_joined = False
            continue
        if kind == START:
            is_amid_text, word = has_text[-1], words[-1]
            # A word with a tag of its own is one token, whatever it holds.
            if value in _WORDS and (not word or (value == "w" and "pos" not in word.attributes)):
                goes_on = unfinished and attributes.get("part") in ("M", "F")
                word = unfinished if goes_on else event
                is_joined = _join(pieces, False) if goes_on else is_joined
                unfinished = word if attributes.get("part") in ("I", "M") else None
            opened.append(event)
            words.append(word)
            has_text.append(False)
        else:
            is_amid_text, word = has_text[-2], words[-1]
            del opened[-1], words[-1], has_text[-1]
        if value in _BREAKS:
            if kind == START and (word or attributes.get("break") == "no"):
                is_joined = _join(pieces, attributes.get("break") == "no")
            elif kind == START and not is_joined:
                pieces.append(_SPACE)
        elif value in _WORDS:
            pieces += [_SPACE] * (kind == END and not words[-1] and not unfinished)
        elif value in _BLOCKS if is_tei else not (is_amid_text or value in _INLINE):
            yield from [pieces] * any(not own.text.isspace() for own in pieces)
            pieces, size, unfinished = [], 0, None
        elif value in _BLOCKS and value not in _INLINE:
            pieces.append(_SPACE)
    yield pieces


def _join(pieces: list[Stretch], drops_hyphen: bool) -> bool:
    """Take off the space, and perhaps the hyphen, that a break has left inside a word."""
    while pieces and pieces[-1].text.isspace():
        pieces.pop()
    if pieces:
        text = (last := pieces.pop()).text.rstrip()
        is_token = last.word and text == "-" and "pos" in last.word.attributes
        text = text[:-1] if drops_hyphen and text[-1] in "-¬" and not is_token else text
        pieces += [last._replace(text=text)] * bool(text)
    return True


def text_of(pieces: Iterable[Stretch]) -> str:
    """Join pieces into the text that is read."""
    return "".join(piece.text for piece in pieces)


class Edition:
    """The blocks of a TEI document, and the attribute that holds its words' tags."""

    def __init__(self, events: Iterable[Event], name: str, column: str | None) -> None:
        element, _, attribute = (own.strip() for own in (column or "").partition(","))
        events = _only(events, element, name) if element not in ("", "w") else events
        events = xml.without(events, lambda own: own.value in _APPARATUS and own.value != element)
        blocks, first, count = _blocks(_first_alternatives(events), True, name), [], 0
        for block in blocks:
            first.append(block)
            if (count := count + len(block) + len(text_of(block)) // 20) > _SAMPLED_PIECES:
                break
        self.blocks = itertools.chain(first, blocks)
        sizes, words = Counter[bool](), dict[int, Event]()
        for piece in itertools.chain(*first):
            sizes[bool(piece.word)] += len(piece.text.strip())
            words |= {id(piece.word): piece.word} if piece.word else {}
        values = defaultdict[str, list[str]](list)
        for key, value in (pair for word in words.values() for pair in word.attributes.items()):
            values[key].append(value)
        if attribute and attribute not in values:
            raise no_such_part(name, "attribute of <w>", attribute, list(values))
        fitting = (key for key in _TAG_ATTRIBUTES if _holds_tags(key, values.get(key), len(words)))
        self._attribute = attribute or next(fitting, "")
        self.is_cut = bool(attribute) or "pos" in values or sizes[True] > sizes[False]
        """Whether `<w>` marks its tokens. An edition may use it for only a few words."""
        self._element = element or "w"
        self._attributes = list(values)
        if element == "w" and not words:
            raise no_such_part(name, "element", "w", [])

    def choice(self) -> Choice | None:
        """Say which attribute is read, in the form that --column takes after the comma."""
        others = [key for key in self._attributes if key not in (self._attribute, "xml:id")]
        tags = [self._attribute] * bool(self._attribute)
        if self.is_cut:
            return Choice("attribute", [self._element], tags, others)
        tagged = f"{self._element},{self._attribute}" * bool(tags)
        return Choice("attribute", [], [], tags + others, tagged) if tags + others else None

    def tag(self, word: Event) -> str:
        """Find a word's tag."""
        value = " ".join(word.attributes.get(self._attribute or "pos", "").split())
        if self._attribute == "msd" and (universal := _UNIVERSAL.search(value)):
            return universal[1]
        return value.removeprefix("#") if self._attribute == "ana" else value

    def glossed(self, block: list[Stretch]) -> Glossed:
        """Make a record of a block whose words are marked."""
        tokens, text = Tagged(), list[str]()
        for _, group in itertools.groupby(block, lambda piece: id(piece.word)):
            pieces = list(group)
            if word := pieces[0].word:
                tokens.append((" ".join(text_of(pieces).split()), self.tag(word)))
                join = word.attributes.get("join")
                text += ["\0" * (join in ("left", "both")), tokens[-1][0]]
                text += ["\0" * (join in ("right", "both"))]
            else:
                tokens += unpunctuated((own, "") for own in _UNMARKED.findall(text_of(pieces)))
                text += [piece.text for piece in pieces if piece.source]
        return Glossed(tokens, "", True, re.sub(" ?\0 ?", "", " ".join("".join(text).split())))


def _holds_tags(attribute: str, values: list[str] | None, words: int) -> bool:
    """Other attributes than `pos` may point to an analysis of each word, or mark a few."""
    if not values or attribute == "pos":
        return bool(values) and holds_tags(values or ())
    is_repeated = len(values) < 50 or len(set(values)) < 0.7 * len(values)
    return len(values) * 2 > words and is_repeated and holds_tags(values)


def _read_tei(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    edition = Edition(xml.events(blocks, name), name, column)
    choice = edition.choice()
    if not edition.is_cut:
        if choice and choice.tagged:
            notices.info(
                f"{name}: most of its text is outside <w>, so no tags are read. To read them, "
                f"pass --column {choice.tagged}."
            )
        return of_lines(map(text_of, edition.blocks), name)._replace(choice=choice)
    if choice and choice.tags and not column:
        notices.info(
            f"{name}: reading each <w>, with its tag from {choice.tags[0]}; --column w,ATTRIBUTE "
            "picks another."
        )
    return of_glossed(map(edition.glossed, edition.blocks), name)._replace(choice=choice)


def _read_xml(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    events = xml.events(blocks, name)
    events = _only(events, column, name) if column else events
    return of_lines(map(text_of, _blocks(events, False, name)), name)


def _is_tei(head: bytes) -> bool:
    return xml.root_of(head) in ("TEI", "TEI.2", "teiCorpus", "teiCorpus.2")


TEI = Format("tei", "TEI, without its header and notes", _read_tei, _is_tei, (".tei",), True)
XML = Format(
    "xml", "XML, without its tags", _read_xml, re.compile(rb"\s*<\?xml\s").match, (".xml",), True
)
