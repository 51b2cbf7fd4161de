"""Which labels may be given, and how each is spelt."""

import difflib
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from harness import limits
from harness.common.escaping import CONTROL
from harness.common.parts import head_of, joined, split, written_parts
from harness.errors import HarnessError, notices
from harness.text.formats.conllu import UNIVERSAL_TAGS

UNSURE = "?"
_COMMA = re.compile("[,،，、]")


def is_label(answer: str | None) -> bool:
    """Tell whether an answer names a label, and is neither empty nor `?`."""
    return bool(answer) and answer != UNSURE


@functools.lru_cache(4096)
def _tidied(label: str) -> str:
    label = unicodedata.normalize("NFC", " ".join(label.split()))
    if CONTROL.search(label) or len(label) > limits.LABEL_CHARACTERS:
        raise HarnessError(
            f"{label[:40]!r} cannot be a label. Use up to {limits.LABEL_CHARACTERS} characters, "
            "and no control codes."
        )
    return UNSURE if label and not label.strip("?？؟") else label


class Tagset:
    """Labels that differ only in case are one label, unless a tagset or the corpus has both."""

    def __init__(self, names: str | Iterable[str] | None) -> None:
        """`names` is `upos`, labels with commas between them, a list of labels, or None for any."""
        if isinstance(names, str):
            names = UNIVERSAL_TAGS if names.strip().lower() == "upos" else _COMMA.split(names)
        self.fixed = list(dict.fromkeys(filter(is_label, (_tidied(str(n)) for n in names or ()))))
        if names is not None and not 2 <= len(self.fixed) <= limits.LABELS:
            raise HarnessError(
                f"A tagset needs 2 to {limits.LABELS} labels, as in NOUN,VERB,OTHER, or is upos."
            )
        self._kept, self._preferred = list[str](), list[str]()

    def respect(self, tags: Sequence[str], are_used: bool) -> None:
        """Keep apart a corpus's tags that differ only in case. `tags` has the commonest first.

        If they `are_used`, every one keeps its spelling, and answers take that.
        """
        self._preferred = list(filter(is_label, tags)) * are_used
        heads = Counter(head.casefold() for head in set(map(head_of, tags)))
        self._kept = self._preferred or [t for t in tags if heads[head_of(t).casefold()] > 1]

    def speller(self, *counts: Mapping[str, int]) -> "Speller":
        """Let the commonest spelling of each label stand for the others. Later counts go first."""
        ranked = [
            label
            for own in reversed(counts)
            for label in sorted(filter(is_label, own), key=lambda label: (-own[label], label))
        ]
        return Speller([*self.fixed, *self._preferred, *ranked], self.fixed, self._kept)


class Speller:
    """Turns a typed answer into its label's usual spelling, and refuses a head outside a tagset."""

    def __init__(self, known: list[str], fixed: list[str], kept: list[str]) -> None:
        """The heads and parts of the labels that are `kept` stay as they are spelt there."""
        own = list(map(split, kept))
        self._kept_heads = set() if fixed else {label.head for label in own}
        self._kept_parts = {part for label in own for part in label.parts.items()}
        self._exact = set(fixed)
        heads = list(map(head_of, fixed or known))
        self._exact |= set(heads) if fixed else set()
        self._by_case = {" ".join(head.casefold().split()): head for head in reversed(heads)}
        self._parts = {
            spelling.casefold(): spelling
            for label in reversed(known)
            for key, value in split(label).parts.items()
            for spelling in (key, f"{key}={value}")
        }
        self._spelt: dict[str, str] = {}

    def __call__(self, answer: str) -> str:
        if answer not in self._spelt:
            label = _tidied(answer)
            head, parts = split(label)
            own = dict(self._part(key, value) for key, value in parts.items())
            is_whole = not parts or label in self._exact
            self._spelt[answer] = self._head(label) if is_whole else joined(self._head(head), own)
        return self._spelt[answer]

    def _part(self, key: str, value: str) -> tuple[str, str]:
        if (key, value) in self._kept_parts:
            return key, value
        key = self._parts.setdefault(key.casefold(), key)
        part = self._parts.setdefault(f"{key}={value}".casefold(), f"{key}={value}")
        return key, part.partition("=")[2]

    def _head(self, label: str) -> str:
        if not is_label(label) or label in self._exact or label in self._kept_heads:
            return label
        if self._exact and label.casefold() not in self._by_case:
            close = difflib.get_close_matches(label.casefold(), self._by_case, n=1)
            listed = ", ".join(reversed(self._by_case.values()))
            remedy = (
                f"Did you mean {self._by_case[close[0]]}?" if close else f"Use one of {listed}."
            )
            if "|" in label or "=" in label:
                remedy = "Write a label with parts as NOUN|Case=Gen|Number=Plur, each key once."
            raise HarnessError(f"{label!r} is not in the tagset. {remedy}")
        return _tidied(self._by_case.setdefault(label.casefold(), label))


def check_number(labels: Iterable[str], subject: str, remedy: str = "Merge some of them.") -> None:
    """Refuse more heads, or more labels with parts, than a tagger may have."""
    labels = set(labels)
    if len(set(map(head_of, labels))) > limits.LABELS:
        raise HarnessError(f"{subject} over {limits.LABELS} different labels. {remedy}")
    if len(labels) > limits.COMBINATIONS:
        raise HarnessError(f"{subject} over {limits.COMBINATIONS:,} labels with parts. {remedy}")


def notice_lookalikes(counts: Mapping[str, int], new: Iterable[str], tagset: Tagset) -> None:
    """Warn of each `new` label that looks like a slip for one that more answers have."""
    if not (new := set(new)):
        return
    heads, parts, keys = Counter[str](), Counter[str](), Counter[str]()
    old = set[str]()
    for label, count in counts.items():
        head, own = split(label)
        for tally, names in ((heads, [head]), (parts, written_parts(own)), (keys, own)):
            tally.update(dict.fromkeys(names, count))
            old.update(() if label in new else names)
    for label in sorted(new & set(heads)):
        if "|" in label and ("=" in label or label.partition("|")[0].strip() in heads):
            notices.warning(
                f"{label!r} is now a label without parts. Write parts as Key=Value, with | between."
            )
    slips = [] if tagset.fixed else [(*pair, "label") for pair in _lookalikes(heads, old)]
    slips += [(*pair, "part") for pair in _lookalikes(parts, old)]
    for key in sorted(keys.keys() - old):
        commoner = [own for own in keys if keys[own] > keys[key] and "[" not in own + key]
        slips += [(key, own, "key") for own in difflib.get_close_matches(key, commoner, 1, 0.8)]
    for name, other, kind in slips:
        notices.warning(
            f"{name!r} is now a {kind} beside {other!r}. If that is a slip, correct it."
        )


def _lookalikes(counts: Mapping[str, int], old: set[str]) -> Iterator[tuple[str, str]]:
    usual: dict[str, str] = {}
    for name in sorted(counts, key=lambda own: (-counts[own], own not in old, len(own))):
        letters = "".join(c for c in name.casefold() if unicodedata.category(c)[0] not in "PZ")
        # Two letters that were swapped make a slip too.
        shape = (
            "".join(sorted(letters))
            if letters.replace("=", "").isalpha() and letters[3:]
            else letters
        )
        if shape and (other := usual.setdefault(shape, name)) != name and name not in old:
            yield name, other
