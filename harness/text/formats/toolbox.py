"""Interlinear texts of SIL's Toolbox, with a record for each reference."""

import bisect
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harness.errors import HarnessError, notices
from harness.text.choosing import first_words, several_readings
from harness.text.containers.decoding import check_size, lines_of
from harness.text.document import Choice, Document, Glossed, of_glossed, unpunctuated
from harness.text.formats.conllu import UNIVERSAL_TAGS
from harness.text.formats.format import Format, first_lines, no_such_part
from harness.text.formats.interlinear import (
    Role,
    Tagged,
    carried,
    holds_tags,
    holds_text,
    known,
    role_of,
    stem_tag,
    word_tags,
)
from harness.text.formats.remarks import Remarks

OUR_WORDS, OUR_LABELS = "harness_wd", "harness_ps"
"""The markers of the lines that an export adds."""
IN_BYTES, IN_CHARACTERS = "bytes", "characters"
"""The ways to count columns. Toolbox itself counts bytes."""

_FIELD = re.compile(r"\\(\S+) ?(.*)")
_MARKER = re.compile(r"\\[a-zA-Z][\w@-]{0,19}(\s|$)")
_SAMPLED_FIELDS, _MOST_WORDS = 5000, 100_000
_SIZES_TRIED = 10


class Field(NamedTuple):
    """A marker with its text, and the lines that it takes up, counted from 0."""

    marker: str
    text: str
    start: int
    end: int


class Bundle(NamedTuple):
    """A line of the text, with the fields that follow it."""

    text: Field
    below: list[Field]
    opens: bool
    """Whether it starts a record. A long sentence is wrapped into several bundles."""

    def line(self, marker: str | None) -> str:
        """The text under a marker, or nothing."""
        return next((own.text for own in self.below if own.marker == marker), "")

    @property
    def is_exported(self) -> bool:
        """Whether it has either of the lines that an export adds."""
        return bool((self.line(OUR_WORDS) + self.line(OUR_LABELS)).strip())


def _fits(head: bytes) -> bool:
    lines = [line for line in first_lines(head) if line.strip()]
    markers = Counter(line.split()[0][1:] for line in lines if _MARKER.match(line))
    has_text = Role.SPEECH in map(role_of, markers) and len(markers) > 1
    return head.lstrip().startswith(b"\\_sh ") or (has_text and markers.total() > 0.6 * len(lines))


def fields_of(lines: Iterable[str], name: str) -> Iterator[Field]:
    """Gather lines into fields. A line without a marker goes on from the one before."""
    marker, parts, size, start, end = "", list[str](), 0, 0, 0
    for number, line in enumerate(itertools.chain(lines, ["\\"])):
        if line.startswith("\\"):
            yield Field(marker, " ".join(parts), start, end)
            field = _FIELD.match(line)
            marker, parts, size = (field[1], [field[2]], 0) if field else ("", [], 0)
            start, end = number, number + 1
        elif line.strip():
            parts.append(line)
            check_size(size := size + len(line) + 50, name, "field")
            end = number + 1


def marked_fields(lines: Iterable[str], name: str) -> Iterator[tuple[str, str]]:
    """Pair each marker with its text."""
    return ((field.marker, field.text) for field in fields_of(lines, name))


def width(text: str, counting: str) -> int:
    """Count the columns that some text takes up, `IN_BYTES` or `IN_CHARACTERS`."""
    return len(text.encode()) if counting == IN_BYTES else len(text)


def columns(line: str, counting: str) -> list[int]:
    """List the column at which each item of a line starts."""
    widths = (width(item, counting) for item in re.findall(r"^\s*|\S+\s*", line))
    return list(itertools.accumulate(widths))[:-1]


