"""Files in object storage, such as s3://bucket/key, through Arrow's file systems."""

import contextlib
import fnmatch
import functools
import re
from collections.abc import Iterator
from typing import Any

from harness.errors import HarnessError

_ADDRESS = re.compile(r"(s3|gs):/+([^?]*)(?:\?(\w+=.*))?")  # A Path drops one of the slashes.
_REMEDY = "Check the address, and the keys, region and endpoint in the environment."


def is_remote(path: str) -> bool:
    return bool(_ADDRESS.fullmatch(path))


def without_options(path: str) -> str:
    """An address may end in options for its file system, as in `?region=eu-west-1`."""
    found = _ADDRESS.fullmatch(path)
    return f"{found[1]}://{found[2]}" if found else path


@functools.cache
def _file_system(bucket: str) -> Any:
    from pyarrow import fs

    return fs.FileSystem.from_uri(bucket)[0]


@contextlib.contextmanager
def reaching(address: str) -> Iterator[tuple[Any, str]]:
    """Give an address's file system and its path there, and explain the block's errors."""
    import pyarrow as pa

    found = _ADDRESS.fullmatch(address)
    assert found
    scheme, path, options = found.groups("")
    if "@" in path.partition("/")[0]:  # A sweep stores its command.
        raise HarnessError("Keep keys out of an address. Put them in the environment.")
    try:
        yield _file_system(f"{scheme}://{path.partition('/')[0]}?{options}"), path.rstrip("/")
    except (OSError, pa.ArrowException) as error:
        raise HarnessError(f"Cannot read {without_options(address)}: {error}. {_REMEDY}") from error


def remote_files(address: str) -> dict[str, str] | None:
    """The objects that it names, as a file, a folder or a pattern, or None if there are none.

    Each one's address comes with its path inside the folder, which is empty if it was named itself.
    """
    from pyarrow import fs

    with reaching(address) as (system, path):
        top = re.sub(r"/[^/]*[*\[].*", "", path)
        if top == path and system.get_file_info(path).is_file:
            return {address: ""}
        listed = system.get_file_info(fs.FileSelector(top, allow_not_found=True, recursive=True))
    scheme, options = address.partition(":")[0], "".join(address.partition("?")[1:])
    return {
        f"{scheme}://{own.path}{options}": own.path[len(top) + 1 :]
        for own in sorted(listed, key=lambda own: own.path)
        if own.is_file and (top == path or fnmatch.fnmatchcase(f"{own.path}/", f"{path}/*"))
    } or None


def remote_size(address: str) -> int:
    with reaching(address) as (system, path):
        return int(system.get_file_info(path).size or 0)


def open_remote(address: str) -> Any:
    """Open an object for a reader that needs to seek."""
    with reaching(address) as (system, path):
        return system.open_input_file(path)


def remote_blocks(address: str, size: int) -> Iterator[bytes]:
    """An object's content, `size` bytes at a time."""
    with reaching(address) as (system, path), system.open_input_file(path) as file:
        while block := file.read(size):
            yield block
