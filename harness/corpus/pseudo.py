"""Pseudo-words (section 4.4): rare words pooled by shape and length."""

import unicodedata

_VOWELS = frozenset("aeiouyæœøıəɛɔ")  # The last few are vowels that no decomposition reveals.


def pseudo_word(word: str) -> str:
    """Such as `<numeric3>`, `<alphanumeric2>`, `<word9>`, `<acronym4>` or `<nota1>`."""
    return f"<{_shape(word)}{len(word)}>"


def _shape(word: str) -> str:
    bare = word
    if not word.isascii():
        decomposed = unicodedata.normalize("NFD", word)
        bare = "".join(
            c for c in decomposed if unicodedata.category(c) not in ("Mn", "Mc", "Me", "Cf")
        )
    if bare.isdigit():
        return "numeric"
    if not bare.isalpha():
        return "alphanumeric" if bare.isalnum() else "nota"
    if not _VOWELS.isdisjoint(bare.lower()):
        return "word"
    is_latin = bare.isascii() or all(unicodedata.name(c, "").startswith("LATIN") for c in bare)
    return "acronym" if is_latin else "word"