class _LabelLines:
    """Pairs the labels of an export with its words, after a person may have edited them.

    A label may hold spaces, so neither columns nor counting can be trusted alone. The lines that
    are still aligned show which labels the file has.
    """

    def __init__(self, first: list[Field]) -> None:
        pairs = [
            (above.text, below.text)
            for above, below in itertools.pairwise(first)
            if (above.marker, below.marker) == (OUR_WORDS, OUR_LABELS)
        ]
        by_counting = {
            counting: list(filter(None, (_by_columns(*pair, counting) for pair in pairs)))
            for counting in (IN_BYTES, IN_CHARACTERS)
        }
        # Under the wrong count, one label may seem to go on with the next, and leave a gap.
        merits = {way: (sum(map(all, own)), len(own)) for way, own in by_counting.items()}
        self._counting = max(merits, key=merits.__getitem__)
        lines = by_counting[self._counting]
        uses = Counter(label for line in lines for label in set(line) if " " in label)
        sizes = Counter(label.count(" ") + 1 for label in uses)
        self._sizes = sorted((size for size, _ in sizes.most_common(_SIZES_TRIED)), reverse=True)
        self._spaced = set(uses)
        # An edited line may be aligned by chance, so no line vouches for itself.
        sound = [own for own in lines if not self._cuts_label(own, {k for k in own if uses[k] < 2})]
        self._known = {"", *UNIVERSAL_TAGS, *itertools.chain(*sound)}
        self._spaced &= self._known

    def labels(self, above: str, below: str) -> list[str] | None:
        """Give each word its label or an empty one, or return None if that cannot be told."""
        aligned, count = _by_columns(above, below, self._counting), len(above.split())
        if aligned and (set(aligned) <= self._known or not self._cuts_label(aligned, set())):
            return aligned
        if len(labels := self._grouped(below.split(), set())) == count:
            starts, done, has_moved = columns(above, IN_CHARACTERS), 0, False
            for label, start in zip(labels, starts, strict=True):
                place = below.index(label.split()[0], done)
                has_moved |= place != start
                # Such an item may be the end of the label before it, with another one deleted.
                if has_moved and place == done + 1 and known(label) and label not in self._known:
                    break
                done = place + len(label)
            else:
                return labels
        parts = re.split(r"\s{2,}", below.strip())
        return parts if len(parts) == count else None

    def _grouped(self, items: list[str], doubted: set[str]) -> list[str]:
        """Join the items that spell one of the file's labels with spaces."""
        labels, done = list[str](), 0
        while done < len(items):
            runs = (" ".join(items[done : done + size]) for size in self._sizes)
            spelt = (run for run in runs if run in self._spaced and run not in doubted)
            labels.append(next(spelt, items[done]))
            done += labels[-1].count(" ") + 1
        return labels

    def _cuts_label(self, labels: list[str], doubted: set[str]) -> bool:
        """Whether a label with spaces would be shared out between two words."""
        grouped = self._grouped(" ".join(labels).split(), doubted)
        ends = set(itertools.accumulate(len(own.split()) for own in grouped))
        return not ends >= set(itertools.accumulate(len(own.split()) for own in labels if own))


def _by_columns(above: str, below: str, counting: str) -> list[str] | None:
    """Give each word the label that starts in its column, if every label still stands so."""
    if not (starts := columns(above, counting)) or above.isspace():
        return None
    labels, end = [list[str]() for _ in starts], 0
    for start, item in zip(columns(below, counting), below.split(), strict=True):
        word = max(0, bisect.bisect_right(starts, start) - 1)
        if start != (end + 1 if labels[word] else starts[word]):
            return None
        labels[word].append(item)
        end = start + width(item, counting)
        if word + 1 < len(starts) and end >= starts[word + 1]:
            return None
    # If the last word has none, a deletion may have pulled the labels a whole column left.
    return list(map(" ".join, labels)) if labels[-1] or not below.strip() else None


