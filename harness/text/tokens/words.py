"""Which spellings are one word, and how to find a word again."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

LINE_END = "\n"
"""The word that stands for the boundary between records. No other word can contain it."""
APOSTROPHES = "'’‘´＇"

_OTHER_APOSTROPHE = re.compile(f"[{APOSTROPHES[1:]}ʼ]")
_DOTTED_I = "i\u0307"  # What Python makes of İ in lower case.


def normalise(token: str, lowercase: bool) -> str:
    """Composed, in lower case if asked, and with plain single spaces inside it."""
    if not token.isalnum():
        token = " ".join(token.split()) or " "
    if token.isascii():
        return token.lower() if lowercase else token
    return unicodedata.normalize(
        "NFC", token.lower().replace(_DOTTED_I, "i") if lowercase else token
    )


def straightened(word: str) -> str:
    """The word with typewriter apostrophes. A quotation mark alone is left as it is."""
    if word.isascii() or not _OTHER_APOSTROPHE.search(word) or not any(map(str.isalnum, word)):
        return word
    return _OTHER_APOSTROPHE.sub("'", word)


def fingerprints(texts: Iterable[str]) -> NDArray[np.uint64]:
    """Hash each text to 64 bits, which is enough for a number to stand for the text."""
    digests = (hashlib.blake2b(text.encode(), digest_size=8).digest() for text in texts)
    return np.frombuffer(b"".join(digests), "<u8")


def words_of(tokens: Sequence[str], counts: Sequence[int], lowercase: bool) -> list[str]:
    """The word that each of a corpus's distinct tokens counts as."""
    words = [
        normalise(token, lowercase) if lowercase or " " in token or not token.isascii() else token
        for token in tokens
    ]
    unusual = {word for word in words if not word.isascii() or " " in word}
    if not unusual:
        return words
    if lowercase:
        words = _with_lost_letters(tokens, words, unusual)
    renamed = _commonest_apostrophes(words, counts, unusual)
    if spaced := {renamed.get(word, word) for word in unusual if " " in word}:
        # Other programs split at spaces, so a word keeps its own only where _ would confuse it.
        taken = set(map(straightened, words))
        joined = {w: j for w in spaced if straightened(j := w.replace(" ", "_")) not in taken}
        renamed = joined | {word: joined.get(new, new) for word, new in renamed.items()}
    return [renamed.get(word, word) for word in words] if renamed else words


def _with_lost_letters(tokens: Sequence[str], words: list[str], unusual: set[str]) -> list[str]:
    """Capitals lose some letters: STRASSE is straße, unless the text also has strasse."""
    capitals = ((form, word) for word in sorted(unusual) for form in (word.upper(), word.title()))
    if not (meant := {form: word for form, word in capitals if form.lower() != word}):
        return words
    pairs = list(zip(tokens, words, strict=True))
    written = {word for token, word in pairs if token == token.lower()}
    meant = {form: word for form, word in meant.items() if word in written}
    return [word if word in written else meant.get(token, word) for token, word in pairs]


def _commonest_apostrophes(
    words: list[str], counts: Sequence[int], unusual: set[str]
) -> dict[str, str]:
    """Map spellings that differ only in their apostrophes to the commonest of them."""
    straight = {word: plain for word in unusual if (plain := straightened(word)) != word}
    straight |= {plain: plain for plain in straight.values()}
    totals = dict.fromkeys(straight, 0)
    for word, count in zip(words, counts, strict=True) if straight else ():
        if word in totals:
            totals[word] += count
    rising = sorted(sorted(totals, reverse=True), key=totals.__getitem__)
    commonest = {straight[word]: word for word in rising}
    return {word: commonest[plain] for word, plain in straight.items()}


class Lexicon:
    """Finds a token among words that are listed most frequent first."""

    def __init__(self, words: Iterable[str], lowercase: bool) -> None:
        self.numbers = {word: number for number, word in enumerate(words)}
        self._lowercase = lowercase

    def find(self, token: str) -> int | None:
        """The word that is spelt so, or else the one that a corpus would have counted it as."""
        word = normalise(token, self._lowercase)
        for spelling in (word, word.replace(" ", "_"), straightened(word)):
            if spelling in self.numbers:
                return self.numbers[spelling]
        return self._loose.get(self._key(word))

    def _key(self, word: str) -> str:
        word = straightened(word).replace(" ", "_")
        return word.replace(_DOTTED_I, "i").upper() if self._lowercase else word

    @cached_property
    def _loose(self) -> dict[str, int]:
        pairs = reversed(self.numbers.items())
        return {self._key(word): number for word, number in pairs if not word.isascii()}
