"""The tiers of an ELAN file, and which of them hold its text and its tags."""

import bisect
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from harness import limits
from harness.errors import HarnessError
from harness.text.choosing import first_words, several_readings
from harness.text.formats import xml
from harness.text.formats.format import no_such_part
from harness.text.formats.interlinear import Role, holds_tags, holds_text, is_affix, role_of

OUR_WORDS, OUR_LABELS = "harness-words", "harness-labels"
"""The linguistic types of the tiers that an export adds."""

_Time = tuple[int, int]
"""Milliseconds, and the order among the slots that have no time of their own."""
_RANKS = {Role.SPEECH: 2, Role.WORDS: 1, Role.UNKNOWN: 0}
_LINGUA_FRANCA = re.compile(
    r"en|eng|english|anglais|french|fran[cç]ais|spanish|espa[nñ]ol|german|deutsch|russian|rus"
    r"|portugu[eê]se?|indonesian|chinese|swahili|ipa|phon\w*",
    re.I,
)
_WORD = re.compile(r"\w+")
_OUR_ENDING = re.compile(r"-(words|labels)\d*$")
_COPY_ENDING = re.compile(r"-cp(-?\d+)?$")
"""What ELAN adds to the name of a tier that it copies."""
_SAMPLED_NOTES = 200


@dataclass(eq=False, slots=True)
class Note:
    """An annotation."""

    id: str
    value: str
    start: _Time = (0, 0)
    end: _Time = (0, 0)
    parent: "Note | None" = None


@dataclass(eq=False)
class Tier:
    """A tier, linked to those above and below it."""

    element: xml.Element
    name: str
    type: str
    speaker: str
    has_vocabulary: bool
    constraint: str
    notes: list[Note] = field(default_factory=list)
    parent: "Tier | None" = None
    children: list["Tier"] = field(default_factory=list)
    under: dict[Note | None, list[Note]] = field(default_factory=dict)
    """Its annotations under each of its parent's."""

    @cached_property
    def values(self) -> list[str]:
        """The first annotations that are not empty."""
        return list(itertools.islice(filter(None, (n.value for n in self.notes)), _SAMPLED_NOTES))

    @cached_property
    def times(self) -> list[tuple[int, int]]:
        """When its first annotations start and end, or those that they divide."""
        filled = itertools.islice((note for note in self.notes if note.value), _SAMPLED_NOTES)
        notes = (note.parent or note if self.is_divided else note for note in filled)
        return sorted({(note.start[0], note.end[0]) for note in notes})

    @cached_property
    def named_role(self) -> Role:
        """What its name says, less its speaker's."""
        name = self.name.partition("@")[0]
        is_initials = not self.parent and name.isupper() and len(name) <= 3
        if is_initials and role_of(self.type) is Role.SPEECH:
            return Role.UNKNOWN
        if self.speaker and role_of(self.speaker) is not Role.SPEECH:
            name = re.sub(rf"(?<![^\W_]){re.escape(self.speaker)}(?![^\W_])", "", name)
        return role_of(name)

    @cached_property
    def role(self) -> Role:
        """What its name says, or else the name of its type."""
        is_named_so = _OUR_ENDING.search(self.name.partition("@")[0])
        if self.type == OUR_LABELS and (is_named_so or self.named_role is Role.UNKNOWN):
            return Role.TAGS
        return role_of(self.type) if self.named_role is Role.UNKNOWN else self.named_role

    @cached_property
    def made_as(self) -> str:
        """Its type, if an export made it. A user may pick our types, so its name must fit too."""
        stem, _, speaker = self.name.partition("@")
        ending = _OUR_ENDING.search(stem)
        if not (self.parent and ending and self.type == f"harness-{ending[1]}"):
            return ""
        above, _, their_speaker = self.parent.name.partition("@")
        is_named_after = stem[: ending.start()] in (above, without_our_ending(above))
        # The transcription may have been renamed since, but our labels still name our words.
        has_labels = self.type == OUR_WORDS and any(
            own.made_as and own.name.startswith(f"{stem[: ending.start()]}-labels")
            for own in self.children
        )
        return self.type if (is_named_after and speaker == their_speaker) or has_labels else ""

    @cached_property
    def is_ours(self) -> bool:
        """Whether an export made it, and may replace it. Words that others build on must stay."""
        is_built_on = any(child.made_as != OUR_LABELS for child in self.children)
        return self.made_as == OUR_LABELS or (self.made_as == OUR_WORDS and not is_built_on)

    @cached_property
    def is_divided(self) -> bool:
        """Whether it divides its parent's annotations into single words, or parts of words."""
        has_several = any(len(notes) > 1 for notes in self.under.values())
        may_divide = has_several or self.constraint not in ("", "Symbolic_Association")
        singles = sum(" " not in value for value in self.values)
        return bool(self.parent) and may_divide and singles > 0.7 * len(self.values)

    @cached_property
    def word_tier(self) -> "Tier | None":
        """The tier of the user's that cuts this one into words, if there is one."""
        found = [child for child in self.children if child._holds_words_of(self)]
        found.sort(key=lambda own: (not own.is_tagged, not own.children))
        return found[0] if found and not self.is_divided else None

    @cached_property
    def holds_tags(self) -> bool:
        """Whether it is a tier of the user's for parts of speech."""
        return self.role is Role.TAGS and not self.is_ours and holds_tags(self.values)

    @cached_property
    def is_tagged(self) -> bool:
        """Whether a tier of parts of speech lies below it."""
        return any(tier.holds_tags for tier in self.descendants())

    @property
    def is_translation(self) -> bool:
        """Whether it translates the text, given that it is not the text."""
        hints = {"trans", "en", "eng", "english"} & set(re.split(r"[\W_]+", self.name.lower()))
        is_hinted = self.role is Role.UNKNOWN and bool(hints) and not self.is_divided
        return self.role is Role.TRANSLATION or is_hinted

    def descendants(self) -> Iterator["Tier"]:
        waiting = self.children[::-1]
        while waiting:
            yield (tier := waiting.pop())
            waiting += tier.children[::-1]

    def ancestors(self) -> Iterator["Tier"]:
        tier = self
        while tier.parent:
            yield (tier := tier.parent)

    def _holds_words_of(self, parent: "Tier") -> bool:
        roles = (*_RANKS, Role.MORPHEMES)
        if self.is_ours or self.role not in roles or not self.is_divided:
            return False
        if self.role is Role.WORDS:
            return True
        hyphens = self.values.count("-") * (self.role is Role.MORPHEMES)
        if sum(map(is_affix, self.values)) > 0.05 * len(self.values) or hyphens:
            return False
        shared = spelt = parts = words = 0
        for above, notes in itertools.islice(self.under.items(), _SAMPLED_NOTES):
            whole = above.value.casefold() if above else ""
            own = set(_WORD.findall(" ".join(note.value for note in notes).casefold()))
            found = [word in own for word in _WORD.findall(whole)]
            shared, spelt = shared + sum(found), spelt + len(found)
            parts, words = parts + len(notes), words + len(whole.split())
        return shared > 0.8 * spelt or (self.is_tagged and parts < 1.15 * words)


