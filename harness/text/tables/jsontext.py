"""Read records from JSON Lines, or from one JSON document."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from harness import limits
from harness.common.tables import ABSENT, Batch
from harness.errors import HarnessError
from harness.text.containers.decoding import check_size, lines_of, whole_lines
from harness.text.containers.files import HEAD_BYTES, held, peek
from harness.text.tables.cells import SAMPLED_ROWS, choose_column, is_label_studio, records

_STRING = re.compile(rb'"(?:[^"\\]++|\\.|(?!))*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_BETWEEN = re.compile(r"[\s,]*")
_DECODER = json.JSONDecoder(strict=False)
_OPENING = re.compile(rb'\s*(\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*"\s*:')


def is_json(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def read_json(
    blocks: Iterable[bytes], name: str, wanted: str | None, has_lines: bool
) -> Iterator[bytes]:
    """Read JSON as the stream. Without `has_lines`, the text shows whether it is JSON Lines."""
    head, rest = peek(blocks, HEAD_BYTES)
    blocks = itertools.chain([head], rest)
    if _has_lines(head.lstrip(), has_lines):
        return _lines(whole_lines(blocks, name), name, wanted)
    return read_values(_in_document(head, rest, name, wanted), name, wanted)


def json_batches(
    blocks: Iterable[bytes], name: str, wanted: str | None, has_lines: bool
) -> Iterator[Batch]:
    """A record that is no object is one with the key `text`."""
    head, rest = peek(blocks, HEAD_BYTES)
    if _has_lines(head.lstrip(), has_lines):
        lines = enumerate(lines_of(itertools.chain([head], rest), name), 1)
        values: Iterator[Any] = (_parsed(t.encode(), name, n) for n, t in lines if t.strip())
    else:
        values = _in_document(head, rest, name, wanted)
    column = None
    while some := list(itertools.islice(values, SAMPLED_ROWS)):
        flat, rows = (
            list(map(_flat, some)),
            [v if isinstance(v, dict) else {"text": v} for v in some],
        )
        column = _choose(flat, name, wanted) if column is None else column
        names = list(dict.fromkeys(key for row in rows for key in row))
        columns = [[row.get(key, ABSENT) for row in rows] for key in names]
        yield Batch(names, columns, [row.get(column) for row in flat], is_uniform=False)


def _in_document(
    head: bytes, rest: Iterator[bytes], name: str, wanted: str | None
) -> Iterator[Any]:
    blocks = itertools.chain([head], rest)
    if head.lstrip().startswith(b"["):
        return _elements(blocks, name)
    whole = _parsed(held(blocks, name, "Save it as JSON Lines.") or b"[]", name, 1)
    return iter(_rows_in(whole, wanted))


def _has_lines(opening: bytes, is_named_so: bool) -> bool:
    first, *others = opening.splitlines() or [b""]
    if not any(map(bytes.strip, others)):  # A long first line may be either.
        return is_named_so and not first.startswith(b"[{")
    brackets = _STRING.sub(b"", first).translate(None, _NOT_BRACKETS)
    return 2 * (brackets.count(b"[") + brackets.count(b"{")) == len(brackets)


def _check_nesting(text: bytes, name: str) -> None:
    if text.count(b"[") + text.count(b"{") > limits.JSON_DEPTH:
        marks = _STRING.sub(b"", text).translate(None, _NOT_BRACKETS)
        # Each takes some 100 bytes once it is parsed, however little it holds.
        if len(marks) // 2 > max(limits.JSON_CONTAINERS, len(text) // limits.JSON_CONTAINER_BYTES):
            raise HarnessError(
                f"{name} has over {limits.JSON_CONTAINERS:,} lists and objects together, of under "
                f"{limits.JSON_CONTAINER_BYTES} bytes each. Take its text out first."
            )
        brackets = np.frombuffer(marks, np.uint8)
        if np.where(brackets & 2, 1, -1).cumsum().max(initial=0) > limits.JSON_DEPTH:
            raise HarnessError(
                f"{name} nests JSON over {limits.JSON_DEPTH} deep. Take its text out first."
            )


def _invalid(name: str, line: int, error: ValueError) -> HarnessError:
    return HarnessError(
        f"{name}, line {line + getattr(error, 'lineno', 1) - 1}: not valid JSON "
        f"({getattr(error, 'msg', error)}). Mend it, or pass --input-format text."
    )


def _parsed(text: bytes, name: str, line: int) -> Any:
    _check_nesting(text, name)
    try:
        return _DECODER.decode(text.decode())
    except ValueError as error:
        raise _invalid(name, line, error) from error


def _lines(runs: Iterator[bytes], name: str, wanted: str | None) -> Iterator[bytes]:
    column, line = None, 1
    for run in runs:
        cells = _by_arrow(run, name, column) if column else None
        if cells is None:
            numbered = enumerate(run.split(b"\n"), line)
            rows = [_flat(_parsed(text, name, n)) for n, text in numbered if text.strip()]
            column = _choose(rows, name, wanted) if column is None and rows else column
            cells = [row.get(column or "") for row in rows]
        yield records(cells, name)
        line += run.count(b"\n")


def _by_arrow(run: bytes, name: str, column: str) -> list[Any] | None:
    """Parse lines quickly, or return None unless each is an object with a string in `column`."""
    import pyarrow as pa
    from pyarrow import json as arrow

    _check_nesting(run, name)
    try:
        table = arrow.read_json(
            pa.BufferReader(run),
            arrow.ReadOptions(use_threads=False, block_size=len(run) + 1),
            arrow.ParseOptions(pa.schema({column: pa.string()}), False, "ignore"),
        )
        return None if table[column].null_count else list(table[column].to_pylist())
    except (pa.ArrowInvalid, UnicodeError):
        return None


def _elements(blocks: Iterator[bytes], name: str) -> Iterator[Any]:
    """Yield the elements of a list that may be too long to hold."""
    rest, line, has_begun = b"", 1, False
    for block in itertools.chain(filter(None, blocks), [b""]):
        _check_nesting(rest + block, name)
        text = (rest + block).decode()
        at, has_begun = 0 if has_begun else text.index("[") + 1, True
        while (at := _BETWEEN.match(text, at).end()) < len(text) and text[at] != "]":  # type: ignore[union-attr]
            try:
                element, end = _DECODER.raw_decode(text, at)
            except ValueError as error:
                if not block:
                    raise _invalid(name, line, error) from error
                break
            if block and end == len(text):  # A number may go on.
                break
            yield element
            at = end
        line, rest = line + text.count("\n", 0, at), text[at:].encode()
        check_size(len(rest), f"{name}, line {line},", "value")
    if rest.strip() != b"]":
        raise _invalid(name, line, ValueError("its list does not end with the file"))


def _rows_in(document: Any, wanted: str | None) -> list[Any]:
    """Records under one key, columns as pandas saves them, or else one record."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        rows = (row for row in document["data"] if isinstance(row, list))
        return [dict(zip(map(str, document["columns"]), row, strict=False)) for row in rows]
    has_data = any(isinstance(document.get(key), dict) for key in ("data", "task"))
    if has_data and is_label_studio(list(document)):
        return [document]  # One task of Label Studio, whose lists are not its records.
    lists = {key: value for key, value in document.items() if isinstance(value, list) and value}
    tables = [value for value in lists.values() if isinstance(value[0], dict)]
    marks_spans = any(isinstance(table[0].get("start"), int) for table in tables)
    if marks_spans and not wanted and isinstance(document.get("text"), str):
        return [document]  # One annotated text, whose spans repeat pieces of it.
    if tables and wanted not in document:
        return [row for table in tables for row in table]
    columns = {
        key: list(value.values())
        for key, value in document.items()
        if isinstance(value, dict) and all(map(str.isdecimal, value))
    } or lists
    if columns and not isinstance(document.get(wanted or "text"), str):
        return [
            dict(zip(columns, row, strict=True)) for row in itertools.zip_longest(*columns.values())
        ]
    is_keyed = len(document) > 1 and all(isinstance(value, dict) for value in document.values())
    return list(document.values()) if is_keyed and "." not in (wanted or "") else [document]


def _flat(value: Any, prefix: str = "") -> dict[str, Any]:
    """A nested field is named as `translation.en`, and what is no object has no name."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        parts = [_flat(item, prefix) for item in value]  # Such as the turns of a conversation.
        names = dict.fromkeys(name for part in parts for name in part)
        return {n: " ".join(p[n] for p in parts if isinstance(p.get(n), str)) for n in names}
    if not isinstance(value, dict):
        return {prefix.removesuffix("."): value}
    return {
        n: v for key, inner in value.items() for n, v in _flat(inner, f"{prefix}{key}.").items()
    }


def _choose(rows: list[dict[str, Any]], name: str, wanted: str | None) -> str:
    names = dict.fromkeys(column for row in rows for column in row)
    sample = {column: [row.get(column) for row in rows[:SAMPLED_ROWS]] for column in names}
    return choose_column(name, sample, wanted)


def read_values(values: Iterator[Any], name: str, wanted: str | None) -> Iterator[bytes]:
    """The text under the key `wanted` of each parsed value, as the stream."""
    column = None
    while rows := list(map(_flat, itertools.islice(values, SAMPLED_ROWS))):
        column = _choose(rows, name, wanted) if column is None else column
        yield records((row.get(column) for row in rows), name)
