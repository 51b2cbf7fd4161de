"""EPUB: a book's chapters in their reading order."""

import posixpath
import zipfile
from collections.abc import Iterator
from urllib.parse import unquote

from harness.errors import HarnessError
from harness.text.containers.archives import media_type, part_blocks, part_events
from harness.text.formats.format import Package
from harness.text.formats.gutenberg import without_licence
from harness.text.formats.webpages import visible_text
from harness.text.formats.xml import START

_CONTAINER, _ENCRYPTION = "META-INF/container.xml", "META-INF/encryption.xml"


def _named(archive: zipfile.ZipFile, part: str, element: str, name: str) -> list[dict[str, str]]:
    events = part_events(archive, part, name)
    return [own for kind, value, own in events if kind == START and value == element]


def _chapters(archive: zipfile.ZipFile, name: str) -> Iterator[str]:
    """The files of a book in reading order, without its table of contents."""
    package = _named(archive, _CONTAINER, "rootfile", name)[0]["full-path"]
    items = {item.get("id"): item for item in _named(archive, package, "item", name)}
    for reference in _named(archive, package, "itemref", name):
        item = items[reference["idref"]]
        if (
            "html" in item.get("media-type", "html")
            and "nav" not in item.get("properties", "").split()
        ):
            yield posixpath.normpath(
                posixpath.join(posixpath.dirname(package), unquote(item["href"]))
            )


def _text(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    is_encrypted = _ENCRYPTION in archive.namelist()  # Often that is only for its fonts.
    ciphers = _named(archive, _ENCRYPTION, "CipherReference", name) if is_encrypted else []
    locked = {unquote(own.get("URI", "")) for own in ciphers}
    for chapter in dict.fromkeys(_chapters(archive, name)):
        if chapter in locked:
            raise HarnessError(
                f"{name} is locked by DRM, so its text cannot be read. Leave it out."
            )
        yield from visible_text(part_blocks(archive, chapter, name), f"{name}/{chapter}", True)


def _read(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    return without_licence(_text(archive, name), name)


EPUB = Package("epub", "an EPUB book", _read, lambda own: media_type(own) == "application/epub+zip")
