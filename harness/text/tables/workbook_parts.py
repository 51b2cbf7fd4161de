"""Open a workbook with openpyxl, mending what it misreads or passes over in silence."""

import contextlib
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any, BinaryIO

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import is_datetime
from openpyxl.xml.constants import SHARED_STRINGS

from harness.errors import notices
from harness.text.containers.decoding import check_size
from harness.text.containers.files import BlockReader, blocks_of
from harness.text.formats import xml

_STRICT = re.compile(rb"(?<=[\"'])http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_UNCOMPUTED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
"""A formula without a value. One whose value is an empty string has the type `str`."""
_DIGITS = re.compile(r"0+(?:[- ]0+)*")
"""The number format of a code, such as `00000` or `000-0000`."""


def open_workbook(source: BinaryIO, name: str) -> Any:
    reader = _Reader(source, read_only=True, data_only=True, keep_links=False)
    reader.archive = _Archive(source, name)
    reader.read()
    return reader.wb


def value_of(cell: Any) -> Any:
    """A cell's value, with the zeros that it shows, and without a time that it does not."""
    value = cell.value
    if isinstance(value, str):
        return _unescaped(value)
    with contextlib.suppress(IndexError):  # Some programs name a style that they leave out.
        if type(value) is int and value >= 0:
            return _as_code(value, cell.number_format)
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            return value.date() if is_datetime(cell.number_format) == "date" else value
    return value


def _as_code(number: int, shown: str) -> int | str:
    pattern = shown.replace("\\", "").replace('"', "")
    if not (pattern[1:] and _DIGITS.fullmatch(pattern)):
        return number
    digits = list(str(number).zfill(pattern.count("0")))
    last = [digits.pop() if own == "0" else own for own in reversed(pattern)]
    return "".join([*digits, *reversed(last)])


def _unescaped(text: str) -> str:
    """XML cannot hold a control character, so a workbook spells it as `_x000B_`."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "ignore")


class _Archive(zipfile.ZipFile):
    """A workbook's zip, which gives openpyxl namespaces that it knows, and no endless cell."""

    def __init__(self, source: BinaryIO, name: str) -> None:
        super().__init__(source)
        self.title, self._has_warned = name, False

    def open(self, name: Any, *_: Any, **__: Any) -> IO[bytes]:
        return io.BufferedReader(BlockReader(self.blocks(name)))

    def blocks(self, part: str) -> Iterator[bytes]:
        since_tag = 0
        with super().open(part) as stream:
            for number, block in enumerate(blocks_of(stream)):
                since_tag = 0 if b"<" in block else since_tag + len(block)
                check_size(since_tag, self.title, "cell")
                self._notice_formulas(block)
                yield block if number else _STRICT.sub(_TRANSITIONAL, block)

    def _notice_formulas(self, block: bytes) -> None:
        """Programs such as pandas save a formula without its value, which openpyxl calls empty."""
        if not self._has_warned and b"<f" in block and (found := _UNCOMPUTED.search(block)):
            self._has_warned = True
            notices.warning(
                f"{self.title} has formulas that were saved without their values, as in cell "
                f"{found[1].decode()}, so those are read as empty. Open it in a spreadsheet, and "
                "save it again."
            )


class _Reader(ExcelReader):  # type: ignore[misc]
    def read_strings(self) -> None:
        """Read the shared strings with their escapes intact, which openpyxl would half undo."""
        if part := self.package.find(SHARED_STRINGS):
            name = self.archive.title
            events = xml.events(self.archive.blocks(part.PartName[1:]), name)
            spelt = xml.without(events, lambda event: event.value == "rPh")  # Its pronunciation.
            self.shared_strings = [
                "".join(text for run in string.below("t") for text in run.texts)
                for string in xml.elements(spelt, "si", name)
            ]
