"""Tell which program's layout a class file has, and read it."""

import json
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from harness.classes.entries import KINDS, PINNED_PREFIX, SRILM_PREFIX, Entry
from harness.classes.rows import CUT_BYTES, NumberedLine, Rows, read_rows, unquoted
from harness.classes.tagger_name import is_tagger
from harness.common.rows import Row
from harness.errors import HarnessError, notices
from harness.text.containers.decoding import small_file, small_text
from harness.text.containers.files import File
from harness.text.reading import check_stored

_TAG = re.compile(f"[01]+|{PINNED_PREFIX}.+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|-inf", re.IGNORECASE)
_JSON = re.compile(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*\{[\s\0]*"')


class ClassFile(NamedTuple):
    """What a file of classes holds, in whichever layout it came."""

    path: str
    entries: list[Entry]
    """Each word once. Where the file has no counts they are 0."""
    lines: list[int]
    """By entry."""
    has_tree: bool
    """Whether tags are strings of bits, and not just names or numbers."""
    trial: Row
    """The trial's results, which only our JSON holds."""


def read_class_file(path: str, encoding: str | None = None) -> ClassFile:
    """Read the classes of any program that we know, or say which line cannot be read."""
    if is_tagger(path):
        raise HarnessError(
            f"{path} is a tagger. For its classes, use `harness export {path} --format paths`."
        )
    file, trial = small_file(path), Row()
    if _JSON.match(file.head) and (found := _our_json(file)):
        rows, trial = found
    else:
        rows = read_rows(file, encoding)
    if not rows.lines:
        raise HarnessError(
            f"{path} lists no word. Give a file with a word and its class on each line."
        )
    lines, columns = rows if rows.columns else _guessed(rows.lines)
    first: dict[tuple[str, bool], tuple[int, Entry]] = {}
    for line in lines:
        entry = _entry(line.fields, columns)
        earlier_line, earlier = first.setdefault((entry.word, entry.is_word), (line.number, entry))
        if earlier.tag != entry.tag and not may_be_cut(entry.word):
            raise conflict(path, (earlier_line, earlier), (line.number, entry))
    numbers, entries = map(list, zip(*first.values(), strict=True))
    if "tag" in columns:
        entries = list(_with_lost_zeros(entries, path))
    has_tree = "tag" in columns and all(_TAG.fullmatch(entry.tag) for entry in entries)
    return ClassFile(path, entries, numbers, has_tree, trial)


def may_be_cut(word: str) -> bool:
    """Whether a word is so long that the program that wrote the file may have shortened it."""
    return len(word) > CUT_BYTES // 5 and CUT_BYTES - 3 <= len(word.encode()) <= CUT_BYTES


def conflict(path: str, earlier: tuple[int, Entry], later: tuple[int, Entry]) -> HarnessError:
    """The error for one word in two classes. Each argument is a line's number and its entry."""
    (first_line, first), (line, entry) = earlier, later
    alias = "it" if first.word == entry.word else f"{first.word!r}, the same word here,"
    return HarnessError(
        f"{path}, line {line}: {entry.word!r} is in class {entry.tag!r}, but line {first_line} "
        f"puts {alias} in {first.tag!r}. Keep one of the two."
    )


def _our_json(file: File) -> tuple[Rows, Row] | None:
    text = "\n".join(small_text(file, None))
    try:
        document = json.loads(text)
        columns = {"word": 0, "tag": 1, "count": 2, "kind": 3}
        fields = ([str(row[name]) for name in columns] for row in document["words"])
        lines = list(map(NumberedLine._make, enumerate(fields, 1)))
        return Rows(lines, columns), _checked(dict(document["trial"]))
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        if not re.match(r'\s*\{\s*"[^"]*"\s*:', text):  # Its first word only opens like JSON.
            return None
        raise HarnessError(
            f"{file.name} is not JSON as `harness export` writes it. Export it again, or give a "
            "word and its class on each line."
        ) from error


def _checked(trial: Row) -> Row:
    """Raises ValueError or TypeError if a field that decides what we do has been spoilt."""
    numbers = dict(json.loads(trial.get("class_numbers") or "{}"))
    if not all(isinstance(number, int) for number in numbers.values()):
        raise ValueError
    return check_stored(trial)


def _guessed(lines: list[NumberedLine]) -> Rows:
    """The columns of a file with no header."""
    rows = [line.fields for line in lines]
    if _is_srilm(rows):
        while all(row[0].startswith(SRILM_PREFIX) for row in rows):
            rows = [[label.removeprefix(SRILM_PREFIX), *rest] for label, *rest in rows]
        pairs = zip(lines, rows, strict=True)
        joined = [NumberedLine(line.number, [row[0], " ".join(row[2:])]) for line, row in pairs]
        is_bits = len({len(row[0]) for row in rows if not row[0].startswith(PINNED_PREFIX)}) == 1
        return Rows(joined, {"tag" if is_bits else "class": 0, "word": 1})
    if sum(len(row) > 2 and bool(_TAG.fullmatch(row[0])) for row in rows) > 0.9 * len(rows):
        return Rows(lines, {"tag": 0, "word": 1, "count": 2})
    scored = [row[1].split() for row in rows]
    if all(
        len(parts) == 2 and parts[0].isdecimal() and _NUMBER.fullmatch(parts[1]) for parts in scored
    ):
        pairs = zip(lines, scored, strict=True)  # aalto-speech/exchange: class and log probability.
        lines = [NumberedLine(number, [fields[0], parts[0]]) for (number, fields), parts in pairs]
    if _is_word_and_bits(rows):
        return Rows(lines, {"word": 0, "tag": 1})
    firsts, seconds = ({row[place] for row in rows} for place in (0, 1))
    if len(seconds) == len(rows) >= 2 * len(firsts) > 2:  # SRILM may leave probabilities out.
        return Rows(lines, {"class": 0, "word": 1})
    return Rows(lines, {"word": 0, "class": 1, "count": 2})


def _is_word_and_bits(rows: list[list[str]]) -> bool:
    """The classes 1, 10 and 11 may be numbers. A leading zero shows that they are bits."""
    is_tags = all(len(row) == 2 and _TAG.fullmatch(row[1]) for row in rows)
    return is_tags and any(row[1].startswith("0") and row[1] != "0" for row in rows)


def _is_srilm(rows: list[list[str]]) -> bool:
    """Whether rows are `class probability word`, and not Clark's `word class probability`."""
    if not all(
        len(row) > 2 and _NUMBER.fullmatch(row[1]) and 0 <= float(row[1]) <= 1 for row in rows
    ):
        return False
    has_fraction = not all(row[1].isdecimal() for row in rows)
    return has_fraction or not any(_NUMBER.fullmatch(row[2]) or row[1] == "0" for row in rows)


def _entry(fields: list[str], columns: dict[str, int]) -> Entry:
    own = {name: fields[place] for name, place in columns.items() if place < len(fields)}
    label = unicodedata.normalize("NFKC", unquoted(own["class" if "class" in own else "tag"]))
    count, kind = re.sub(r"[,.'\s](?=\d{3})", "", own.get("count", "")), own.get("kind", "")
    is_count = count.isdecimal() and len(count) < 19 and not count.startswith("0")
    return Entry(
        own["word"], kind if kind in KINDS else "word", int(count) if is_count else 0, label
    )


def _with_lost_zeros(entries: list[Entry], path: str) -> Iterator[Entry]:
    """A spreadsheet takes 0011 for the number 11."""
    tags = {entry.tag for entry in entries if not entry.tag.startswith(PINNED_PREFIX)}
    if lost := next((tag for tag in tags if re.fullmatch(r"1([.,][01]+)?E\+\d+", tag)), None):
        raise HarnessError(
            f"{path} has the tag {lost}: a spreadsheet took it for a number, and lost its bits. "
            "Export it again, and import that column as text."
        )
    is_numbers = all(re.fullmatch("0|1[01]*", tag) for tag in tags)
    if not (is_numbers and any(tag[:end] in tags for tag in tags for end in range(1, len(tag)))):
        return iter(entries)
    width = max(map(len, tags))
    notices.warning(
        f"{path}: its tags had lost their leading zeros, and are padded to {width} bits."
    )
    return (e._replace(tag=e.tag.zfill(width)) if e.tag in tags else e for e in entries)
