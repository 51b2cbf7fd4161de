"""Suggest how a label might be split: by how its words end or begin, and by their word classes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Set
from typing import NamedTuple

import numpy as np

from harness.common.parts import head_of
from harness.learning.features.extractor import Extractor
from harness.learning.tagger.predict import Labelling
from harness.text.tokens.words import normalise
from tagkernels.core.arrays import Ints

_PURITY = 0.9
"""A group has only words with at least this share of their tokens under the label."""
_FEWEST_WORDS, _LEAST_SHARE, _MOST_WORDS = 3, 0.03, 2000
_LONGEST_AFFIX, _SHORTEST_STEM, _AS_COMMON = 4, 2, 0.8
_ENDINGS, _BEGINNINGS, _CLASSES, _CLASS_COUNT = 5, 3, 4, 45


class Group(NamedTuple):
    """Some words of one label that are alike."""

    title: str
    """`-ing`, `un-`, or for a word class `like` and its commonest word."""
    words: list[str]
    """The commonest first."""
    share: float
    """Of the label's tokens, those that all its words make up."""


def groups_of(
    head: str, spellings: list[str], tokens: Ints, found: Labelling, extractor: Extractor
) -> list[Group]:
    """Group the words of the tokens that have this head. `found` has the labels of the `tokens`."""
    has_head = np.array([head_of(name) == head for name in found.names])[found.labels]
    inside, every = Counter[str](), Counter[str]()
    for counts, own in ((inside, tokens[has_head]), (every, tokens)):
        for number, count in Counter(own.tolist()).items():
            counts[normalise(spellings[number], extractor.lowercase)] += count
    words = [word for word, count in inside.most_common() if count >= _PURITY * every[word]]
    spelt = [word for word in words if word.isalpha() or not word.isascii()]
    known = {word.lower() for word in every}
    named = [
        *((f"-{affix}", own) for affix, own in _affixes(spelt, known, str, _ENDINGS, 0)),
        *(
            (f"{affix}-", own)
            for affix, own in _affixes(spelt, known, lambda word: word[::-1], _BEGINNINGS, 0.25)
        ),
    ]
    named += [(f"like {own[0]}", own) for own in _classes(words, extractor, named)]
    return [
        Group(title, own[:_MOST_WORDS], sum(inside[word] for word in own) / inside.total())
        for title, own in named
    ]


def _affixes(
    words: list[str], known: Set[str], turn: Callable[[str], str], most: int, stems: float
) -> Iterator[tuple[str, list[str]]]:
    """The endings of the words once `turn`ed. Without one, a share `stems` must still be words."""
    members = defaultdict[str, list[str]](list)
    for word in words:
        for size in range(1, 1 + min(_LONGEST_AFFIX, len(word) - _SHORTEST_STEM)):
            members[turn(word.lower())[-size:]].append(word)
    # Nearly every word in -g is in -ing, which is then the one to show.
    shorter = {
        k[1:]
        for k, own in members.items()
        if k[1:] and len(own) >= _AS_COMMON * len(members[k[1:]])
    }

    def with_stems(ending: str) -> int:
        return sum(turn(turn(word.lower())[: -len(ending)]) in known for word in members[ending])

    fewest, shown = max(_FEWEST_WORDS, _LEAST_SHARE * len(words)), list[str]()
    common = [k for k, own in members.items() if len(own) >= fewest and k not in shorter]
    for ending in sorted(common, key=lambda k: (-len(members[k]) - 4 * with_stems(k), k)):
        is_new = not any(ending.endswith(other) or other.endswith(ending) for other in shown)
        if len(shown) < most and is_new and with_stems(ending) >= stems * len(members[ending]):
            shown.append(ending)
            yield turn(ending), _without_strangers(members[ending], len(ending), known, turn)


def _without_strangers(
    words: list[str], size: int, known: Iterable[str], turn: Callable[[str], str]
) -> list[str]:
    """Drop the families, such as -ss among -s, whose stems make no other word as the rest's do."""
    others = Counter(form for word in map(turn, known) for form in (word, word[:-1]))
    families = defaultdict[str, list[bool]](list)
    for word in (turn(own.lower()) for own in words):
        families[word[-size - 1 :]].append(others[word[:-size]] > (size == 1))
    if sum(map(sum, families.values())) < len(words) / 4:
        return words
    strange = {
        k for k, own in families.items() if sum(own) < len(own) / 8 and len(own) >= _FEWEST_WORDS
    }
    return [word for word in words if turn(word.lower())[-size - 1 :] not in strange]


def _classes(
    words: list[str], extractor: Extractor, others: list[tuple[str, list[str]]]
) -> list[list[str]]:
    """The label's largest word classes, without those that an affix has shown already."""
    vocabulary, members = extractor.vocabulary, defaultdict[int, list[str]](list)
    if not vocabulary.sizes.size:
        return []
    clustering = int(np.abs(vocabulary.sizes - _CLASS_COUNT).argmin())
    for word in words:
        if (row := extractor.profiler.lexicon.find(word)) is not None:
            members[int(vocabulary.classes[row, clustering])].append(word)
    return [
        own
        for own in members.values()
        if _FEWEST_WORDS <= len(own) < len(words)
        and all(len(set(own) & set(other)) < _AS_COMMON * len(own) for _, other in others)
    ][:_CLASSES]