class Markers:
    """A text's bundles, and the markers that hold its words and its tags."""

    def __init__(self, fields: Iterator[Field], name: str, column: str | None) -> None:
        fields = (own._replace(marker=own.marker.partition("@")[0]) for own in fields)
        first = list(itertools.islice(fields, _SAMPLED_FIELDS))
        self._fields, self._name = itertools.chain(first, fields), name
        self._order = [own.marker for own in first if own.marker[:1] not in ("", "_")]
        self._values: dict[str, list[str]] = defaultdict(list, {own: [] for own in self._order})
        for own in (own for own in first if own.marker in self._values and own.text.strip()):
            self._values[own.marker].append(own.text.strip())
        words, _, tags = (own.strip().lstrip("\\") for own in (column or "").partition(","))
        for wanted in (own for own in (words, tags) if own and own not in self._values):
            raise no_such_part(name, "marker", wanted, self._order)
        self.words = words or self._text_marker()
        self._are_tags_named = tags not in ("", OUR_LABELS)
        self._tags = tags if self._are_tags_named else None
        is_text = role_of(self.words) in (Role.SPEECH, Role.WORDS) or not words
        if is_text and not self._tags:
            self._tags = next(filter(self._holds_tags, self._values), None)
        self._morphemes = next((m for m in self._values if role_of(m) is Role.MORPHEMES), None)
        self.remarks, self._label_lines = Remarks(name), _LabelLines(first)

    def choice(self) -> Choice:
        """Say which markers are read."""
        is_exported = OUR_LABELS in self._values and not self._are_tags_named
        tags = [OUR_LABELS] if is_exported else [self._tags] if self._tags else []
        taken = (self.words, OUR_WORDS, *tags)
        others = [marker for marker, own in self._values.items() if own and marker not in taken]
        return Choice("marker", [self.words], tags, others)

    def bundles(self) -> Iterator[Bundle]:
        """Yield each line of the text with the fields that belong to it."""
        reference, bundle, opens = self._reference(), None, True
        ends = {reference, "lx", *["id"] * (not self._is_aligned("id"))} - {self.words}
        for field in self._fields:
            if field.marker == self.words or field.marker in ends:
                yield from [bundle] if bundle else ()
                bundle = Bundle(field, [], opens) if field.marker == self.words else None
                opens = not (bundle and reference)
            elif bundle and len(bundle.below) < _SAMPLED_FIELDS:
                bundle.below.append(field)
        yield from [bundle] if bundle else ()

    def records(self) -> Iterator[Glossed]:
        """Join the bundles under each reference."""
        parts, count = list[Glossed](), 0
        for bundle in self.bundles():
            if parts and (bundle.opens or count > _MOST_WORDS):
                yield _joined(parts)
                parts, count = [], 0
            parts.append(self._glossed(bundle))
            count += len(parts[-1].words) + 1
        yield _joined(parts)
        self.remarks.report()

    def _glossed(self, bundle: Bundle) -> Glossed:
        text, words = bundle.text.text, bundle.text.text.split()
        free = (own.text for own in bundle.below if role_of(own.marker) is Role.TRANSLATION)
        translation = next(free, "") if role_of(self.words) is not Role.TRANSLATION else ""
        line = bundle.line(self._tags)
        if self._morphemes == self.words and len(line.split()) == len(words):
            tags = list(map(known, line.split()))
        else:
            tags = _stem_tags(text, bundle.line(self._morphemes), line)
        own = list(zip(words, tags, strict=True))
        if bundle.is_exported and not self._are_tags_named:
            tokens, has_changed = carried(words, self.exported(bundle))
            if has_changed:
                self.remarks.changed(words)
            self.remarks.compare_tags(tokens, own)
            return Glossed(tokens, translation, True, " ".join(words))
        if words and not any(tags) and any(map(known, line.split())):
            self.remarks.unaligned(words)
        return Glossed(own, translation, False, " ".join(words))

    def exported(self, bundle: Bundle) -> Tagged:
        """Read the two lines that an export added to a bundle."""
        above, below = bundle.line(OUR_WORDS), bundle.line(OUR_LABELS)
        line = next((own for own in bundle.below if own.marker == OUR_LABELS), bundle.text)
        if not above.strip():
            raise HarnessError(
                f"{self._name}, line {line.start + 1}: \\{OUR_LABELS} needs the line \\{OUR_WORDS} "
                "above it, which says how the words were cut. Put that back, or delete both."
            )
        if (labels := self._label_lines.labels(above, below)) is None:
            raise HarnessError(
                f"{self._name}, line {line.start + 1}: the labels of \\{OUR_LABELS} no longer "
                f"stand under the words of \\{OUR_WORDS}. Line them up, with *** for no label."
            )
        return list(zip(above.split(), map(known, labels), strict=True))

    def _holds_tags(self, marker: str) -> bool:
        is_theirs = marker != OUR_LABELS
        return is_theirs and role_of(marker) is Role.TAGS and holds_tags(self._values[marker])

    def _is_aligned(self, marker: str) -> bool:
        """Whether a marker stands amid the lines of glosses."""
        later = (role_of(b) for a, b in itertools.pairwise(self._order) if a == marker)
        return any(role in (Role.TAGS, Role.GLOSSES) for role in later)

    def _reference(self) -> str | None:
        """The marker that starts each sentence. ELAN's exports name it after a tier."""
        if "ref" in self._values:
            return "ref"
        first, count = self._order[0], self._order.count
        is_numbering = role_of(first) is Role.APPARATUS or first == "block"
        is_frequent = count(first) * 3 >= count(self.words)
        return first if is_numbering and is_frequent and first not in ("id", self.words) else None

    def _text_marker(self) -> str:
        """Choose the line that is glossed, or else the one whose marker says that it is text."""
        glossed = {a for a, b in itertools.pairwise(self._order) if role_of(b) is Role.MORPHEMES}
        merits = dict[str, tuple[bool, bool, bool]]()
        for marker, values in self._values.items():
            role = role_of(marker)
            is_declared = role in (Role.SPEECH, Role.WORDS)
            may_be_text = marker != OUR_WORDS and (is_declared or role is Role.UNKNOWN)
            if may_be_text and holds_text(values, is_declared):
                merits[marker] = marker in ("tx", "t"), marker in glossed, is_declared
        best = [marker for marker, merit in merits.items() if merit == max(merits.values())]
        if len(best) > 1:
            readings = {own: first_words(self._values[own]) for own in best}
            raise several_readings(self._name, "several markers that may be its text", readings)
        if not (best := best or [own for own in ("tx", "t") if own in self._values]):
            raise no_such_part(self._name, "marker", None, self._order)
        return best[0]


