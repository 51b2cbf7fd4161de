"""Interlinear texts of SIL's Toolbox, with a record for each reference."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from harness.errors import notices
from harness.text.containers.decoding import check_size, lines_of
from harness.text.document import Document, Glossed, of_glossed
from harness.text.formats.format import Format, first_lines, no_such_part
from harness.text.formats.interlinear import PARTS_OF_SPEECH, TRANSCRIPTION, TRANSLATION, stem_tag
from harness.text.tables.cells import SAMPLED_ROWS

_FIELD = re.compile(r"\\(\S+) ?(.*)")
_MARKER = re.compile(r"\\[a-z]\w{0,9}( |$)")
_RECORD_MARKERS, _MORPHEMES = ("ref", "id", "lx"), ("mb", "m")
_Field = tuple[str, str]


def _fits(head: bytes) -> bool:
    lines = [line for line in first_lines(head) if line.strip()]
    markers = Counter(line.split()[0][1:] for line in lines if _MARKER.match(line))
    has_text = any(map(TRANSCRIPTION.fullmatch, markers)) and len(markers) > 1
    return head.lstrip().startswith(b"\\_sh ") or (has_text and markers.total() > 0.6 * len(lines))


def marked_fields(lines: Iterable[str], name: str) -> Iterator[_Field]:
    """Pair each marker with its text. A line without a marker goes on from the one before."""
    marker, parts, size = "", list[str](), 0
    for line in itertools.chain(lines, ["\\"]):
        if line.startswith("\\"):
            yield marker, " ".join(parts)
            field = _FIELD.match(line)
            marker, parts, size = (field[1], [field[2]], 0) if field else ("", [], 0)
        elif line.strip():
            parts.append(line)
            check_size(size := size + len(line) + 50, name, "field")


def _tags(text: str, below: dict[str, str]) -> list[str]:
    """Toolbox lines its items up by their columns, which it counts in bytes or in characters."""
    words = text.split()
    tags = next((line for marker, line in below.items() if PARTS_OF_SPEECH.fullmatch(marker)), "")
    forms = next((below[marker] for marker in _MORPHEMES if marker in below), tags).split()
    morphemes = list(
        zip(forms if len(forms) == len(tags.split()) else tags.split(), tags.split(), strict=True)
    )
    if len(morphemes) == len(words):
        return [stem_tag([morpheme]) for morpheme in morphemes]
    for encoding in ("utf-8", "utf-32-le"):
        starts, own = (_columns(line, encoding) for line in (text, tags))
        if set(starts) <= set(own):
            ends = [*map(own.index, starts), len(own)]
            return [stem_tag(morphemes[start:end]) for start, end in itertools.pairwise(ends)]
    stems = list(filter(None, (stem_tag([morpheme]) for morpheme in morphemes)))
    return stems if len(stems) == len(words) else [""] * len(words)


def _columns(line: str, encoding: str) -> list[int]:
    widths = (len(item.encode(encoding)) for item in re.findall(r"^\s*|\S+\s*", line))
    return list(itertools.accumulate(widths))[:-1]


def _records(fields: Iterable[_Field], wanted: str, has_references: bool) -> Iterator[Glossed]:
    """A long sentence is wrapped into several bundles of lines, all under one reference."""
    words, text, below = list[_Field](), "", dict[str, str]()
    translations: list[str] = []
    for marker, value in itertools.chain(fields, [(_RECORD_MARKERS[0], "")]):
        if marker == wanted or marker in _RECORD_MARKERS:
            tags = _tags(text, below if TRANSCRIPTION.fullmatch(wanted) else {})
            words += zip(text.split(), tags, strict=True)
            translations += [own for key, own in below.items() if TRANSLATION.fullmatch(key)][:1]
            text, below = value * (marker == wanted), {}
            if marker in _RECORD_MARKERS or not has_references or len(words) > 100_000:
                yield Glossed(words, " ".join(translations))
                words, translations = [], []
        else:
            below[marker] = value


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    fields = marked_fields(lines_of(blocks, name), name)
    first = list(itertools.islice(fields, SAMPLED_ROWS))
    markers = [marker for marker, _ in first if marker and not marker.startswith("_")]
    usual = sorted(filter(TRANSCRIPTION.fullmatch, markers), key=lambda marker: marker != "tx")
    if (wanted := column.lstrip("\\") if column else next(iter(usual), "")) not in markers:
        raise no_such_part(name, "marker", column, markers)
    if not column:
        notices.info(f"{name}: reading the marker \\{wanted}; --column picks another.")
    return of_glossed(_records(itertools.chain(first, fields), wanted, "ref" in markers), name)


TOOLBOX = Format("toolbox", "a Toolbox text", _read, _fits, (".tbt",), True)
