"""Keep compiled kernels on disk, one file for each.

Numba's own cache writes an index and then a numbered file, and reuses the numbers. If the second
write fails, or two CPU models write at once, the index names another build's machine code. Here
a file's name is a hash of all that decides its content, so there is no index to go wrong.
"""

import contextlib
import fcntl
import functools
import hashlib
import pickle
import re
import secrets
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_KERNELS = Path(__file__).parent
_IMPORT = re.compile(rb"^from tagkernels\.(\w+) import", re.MULTILINE)
_CHECKSUM_BYTES = 32
_PATIENCE_SECONDS = 60


@functools.cache
def _source_hash(path: Path) -> str:
    """Of a module and the kernel modules that it imports, whose helpers are compiled into it."""
    source = path.read_bytes()
    imported = (_source_hash(_KERNELS / f"{name.decode()}.py") for name in _IMPORT.findall(source))
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:16]


class _Files:
    """Stands in for Numba's index and numbered files."""

    def __init__(self, folder: Path, kernel: str, source: str) -> None:
        self._folder, self._kernel, self._source = folder, kernel, source
        self._lock: TextIO | None = None

    def _path(self, key: object) -> Path:
        """`key` holds the argument types and the CPU's model and features."""
        variant = hashlib.sha256(f"{numba.__version__} {key}".encode()).hexdigest()[:16]
        return self._folder / f"{self._kernel}.{self._source}.{variant}.nbc"

    def exists(self) -> bool:
        return any(self._folder.glob(f"{self._kernel}.{self._source}.*.nbc"))

    def load(self, key: object) -> Any:
        """None if this process is to compile it. While another one is, wait for that."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while (found := self._read(key)) is None and time.monotonic() < deadline:
            lock = self._path(key).with_suffix(".lock").open("a")
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                lock.close()
                time.sleep(0.05)
            else:
                self._lock = lock
                return None
        return found

    def _read(self, key: object) -> Any:
        with contextlib.suppress(FileNotFoundError):
            content = self._path(key).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None
        return None

    def release(self) -> None:
        if lock := self._lock:
            self._lock = None
            with lock:
                Path(lock.name).unlink(missing_ok=True)

    def save(self, key: object, data: object) -> None:
        for path in self._folder.glob(f"{self._kernel}.*.nbc"):
            if self._source not in path.name:
                path.unlink(missing_ok=True)
        payload, partial = dumps(data), self._folder / f".{secrets.token_hex(8)}.partial"
        try:
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(self._path(key))
        finally:
            partial.unlink(missing_ok=True)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """A missing, damaged or unwritable file only costs a compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        path = Path(function.__code__.co_filename)
        kernel = f"{path.stem}.{function.__name__}.{sys.implementation.cache_tag}"
        self._cache_file = _Files(Path(self.cache_path), kernel, _source_hash(path))

    def is_filled(self) -> bool:
        return bool(self._cache_file.exists())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first loads all of its compiler, which a finished kernel does not need."""
        with contextlib.suppress(Exception):
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)
        with contextlib.suppress(OSError):
            self._cache_file.release()