def _joined(parts: list[Glossed]) -> Glossed:
    is_cut = any(own.is_cut for own in parts)
    words = (unpunctuated(own.words) if is_cut and not own.is_cut else own.words for own in parts)
    translation = " ".join(filter(None, (own.translation for own in parts)))
    text = " ".join(filter(None, (own.text for own in parts)))
    return Glossed(list(itertools.chain(*words)), translation, is_cut, text)


def _stem_tags(text: str, forms: str, tags: str) -> list[str]:
    """Toolbox lines its items up by their columns, which it counts in bytes or in characters."""
    words, items = text.split(), tags.split()
    morphemes = list(
        zip(forms.split() if len(forms.split()) == len(items) else items, items, strict=True)
    )
    if len(morphemes) == len(words):
        return [stem_tag([morpheme]) for morpheme in morphemes]
    for counting in (IN_BYTES, IN_CHARACTERS):
        starts, own = (columns(line, counting) for line in (text, tags))
        if set(starts) <= set(own):
            ends = [*(bisect.bisect_left(own, start) for start in starts), len(own)]
            return [stem_tag(morphemes[start:end]) for start, end in itertools.pairwise(ends)]
    if len(joined := word_tags(morphemes)) == len(words):
        return joined
    stems = list(filter(None, (stem_tag([morpheme]) for morpheme in morphemes)))
    return stems if len(stems) == len(words) else [""] * len(words)


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    markers = Markers(fields_of(lines_of(blocks, name), name), name, column)
    choice = markers.choice()
    if not column:
        tags = "".join(f", with the tags of \\{own}" for own in choice.tags)
        notices.info(f"{name}: reading the marker \\{markers.words}{tags}; --column picks another.")
    elif OUR_LABELS in choice.others:
        markers.remarks.unread_export(column, f"\\{OUR_LABELS}")
    return of_glossed(markers.records(), name)._replace(choice=choice)


TOOLBOX = Format("toolbox", "a Toolbox text", _read, _fits, (".tbt",), True)
