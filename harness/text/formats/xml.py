"""Read XML as a stream of events. Nothing is fetched, and no entity grows without bound."""

import codecs
import html.entities
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar
from xml.parsers import expat

from harness import limits
from harness.errors import HarnessError, notices

START, END, TEXT, _OTHER = range(4)
IN_CDATA = {"section": "CDATA"}
"""The attributes of `located` text in which markup would not be markup."""
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]+encoding\s*=\s*["']([\w.:-]+)""")
_ROOT = re.compile(
    rb"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>|(?!))*+<(?:[\w.-]+:)?([\w.-]+)",
    re.S,
)
_REFERENCE = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^#\s]")
_LONGEST_ENTITY = 200
_FED_BYTES = 1 << 16
_FEW_ATTRIBUTES = 16
_ATTRIBUTE_BYTES = 12
"""What an attribute counts for besides its value, so that empty ones reach a limit too."""
_WRAPPER = "harness-wrapper"
_NO_ATTRIBUTES: dict[str, str] = {}


class Event(NamedTuple):
    """The start of an element, its end, or some text."""

    kind: int
    value: str
    """An element's name without its prefix, or text."""
    attributes: dict[str, str] = _NO_ATTRIBUTES


class Located(Event):
    """An event with the bytes that it takes up. The end of `<a/>` takes up none."""

    start = end = 0


_Event = TypeVar("_Event", bound=Event)


def root_of(head: bytes) -> str | None:
    """The name of the root element in a file's first bytes, or None if they are not XML."""
    found = _ROOT.match(head)
    return found[1].decode() if found else None


def declared_encoding(head: bytes) -> str | None:
    """The encoding in the XML declaration, or None if it is one of Unicode's own."""
    try:
        name = codecs.lookup(found[1].decode()).name if (found := _ENCODING.match(head)) else "utf"
        return None if name.startswith("utf") or not "a".encode(name) else name
    except (LookupError, UnicodeError):
        return None


def events(blocks: Iterable[bytes], name: str) -> Iterator[Event]:
    """Parse valid UTF-8. Several documents in a row are accepted, as corpora often have them."""
    parser, found = _parser(name), list[Event]()
    parser.StartElementHandler = lambda tag, own: found.append(Event(START, _local(tag), own))
    parser.EndElementHandler = lambda tag: found.append(Event(END, _local(tag)))
    parser.CharacterDataHandler = lambda text: found.append(Event(TEXT, text))
    parser.SkippedEntityHandler = _entity_reader(parser.CharacterDataHandler, name)
    return (own for own in _parsed(parser, found, blocks, name) if not _is_wrapper(own))


def located(content: bytes, name: str) -> Iterator[Located]:
    """Parse as `events` does, and give each event its place, so that the file can be edited."""
    parser, found, in_text = _parser(name), list[Located](), _NO_ATTRIBUTES
    shift = len(content) - len(_wrapped(content)[0])

    def add(kind: int, value: str = "", attributes: dict[str, str] = _NO_ATTRIBUTES) -> None:
        found.append(event := Located(kind, value, attributes))
        event.start = parser.CurrentByteIndex + shift

    def enter(section: dict[str, str]) -> None:
        nonlocal in_text
        in_text = section
        add(_OTHER)

    parser.buffer_text = False  # So each reference and each line end comes by itself.
    parser.StartElementHandler = lambda tag, own: add(START, _local(tag), own)
    parser.EndElementHandler = lambda tag: add(END, _local(tag))
    parser.CharacterDataHandler = lambda text: add(TEXT, text, in_text)
    parser.SkippedEntityHandler = _entity_reader(lambda text: add(TEXT, text), name)
    parser.StartCdataSectionHandler = lambda: enter(IN_CDATA)
    parser.EndCdataSectionHandler = lambda: enter(_NO_ATTRIBUTES)
    parser.DefaultHandlerExpand = lambda _: add(_OTHER)
    last = Located(_OTHER, "")
    last.start = len(content)
    every = itertools.chain(_parsed(parser, found, [content], name), [last])
    for event, following in itertools.pairwise(every):
        if event.kind != _OTHER and not _is_wrapper(event):
            event.end = following.start
            yield event


def _is_wrapper(event: Event) -> bool:
    return event.value == _WRAPPER and event.kind != TEXT


def _wrapped(head: bytes) -> tuple[bytes, bytes]:
    """Return a file's first block with one element opened around all, and that one's end."""
    if declaration := _DECLARATION.match(head):
        head = b"\n" * declaration[0].count(b"\n") + head[declaration.end() :]
    if b"<!DOCTYPE" in head:
        return head, b""
    return f"<{_WRAPPER}>".encode() + head, f"</{_WRAPPER}>".encode()


