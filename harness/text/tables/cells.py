"""What all tables share: choosing the column of text, and making a record of each cell."""

import contextlib
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

from harness import limits
from harness.errors import HarnessError, notices
from harness.text.choosing import first_words, listed_readings
from harness.text.containers.decoding import check_size
from harness.text.stream import encoded, verbatim

SAMPLED_ROWS = 1000
_LISTED = 30
_LINE_BREAK = re.compile("[\n\r\x85\u2028\u2029]")
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")
_LETTER = re.compile(r"[^\W\d_]")
_VALUE = re.compile(
    r"true|false|#?n/?a|nan|null|none|[-+]?[\d.,]+e[-+]?\d+"
    r"|\d{4}-\d\d-\d\d[t ][\d:.+-]+ ?(z|utc)?|[\d/.: -]+[ap]m"
    r"|\d\d?[- ][a-z]{3,9}\.?[- ]\d{2,4}|[a-z]{3,9}\.? \d\d?, \d{4}",
    re.IGNORECASE,
)
_ID = re.compile(r"(?=\S*\d)[\w#:./-]+|\w+://\S+|[\w/-]+\.[a-z]{3,4}", re.ASCII)
_TASK_DATA = ("data.", "task.data.")
_TASK_RESULTS = ("annotations", "predictions", "completions", "result")
"""Label Studio keeps a task's text under `data`, and repeats pieces of it under these."""


def is_text(cell: Any) -> bool:
    """Whether a cell holds text, and not nothing, a number, a date or a truth value."""
    if isinstance(cell, list):
        return any(map(is_text, cell))
    return (
        isinstance(cell, str) and bool(_LETTER.search(cell)) and not _VALUE.fullmatch(cell.strip())
    )


def loose(name: str) -> str:
    """A column's name for comparing, whatever its case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class ChosenColumns(NamedTuple):
    """What was taken from a table, and what it had to offer."""

    words: str
    tags: str | None
    sample: Mapping[str, Sequence[Any]]
    """Each column's first cells."""


_watchers: ContextVar[list[ChosenColumns] | None] = ContextVar("watchers", default=None)


@contextlib.contextmanager
def watched_columns() -> Iterator[list[ChosenColumns]]:
    """Collect the choices that the readers of tables make in the block.

    They choose only once they are being read, so their document cannot say it beforehand.
    """
    token = _watchers.set(chosen := list[ChosenColumns]())
    try:
        yield chosen
    finally:
        _watchers.reset(token)


def find_column(names: Sequence[str], wanted: str) -> str | None:
    """Find a column by its name, or by its number from 1."""
    if wanted in names:
        return wanted
    if found := [column for column in names if loose(column) == loose(wanted)]:
        return found[0]
    is_number = wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names)
    return names[int(wanted) - 1] if is_number else None


def words_and_tags(names: Sequence[str], wanted: str) -> tuple[str | None, str | None]:
    """Find the column `wanted` or, if there is none of that name, the two in `WORDS,TAGS`."""
    first, comma, second = wanted.rpartition(",")
    if (whole := find_column(names, wanted)) is not None or not comma:
        return whole, None
    words, tags = find_column(names, first), find_column(names, second) if second else None
    return (None, None) if second and tags is None else (words, tags)


def choose_column(name: str, sample: Mapping[str, Sequence[Any]], wanted: str | None) -> str:
    """Pick the column of text from each one's first cells. `wanted` is the value of --column."""
    names = list(sample)
    words, tags = words_and_tags(names, wanted or "text")
    if words is None:
        if wanted:
            raise _no_column(name, f"no column {wanted!r}", names)
        words = _only_text(name, sample)
    if (chosen := _watchers.get()) is not None:
        chosen.append(ChosenColumns(words, tags, sample))
    return words


