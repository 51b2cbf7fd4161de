"""Read the words and gold part-of-speech tags of a CoNLL-U treebank."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harness.errors import HarnessError

_WORD_LINE = re.compile(r"(?:^|[\r\n])1\t(?:[^\t\r\n]*\t){8}[^\t\r\n]*(?:[\r\n]|$)")
SNIFFED_CHARACTERS = 1 << 13
TAG_KINDS = ("universal", "fine")


class Word(NamedTuple):
    """A tag that the treebank does not give is empty."""

    form: str
    universal: str
    fine: str


def is_conllu(name: str, head: str) -> bool:
    """By the file's name, or by a first word line with only comments and ranges before it."""
    if re.search(r"\.conllu(\.(gz|bz2|xz))?$", name, re.IGNORECASE):
        return True
    first = _WORD_LINE.search(head, 0, SNIFFED_CHARACTERS)
    before = head[: first.start()].splitlines() if first else None
    return before is not None and all(line.startswith(("#", "1-")) for line in before if line)


def sentences(lines: Iterable[str], name: str) -> Iterator[list[Word]]:
    """Each sentence's words, without multiword ranges and empty nodes."""
    sentence: list[Word] = []
    for number, line in enumerate(lines, 1):
        fields = [field.strip() for field in line.split("\t")]
        if not any(fields):
            yield sentence
            sentence = []
        elif fields[0].startswith("#"):
            continue
        elif len(fields) < 10 or not re.fullmatch(r"\d+([-.]\d+)?", fields[0]) or not fields[1]:
            raise HarnessError(
                f"{name}, line {number}: a CoNLL-U word needs ten tab-separated fields, "
                "the first its number. Mend the line, or rename the file if it is plain text."
            )
        elif fields[0].isdigit():
            sentence.append(Word(fields[1], *("" if tag == "_" else tag for tag in fields[3:5])))
    yield sentence
