"""Interlinear texts that FieldWorks (FLEx) exports, with a record for each phrase."""

import itertools
from collections.abc import Iterable, Iterator

from harness.text.document import Choice, Document, Glossed, of_glossed
from harness.text.formats import xml
from harness.text.formats.format import Format, no_such_part
from harness.text.formats.interlinear import known, stem_tag
from harness.text.formats.remarks import Remarks

_SAMPLED_WORDS = 20_000


def item_of(element: xml.Element, *names: str) -> xml.Element | None:
    """Find an element's first item that has text, and one of these types or writing systems."""
    items = element.named("item")
    return next((i for i in items if not set(names).isdisjoint(_names(i)) and text_of(i)), None)


def text_of(item: xml.Element | None) -> str:
    """The text of an item, which may be in runs of several styles."""
    runs = "".join(text for run in item.children for text in run.texts) if item else ""
    return (item.text if item else "") or " ".join(runs.split())


def _names(item: xml.Element) -> tuple[str, str, str]:
    kind, language = (item.attributes.get(name, "") for name in ("type", "lang"))
    return f"{kind}-{language}", kind, language


def _item(element: xml.Element, *names: str) -> str:
    return text_of(item_of(element, *names))


class Lines:
    """A text's phrases, and the lines of them that hold its words and its tags."""

    def __init__(self, events: Iterable[xml.Event], name: str, column: str | None) -> None:
        # Some programs call a phrase a word or a sentence.
        paragraphs = xml.elements(events, "phrases", name, "sentences")
        phrases = (own for paragraph in paragraphs for own in paragraph.children)
        first, count = list[xml.Element](), 0
        for phrase in phrases:
            first.append(phrase)
            if (count := count + 1 + len(list(phrase.below("word")))) > _SAMPLED_WORDS:
                break
        self.phrases = itertools.chain(first, phrases)
        self.items = [item for phrase in first for item in phrase.below("item") if text_of(item)]
        """Those of the first phrases."""
        words, _, self._tags = (own.strip() for own in (column or "txt").partition(","))
        offered = list(dict.fromkeys(map(_names, self.items)))
        for wanted in (own for own in (words, self._tags) if own not in ("", "txt")):
            if count <= _SAMPLED_WORDS and not any(wanted in names for names in offered):
                raise no_such_part(name, "line", wanted, sorted(names[0] for names in offered))
        spellings = [names[0] for names in offered if names[1] == "txt" and words in names]
        self.has_words = words == "txt" or bool(spellings)
        """Whether the line is that of the text itself, and not of its glosses, say."""
        self.line = spellings[0] if spellings and words != "txt" else words
        tags = [own[0] for own in offered if not {*own}.isdisjoint(self._tag_lines)]
        texts = [own[0] for own in offered if self.line in own][:1]
        others = [own[0] for own in offered if own[0] not in (*texts, *tags) and own[1] != "punct"]
        self.choice = Choice("line", texts, tags if self.has_words else [], others)

    @property
    def _tag_lines(self) -> tuple[str, ...]:
        return (self._tags,) if self._tags else ("pos", "msa")

    def words(self, phrase: xml.Element) -> list[tuple[xml.Element, str]]:
        """List a phrase's words and marks, each with its spelling."""
        spelt = ((word, self._form(word)) for word in phrase.below("word"))
        return [(word, form) for word, form in spelt if form]

    def tag(self, word: xml.Element) -> str:
        """Find a word's category, or else its stem's."""
        lines = self._tag_lines
        morphemes = [
            (_item(morph, "txt"), _item(morph, lines[-1])) for morph in word.below("morph")
        ]
        return known(_item(word, lines[0])) or stem_tag(morphemes)

    def glossed(self, phrase: xml.Element) -> Glossed:
        """Make a phrase's record."""
        text = _item(phrase, self.line)
        if not self.has_words:
            text = text or " ".join(_item(word, self.line) for word in phrase.below("word"))
            return Glossed([(form, "") for form in text.split()])
        if words := [(form, self.tag(word)) for word, form in self.words(phrase)]:
            return Glossed(words, _item(phrase, "gls"), True, text)
        return Glossed([(form, "") for form in text.split()], _item(phrase, "gls"))

    def _form(self, word: xml.Element) -> str:
        morphemes = (_item(morph, self.line) for morph in word.below("morph"))
        return _item(word, self.line, "punct") or _item(word, "txt") or "".join(morphemes)


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    lines = Lines(xml.events(blocks, name), name, column)

    def records() -> Iterator[Glossed]:
        remarks = Remarks(name)
        for record in map(lines.glossed, lines.phrases):
            remarks.compare_words(record)
            yield record
        remarks.report()

    return of_glossed(records(), name)._replace(choice=lines.choice)


def _fits(head: bytes) -> bool:
    return xml.root_of(head) == "document" and b"<interlinear-text" in head


FLEX = Format("flextext", "a FLEx text", _read, _fits, (".flextext",), True)
