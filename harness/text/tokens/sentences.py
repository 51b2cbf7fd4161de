"""Cut a paragraph's tokens into sentences."""

import itertools
import re
from collections.abc import Iterator, Sequence

from icu4py.breakers import SentenceBreaker

SHORT_TOKENS = 12
"""A line of no more, such as a name with its abbreviations, is never cut."""
MOST_TOKENS = 200
_LOCALE = "en@ss=standard"  # Unicode's rules for every script, and English abbreviations.
_INITIAL = re.compile(r"(?<!\w)([^\W\d_])[^\W\d_]?\.\s*$")
_AFTER_A_STOP = re.compile(r"(?<=\.\s)\w")
_END_OF_CAPITALS = re.compile(r"(?<=[A-Z]{2})[A-Z](?=\.)")


def sentence_ends(tokens: Sequence[str], line_ends: Sequence[int]) -> list[int]:
    """List how many tokens come before each end of a sentence.

    Each token has the space that follows it. `line_ends` are counted in the same way.
    """
    if len(tokens) <= SHORT_TOKENS:
        return [len(tokens)]
    ends = [0]
    for end in (*_breaks(tokens), len(tokens)):
        if end - ends[-1] > MOST_TOKENS:  # It has no punctuation, so its lines are the best guess.
            inner = [own for own in line_ends if ends[-1] < own < end]
            for own in (*inner, end):
                ends += [*range(ends[-1] + MOST_TOKENS, own, MOST_TOKENS), own]
        else:
            ends.append(end)
    return ends[1:]


def _breaks(tokens: Sequence[str]) -> Iterator[int]:
    text = "".join(tokens)
    # The rules take a full stop before a small letter for that of an abbreviation.
    is_cased = not text.islower()
    shown = text if is_cased else _AFTER_A_STOP.sub(lambda found: found[0].upper()[0], text)
    shown = _END_OF_CAPITALS.sub("x", shown)  # Or ICU finds the initial `O.` in `NATO.`
    if len(list(SentenceBreaker(shown, "en"))) == 1:  # The abbreviations are slow to load.
        return
    counts = {end: k for k, end in enumerate(itertools.accumulate(map(len, tokens)), 1)}
    for end in itertools.accumulate(map(len, SentenceBreaker(shown, _LOCALE))):
        if end not in counts or end == len(text) or (is_cased and text[end].islower()):
            continue
        initial = _INITIAL.search(text, max(0, end - 6), end)
        is_spaced = text[end - 1].isspace() or not text[end - 1].isascii()
        if is_spaced and not (initial and initial[1].isupper()):
            yield counts[end]
