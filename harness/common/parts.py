"""Labels with parts, written as Universal Dependencies does: `NOUN|Case=Gen|Number=Plur`.

What comes before the first bar is the label's *head*. Any other label is flat, and its own head.
"""

import functools
import re
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

_PART = re.compile(r"\s*([^=|\s][^=|]*?)\s*=\s*([^=|\s][^=|]*?)\s*")


class Label(NamedTuple):
    """A label, taken apart."""

    head: str
    parts: Mapping[str, str]
    """Each key's value."""


@functools.lru_cache(1 << 14)
def split(label: str) -> Label:
    """Take a label apart. It is flat unless all that follows its head is `|Key=Value`."""
    head, *rest = label.split("|")
    found = [_PART.fullmatch(part) for part in rest]
    parts = {own[1]: own[2] for own in found if own}
    if not (head.strip() and rest and len(parts) == len(rest)):
        return Label(label, MappingProxyType({}))
    return Label(head.strip(), MappingProxyType(parts))


def head_of(label: str) -> str:
    """Return a label without its parts."""
    return split(label).head


def written_parts(parts: Mapping[str, str]) -> list[str]:
    """Write each part as `Key=Value`, in CoNLL-U's order: by the alphabet, whatever the case."""
    values = {key: ",".join(sorted(own.split(","), key=str.lower)) for key, own in parts.items()}
    return sorted((f"{key}={value}" for key, value in values.items()), key=str.lower)


def joined(head: str, parts: Mapping[str, str]) -> str:
    """Put a label together, in the one spelling that all its orders of parts share."""
    return "|".join([head, *written_parts(parts)])


def keys_by_head(labels: Iterable[str]) -> dict[str, set[str]]:
    """Collect the keys of these labels' parts, for each head that has any."""
    keys = dict[str, set[str]]()
    for head, parts in map(split, labels):
        if parts:
            keys.setdefault(head, set()).update(parts)
    return keys


def is_part(text: str) -> bool:
    """Tell whether some text is one `Key=Value`."""
    return bool(_PART.fullmatch(text))


def renamed(label: str, old: str, new: str) -> str:
    """Replace a whole label, a head, a `Key=Value` or a `Key=`. An empty `new` drops a part."""
    head, parts = split(label)
    if old == label:
        return new
    if old == head:
        return joined(head_of(new), {**parts, **split(new).parts})
    key, is_about_parts, value = old.partition("=")
    if not (is_about_parts and key in parts and value in ("", parts[key])):
        return label
    rest = {own: parts[own] for own in parts if own != key}
    new_key, _, new_value = (own.strip() for own in new.partition("="))
    return joined(head, rest | {new_key: new_value or parts[key]} if new else rest)
