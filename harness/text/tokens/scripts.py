"""What a script needs of a tokeniser, and what a corpus or its vocabulary shows that it needs."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from harness.text.reading import Script
from harness.text.tokens.unspaced import is_phrases, unspaced_words

SEPARATORS = "\u1361\u0f0b\u0f0c"
"""The Ethiopic word space, and the Tibetan tsheg in its two forms. They part words as spaces do."""
BETWEEN_LETTERS = "\u00b7\u05f4"
"""The middle dot and the gershayim."""
GERESH = "\u05f3"
HEBREW_QUOTE = '"'
"""Between Hebrew letters it is typed for a gershayim."""
SAMPLE_BYTES = 1 << 18

_GLOTTAL_MARKS = "'‘’`´"
_MARK = re.compile(f"[{_GLOTTAL_MARKS}]")
_MARKED_WORD = re.compile(rf"[{_GLOTTAL_MARKS}]?[^\W\d_]+(?:[{_GLOTTAL_MARKS}][^\W\d_]*)*")
_WORD = re.compile(r"[^\W\d_]+")
_FEWEST_WORDS = 3
_LONGEST_QUOTATION = 1500


def letters_in(text: str) -> str:
    """The apostrophes that this text uses as letters, for an okina or a glottal stop.

    Quotation marks come in pairs. A letter stands unpaired at the edge of many different words.
    """
    unpaired, at_edges = _edge_marks(text)
    marks = [
        mark
        for mark, words in unpaired.items()
        if len(set(words)) >= _FEWEST_WORDS and 3 * len(words) >= at_edges[mark]
    ]
    if not marks:
        return ""
    distinct = len(set(_WORD.findall(text)))
    return "".join(sorted(mark for mark in marks if len(set(unpaired[mark])) >= 0.02 * distinct))


def _edge_marks(text: str) -> tuple[dict[str, list[str]], Counter[str]]:
    """For each mark, the words at whose edge it has no partner, and its count at any edge."""
    unpaired: dict[str, list[str]] = {}
    at_edges, opened = Counter[str](), list[int]()

    def note(place: int) -> None:
        before, after = text[max(0, place - 30) : place], text[place + 1 : place + 30]
        found = _WORD.match(after) or _WORD.match(before[::-1])
        # English drops letters with an apostrophe, in dogs' and in goin'.
        if found and (after[:1].isalpha() or not before.endswith(("s", "in"))):
            unpaired.setdefault(text[place], []).append(found[0])

    for place in (found.start() for found in _MARK.finditer(text)):
        before, after = text[place - 1 : place] or " ", text[place + 1 : place + 2] or " "
        if before.isalnum() and after.isalnum():
            continue
        at_edges[text[place]] += 1
        is_opening = not before.isalnum() and (after.isalnum() or before.isspace())
        if opened and (is_opening or place - opened[0] > _LONGEST_QUOTATION):
            note(opened.pop())
        if is_opening:
            opened.append(place)
        elif opened:
            opened.clear()
        else:
            note(place)
    for place in opened:
        note(place)
    return unpaired, at_edges


def script_of(words: Collection[str], build: str = "") -> Script:
    """How the corpus with this vocabulary was cut, by the `build` that cut it if that is known.

    Releases before 0.3 had no rules for scripts. Where no file names the release, the words tell.
    """
    if build.startswith(("0.1.", "0.2.")):
        is_first = build.startswith("0.1.")
        marks = SEPARATORS + BETWEEN_LETTERS + GERESH + HEBREW_QUOTE + "‘´＇" * is_first
        return Script(symbols=marks, is_segmented=False, joins_emoji=not is_first)
    odd = [word for word in words if not word.isalnum()]
    inside = set("".join(word for word in odd if len(word) > 1))
    alone = {word for word in odd if len(word) == 1}
    symbols = (alone | inside) & set(SEPARATORS)
    symbols |= alone & set(BETWEEN_LETTERS + GERESH + HEBREW_QUOTE) - inside
    known = frozenset(unspaced_words(words))
    return Script(
        _letters_among(odd, len(words)), "".join(sorted(symbols)), not is_phrases(known), known
    )


def _letters_among(odd: Iterable[str], words: int) -> str:
    marked = (word for word in odd if _MARKED_WORD.fullmatch(word))
    counts = Counter(mark for word in marked for mark in {word[0], word[-1]} if _MARK.match(mark))
    # A treebank has a few words such as 's and l', in a language that has no such letter.
    if counts.total() < max(_FEWEST_WORDS, 0.007 * words):
        return ""
    return "".join(sorted(counts))
