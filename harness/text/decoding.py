"""Read a file as a stream of text, whatever its compression and encoding."""

import bz2
import codecs
import contextlib
import gzip
import itertools
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from harness.errors import HarnessError, counted, explained, notices

STDIN = "-"
BLOCK_BYTES = 1 << 20

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_BYTE_ORDER_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BAD_BYTE = re.compile("[\udc80-\udcff]")


def read_blocks(path: str, encoding: str | None) -> Iterator[str]:
    """The text in blocks of any length. A byte-order mark overrules `encoding`."""
    blocks = _decompressed(path)
    head = next(blocks, b"")
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), None)
    codec = marked or encoding or "utf-8"
    if b"\0" in head and not codec.startswith(("utf-16", "utf-32")):
        raise _not_text(path, head)
    blocks = itertools.chain([head.removeprefix(codecs.BOM_UTF8)], blocks, [b""])
    if codec == "utf-8":
        return _tolerant_utf8(path, blocks, declared=bool(marked or encoding))
    return _strict(path, blocks, codec)


def split_lines(blocks: Iterable[str]) -> Iterator[str]:
    """Lines without their endings, which may be LF, CRLF or CR."""
    rest = ""
    for block in blocks:
        text = rest + block
        held = "\r" if text.endswith("\r") else ""  # Its LF may open the next block.
        *lines, rest = re.split("\r\n?|\n", text.removesuffix(held))
        rest += held
        yield from lines
    if rest:
        yield rest.removesuffix("\r")


def peek(blocks: Iterable[str], characters: int) -> tuple[str, Iterator[str]]:
    """At least the first `characters` of the text, and the blocks that follow."""
    head, blocks = "", iter(blocks)
    while len(head) < characters and (block := next(blocks, None)) is not None:
        head += block
    return head, blocks


def read_small_file(path: str, encoding: str | None) -> list[str]:
    """The lines of a file that accompanies a corpus: UTF-8, or else the corpus's `encoding`."""
    try:
        return list(split_lines(read_blocks(path, None)))
    except HarnessError:
        if encoding is None or path == STDIN:
            raise
        return list(split_lines(read_blocks(path, encoding)))


def _decompressed(path: str) -> Iterator[bytes]:
    with explained(f"read {path}", "Check the path and the file."), contextlib.ExitStack() as stack:
        stream: Any = (
            sys.stdin.buffer if path == STDIN else stack.enter_context(Path(path).open("rb"))
        )
        for magic, unpack in _COMPRESSIONS.items():
            if re.match(magic, stream.peek(16)):
                stream = stack.enter_context(unpack(stream))
                break
        try:
            while block := stream.read(BLOCK_BYTES):
                yield block
        except (EOFError, lzma.LZMAError, zlib.error) as error:
            raise HarnessError(
                f"{path} is damaged or cut short ({error}). Copy it again."
            ) from error


def _not_text(path: str, head: bytes) -> HarnessError:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 50 and min(even, odd) * 10 < max(even, odd):
        order = "be" if even > odd else "le"
        return HarnessError(
            f"{path} looks like UTF-16 without a byte-order mark. "
            f"Pass --encoding utf-16-{order}, or save it as UTF-8."
        )
    return HarnessError(
        f"{path} is a binary file (it holds NUL bytes). "
        "Give plain text, or text in gzip, bz2 or xz."
    )


def _strict(path: str, blocks: Iterator[bytes], codec: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(codec)()
    try:
        for block in blocks:
            yield decoder.decode(block, final=not block)
    except UnicodeError as error:
        raise HarnessError(
            f"{path} is not valid {codec} ({error}). Name its real encoding with --encoding."
        ) from error


def _tolerant_utf8(path: str, blocks: Iterator[bytes], declared: bool) -> Iterator[str]:
    """Drop a few bad bytes with a notice; refuse a file that is in another encoding."""
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    size = continuations = bad = 0
    line = 1
    for block in blocks:
        text, dropped = decoder.decode(block, final=not block), 0
        if not bad:
            first = None if text.isascii() else _BAD_BYTE.search(text)
            line += text.count("\n", 0, first.start() if first else None)
        if not text.isascii():
            text, dropped = _BAD_BYTE.subn("", text)
        size, bad = size + len(block), bad + dropped
        continuations += len(block) - len(text) - dropped
        # Sound UTF-8 shows in its multi-byte characters; nearly pure ASCII gets a small allowance.
        is_few = declared or bad <= max(continuations // 100, size // 100_000)
        if not is_few and (not block or bad > 10_000):
            raise HarnessError(
                f"{path} is not UTF-8: {counted(bad, 'bad byte')}, the first on line {line}. "
                "Save it as UTF-8 or name its encoding, such as --encoding cp1252 for Western "
                "Windows text; --encoding utf-8 drops the bad bytes."
            )
        yield text
    if bad:
        notices.warning(
            f"{path}: dropped {counted(bad, 'byte')} that UTF-8 does not allow, the first on "
            f"line {line}. If the file is in another encoding, pass --encoding."
        )
