"""Add a tier of labels to an ELAN file, below a tier of words that is made if there is none."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator

from harness.errors import HarnessError
from harness.text.formats import xml
from harness.text.formats.elan import ROOT, Recording
from harness.text.formats.elan_tiers import OUR_LABELS, OUR_WORDS, Note, Tier, without_our_ending
from harness.writing.editing import Edit, FileLabels, FileToken, Original, escaped

_CONSTRAINTS = {OUR_WORDS: "Symbolic_Subdivision", OUR_LABELS: "Symbolic_Association"}
_DESCRIPTIONS = {
    "Symbolic_Subdivision": "Ordered parts of a parent annotation, without times of their own",
    "Symbolic_Association": "One annotation for each parent annotation",
}
_ORDER = ("TIER", "LINGUISTIC_TYPE", "LOCALE", "LANGUAGE", "CONSTRAINT")
"""Of a document's children, as its schema requires."""
_NUMBERED = re.compile(r"a(\d{1,18})")


def edits(original: Original, column: str | None, labels: FileLabels) -> Iterator[Edit]:
    """Replace the tiers of an earlier export, or add them."""
    for root in xml.elements(xml.located(original.content, original.name), ROOT, original.name):
        yield from _Export(original, Recording(root, original.name, column)).edits(labels)


