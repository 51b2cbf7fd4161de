"""ELAN's annotation files, with a record for each utterance, in the order of time."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harness.errors import notices
from harness.text.document import Choice, Document, Glossed, of_glossed, unpunctuated
from harness.text.formats import xml
from harness.text.formats.elan_tiers import (
    OUR_LABELS,
    OUR_WORDS,
    Note,
    Tier,
    chosen_tiers,
    read_tiers,
)
from harness.text.formats.format import Format, no_such_part
from harness.text.formats.interlinear import Role, Tagged, carried, known, stem_tag, word_tags
from harness.text.formats.remarks import Remarks

ROOT = "ANNOTATION_DOCUMENT"


class Utterance(NamedTuple):
    """A record, with the annotations that hold its text."""

    tier: Tier
    notes: list[Note]
    """One that holds all of it, or one for each word. None is empty."""
    has_words: bool
    whole: Note | None
    """The annotation that it fills or divides."""
    text_tier: Tier
    """The tier that was chosen: `tier`, or the one above it."""


class Recording:
    """One ELAN document, as --column or its own tiers say that it is to be read."""

    def __init__(self, root: xml.Element, name: str, column: str | None) -> None:
        self.root, self.tiers = root, read_tiers(root, name)
        self.texts, self._named_tags = chosen_tiers(self.tiers, column, name)
        if not self.texts and any(tier.values for tier in self.tiers):
            raise no_such_part(name, "tier", None, [tier.name for tier in self.tiers])
        tags = [tier for tier in self.tiers if tier.holds_tags]
        named = {tier.parent for tier in tags if tier.named_role is Role.TAGS}
        tags = [tier for tier in tags if tier.named_role is Role.TAGS or tier.parent not in named]
        self._tags = self._named_tags or tags
        self._wants_export = all(tier.is_ours for tier in self._named_tags)
        self._translations = [t for t in self.tiers if t.is_translation and t not in self.texts]
        self._by_time = dict[Tier, dict[object, Note]]()
        self._used_tags = dict[Tier, None]()
        self._remarks, self._column = Remarks(name), column or ""

    def utterances(self) -> list[Utterance]:
        """List what every speaker says, in the order of time."""
        every = itertools.chain(*map(self._utterances, self.texts))
        return sorted(every, key=lambda own: (own.whole or own.notes[0]).start)

    def document(self) -> tuple[list[Glossed], Choice]:
        """Make the records, and say which tiers they come from."""
        records = list(map(self._glossed, self.utterances()))
        for record in records:
            self._remarks.compare_words(record)
        self._remarks.report(any(tier.word_tier and tier.word_tier.made_as for tier in self.texts))
        below = (own for tier in self.texts for own in tier.descendants())
        exported = next((tier for tier in below if tier.made_as == OUR_LABELS), None)
        if exported and not self._wants_export:
            self._remarks.unread_export(self._column, repr(exported.name))
        words = [own for tier in self.texts for own in (tier, tier.word_tier) if own]
        others = [t.name for t in self.tiers if t.values and t not in (*words, *self._used_tags)]
        tags = [tier.name for tier in self._used_tags]
        tagged = "" if tags else self._column_of_export()
        return records, Choice("tier", [tier.name for tier in words], tags, others, tagged)

    def _column_of_export(self) -> str:
        """What --column must say to read the labels of an export, which may be of other tiers."""
        above = (tier.parent for tier in self.tiers if tier.made_as == OUR_LABELS and tier.values)
        texts = (tier.parent if tier.is_ours else tier for tier in above if tier)
        return ",".join(tier.name for tier in texts if tier)

    def _utterances(self, tier: Tier) -> Iterator[Utterance]:
        if tier.is_divided:
            for whole, notes in tier.under.items():
                if filled := _filled(notes):
                    yield Utterance(tier, filled, True, whole, tier)
            return
        is_of_words = tier.role is Role.WORDS and all(" " not in own for own in tier.values)
        words = tier.word_tier
        for note in tier.notes:
            if words and (filled := _filled(words.under.get(note, ()))):
                yield Utterance(words, filled, True, note, tier)
            elif note.value:
                yield Utterance(tier, [note], is_of_words, note, tier)

    def _glossed(self, utterance: Utterance) -> Glossed:
        tier, notes, has_words, whole, text_tier = utterance
        words = [note.value for note in notes] if has_words else notes[0].value.split()
        translation = self._translation(utterance)
        text = whole.value if whole and not text_tier.is_divided else ""
        if (tagged := self._exported(utterance, words)) is None:
            tagged = self._own_tagged(utterance, words)
            if not has_words:
                return Glossed(tagged, translation)
        else:
            used = dict(self._used_tags)  # These tags are only compared, and so do not count.
            own = zip(words, self._own_tags(utterance, len(words)), strict=True)
            self._used_tags = used
            self._remarks.compare_tags(tagged, list(own))
            if not has_words:
                return Glossed(tagged, translation, True, text)
        tokens = [own for word in tagged for own in _tokens(word, tier.made_as == OUR_WORDS)]
        return Glossed(tokens, translation, True, text)

    def _exported(self, utterance: Utterance, words: list[str]) -> Tagged | None:
        """The words with the labels that an export gave them, unless other tags were asked for."""
        return self.earlier_labels(utterance, words) if self._wants_export else None

    def earlier_labels(self, utterance: Utterance, words: list[str]) -> Tagged | None:
        """The utterance's tokens with the labels that an export gave them, if one did."""
        if utterance.has_words:
            labelled = self._labelled(utterance.tier, utterance.notes)
            return labelled if any(label for _, label in labelled) else None
        for ours in (tier for tier in utterance.tier.children if tier.is_ours):
            if ours.made_as == OUR_WORDS and (notes := ours.under.get(utterance.notes[0])):
                tokens, has_changed = carried(words, self._labelled(ours, notes))
                if has_changed:
                    self._remarks.changed(words)
                return tokens
        return None

    def _labelled(self, tier: Tier, notes: list[Note]) -> Tagged:
        labels = next((own for own in tier.children if own.made_as == OUR_LABELS), None)
        if labels:
            self._used_tags[labels] = None
        return [(n.value, _joined(labels.under.get(n, ())) if labels else "") for n in notes]

    def _own_tagged(self, utterance: Utterance, words: list[str]) -> Tagged:
        if not any(tags := self._own_tags(utterance, len(words))):
            lines = (_joined(self._about(utterance, tier)).split() for tier in self._tags)
            if any(map(known, itertools.chain(*lines))):
                self._remarks.unaligned(words)
        return list(zip(words, tags, strict=True))

    def _own_tags(self, utterance: Utterance, count: int) -> list[str]:
        """Find a tag for each word: below it, or on a line that has as many items."""
        tier, notes, has_words, *_ = utterance
        if has_words and any(tags := [self._tag(tier, note) for note in notes]):
            return tags
        for own in self._tags:
            values = [note.value for note in self._about(utterance, own)]
            items = values if len(values) == count else " ".join(values).split()
            if len(items) == count and any(tags := list(map(known, items))):
                self._used_tags[own] = None
                return tags
        for child in () if has_words else tier.children:  # Its morphemes, with no words between.
            parts = child.under.get(notes[0], ()) if child.is_divided else ()
            tags = word_tags([(part.value, self._tag(child, part)) for part in parts])
            if len(tags) == count and any(tags):
                return tags
        return [""] * count

    def _tag(self, tier: Tier, note: Note, depth: int = 2) -> str:
        """A word's tag, from the tier below it or from the tier below its morphemes."""
        for child in (child for child in tier.children if child in self._tags):
            if tag := known(next((part.value for part in child.under.get(note, ())), "")):
                self._used_tags[child] = None
                return tag
        for child in tier.children if depth > 1 else ():
            parts = child.under.get(note, ()) if child.children else ()
            if tag := stem_tag([(own.value, self._tag(child, own, depth - 1)) for own in parts]):
                return tag
        return ""

    def _translation(self, utterance: Utterance) -> str:
        every = (_joined(self._about(utterance, tier)) for tier in self._translations)
        return next(filter(None, every), "")

    def _about(self, utterance: Utterance, other: Tier) -> list[Note]:
        """Another tier's annotations for a whole utterance: below it, beside it, or at its time."""
        if not (whole := utterance.whole):
            return []
        if other.parent:
            return other.under.get(whole) or (whole.parent and other.under.get(whole.parent)) or []
        if other not in self._by_time:
            self._by_time[other] = {(note.start, note.end): note for note in other.notes}
        found = self._by_time[other].get((whole.start, whole.end))
        return [found] if found and found is not whole else []


def _filled(notes: Iterable[Note]) -> list[Note]:
    return [note for note in notes if note.value]


def _joined(notes: Iterable[Note]) -> str:
    return " ".join(note.value for note in _filled(notes))


def _tokens(word: tuple[str, str], is_token: bool) -> Tagged:
    """ELAN's own tokeniser leaves punctuation on its words. A word of marks alone stays whole."""
    return list(unpunctuated([word])) if not is_token and any(map(str.isalnum, word[0])) else [word]


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    roots = xml.elements(xml.events(blocks, name), ROOT, name)
    documents = (Recording(root, name, column).document() for root in roots)
    records, choice = next(documents, ([], None))
    if choice and choice.words and not column:
        words, tags = (", ".join(map(repr, own)) for own in (choice.words, choice.tags))
        notices.info(
            f"{name}: reading {words}{f', with the tags of {tags}' * bool(tags)}; --column picks "
            "other tiers."
        )
    later = (record for more, _ in documents for record in more)
    return of_glossed(itertools.chain(records, later), name)._replace(choice=choice)


ELAN = Format("eaf", "an ELAN file", _read, lambda head: xml.root_of(head) == ROOT, (".eaf",), True)