def without_our_ending(stem: str) -> str:
    """Give the name that one of our tiers was named after, both without a speaker."""
    return _OUR_ENDING.sub("", stem)


def read_tiers(root: xml.Element, name: str) -> list[Tier]:
    """Make the tiers of a document, with each annotation linked to its parent and its time."""
    if len(elements := root.named("TIER")) > limits.TIERS:
        raise HarnessError(f"{name} has over {limits.TIERS:,} tiers. Split it.")
    types = {own.attributes.get("LINGUISTIC_TYPE_ID"): own for own in root.named("LINGUISTIC_TYPE")}
    tiers = [_tier(element, types) for element in elements]
    by_name = {tier.name: tier for tier in tiers}
    for tier in tiers:
        parent = by_name.get(tier.element.attributes.get("PARENT_REF", "\0"))
        if parent and tier not in (parent, *parent.ancestors()):  # Or they would run in a circle.
            tier.parent = parent
            parent.children.append(tier)
    times, time = dict[str | None, _Time](), 0
    for place, slot in enumerate(root.below("TIME_SLOT")):  # One without a time follows the last.
        given = slot.attributes.get("TIME_VALUE", "")
        time = int(given[:18]) if given.isdecimal() else time
        times[slot.attributes.get("TIME_SLOT_ID")] = time, 0 if given else place
    for top in (tier for tier in tiers if not tier.parent):
        for tier in (top, *top.descendants()):
            _read_notes(tier, times)
    return tiers


def _tier(element: xml.Element, types: dict[str | None, xml.Element]) -> Tier:
    own = element.attributes
    kind = own.get("LINGUISTIC_TYPE_REF", "")
    declared = types[kind].attributes if kind in types else {}
    has_vocabulary = bool(declared.get("CONTROLLED_VOCABULARY_REF"))
    name, speaker = own.get("TIER_ID", ""), own.get("PARTICIPANT", "").strip()
    return Tier(element, name, kind, speaker, has_vocabulary, declared.get("CONSTRAINTS", ""))