def _parsed(
    parser: "expat.XMLParserType", found: list[_Event], blocks: Iterable[bytes], name: str
) -> Iterator[_Event]:
    """Feed the parser, and yield the events that its handlers put in `found`."""
    blocks = filter(None, blocks)
    head, tail = _wrapped(next(blocks, b""))
    fed = depth = empty = 0
    try:
        for block in itertools.chain([head], blocks, [tail, None]):
            # Small parts keep the events few. Expat reads an unfinished tag again at each part.
            step = max(_FED_BYTES, fed - parser.CurrentByteIndex)
            for start in range(0, len(block or b" "), step):
                parser.Parse((block or b"")[start : start + step], block is None)
                depth += sum((1, -1, 0, 0)[event.kind] for event in found)
                _check_depth(depth, name)
                empty = _count_empty(found, empty, name)
                yield from found
                found.clear()
            fed += len(block or b"")
            if fed - parser.CurrentByteIndex > limits.CELL_BYTES:
                raise HarnessError(
                    f"{name} has a tag of over {limits.CELL_BYTES >> 20} MB. Remove it."
                )
    except expat.ExpatError as error:
        raise HarnessError(
            f"{name}, line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}). Mend "
            "it, or pass --input-format html or text."
        ) from error


def _check_depth(depth: int, name: str) -> None:
    if depth > limits.MARKUP_DEPTH:
        raise HarnessError(
            f"{name} nests elements over {limits.MARKUP_DEPTH:,} deep. Take its text out first."
        )


def _count_empty(found: list[_Event], before: int, name: str) -> int:
    """Count on the elements in a row that say nothing, and refuse too many of them."""
    if any(event.kind == TEXT and not event.value.isspace() for event in found):
        return 0
    starts = [event.attributes for event in found if event.kind == START]
    if len({tuple(own.values()) for own in starts if own}) > _FEW_ATTRIBUTES:
        return 0  # Such as the links of stand-off markup, or ELAN's times.
    if before + len(starts) > limits.EMPTY_ELEMENTS:
        raise HarnessError(
            f"{name} has over {limits.EMPTY_ELEMENTS:,} empty elements in a row. Remove them."
        )
    return before + len(starts)


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _parser(name: str) -> "expat.XMLParserType":
    def check_entity(entity: str, _: bool, value: str | None, *__: object) -> None:
        if value and (len(value) > _LONGEST_ENTITY or _REFERENCE.search(value)):
            raise HarnessError(
                f"{name} defines the entity {entity!r} by other entities, or by over "
                f"{_LONGEST_ENTITY} characters, so it could grow without bound. Expand it first."
            )

    def pass_over(_: str, __: str | None, address: str | None, ___: str | None) -> int:
        notices.warning(f"{name} refers to {address}, which is not read.")
        return 1

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text, parser.EntityDeclHandler = True, check_entity
    parser.ExternalEntityRefHandler = pass_over
    parser.UseForeignDTD(True)  # Or an entity from a DTD that is not read would be an error.
    return parser


def _entity_reader(add: Callable[[str], None], name: str) -> Callable[[str, bool], None]:
    unknown = set[str]()

    def read(entity: str, is_parameter: bool) -> None:
        if text := html.entities.html5.get(f"{entity};"):
            add(text)
        elif not (is_parameter or unknown):
            unknown.add(entity)
            notices.warning(
                f"{name}: left out &{entity}; and any other entity that is not defined."
            )

    return read


def without(every: Iterable[Event], is_unwanted: Callable[[Event], bool]) -> Iterator[Event]:
    """Less each element whose start `is_unwanted`, with all that it holds."""
    depth = 0
    for event in every:
        if depth or (event.kind == START and is_unwanted(event)):
            depth += (1, -1, 0)[event.kind]
        else:
            yield event


class Element:
    """An element that has been read whole."""

    __slots__ = ("attributes", "children", "closing", "end", "name", "start", "texts")

    def __init__(self, opening: Event) -> None:
        self.name, self.attributes = opening.value, opening.attributes or _NO_ATTRIBUTES
        self.children: list[Element] = []
        self.texts: list[str] = []
        # If it was `located`: where it starts, where its end tag starts, and where that ends.
        self.start = self.closing = self.end = opening.start if isinstance(opening, Located) else 0

    @property
    def text(self) -> str:
        """The element's own text, without that of its children."""
        return " ".join("".join(self.texts).split())

    def below(self, name: str) -> Iterator["Element"]:
        """The outermost elements of that name inside it."""
        waiting = self.children[::-1]
        while waiting:
            if (element := waiting.pop()).name == name:
                yield element
            else:
                waiting += element.children[::-1]

    def named(self, name: str) -> list["Element"]:
        """Its children of that name."""
        return [child for child in self.children if child.name == name]


def elements(every: Iterable[Event], wanted: str, name: str, alias: str = "") -> Iterator[Element]:
    """The outermost elements of one name, or of its `alias`, each held whole."""
    opened, size, count = list[Element](), 0, 0
    for event in every:
        kind, value, attributes = event
        if kind == START and (opened or value in (wanted, alias)):
            element, count = Element(event), count + 1
            if opened:
                opened[-1].children.append(element)
            opened.append(element)
            size += len(value) + sum(len(own) + _ATTRIBUTE_BYTES for own in attributes.values())
        elif kind == TEXT and opened:
            opened[-1].texts.append(value)
            size += len(value)
        elif kind == END and opened:
            element = opened.pop()
            if isinstance(event, Located):
                element.closing, element.end = event.start, event.end
            if not opened:
                size = count = 0
                yield element
        if size > limits.CELL_BYTES:
            raise HarnessError(
                f"{name} has a <{wanted}> of over {limits.CELL_BYTES >> 20} MB. Split it."
            )
        if count > limits.HELD_ELEMENTS:
            raise HarnessError(
                f"{name} has a <{wanted}> of over {limits.HELD_ELEMENTS:,} elements. Split it."
            )