class _Export:
    def __init__(self, original: Original, recording: Recording) -> None:
        self._original, self._recording, self._root = original, recording, recording.root
        read = {own for tier in recording.texts for own in (tier, tier.word_tier)}
        ours = [tier for tier in recording.tiers if tier.is_ours and tier.parent in read]
        self._old = [own for tier in ours for own in (tier, *tier.descendants())]
        for tier in (tier for tier in self._old if not tier.is_ours):
            raise HarnessError(
                f"{original.name}: the tier {tier.name!r} depends on a tier of labels, which an "
                "export replaces. In ELAN, move it below the words."
            )
        kept = [tier for tier in recording.tiers if tier not in self._old]
        self._names = {tier.name for tier in kept}
        numbered = (_NUMBERED.fullmatch(note.id) for tier in kept for note in tier.notes)
        self._last_id = max((int(found[1]) for found in numbered if found), default=0)
        self._indent = original.indent(kept[0].element.start) if kept else ""
        self._step = self._indent.lstrip("\r\n") if self._indent[:1] in "\r\n" else ""
        self._types = dict[str, None]()

    def edits(self, labels: FileLabels) -> Iterator[Edit]:
        cut = defaultdict[Tier, list[tuple[Note, list[FileToken]]]](list)
        labelled = defaultdict[Tier, list[tuple[str, str]]](list)
        for utterance in self._recording.utterances():
            tier, notes, has_words, *_ = utterance
            words = [note.value for note in notes] if has_words else notes[0].value.split()
            earlier = self._recording.earlier_labels(utterance, words) or []
            for k, note in enumerate(notes):
                tokens = labels.of(note.value)
                if not has_words:
                    cut[tier].append((note, tokens))
                    labels.replace_all(earlier, tokens)
                elif token := labels.of_word(tokens):
                    labelled[tier].append((note.id, token.label))
                    labels.replace(earlier[k][1] if earlier else "", token)
        tiers = []
        for tier in self._recording.tiers:
            if tier in cut:
                tiers.append(self._words_and_labels(tier, cut[tier]))
            if tier in labelled:
                tiers.append(self._labels(tier, tier.name, labelled[tier]))
        for old in (tier.element for tier in self._old):
            yield Edit(old.start - len(self._original.indent(old.start)), old.end)
        if tiers:
            yield self._after("TIER", "".join(tiers))
            yield from self._declarations()
            yield from self._last_used_id()

    def _words_and_labels(self, tier: Tier, cut: list[tuple[Note, list[FileToken]]]) -> str:
        words, labelled = list[str](), list[tuple[str, str]]()
        for note, tokens in cut:
            previous = ""
            for token in tokens:
                words.append(self._annotation(note.id, token.text, previous))
                labelled.append((previous := f"a{self._last_id}", token.label))
        name = self._name(tier, "words")
        return self._tier(name, OUR_WORDS, tier.name, tier, words) + self._labels(
            tier, name, labelled
        )

    def _labels(self, tier: Tier, parent: str, labelled: list[tuple[str, str]]) -> str:
        notes = list(itertools.starmap(self._annotation, labelled))
        return self._tier(self._name(tier, "labels"), OUR_LABELS, parent, tier, notes)

    def _name(self, tier: Tier, what: str) -> str:
        """Name a new tier after this one, with the speaker still at the end."""
        stem, at, speaker = tier.name.partition("@")
        stem = without_our_ending(stem) if tier.made_as else stem
        endings = itertools.chain([""], map(str, itertools.count(2)))
        names = (f"{stem}-{what}{ending}{at}{speaker}" for ending in endings)
        self._names.add(name := next(own for own in names if own not in self._names))
        return name

    def _tier(self, name: str, kind: str, parent: str, like: Tier, notes: list[str]) -> str:
        self._types[kind] = None
        copied = ("PARTICIPANT", *("DEFAULT_LOCALE", "LANG_REF") * (kind == OUR_WORDS))
        own = {key: value for key, value in like.element.attributes.items() if key in copied}
        own |= {"LINGUISTIC_TYPE_REF": kind, "PARENT_REF": parent, "TIER_ID": name}
        return f"{self._indent}<TIER{_spelt(own)}>{''.join(notes)}{self._indent}</TIER>"

    def _annotation(self, parent: str, value: str, previous: str = "") -> str:
        self._last_id += 1
        own = {"ANNOTATION_ID": f"a{self._last_id}", "ANNOTATION_REF": parent}
        own |= {"PREVIOUS_ANNOTATION": previous} if previous else {}
        outer, middle, inner = (self._indent + self._step * depth for depth in (1, 2, 3))
        return (
            f"{outer}<ANNOTATION>{middle}<REF_ANNOTATION{_spelt(own)}>"
            f"{inner}<ANNOTATION_VALUE>{escaped(value)}</ANNOTATION_VALUE>"
            f"{middle}</REF_ANNOTATION>{outer}</ANNOTATION>"
        )

    def _declarations(self) -> Iterator[Edit]:
        """Declare the types and the constraints that the document still lacks."""
        known = {value for own in self._root.children for value in _declared(own)}
        for kind in (kind for kind in self._types if kind not in known):
            own = {"CONSTRAINTS": _CONSTRAINTS[kind], "GRAPHIC_REFERENCES": "false"}
            own |= {"LINGUISTIC_TYPE_ID": kind, "TIME_ALIGNABLE": "false"}
            yield self._after("LINGUISTIC_TYPE", f"{self._indent}<LINGUISTIC_TYPE{_spelt(own)}/>")
        for name in (_CONSTRAINTS[kind] for kind in self._types):
            if name not in known:
                own = {"DESCRIPTION": _DESCRIPTIONS[name], "STEREOTYPE": name}
                yield self._after("CONSTRAINT", f"{self._indent}<CONSTRAINT{_spelt(own)}/>")

    def _last_used_id(self) -> Iterator[Edit]:
        """ELAN numbers new annotations from this property."""
        for own in self._root.below("PROPERTY"):
            is_counter = own.attributes.get("NAME") == "lastUsedAnnotationId"
            if is_counter and own.text.isdecimal() and int(own.text[:18]) < self._last_id:
                start = self._original.content.index(b">", own.start) + 1
                yield Edit(start, own.closing, str(self._last_id))

    def _after(self, name: str, text: str) -> Edit:
        earlier = _ORDER[: _ORDER.index(name) + 1]
        end = max(own.end for own in self._root.children if own.name in earlier)
        return Edit(end, end, text)


def _declared(element: xml.Element) -> Iterator[str]:
    return filter(None, map(element.attributes.get, ("LINGUISTIC_TYPE_ID", "STEREOTYPE")))


def _spelt(attributes: dict[str, str]) -> str:
    return "".join(f' {key}="{escaped(value)}"' for key, value in sorted(attributes.items()))