def _read_notes(tier: Tier, times: dict[str | None, _Time]) -> None:
    """An annotation names its parent, or else lies within it in time."""
    above = sorted(tier.parent.notes if tier.parent else (), key=lambda note: note.start)
    by_id, starts = {note.id: note for note in above}, [note.start for note in above]
    under, previous = defaultdict[Note | None, list[Note]](list), dict[Note, str]()
    ends = dict[str | None, Note | None]()
    for element in (own for wrapper in tier.element.children for own in wrapper.children):
        own = element.attributes
        note = Note(own.get("ANNOTATION_ID", ""), " ".join(c.text for c in element.children))
        if parent := by_id.get(own.get("ANNOTATION_REF", "\0")):
            note.parent, note.start, note.end = parent, parent.start, parent.end
            previous[note] = own.get("PREVIOUS_ANNOTATION", "")
        elif "ANNOTATION_REF" not in own:
            first, last = own.get("TIME_SLOT_REF1"), own.get("TIME_SLOT_REF2")
            note.start, note.end = times.get(first, (0, 0)), times.get(last, (0, 0))
            if note.start[1] and first in ends:  # It has no time, and follows another part.
                note.parent = ends[first]
            elif place := bisect.bisect_right(starts, note.start):
                note.parent = above[place - 1]
            ends[last] = note.parent
        tier.notes.append(note)
        under[note.parent].append(note)
    tier.under = {parent: _in_order(notes, previous) for parent, notes in under.items()}


def _in_order(notes: list[Note], previous: dict[Note, str]) -> list[Note]:
    """Order the parts of one annotation, each of which may name the one before it."""
    if len(notes) == 1 or notes[0] not in previous:
        return notes
    following, chain = {previous.get(note): note for note in notes}, list[Note]()
    while note := following.pop(chain[-1].id if chain else "", None):
        chain.append(note)
    return chain if len(chain) == len(notes) else notes


def chosen_tiers(tiers: list[Tier], column: str | None, name: str) -> tuple[list[Tier], list[Tier]]:
    """Return the tiers of the text, and those of tags if `column` names any."""
    if not column:
        return _text_tiers(tiers, name), []
    names = [column] if _called(tiers, column) else column.split(",")
    found = [_called(tiers, own) for own in names]
    for own, called in zip(names, found, strict=True):
        is_speaker = [tier for tier in tiers if tier.speaker.lower() == own.strip().lower()]
        called += [] if called else _text_tiers(is_speaker, name)
    words = list(dict.fromkeys(found[0]))
    tags = list[Tier]()
    for tier in itertools.chain(*found[1:]):
        if not any(tier is own.word_tier for own in words):  # That is read in any case.
            (tags if _may_tag(tier, words) else words).append(tier)
    # Of a folder's files, some may lack one of the speakers.
    if not words or (not found[-1] and role_of(names[-1]) is Role.TAGS):
        missing = names[-1] if words else column
        raise no_such_part(name, "tier", missing, [tier.name for tier in tiers])
    return list(dict.fromkeys(words)), tags


def _called(tiers: list[Tier], wanted: str) -> list[Tier]:
    """The tiers of this name, with or without a speaker, or else those of this type."""
    wanted = wanted.strip().lower()
    named = [t for t in tiers if wanted in (t.name.lower(), t.name.partition("@")[0].lower())]
    return named or [tier for tier in tiers if tier.type.lower() == wanted]


def _may_tag(tier: Tier, words: list[Tier]) -> bool:
    if tier.role in (Role.SPEECH, Role.TRANSLATION):
        return False
    is_below = not set(words).isdisjoint(tier.ancestors())
    is_beside = bool(tier.parent) and any(own.parent is tier.parent for own in words)
    return is_below or is_beside or tier.role in (Role.TAGS, Role.GLOSSES) or tier.has_vocabulary


