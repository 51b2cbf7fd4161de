"""What the interlinear formats share: which lines are what, and which morpheme is the stem."""

import difflib
import enum
import functools
import itertools
import re
from collections.abc import Sequence

from harness.text.document import unpunctuated
from harness.text.tokens.spans import is_dropped

Tagged = list[tuple[str, str]]
"""Words, each with its tag or an empty one."""


class Role(enum.Enum):
    """What a tier or a marker holds, with the names that say so. The first that fits counts."""

    TRANSLATION = r"ft\w{0,3}|[a-z]ft|f|free\w*|transl\w*|tradu\w+|(ü|ue)bers\w+|перевод|tl"
    TAGS = r"ps|p|[ux]?pos|postags?|msa|cat|category|wortart"
    GLOSSES = r"g|g[elnr]|[mw]?gl|gls|gloss?\w*|lem|lemmas?|cf"
    APPARATUS = (
        r"ref\w*|id|segnum|num|numbers?|nr|title|notes?|nt|cm|comm(ents?|entaires?)?|markers?"
        r"|gestures?|gaze|codes?|lx|dt|date|time|begin|end|media|participants?|type"
    )
    MORPHEMES = r"m|mb|mph|morph\w*"
    WORDS = r"w|wd|words?|mots?|wort|wörter|palabras?|tok|tokens?"
    SPEECH = (
        r"t|tx|txt|text[eo]?|trs|utt\w*|trans[ck]ri\w*|ortho?|orthogr\w+|speech|spch|phrases?"
        r"|sentences?|baseline|vernacular|(ä|ae)u(ß|ss)erung"
    )
    UNKNOWN = r".*"


_PART_OF_SPEECH = re.compile(r"(?i:parts?[ _-]?of[ _-]?speech)|PoS")
_FROM_FLEX = re.compile(
    r"(?:.*_)?(interlinear-text|paragraph|phrase|word|morph|transcription|translation)"
    r"-([a-z]+)-[a-z]{2,3}(?:-.*)?",
    re.I,
)
_NAME_PARTS = re.compile(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])")
_UNKNOWN = re.compile(r"[*?]*|<not sure>", re.I)
_LETTER = re.compile(r"[^\W\d_]")
_NUMBERING = re.compile(r"\d+[a-z]?\b|\d+")
_LONGEST_COMPARED = 5000


@functools.lru_cache(1 << 12)
def role_of(name: str) -> Role:
    """Tell what a tier, a type or a marker holds from its name, less any `@speaker`."""
    stem = _PART_OF_SPEECH.sub("pos", name.partition("@")[0][:200])
    if found := _FROM_FLEX.fullmatch(stem):
        level, item = found[1].lower(), role_of(found[2])
        if item is Role.SPEECH:
            return role_of(level) if level in ("word", "morph") else item
        if item is Role.GLOSSES and level in ("phrase", "translation"):
            return Role.TRANSLATION
        if item is not Role.UNKNOWN or level in ("interlinear-text", "paragraph"):
            return item if item is not Role.UNKNOWN else Role.APPARATUS
    parts = list(filter(None, _NAME_PARTS.split(stem)))
    if len(parts) > 1:  # Then a letter, or a few capitals, are a speaker's initials.
        parts = [part for part in parts if len(part) > 1]
        plain = [
            own for own in parts if own in ("POS", "ID") or not (own.isupper() and not own[3:])
        ]
        parts = plain if _first_role(plain) is not Role.UNKNOWN else parts
    return _first_role(parts)


def _first_role(parts: list[str]) -> Role:
    fitting = (role for role in Role for part in parts if re.fullmatch(role.value, part, re.I))
    return next(fitting, Role.UNKNOWN)


def holds_text(values: Sequence[str], is_declared: bool) -> bool:
    """Tell text from numbers, ids, codes and one repeated value. None of the `values` is empty.

    What `is_declared` to be text may be a speaker who says very little.
    """
    worded = [value for value in values if _LETTER.search(value)]
    if not worded or (len(worded) * 2 < len(values) and not is_declared):
        return False
    if len(set(values)) == 1 and len(values) > 1 + is_declared:
        return False
    stems = {_NUMBERING.sub("", value) for value in worded}
    is_short = all(len(value.split()) <= 2 for value in worded)
    if is_short and all(map(_NUMBERING.search, worded)) and len(stems) * 2 <= len(worded):
        return False
    if is_short and len(worded) >= 10 and len(set(worded)) * 3 < len(worded):
        return is_declared and not all(map(str.isupper, worded))
    return True


def holds_tags(values: Sequence[str]) -> bool:
    """Tell tags from a constant, such as a placeholder that stands under every word."""
    tags = [tag for value in values for tag in value.split() if known(tag)]
    return len(set(tags)) > 1 or 0 < len(tags) < 4


def is_affix(item: str) -> bool:
    """Whether a morpheme or its gloss is joined to another by a hyphen or an equals sign."""
    return len(item) > 1 and (item[0] in "-=" or item[-1] in "-=")


def known(tag: str) -> str:
    """The tag, or nothing if it only says that the word has not been analysed."""
    return "" if _UNKNOWN.fullmatch(tag) else tag


def stem_tag(morphemes: Tagged) -> str:
    """The tag of a word's first morpheme that is no affix, from each one's form and tag."""
    tags = (tag for form, tag in morphemes if not (is_affix(form) or is_affix(tag) or form == "-"))
    return next(filter(known, tags), "")


def word_tags(morphemes: Tagged) -> list[str]:
    """Join a sentence's morphemes into words by their hyphens, and give each its stem's tag."""
    words, is_open = list[Tagged](), False
    for form, tag in morphemes:
        if not (words and (is_open or form.startswith(("-", "=")))):
            words.append([])
        words[-1].append((form, tag))
        is_open = form.endswith(("-", "="))
    return list(map(stem_tag, words))


def carried(words: list[str], exported: Tagged) -> tuple[Tagged, bool]:
    """Find the tokens and labels of an earlier export in a sentence that may have been corrected.

    Returns the sentence's tokens, and whether it has changed. A changed word has no label.
    """
    exported = [(token, label) for token, label in exported if token]
    old, new = "".join(_letters(token) for token, _ in exported), "".join(map(_letters, words))
    if old == new:
        return exported, False
    blocks = []
    if max(len(old), len(new)) <= _LONGEST_COMPARED:
        blocks = difflib.SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    moved = {a + k: b + k for a, b, size in blocks for k in range(size)}
    by_start, start = dict[int, tuple[str, str]](), 0
    for token, label in exported:
        if (size := len(_letters(token))) and start in moved:
            by_start[moved[start]] = token, label
        start += size
    tokens, start = Tagged(), 0
    for word in words:
        for part, _ in unpunctuated([(word, "")]):
            end = start + len(_letters(part))
            kept = [by_start[place] for place in range(start, end) if place in by_start]
            is_same = "".join(_letters(token) for token, _ in kept) == new[start:end]
            tokens += kept if is_same else [(part, "")]
            start = end
    return tokens, True


def _letters(word: str) -> str:
    """The word without what a tokeniser may drop."""
    return word if word.isalnum() else "".join(itertools.filterfalse(is_dropped, word))
