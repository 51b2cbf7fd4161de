"""Files that give words a class: pinned closed classes, and other programs' output."""

import operator
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.classes.entries import PINNED_PREFIX
from harness.corpus.model import Corpus, Pinned
from harness.errors import HarnessError, notices
from harness.text.decoding import read_small_file
from harness.text.tokens import normalise
from tagkernels.arrays import Ints

_TAG = re.compile(f"[01]+|{PINNED_PREFIX}.+")
_LISTED_LINES = 10


class _Entry(NamedTuple):
    line: int
    word: str
    label: str


def read_pinned(path: str, corpus: Corpus) -> Pinned:
    """Lines of `word<TAB>class`; more columns are ignored, and `# ` opens a comment."""
    first: dict[str, _Entry] = {}
    remarks: list[tuple[int, str]] = []
    for line, fields in _rows(path, corpus.reading.encoding):
        entry = _Entry(line, _spelling(fields[0], corpus), normalise(_unquoted(fields[1]), False))
        earlier = first.setdefault(entry.word, entry)
        if earlier.label != entry.label:
            raise _conflict(path, earlier, entry)
        if earlier is not entry:
            remarks.append((line, f"{entry.word!r} repeats line {earlier.line}"))
        elif entry.word not in corpus.number_of:
            remarks.append((line, f"{entry.word!r} is not in {corpus.name}"))
    known = sorted((word, entry.label) for word, entry in first.items() if word in corpus.number_of)
    if not known:
        raise _no_known_word(path, corpus)
    for line, remark in remarks[:_LISTED_LINES]:
        notices.warning(f"{path}, line {line}: {remark}; ignored.")
    if rest := [str(line) for line, _ in remarks[_LISTED_LINES:]]:
        notices.warning(f"{path}: repeated or unknown words also on lines {', '.join(rest)}.")
    return Pinned(Path(path).name, tuple(known))


def read_classes(path: str, corpus: Corpus) -> Ints:
    """Each corpus word's class, or −1, from `word<TAB>class` or `bits<TAB>word<TAB>count`."""
    rows = _rows(path, corpus.reading.encoding)
    is_paths = sum(_is_path(fields) for _, fields in rows) > 0.9 * len(rows)
    first: dict[str, _Entry] = {}
    for line, fields in rows:
        spelling, label = fields[1::-1] if is_paths else fields[:2]
        entry = _Entry(line, spelling, unicodedata.normalize("NFKC", _unquoted(label)))
        if first.setdefault(entry.word, entry).label != entry.label:
            raise _conflict(path, first[entry.word], entry)
    labels, numbers = np.full(len(corpus.words), -1), dict[str, int]()
    # A word spelt exactly as in the corpus overrules one that only folds to it.
    for entry in sorted(first.values(), key=lambda e: (e.word in corpus.number_of, -e.line)):
        if (word := corpus.number_of.get(_spelling(entry.word, corpus))) is not None:
            labels[word] = numbers.setdefault(entry.label, len(numbers))
    if not numbers:
        raise _no_known_word(path, corpus)
    return labels


def read_paths(path: str) -> list[tuple[str, str, int]]:
    """Each (bits, word, count), most frequent first."""
    rows = _rows(path, None)
    for line, fields in rows or [(1, [])]:
        if not _is_path(fields) or not fields[2].isdecimal():
            raise HarnessError(
                f"{path}, line {line}: expected bits<TAB>word<TAB>count. Give a runs folder, "
                "or a file in the paths format."
            )
    paths = ((bits, normalise(word, False), int(count)) for _, (bits, word, count, *_) in rows)
    return sorted(paths, key=lambda path: (-path[2], path[1]))


def _is_path(fields: list[str]) -> bool:
    return len(fields) > 2 and bool(_TAG.fullmatch(fields[0]))


def _rows(path: str, encoding: str | None) -> list[tuple[int, list[str]]]:
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(read_small_file(path, encoding), 1):
        fields = _fields(line)
        if not fields or (line.lstrip().startswith("#") and _is_comment(line, fields)):
            continue
        if len(fields) < 2:
            raise HarnessError(
                f"{path}, line {number}: expected a word and its class, but found {line[:60]!r}. "
                "Put a tab between them."
            )
        if rows or not _is_header(fields):
            rows.append((number, fields))
    return rows


def _fields(line: str) -> list[str]:
    parts = line.split("\t") if "\t" in line.strip() else line.split()
    fields = [part.strip() for part in parts if part.strip()]
    unquoted = list(map(_unquoted, fields))
    return unquoted if all(map(operator.ne, fields, unquoted)) else fields


def _is_comment(line: str, fields: list[str]) -> bool:
    """`#` and `#tag` are words when a tab follows them."""
    return "\t" not in line.strip() or " " in fields[0]


def _is_header(fields: Iterable[str]) -> bool:
    names = [_unquoted(field).lower() for field in fields][:2]
    return names in (["word", "class"], ["bits", "word"], ["tag", "word"])


def _unquoted(field: str) -> str:
    """Undo a spreadsheet's quoting."""
    is_quoted = len(field) > 2 and field[0] == field[-1] == '"'
    return field[1:-1].replace('""', '"') if is_quoted else field


def _spelling(field: str, corpus: Corpus) -> str:
    word = normalise(field, corpus.reading.lowercase)
    return word if word in corpus.number_of else _unquoted(word)


def _conflict(path: str, earlier: _Entry, entry: _Entry) -> HarnessError:
    return HarnessError(
        f"{path}, line {entry.line}: {entry.word!r} is in class {entry.label!r}, but line "
        f"{earlier.line} puts it in {earlier.label!r}. Keep one of the two."
    )


def _no_known_word(path: str, corpus: Corpus) -> HarnessError:
    return HarnessError(
        f"{path} names no word of {corpus.name}. Check that its lines are word<TAB>class, "
        "and that --tokenizer and --lowercase match."
    )