def _text_tiers(tiers: list[Tier], name: str) -> list[Tier]:
    """Choose each speaker's transcription, or refuse to choose between two."""
    texts = list(filter(_may_be_text, tiers))
    # A transcription stands for the tiers below it, and outranks a nameless one above it.
    texts = [t for t in texts if not any(_covers(own, t) for own in t.ancestors() if own in texts)]
    groups = list[list[Tier]]()
    for tier in texts:
        if group := next((own for own in groups if _are_rivals(own[0], tier)), None):
            group.append(tier)
        else:
            groups.append([tier])
    groups = [[t for t in own if _merit(t) == max(map(_merit, own))] for own in groups]
    best = max((_RANKS[group[0].role] for group in groups), default=0)
    leading = [tier for group in groups for tier in group if _RANKS[tier.role] == best]
    groups = [own for own in groups if own[0] in leading or _is_another_speaker(own[0], leading)]
    if not best and not all(_are_alike(groups[0][0], own[0]) for own in groups[1:]):
        groups = [list(itertools.chain(*groups))]
    if rivals := next((group for group in groups if len(group) > 1), None):
        readings = {_flag(own, groups, tiers): first_words(own.values) for own in rivals}
        raise several_readings(name, "several tiers that may be its text", readings)
    chosen = [group[0] for group in groups]
    return chosen + [tier for tier in tiers if tier not in texts and _says_little(tier, chosen)]


def _says_little(tier: Tier, chosen: list[Tier]) -> bool:
    """Whether it is one more speaker's transcription, with nothing in it but `mhm` or the like."""
    if tier.role not in _RANKS or _speaker(tier) in ("", *map(_speaker, chosen)):
        return False
    stem, said = tier.name.partition("@")[0], "".join(tier.values)
    peers = (own for own in chosen if own.type == tier.type)
    has_peer = any(t.name.startswith(f"{stem}@") or not (t.parent or tier.parent) for t in peers)
    is_worded = any(map(str.isalpha, said)) and not said.isupper()
    return has_peer and is_worded and len(set(tier.values)) <= 3


def _may_be_text(tier: Tier) -> bool:
    if tier.is_ours or tier.role not in _RANKS or tier.has_vocabulary:
        return False
    return holds_text(tier.values, tier.role is not Role.UNKNOWN or tier.is_divided)


def _covers(upper: Tier, lower: Tier) -> bool:
    if upper.role is Role.UNKNOWN and lower.role is not Role.UNKNOWN and not lower.is_divided:
        return False
    return lower.is_divided or _merit(upper)[0] >= _merit(lower)[0]


def _merit(tier: Tier) -> tuple[int, bool, bool, bool]:
    is_other_language = any(map(_LINGUA_FRANCA.fullmatch, re.split(r"[\W_]+", tier.name)))
    is_analysed = tier.is_tagged or any(own.is_divided for own in tier.descendants())
    is_named = tier.named_role is not Role.UNKNOWN
    return _RANKS[tier.role], is_analysed, is_named, not is_other_language


def _speaker(tier: Tier) -> str:
    return _COPY_ENDING.sub("", tier.name).partition("@")[2] or tier.speaker


def _are_rivals(first: Tier, second: Tier) -> bool:
    """Whether two tiers are about the same speech, and are not two speakers'."""
    if _speaker(first) and _speaker(second) and _speaker(first) != _speaker(second):
        return False
    if [first, *first.ancestors()][-1] is [second, *second.ancestors()][-1]:
        return _share_coinciding(first, second) > 0
    is_one_speaker = bool(first.speaker) and first.speaker == second.speaker
    return (is_one_speaker and first.type != second.type) or _share_coinciding(first, second) > 0.6


def _share_coinciding(first: Tier, second: Tier) -> float:
    """The share of the shorter tier's annotations that have nearly the times of the other's."""
    few, many = sorted((first.times, second.times), key=len)
    count, sample = 0, few[:20]
    for start, end in sample:
        place = bisect.bisect_left(many, (start, end))
        near = many[max(0, place - 1) : place + 1]
        count += any(
            min(end, b) - max(start, a) >= 0.7 * (max(end, b) - min(start, a)) for a, b in near
        )
    return count / max(1, len(sample))


def _is_another_speaker(tier: Tier, leading: list[Tier]) -> bool:
    if tier.parent or not _merit(tier)[-1]:
        return False
    is_new = bool(_speaker(tier)) and _speaker(tier) not in map(_speaker, leading)
    return is_new or any(tier.type == own.type and not own.parent for own in leading)


def _are_alike(first: Tier, second: Tier) -> bool:
    speakers = {_speaker(first), _speaker(second)}
    return first.type == second.type or (len(speakers) == 2 and all(speakers))


def _flag(tier: Tier, groups: list[list[Tier]], tiers: list[Tier]) -> str:
    """What --column must say for this tier, with its like for every other speaker."""
    stem = tier.name.partition("@")[0]

    def likeness(other: Tier) -> tuple[bool, bool, bool]:
        return other is tier, other.name.partition("@")[0] == stem, other.type == tier.type

    chosen = [max(group, key=likeness) for group in groups]
    return stem if set(_called(tiers, stem)) == set(chosen) else ",".join(t.name for t in chosen)
