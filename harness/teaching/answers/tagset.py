"""Which labels may be given, and how each is spelt."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping

from harness import limits
from harness.common.escaping import CONTROL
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
    """Labels that differ only in case are one label, unless a fixed tagset lists both."""

    def __init__(self, names: str | Iterable[str] | None) -> None:
        """`names` is `upos`, labels with commas between them, a list of labels, or None for any."""
        if isinstance(names, str):
            names = UNIVERSAL_TAGS if names.strip().lower() == "upos" else _COMMA.split(names)
        self.fixed = list(dict.fromkeys(filter(is_label, (_tidied(str(n)) for n in names or ()))))
        if names is not None and not 2 <= len(self.fixed) <= limits.LABELS:
            raise HarnessError(
                f"A tagset needs 2 to {limits.LABELS} labels, as in NOUN,VERB,OTHER, or is upos."
            )

    def speller(self, *counts: Mapping[str, int]) -> "Speller":
        """Let the commonest spelling of each label stand for the others. Later counts go first."""
        ranked = [
            label
            for own in reversed(counts)
            for label in sorted(filter(is_label, own), key=lambda label: (-own[label], label))
        ]
        return Speller(self.fixed or ranked, bool(self.fixed))


class Speller:
    """Turns a typed answer into its label's usual spelling, and refuses one outside a tagset."""

    def __init__(self, labels: list[str], is_fixed: bool) -> None:
        self._exact = set(labels) if is_fixed else set()
        self._by_case = {" ".join(label.casefold().split()): label for label in reversed(labels)}

    def __call__(self, answer: str) -> str:
        label = _tidied(answer)
        if not is_label(label) or label in self._exact:
            return label
        if self._exact and label.casefold() not in self._by_case:
            close = difflib.get_close_matches(label.casefold(), self._by_case, n=1)
            listed = ", ".join(reversed(self._by_case.values()))
            remedy = (
                f"Did you mean {self._by_case[close[0]]}?" if close else f"Use one of {listed}."
            )
            raise HarnessError(f"{label!r} is not in the tagset. {remedy}")
        return _tidied(self._by_case.setdefault(label.casefold(), label))


def notice_lookalikes(counts: Mapping[str, int], new: Iterable[str], tagset: Tagset) -> None:
    """Warn of each `new` label that looks like a slip for one that more answers have."""
    if tagset.fixed or not (new := set(new)):
        return
    usual: dict[str, str] = {}
    for label in sorted(counts, key=lambda own: (-counts[own], own in new, len(own))):
        letters = "".join(c for c in label.casefold() if unicodedata.category(c)[0] not in "PZ")
        # Two letters that were swapped make a slip too.
        shape = "".join(sorted(letters)) if letters.isalpha() and letters[3:] else letters
        if shape and (other := usual.setdefault(shape, label)) != label and label in new:
            notices.warning(
                f"{label!r} is now a label beside {other!r}. If that is a slip, correct it."
            )
