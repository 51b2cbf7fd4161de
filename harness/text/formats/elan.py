"""ELAN's annotation files, with a record for each annotation, in the order of time."""

import bisect
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from harness.errors import notices
from harness.text.document import Document, Glossed, of_glossed
from harness.text.formats import xml
from harness.text.formats.format import Format, no_such_part
from harness.text.formats.interlinear import PARTS_OF_SPEECH, TRANSCRIPTION, TRANSLATION, stem_tag

_ROOT = "ANNOTATION_DOCUMENT"
_NOT_SAID = re.compile(
    r"ref|id|segnum|title|notes?|nt|comments?|ft\w?|transl\w*|gl(s|oss)\w*|gestures?", re.I
)


class _Tier(NamedTuple):
    name: str
    parent: str | None
    aliases: set[str]
    """What --column may call it, in lower case."""
    notes: list[xml.Element]

    def is_named(self, pattern: re.Pattern[str]) -> bool:
        stem = self.name.partition("@")[0]
        return any(map(pattern.fullmatch, [stem, *re.split(r"[\W_]+", stem)]))


def _tier(element: xml.Element) -> _Tier:
    own = element.attributes
    name = own.get("TIER_ID", "")
    aliases = {name, name.partition("@")[0], own.get("LINGUISTIC_TYPE_REF", "")}
    notes = [note for wrapper in element.children for note in wrapper.children]
    return _Tier(name, own.get("PARENT_REF"), {alias.lower() for alias in aliases}, notes)


def _value(note: xml.Element) -> str:
    return " ".join(child.text for child in note.children)


class _Recording:
    def __init__(self, root: xml.Element) -> None:
        self.tiers = list(map(_tier, root.below("TIER")))
        self._speakers = [
            tier.attributes.get("PARTICIPANT", "").lower() for tier in root.below("TIER")
        ]
        self._notes = {
            n.attributes.get("ANNOTATION_ID"): n for tier in self.tiers for n in tier.notes
        }
        self._times, time = dict[str | None, tuple[int, int]](), 0
        for place, slot in enumerate(
            root.below("TIME_SLOT")
        ):  # One without a time follows the last.
            given = slot.attributes.get("TIME_VALUE", "")
            time = int(given[:18]) if given.isdecimal() else time
            self._times[slot.attributes.get("TIME_SLOT_ID")] = time, 0 if given else place
        self._parts = defaultdict[tuple[str, int], list[xml.Element]](list)
        by_name = {tier.name: tier for tier in self.tiers}
        for tier in self.tiers:
            if parent := by_name.get(tier.parent or ""):
                self._link(tier, parent)

    def start(self, note: xml.Element) -> tuple[int, int]:
        for _ in self.tiers:  # Bounded, since references could run in a circle.
            note = self._notes.get(note.attributes.get("ANNOTATION_REF", ""), note)
        return self._times.get(note.attributes.get("TIME_SLOT_REF1"), (0, 0))

    def chosen(self, column: str | None) -> list[_Tier]:
        """The transcriptions, of every speaker or of those named; or the tiers that are named."""
        wanted = (
            {name.strip().lower() for name in (column, *column.split(","))} if column else set()
        )
        if named := [tier for tier in self.tiers if tier.aliases & wanted]:
            return named
        speaking = zip(self.tiers, self._speakers, strict=True)
        own = [tier for tier, speaker in speaking if speaker in wanted or not column]
        own = [t for t in own if any(map(_value, t.notes)) and not t.is_named(_NOT_SAID)]
        own = [tier for tier in own if not tier.is_named(PARTS_OF_SPEECH)]
        named = [tier for tier in own if tier.is_named(TRANSCRIPTION)]
        parents = {tier.name for tier in named or own}
        outermost = [tier for tier in named or own if tier.parent not in parents]
        # Of the tiers under one parent, the first is the transcription and the rest respell it.
        first = {tier.parent or tier.name: tier for tier in reversed(outermost)}
        return list(reversed(first.values()))

    def words(self, tier: _Tier, note: xml.Element) -> list[tuple[str, str]]:
        words = _value(note).split()
        for child in (child for child in self.tiers if child.parent == tier.name):
            parts = self._parts[child.name, id(note)]
            if child.is_named(PARTS_OF_SPEECH):
                tags = [stem_tag([("", tag)]) for tag in " ".join(map(_value, parts)).split()]
                if len(tags) == len(words):
                    return list(zip(words, tags, strict=True))
            elif any(tags := [self._tag(child, part) for part in parts]):
                return list(zip(map(_value, parts), tags, strict=True))
        return [(word, "") for word in words]

    def translation(self, tier: _Tier, note: xml.Element) -> str:
        """Find an annotation's translation, in a tier below its own or beside it."""
        parent = self._notes.get(note.attributes.get("ANNOTATION_REF", ""))
        for other in (own for own in self.tiers if own is not tier and own.is_named(TRANSLATION)):
            if parts := self._parts[other.name, id(note if other.parent == tier.name else parent)]:
                return " ".join(map(_value, parts)) if parent or other.parent == tier.name else ""
        return ""

    def _tag(self, tier: _Tier, note: xml.Element, depth: int = 2) -> str:
        """A word's tag, from the tier below it or from the tier below its morphemes."""
        found = []
        for child in (child for child in self.tiers if child.parent == tier.name and depth):
            for part in self._parts[child.name, id(note)]:
                if child.is_named(PARTS_OF_SPEECH):
                    return stem_tag([("", _value(part))])
                found.append((_value(part), self._tag(child, part, depth - 1)))
        return stem_tag(found)

    def _link(self, tier: _Tier, parent: _Tier) -> None:
        """An annotation names its parent, or else lies within it in time."""
        above = sorted(parent.notes, key=self.start)
        starts = list(map(self.start, above))
        for note in tier.notes:
            owner = self._notes.get(note.attributes.get("ANNOTATION_REF", ""))
            if not owner and (place := bisect.bisect_right(starts, self.start(note))):
                owner = above[place - 1]
            self._parts[tier.name, id(owner)].append(note)


def _records(blocks: Iterator[bytes], name: str, column: str | None) -> Iterator[Glossed]:
    for root in xml.elements(xml.events(blocks, name), _ROOT, name):
        recording = _Recording(root)
        if not (tiers := recording.chosen(column)) and (
            column or any(t.notes for t in recording.tiers)
        ):
            raise no_such_part(name, "tier", column, [tier.name for tier in recording.tiers])
        if tiers and not column:
            listed = ", ".join(repr(tier.name) for tier in tiers)
            notices.info(f"{name}: reading {listed}; --column picks another tier.")
        notes = [(tier, note) for tier in tiers for note in tier.notes]
        for tier, note in sorted(notes, key=lambda pair: recording.start(pair[1])):
            yield Glossed(recording.words(tier, note), recording.translation(tier, note))


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    return of_glossed(_records(blocks, name, column), name)


ELAN = Format(
    "eaf", "an ELAN file", _read, lambda head: xml.root_of(head) == _ROOT, (".eaf",), True
)
