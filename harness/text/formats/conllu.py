"""Read the words and gold part-of-speech tags of a CoNLL-U or CoNLL-U Plus treebank."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harness.errors import HarnessError

TAG_KINDS = ("universal", "fine")
UNIVERSAL_TAGS = (
    *("NOUN", "VERB", "ADJ", "ADV", "PROPN", "PRON", "DET", "ADP", "AUX", "CCONJ", "SCONJ", "NUM"),
    *("PART", "INTJ", "PUNCT", "SYM", "X"),
)
COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)")

_TRANSLATION = re.compile(
    r"#\s*(?:text[_\[](?!raw|ort|old|lat)[a-z]{2,3}\]?|translation\S*|english\S*)\s*=(.+)"
)
_NUMBER = re.compile(r"\d+([-.]\d+)?")
_OPENING = re.compile(
    rb"\s*#\s*global\.columns\s*="
    # Comments, ranges and empty nodes may come before the first word.
    rb"|(?:(?:(?:#|1-|0\.\d+\t)[^\r\n]*+)?[\r\n]|(?!))*+1\t(?:[^\t\r\n]*\t){8}[^\t\r\n]*(?:[\r\n]|$)"
)


class Word(NamedTuple):
    """A tag that the treebank does not give is empty."""

    form: str
    universal: str
    fine: str
    line: int
    """Its place among its sentence's lines."""
    features: str = ""
    """As in the column FEATS."""


class Sentence(NamedTuple):
    """A sentence's words, and its lines as they stood, so that it can be written back."""

    words: list[Word]
    """Without multiword ranges and empty nodes."""
    lines: list[str]
    columns: tuple[str, ...]
    translation: str = ""
    text: str = ""
    """As it was written, where a file without such `lines` shows that."""


def is_conllu(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def sentences(lines: Iterable[str], name: str) -> Iterator[Sentence]:
    """Parse a treebank, or say which line of the file `name` is wrong."""
    sentence = Sentence([], [], COLUMNS)
    places = _places(COLUMNS, name)
    for number, line in enumerate(lines, 1):
        fields = line.split("\t")
        if not line.strip():
            if sentence.lines:
                yield sentence
            sentence = Sentence([], [], sentence.columns)
            continue
        sentence.lines.append(line)
        if line.lstrip().startswith("#") and (
            places[0] == 0 or len(fields) < len(sentence.columns)
        ):
            if declared := DECLARATION.match(line.lstrip()):
                sentence = sentence._replace(columns=tuple(declared[1].upper().split()))
                places = _places(sentence.columns, name)
            elif not sentence.translation and (translated := _TRANSLATION.match(line)):
                sentence = sentence._replace(translation=translated[1].strip())
            continue
        is_whole = len(fields) >= len(sentence.columns)
        fields.append("_")  # For the columns that a treebank lacks.
        index, form, *tags = (fields[place * is_whole] for place in places)
        index = index.strip() if places[0] >= 0 else "1"
        if not (is_whole and form and (index.isdigit() or _NUMBER.fullmatch(index))):
            raise HarnessError(
                f"{name}, line {number}: a CoNLL-U word needs {len(sentence.columns)} "
                "tab-separated fields, among them its number. Mend the line, or pass "
                "--input-format conll if the file has other columns."
            )
        if index.isdigit():
            universal, fine, features = map(_tag, tags)
            sentence.words.append(Word(form, universal, fine, len(sentence.lines) - 1, features))
    if sentence.lines:
        yield sentence


def _tag(field: str) -> str:
    return "" if (tag := field.strip()) == "_" else tag


def _places(columns: tuple[str, ...], name: str) -> list[int]:
    """Where the number, the form, the two tags and the features stand, or −1."""
    if "FORM" not in columns:
        raise HarnessError(
            f"{name} has no FORM among its global.columns, so no words. Add it, or pass "
            "--input-format conll."
        )
    wanted = ("ID", "FORM", "UPOS", "XPOS", "FEATS")
    return [columns.index(own) if own in columns else -1 for own in wanted]
