"""Add two aligned lines to each bundle of a Toolbox text: its tokens, and their labels.

Labels under the text's own words would need wider columns, and so a change to every line of it.
"""

import re
from collections.abc import Iterator

from harness.text.formats.interlinear import Role, carried, role_of
from harness.text.formats.toolbox import (
    IN_BYTES,
    IN_CHARACTERS,
    OUR_LABELS,
    OUR_WORDS,
    Bundle,
    Field,
    Markers,
    columns,
    fields_of,
    width,
)
from harness.writing.editing import Edit, FileLabels, FileToken, Original

_ALIGNED = (Role.MORPHEMES, Role.GLOSSES, Role.TAGS)


def edits(original: Original, column: str | None, labels: FileLabels) -> Iterator[Edit]:
    """Replace the lines of an earlier export, or add them."""
    lines = re.split(r"\r\n|\r|\n", original.content.decode())
    ends = [found.start() for found in re.finditer(rb"\r\n|\r|\n|\Z", original.content)]
    markers = Markers(fields_of(lines, original.name), original.name, column)
    bundles = list(markers.bundles())
    counting = _counting(bundles) if original.encoding == "utf-8" else IN_CHARACTERS
    for bundle in bundles:
        for old in filter(_is_ours, bundle.below):
            yield Edit(ends[old.start - 1], ends[old.end - 1])
        if tokens := labels.of(bundle.text.text):
            if bundle.is_exported:
                earlier, _ = carried(bundle.text.text.split(), markers.exported(bundle))
                labels.replace_all(earlier, tokens)
            words, tags = _aligned(bundle.text.text, tokens, counting)
            new = ("", f"\\{OUR_WORDS} {words}", f"\\{OUR_LABELS} {tags}")
            place = ends[_last_aligned(bundle).end - 1]
            yield Edit(place, place, original.line_end.join(new))


def _is_ours(field: Field) -> bool:
    return field.marker in (OUR_WORDS, OUR_LABELS)


def _counting(bundles: list[Bundle]) -> str:
    """Tell whether the file counts its columns in bytes, as Toolbox does, or in characters."""
    votes = dict.fromkeys((IN_BYTES, IN_CHARACTERS), 0)
    for bundle in (own for own in bundles if not own.text.text.isascii()):
        for field in (f for f in bundle.below if role_of(f.marker) in _ALIGNED and not _is_ours(f)):
            for way in votes:
                votes[way] += set(columns(bundle.text.text, way)) <= set(columns(field.text, way))
    return max(votes, key=votes.__getitem__)


def _aligned(text: str, tokens: list[FileToken], counting: str) -> tuple[str, str]:
    """Each token keeps its column in the text, unless the label before it needs the room."""
    words, tags = list[str](), list[str]()
    column = wanted = done = words_end = tags_end = 0
    for token in tokens:
        wanted, done = wanted + width(text[done : token.start], counting), token.start
        column, word = max(column, wanted), "".join(token.text.split())
        words.append(" " * (column - words_end) + word)
        tags.append(" " * (column - tags_end) + token.label)
        words_end, tags_end = column + width(word, counting), column + width(token.label, counting)
        column = max(words_end, tags_end) + 1
    return "".join(words), "".join(tags)


def _last_aligned(bundle: Bundle) -> Field:
    """Find where the glossed lines end, since Toolbox needs those to stay together."""
    fields, end = [bundle.text], bundle.text.end
    for field in bundle.below:
        if field.start > end or role_of(field.marker) is Role.TRANSLATION:
            break
        fields += [field] * (not _is_ours(field))
        end = field.end
    while len(fields) > 1 and role_of(fields[-1].marker) is Role.APPARATUS:
        fields.pop()
    return fields[-1]
