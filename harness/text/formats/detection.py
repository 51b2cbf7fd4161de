"""Tell a file's format from its name or its content, and say what it was taken for."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from harness.errors import notices
from harness.text.containers.archives import ZIP, opened_zip
from harness.text.containers.decoding import utf8
from harness.text.containers.files import HEAD_BYTES, File, NotTextError, peek
from harness.text.formats import columns, webpages, xml
from harness.text.formats.known import FORMATS, PACKAGES
from harness.text.reading import TABLE_FORMATS, Reading
from harness.text.tables import delimited, jsontext, workbooks

_SUFFIXES = (
    {f".{name}": name for name in TABLE_FORMATS}
    | {".tab": "tsv", ".ndjson": "jsonl"}
    | {suffix: own.name for own in FORMATS.values() for suffix in own.suffixes}
)
_REFINEMENTS = {
    "xml": ("html", "eaf", "flextext", "tei", "wiki"),
    "conll": ("conllu",),
    "tsv": ("conllu", "conll", "leipzig"),
}
"""Suffixes that several formats share."""
_MAGIC = {b"PAR1\x15": "parquet", b"ARROW1\0": "arrow", b"\xff\xff\xff\xff": "arrow"}
_BINARY = ("parquet", "arrow", "xlsx", *PACKAGES)
_PLAIN_BY_NAME = ("conllu", "html")
"""With their usual suffixes, these need no notice."""

_MARKUP_SAMPLE_BYTES = 1 << 13
_MARKUP_SIGNS = {
    "HTML or XML": rb"</(?!s>)[A-Za-z][\w:-]*>",
    "LaTeX": rb"\\(?:begin|end|(?:sub)*section|usepackage|documentclass|cite|emph|text[a-z]{2})\b",
    "wiki": rb"\[\[[^\]\n]+\]\]|\{\{[^}\n]+\}\}",
    "Markdown": rb"\]\([^)\s]+\)|\n```|\*\*\w[^*\n]*\*\*",
    "Praat": rb"\n\s*x(?:min|max) = ",
    "SubStation": rb"\nDialogue: ",
    "treebank": rb"\((?:S|NP|VP|PP)[ -]",
}
_ENTITY = re.compile(rb"&(?:[a-z]{2,8}|#\d+);")
_FEWEST_SIGNS = 3


class Detected(NamedTuple):
    """A file with the name of its format."""

    kind: str
    file: File
    blocks: Iterator[bytes]
    """Of UTF-8, unless the format is binary."""


def detect(file: File, reading: Reading, is_named: bool) -> Detected:
    """Tell a file's format. `is_named` says that the user gave this very file, and no other."""
    kind = reading.input_format or _binary_format(file) or _SUFFIXES.get(file.suffix)
    if kind in _BINARY:
        if kind in PACKAGES and not reading.input_format:
            notices.info(f"Read {file.name} as {PACKAGES[kind].title}.")
        return Detected(kind, file, iter(()))
    if file.suffix == ".svg" and not kind:
        raise NotTextError(f"{file.name} is a picture. Pass --input-format text to read it.")
    is_page = kind == "html" or (not kind and webpages.is_html(file.head))
    declared = (webpages if is_page else xml).declared_encoding
    encoding = reading.encoding or (None if kind == "text" else declared(file.head))
    head, rest = peek(utf8(file, encoding, is_page and not reading.encoding), HEAD_BYTES)
    if not reading.input_format:
        by_name, kind = kind, _text_format(head, kind, file.name, reading.column, is_named)
        if kind != by_name or kind not in _PLAIN_BY_NAME:
            _announce(kind, by_name, file.name)
    assert kind
    return Detected(kind, file, itertools.chain([head], rest))


def _announce(kind: str, by_name: str | None, name: str) -> None:
    if kind in FORMATS or (kind == "json" and not by_name):
        title = FORMATS[kind].title if kind in FORMATS else "JSON"
        notices.info(f"Read {name} as {title}. If it is not, pass --input-format text.")


def _binary_format(file: File) -> str | None:
    if workbooks.is_workbook(file):
        return "xlsx"
    if file.head.startswith(ZIP):
        with opened_zip(file) as archive:
            return next((name for name, own in PACKAGES.items() if own.fits(archive)), None)
    found = (kind for magic, kind in _MAGIC.items() if file.head.startswith(magic))
    return next(found, None)


def _text_format(
    head: bytes, by_name: str | None, name: str, column: str | None, is_named: bool
) -> str:
    candidates = [FORMATS[kind] for kind in (_REFINEMENTS.get(by_name, ()) if by_name else FORMATS)]
    if column and by_name in (None, "tsv") and columns.is_meant(head, column):
        return "conllu" if FORMATS["conllu"].fits(head) else "conll"
    if column and by_name in (None, "tsv") and (by_name or delimited.has_column(head, column)):
        return by_name or "csv"
    if column:  # Then numbered lines are a table.
        candidates = [own for own in candidates if own.name != "leipzig"]
    if kind := next((own.name for own in candidates if own.fits(head)), by_name):
        return kind
    if jsontext.is_json(head):
        return "json"
    is_table = bool(is_named or column) and delimited.looks_like_table(head)
    if column and is_table:
        return "csv"
    if column:
        notices.warning(f"{name} has no column {column!r}, so it is read as plain text.")
    elif is_table:
        notices.warning(
            f"{name} looks like a table, but all of it is read as text. Name the text's column "
            "with --column, or pass --input-format text."
        )
    else:
        _notice_markup(head, name)
    return "text"


def _notice_markup(head: bytes, name: str) -> None:
    """Give a notice if the start of a plain text is full of one kind of markup."""
    sample = head[:_MARKUP_SAMPLE_BYTES]
    least = max(_FEWEST_SIGNS, len(sample) // 500)
    for kind, sign in _MARKUP_SIGNS.items():
        if len(re.findall(sign, sample)) >= least:
            remedy = (
                "Pass --input-format html or xml" if "XML" in kind else "Take its text out first"
            )
            notices.warning(
                f"{name} looks like {kind} markup, but all of it is read as text. {remedy}, or "
                "pass --input-format text to keep it."
            )
            return
    if len(entities := _ENTITY.findall(sample)) >= _FEWEST_SIGNS:
        notices.warning(
            f"{name} has entities such as {entities[0].decode()}, whose names are read as words. "
            "Pass --input-format moses to read each as its character."
        )
