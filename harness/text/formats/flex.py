"""Interlinear texts that FieldWorks (FLEx) exports, with a record for each phrase."""

from collections.abc import Iterator

from harness.text.document import Document, Glossed, of_glossed
from harness.text.formats import xml
from harness.text.formats.format import Format, no_such_part
from harness.text.formats.interlinear import stem_tag


def _items(element: xml.Element) -> list[xml.Element]:
    return [child for child in element.children if child.name == "item"]


def _item(element: xml.Element, *kinds: str) -> str:
    """The text of an element's item of these kinds, in the first writing system."""
    return next(
        (i.text for i in _items(element) if i.attributes.get("type") in kinds and i.text), ""
    )


def _tag(word: xml.Element) -> str:
    morphemes = [(_item(morph, "txt"), _item(morph, "msa")) for morph in word.below("morph")]
    return stem_tag([("", _item(word, "pos")), *morphemes])


def _names(item: xml.Element) -> tuple[str, str, str]:
    kind, language = (item.attributes.get(name, "") for name in ("type", "lang"))
    return f"{kind}-{language}", kind, language


def _phrases(blocks: Iterator[bytes], name: str, column: str | None) -> Iterator[Glossed]:
    seen: set[tuple[str, str, str]] = set()
    for phrases in xml.elements(xml.events(blocks, name), "phrases", name):
        for phrase in phrases.children:  # Some versions call a phrase a word too.
            words = list(phrase.below("word"))
            if column in (None, "txt"):
                own = [
                    (form, _tag(word)) for word in words if (form := _item(word, "txt", "punct"))
                ]
                own = own or [(form, "") for form in _item(phrase, "txt").split()]
                yield Glossed(own, _item(phrase, "gls"))
                continue
            levels = [[_items(phrase)], list(map(_items, words))]
            seen.update(_names(item) for level in levels for items in level for item in items)
            for level in levels:
                chosen = (
                    next((i.text for i in items if column in _names(i)), "") for items in level
                )
                if forms := " ".join(chosen).split():
                    yield Glossed([(form, "") for form in forms])
                    break
    if column not in (None, "txt") and not any(column in names for names in seen):
        raise no_such_part(name, "line", column, sorted(names[0] for names in seen))


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    return of_glossed(_phrases(blocks, name, column), name)


def _fits(head: bytes) -> bool:
    return xml.root_of(head) == "document" and b"<interlinear-text" in head


FLEX = Format("flextext", "a FLEx text", _read, _fits, (".flextext",), True)
