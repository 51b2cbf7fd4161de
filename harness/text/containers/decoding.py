"""Turn a file in any encoding into valid UTF-8, and that into lines."""

import codecs
import contextlib
import dataclasses
import io
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator

import numpy as np

from harness import limits
from harness.errors import HarnessError, counted, notices
from harness.text.containers.compression import decompressed
from harness.text.containers.files import File, NotTextError, file_of, held, open_file
from harness.text.stream import encoded

_BAD_ZIP = (zipfile.BadZipFile, ValueError, NotImplementedError)
_BYTE_ORDER_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    re.compile(rb"%PDF-"): "a PDF",
    re.compile(
        rb"\{\\rtf|PK\x03\x04|\xd0\xcf\x11\xe0"
    ): "an office document of a kind that is not read",
    re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|%!PS", re.DOTALL): "a picture",
}
_REMEDY = "Name its real encoding with --encoding."
_MOST_BAD_BYTES = 10_000


def utf8(file: File, encoding: str | None, as_browsers: bool = False) -> Iterator[bytes]:
    """Blocks of whole characters. A byte-order mark overrules `encoding`.

    Browsers accept the bytes that Windows's code pages leave undefined, and show nothing for them.
    """
    head = file.head
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), None)
    codec = marked or encoding or "utf-8"
    for magic, kind in _NOT_TEXT.items():
        if magic.match(head):
            raise NotTextError(f"{file.name} is {kind}. Give its text as a plain file.")
    if b"\0" in head and not codec.startswith(("utf-16", "utf-32")):
        raise _not_text(file.name, head)
    blocks: Iterator[bytes] = filter(
        None, itertools.chain([head.removeprefix(codecs.BOM_UTF8)], file.rest)
    )
    if codec == "utf-8":
        return _tolerant_utf8(file.name, blocks, declared=bool(marked or encoding))
    if not codec.startswith("utf-"):
        blocks = _noticing_utf8(file.name, blocks, codec)
    return _strict(file.name, blocks, codec, as_browsers and codec.startswith(("cp125", "cp874")))


