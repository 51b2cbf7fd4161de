"""Made-up postal addresses with their fields, as a test of rows that are longer than names.

As in real ones, a word may name a street, a town or a person, commas come and go, and a crossing
has its street fields twice.
"""

import itertools
import random
import re
from collections.abc import Callable, Iterator

Address = list[tuple[str, str]]
"""Its words, with commas attached, each with its field."""

_CASES: list[Callable[[str], str]] = [str, str.upper, str.lower]
_LISTS = {
    "direction": "N S E W N. S. E. W. North South East West NE NW SE SW",
    "kind": "St Ave Street Rd Avenue Dr Road Blvd St. Ave. Drive Ln Way Ct Lane Pkwy Pl Park Hill",
    "route": "Highway Hwy Route I US County_Road State_Route",
    "flat": "Suite Apt Ste Unit # Apt. Floor Room Lot",
    "box": "PO_Box P.O._Box Box",
    "state": "IL CA NY TX FL OH Illinois PA WA MI Texas GA NC New_York AZ OR IN Ohio North_Dakota",
    "before": "Old New Lake Mount St. West North Fort Little San Park",
    "after": "Park Hill Lake Creek Ridge Heights Springs Valley Grove City Beach",
    "firm": "Inc. LLC L.L.C. Co. Group Bank Center Associates",
    "house": "Tower Building Plaza Hall Center",
}
_SHAPES = {
    "row": {"{to} {place}": 2, "{place}": 14},
    "to": {"recipient:{name} recipient:{name},": 2, "recipient:{name} recipient:{firm},": 2,
           "building:{name} building:{house},": 1},
    "place": {"{line}, {town}": 12, "{line} {town}": 6, "{line}": 3, "{town}": 1},
    "line": {"number:{number} {road}": 12, "number:{number} {road}, {inside}": 3,
             "number:{number} {road} {inside}": 3, "box:{box} box_number:{number}": 2,
             "{road} crossing:and {road}": 1},
    "road": {"street:{street} type:{kind}": 10,
             "direction:{direction} street:{street} type:{kind}": 6,
             "street:{street} type:{kind} quarter:{direction}": 2,
             "direction:{direction} street:{street}": 2,
             "street:{street}": 1, "route:{route} street:{small}": 1,
             "route:{route} street:{small} quarter:{direction}": 1},
    "street": {"{name}": 10, "{ordinal}": 4, "{before}_{name}": 2, "{name}_{after}": 2,
               "{name}_{name}": 1},
    "inside": {"unit:{flat} unit_number:{number}": 4, "unit:{flat} unit_number:{small}B": 1,
               "unit_number:{ordinal} unit:Floor": 1},
    "town": {"city:{city}, state:{state} zip:{zip}": 10, "city:{city} state:{state} zip:{zip}": 5,
             "city:{city}, state:{state}": 3, "city:{city}": 1, "city:{city}, zip:{zip}": 1},
    "city": {"{name}": 6, "{before}_{name}": 1, "{name}_{after}": 1},
}  # fmt: skip


class _Slots:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        syllables = (
            "BCDFGHKLMNPRSTW",
            "aeiou",
            "lnrsm",
            ("ton", "wood", "ley", "son", "field", "er", "a"),
        )
        self._names = list(map("".join, itertools.product(*syllables)))
        self.random.shuffle(self._names)

    def __getitem__(self, slot: str) -> str:
        if shapes := _SHAPES.get(slot):
            return self.random.choices([*shapes], [*shapes.values()])[0].format_map(self)
        if slot in _LISTS or slot == "name":
            words = _LISTS[slot].split() if slot in _LISTS else self._names
            return words[int((len(words) + 1) ** self.random.random()) - 1]  # By Zipf's law.
        digits = {"number": self.random.uniform(0.5, 5), "zip": 5}.get(slot, 2)
        number = self.random.randint(int(10 ** (digits - 1)) + 1, int(10**digits) - 1)
        return f"{number}th" if slot == "ordinal" else str(number)


def addresses(count: int, seed: int = 0) -> Iterator[Address]:
    """Make up `count` addresses."""
    slots = _Slots(seed)
    for _ in range(count):
        case = slots.random.choices(_CASES, [7, 2, 1])[0]
        fields = re.findall(r"(\w+):(\S+)", slots["row"])
        yield [(case(word), field) for field, words in fields for word in words.split("_")]
