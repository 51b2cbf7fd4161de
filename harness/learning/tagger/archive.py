"""A zip of one JSON document and some arrays, read in memory that its own size bounds."""

import io
import json
import math
import zipfile
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from harness import limits
from harness.classes.tagger_name import HEADER

_BYTES_OF_A_VALUE = 64
"""About what Python needs for a small string, number or list."""
_ALWAYS_ALLOWED, _BLOCK = 400 << 20, 1 << 20


class TooLargeError(ValueError):
    """An archive would take more memory than one of its size may."""


def write_archive(file: BinaryIO, header: dict[str, Any], arrays: Mapping[str, Any]) -> None:
    """Write an archive. The same content is always the same bytes."""
    members = {HEADER: json.dumps(header).encode()}
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    needed = sum(map(len, members.values())) + _BYTES_OF_A_VALUE * _values(members[HEADER])
    # What packs too well could not be read again, and so is not packed.
    for method in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, method)  # This has no date.
        if needed <= allowance(packed.tell()):
            break
    file.write(packed.getbuffer())


def allowance(size: int) -> int:
    """Return the memory that an archive of this many bytes may take."""
    return min(limits.TAGGER_BYTES, max(_ALWAYS_ALLOWED, limits.TAGGER_PACKING * size))


def read_archive(file: BinaryIO, allowed: int) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Read an archive, unless that would take over `allowed` bytes."""
    with zipfile.ZipFile(file) as archive:
        needed = sum(entry.file_size for entry in archive.infolist())
        with archive.open(HEADER) as stream:
            while needed <= allowed and (block := stream.read(_BLOCK)):
                needed += _BYTES_OF_A_VALUE * _values(block)
        if needed > allowed:
            raise TooLargeError
        names = (name for name in archive.namelist() if name.endswith(".npy"))
        arrays = {name.removesuffix(".npy"): _array(archive.read(name), allowed) for name in names}
        return json.loads(archive.read(HEADER)), arrays


def _values(text: bytes) -> int:
    """At least the number of values and keys in some JSON."""
    return sum(map(text.count, (b",", b":", b"[", b"{")))


def _array(content: bytes, allowed: int) -> NDArray[Any]:
    """Read an array, but only once its shape is known to fit its bytes."""
    file = io.BytesIO(content)
    np.lib.format.read_magic(file)
    shape, _, kind = np.lib.format.read_array_header_1_0(file)
    is_true = math.prod(shape) * kind.itemsize == len(content) - file.tell()
    if not (is_true and kind.kind in "biuf" and max(shape, default=0) <= allowed):
        raise ValueError("an array is not of the shape that it claims")
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))