def whole_lines(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Blocks that end where a line does. Every line ends in LF, whether it had LF, CRLF or CR."""
    rest, after_return = bytearray(), False
    for block in filter(None, blocks):
        block, after_return = block.removeprefix(b"\n" * after_return), block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if cut := block.rfind(b"\n") + 1:
            yield b"".join((rest, block[:cut]))
            rest.clear()
        rest += block[cut:]
        check_size(len(rest), name, "line")
    if rest:
        yield bytes(rest) + b"\n"


def lines_of(blocks: Iterable[bytes], name: str) -> Iterator[str]:
    """The lines of some UTF-8, without their ends."""
    return (line for block in whole_lines(blocks, name) for line in block.decode().split("\n")[:-1])


def check_size(size: int, name: str, part: str) -> None:
    """Refuse a `part` of a file, such as a line, that is past the limit for one."""
    if size > limits.CELL_BYTES:
        raise HarnessError(
            f"{name} has a {part} of over {limits.CELL_BYTES >> 20} MB. Split it, or pass "
            "--input-format text if this is plain text."
        )


def small_file(path: str) -> File:
    """A file that accompanies a corpus, decompressed, with all of its content in `head`."""
    file, remedy = open_file(path), "Is it the right file?"
    file.head = held(file.blocks(), path, remedy)
    packed = len(file.head)
    if inner := decompressed(file):
        file = dataclasses.replace(inner, head=held(_bounded(inner, packed), path, remedy))
    if file.head.startswith(b"PK"):  # A workbook's reader explains any damage.
        with contextlib.suppress(*_BAD_ZIP), zipfile.ZipFile(io.BytesIO(file.head)) as archive:
            _check_packing(sum(own.file_size for own in archive.infolist()), packed, path)
    return file


def _bounded(file: File, packed: int) -> Iterator[bytes]:
    size = 0
    for block in file.blocks():
        _check_packing(size := size + len(block), packed, file.name)
        yield block


def _check_packing(size: int, packed: int, name: str) -> None:
    if size > max(limits.PACKING_FREE_BYTES, limits.PACKING * packed):
        raise HarnessError(
            f"{name} unpacks to over {limits.PACKING} times its size. If it is the right file, "
            "unpack it or save it as CSV."
        )


def small_text(file: File, encoding: str | None) -> list[str]:
    """The lines of a `small_file`: UTF-8, or else in the corpus's `encoding`."""
    try:
        return list(lines_of(utf8(file_of(file.name, [file.head]), None), file.name))
    except HarnessError:
        if encoding is None:
            raise
        return list(lines_of(utf8(file_of(file.name, [file.head]), encoding), file.name))


class EncodingError(HarnessError):
    """The file is text, but not in the encoding that was assumed."""


def _not_text(name: str, head: bytes) -> HarnessError:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    order = "be" if even > odd else "le"
    is_lopsided = max(even, odd) > len(head) / 50 and min(even, odd) * 10 < max(even, odd)
    if (
        is_lopsided
        and "".join(head[:1000].decode(f"utf-16-{order}", "ignore").split()).isprintable()
    ):
        return EncodingError(
            f"{name} looks like UTF-16 without a byte-order mark. "
            f"Pass --encoding utf-16-{order}, or save it as UTF-8."
        )
    return NotTextError(
        f"{name} is a binary file (it holds NUL bytes). Give text, a table, or an archive of them."
    )


def _noticing_utf8(name: str, blocks: Iterator[bytes], codec: str) -> Iterator[bytes]:
    """Warn of a file that is sound UTF-8, which one in a code page hardly ever is by chance."""
    decoder, example = codecs.getincrementaldecoder("utf-8")(), ""
    for block in blocks:
        yield block
        try:
            text = decoder.decode(block)
        except UnicodeError:
            yield from blocks
            return
        if not (example or text.isascii()):
            example = next(own for own in text if not own.isascii())
    if example:
        notices.warning(
            f"{name} is read as {codec}, but looks like UTF-8: each {example!r} becomes "
            f"{example.encode().decode(codec, 'replace')!r}. Save all the files as UTF-8, and "
            "leave --encoding out."
        )


def _strict(name: str, blocks: Iterator[bytes], codec: str, has_gaps: bool) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(codec)("ignore" if has_gaps else "strict")
    try:
        for block in itertools.chain(blocks, [b""]):
            yield encoded(decoder.decode(block, final=not block))
    except UnicodeError as error:
        raise EncodingError(f"{name} is not valid {codec} ({error}). {_REMEDY}") from error


def _tolerant_utf8(name: str, blocks: Iterator[bytes], declared: bool) -> Iterator[bytes]:
    """Drop a few bad bytes with a notice; refuse a file that is in another encoding."""
    size = continuations = bad = 0
    line, rest = 1, b""
    for block in itertools.chain(blocks, [b""]):
        is_last, size, sound, rest = not block, size + len(block), rest + block, b""
        if not sound.isascii():
            try:
                text, used = codecs.utf_8_decode(sound, "strict", is_last)
                rest, sound = sound[used:], sound[:used]
            except UnicodeDecodeError as error:
                line += 0 if bad else sound.count(b"\n", 0, error.start)
                text, used = codecs.utf_8_decode(sound, "ignore", is_last)
                rest, sound = sound[used:], text.encode()
            bad, continuations = bad + used - len(sound), continuations + len(sound) - len(text)
        line += 0 if bad else int(np.count_nonzero(np.frombuffer(sound, np.uint8) == 10))
        # Sound UTF-8 shows in its multi-byte characters; nearly pure ASCII gets a small allowance.
        is_few = declared or bad <= max(continuations // 100, size // 100_000)
        if not is_few and (is_last or bad > _MOST_BAD_BYTES):
            raise EncodingError(
                f"{name} is not UTF-8: {counted(bad, 'bad byte')}, the first on line {line}. "
                "Save it as UTF-8 or name its encoding, such as --encoding cp1252 for Western "
                "Windows text; --encoding utf-8 drops the bad bytes."
            )
        yield sound
    if bad:
        notices.warning(
            f"{name}: dropped {counted(bad, 'byte')} that UTF-8 does not allow, the first on "
            f"line {line}. If the file is in another encoding, pass --encoding."
        )
