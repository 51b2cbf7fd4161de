"""Walk through zip and tar archives in place. Nothing is unpacked to disk."""

import contextlib
import io
import stat
import tarfile
import unicodedata
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from harness import limits
from harness.errors import HarnessError, notices
from harness.text.containers.compression import DAMAGE, damaged, decompressed
from harness.text.containers.decoding import utf8
from harness.text.containers.files import (
    BlockReader,
    File,
    blocks_of,
    file_of,
    is_wanted,
    looks_like_archive,
)
from harness.text.formats import xml
from harness.text.reading import Reading

ZIP = (b"PK\3\4", b"PK\5\6")
WORKBOOK = "xl/workbook.xml"
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # Office files and e-books are zips too.
_DAMAGE = (*DAMAGE, tarfile.TarError, zipfile.BadZipFile, UnicodeError)
_UTF8_FLAG = 0x800
_TAR_BUFFER = 1 << 14


def contents(file: File, reading: Reading, depth: int = 0) -> Iterator[File]:
    """The file itself, or every wanted file inside it. Each must be read before the next."""
    if depth > limits.ARCHIVE_DEPTH:
        raise HarnessError(
            f"{file.name} is packed over {limits.ARCHIVE_DEPTH} times. Unpack the outer layers."
        )
    if inside := decompressed(file):
        yield from contents(inside, reading, depth + 1)
    elif file.head.startswith(ZIP):
        yield from _zip(file, reading, depth)
    elif _is_tar(file):
        yield from _tar(file, reading, depth)
    else:
        yield file


def _is_tar(file: File) -> bool:
    has_magic = file.head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in file.head[:512]
    return has_magic or (file.suffix == ".tar" and b"\0" in file.head[:512])


def _member(name: str, stream: IO[bytes]) -> File:
    def blocks() -> Iterator[bytes]:
        try:
            yield from blocks_of(stream)
        except _DAMAGE as error:
            raise damaged(name, error) from error

    return file_of(name, blocks())


@contextlib.contextmanager
def opened_zip(file: File) -> Iterator[zipfile.ZipFile]:
    """Open a zip file, and explain one that Python cannot read."""
    try:
        with file.seekable() as source, zipfile.ZipFile(source) as archive:
            yield archive
    except RuntimeError as error:
        raise HarnessError(
            f"{file.name} is encrypted, or packed in a way that Python lacks. Unpack it first."
        ) from error
    except (*_DAMAGE, ValueError, LookupError) as error:
        raise damaged(file.name, error) from error


def media_type(archive: zipfile.ZipFile) -> str:
    """What an e-book or an OpenDocument file says that it is."""
    if "mimetype" not in archive.namelist():
        return ""
    with archive.open("mimetype") as part:
        return part.read(100).decode(errors="ignore").strip()


def part_blocks(archive: zipfile.ZipFile, part: str, name: str) -> Iterator[bytes]:
    """One XML file of a document's zip, as UTF-8."""
    file = _member(f"{name}/{part}", archive.open(_entry_of(archive, part)))
    return utf8(file, xml.declared_encoding(file.head))


def _entry_of(archive: zipfile.ZipFile, part: str) -> zipfile.ZipInfo:
    """Find a member without going through them all, however `_name_of` had to mend its name."""
    forms = (part, unicodedata.normalize("NFC", part), unicodedata.normalize("NFD", part))
    for spelling in (*forms, *(form.encode().decode("cp437") for form in forms)):
        with contextlib.suppress(KeyError):
            return archive.getinfo(spelling)
    return archive.getinfo(part)


def part_events(archive: zipfile.ZipFile, part: str, name: str) -> Iterator[xml.Event]:
    """The XML of one member of a zip, as a stream."""
    return xml.events(part_blocks(archive, part, name), f"{name}/{part}")


def _name_of(entry: zipfile.ZipInfo) -> str:
    """A member's name. macOS and Info-ZIP write UTF-8 without the flag that says so."""
    with contextlib.suppress(UnicodeError):
        if not entry.flag_bits & _UTF8_FLAG:
            return unicodedata.normalize("NFC", entry.filename.encode("cp437").decode())
    return entry.filename


def _zip(file: File, reading: Reading, depth: int) -> Iterator[File]:
    with opened_zip(file) as archive:
        if _DOCUMENT_PARTS & set(archive.namelist()):
            yield file
            return
        for entry in sorted(archive.infolist(), key=_name_of):
            name = _name_of(entry)
            if name.endswith("/") or not is_wanted(name, reading, looks_like_archive(name)):
                continue
            if stat.S_ISLNK(entry.external_attr >> 16):
                notices.warning(f"Skipped {file.name}/{name}: it is a link.")
            else:
                member = _member(f"{file.name}/{name}", archive.open(entry))
                yield from contents(member, reading, depth + 1)


class _Header(tarfile.TarInfo):
    """A tar header that reports damage, which Python takes for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: Any) -> Any:
        try:
            header = super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            is_zeros, is_empty = (str(error) == f"{e} header" for e in ("end of file", "empty"))
            if not (is_zeros or (is_empty and getattr(archive, "has_ended", False))):
                raise tarfile.ReadError(error) from error
            archive.has_ended = True
            raise
        archive.has_ended = False
        return header


def _tar(file: File, reading: Reading, depth: int) -> Iterator[File]:
    source = io.BufferedReader(BlockReader(file.blocks()))
    try:
        with tarfile.open(
            None, "r|", source, _TAR_BUFFER, tarinfo=_Header, ignore_zeros=True
        ) as archive:
            while entry := archive.next():
                archive.members.clear()  # type: ignore[attr-defined]
                name = f"{file.name}/{entry.name}"
                if not is_wanted(entry.name, reading, looks_like_archive(name)):
                    continue
                if entry.isfile() and (stream := archive.extractfile(entry)):
                    yield from contents(_member(name, stream), reading, depth + 1)
                elif entry.islnk() or entry.issym():
                    notices.warning(f"Skipped {name}: it is a link.")
    except _DAMAGE as error:
        raise damaged(file.name, error) from error