def _only_text(name: str, sample: Mapping[str, Sequence[Any]]) -> str:
    names = list(sample)
    texts = [column for column in names if any(map(is_text, sample[column]))]
    texts = texts or [c for c in names if any(isinstance(cell, list) for cell in sample[c])]
    for is_likelier in (
        lambda column: column.startswith(_TASK_DATA) and is_label_studio(names),
        lambda column: column.startswith(_TASK_DATA) and column.endswith(".text"),
        lambda column: not _is_bookkeeping(sample[column]),
    ):
        texts = list(filter(is_likelier, texts)) or texts
    if len(texts or names) == 1:
        [column] = texts or names
        if column:
            notices.info(f"{name}: reading the column {column!r}.")
        return column
    if not texts:
        raise _no_column(name, "no column of text", names)
    readings = listed_readings({column: first_words(sample[column]) for column in texts})
    raise HarnessError(
        f"{name} has several columns of text. Pick one: {readings}. Or pass --input-format text "
        f"to read the file as it stands.{conll_hint(sample[column] for column in texts)}"
    )


def conll_hint(columns: Iterable[Sequence[Any]]) -> str:
    """Advice for a table whose columns of text hold single tokens, and for others none."""
    is_tokens = all(isinstance(cell, str) and " " not in cell for own in columns for cell in own)
    return " If each line is a token with its tags, pass --input-format conll." * is_tokens


def is_label_studio(names: Sequence[str]) -> bool:
    """Whether these are the keys of a task that Label Studio exported."""
    return any(own.partition(".")[0] in _TASK_RESULTS for own in names)


def _is_bookkeeping(cells: Sequence[Any]) -> bool:
    """Whether a column holds ids, addresses or file names, or one value again and again."""
    filled = [cell.strip() for cell in cells if isinstance(cell, str) and cell.strip()]
    is_constant = len(filled) > 2 and len(set(filled)) == 1
    return is_constant or (bool(filled) and all(_ID.fullmatch(cell[:300]) for cell in filled))


def _no_column(name: str, cause: str, names: Sequence[str]) -> HarnessError:
    listed = ", ".join(map(repr, names[:_LISTED])) + ", …" * (len(names) > _LISTED)
    return HarnessError(
        f"{name} has {cause}. Its columns are {listed or 'none'}. Name one with --column, or pass "
        "--input-format text to read the file as it stands."
    )


def records(cells: Iterable[Any], name: str) -> bytes:
    """A line of the stream for each cell, which holds text, a list of tokens, or nothing."""
    cells = list(cells)
    is_text = set(map(type, cells)) == {str} and max(map(len, cells)) < limits.CELL_BYTES
    if is_text and "".join(cells).isprintable():  # As most are, and then no cell needs a look.
        return "\n".join([*cells, ""]).encode()
    return b"".join(_record(cell, name) for cell in cells)


def _whole_characters(text: str, name: str) -> str:
    """A post that was cut off at some length often ends in half of an emoji."""
    if (whole := _HALF_CHARACTER.sub("", text)) != text:
        near = whole[max(0, _HALF_CHARACTER.search(text).start() - 30) :][:30]  # type: ignore[union-attr]
        notices.warning(f"{name}: left out half of a character (a lone surrogate) near {near!r}.")
    return whole


def _record(cell: Any, name: str) -> bytes:
    if isinstance(cell, str):
        check_size(len(cell), name, "cell")
        if not cell.isprintable():
            cell = _whole_characters(_LINE_BREAK.sub(" ", cell), name)
        return f"{cell}\n".encode()
    if isinstance(cell, bytes | Mapping):
        raise HarnessError(
            f"{name} holds {repr(cell)[:40]}, which is neither text nor a list of tokens. "
            "Choose a column of text, or decode it first."
        )
    if hasattr(cell, "tolist"):
        cell = cell.tolist()
    if not isinstance(cell, Iterable):
        return b"\n" if _is_missing(cell) else encoded(f"{cell}\n")
    tokens = [token for token in cell if isinstance(token, str) or not _is_missing(token)]
    if tokens and all(isinstance(token, list) for token in tokens):
        return records(tokens, name)
    texts = [token if isinstance(token, str) else _token_id(token, name) for token in tokens]
    if not "".join(texts).isprintable():
        texts = [_whole_characters(text, name) for text in texts]
    return verbatim(list(filter(None, texts)))


def _is_missing(cell: Any) -> bool:
    is_nan = isinstance(cell, float) and math.isnan(cell)
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")


def _token_id(token: Any, name: str) -> str:
    if not isinstance(token, numbers.Integral) or isinstance(token, bool):
        raise HarnessError(
            f"In {name}, {repr(token)[:40]} is not a token. Give strings or integers."
        )
    return str(token)
