"""A user's `module:function`, frozen as it stood when the sweep was planned.

The source that is hashed into a trial's id is the source that runs, here and on every worker,
whatever Python has imported before and whatever happens to the file afterwards.
"""

import ast
import hashlib
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import inspect
import sys
import sysconfig
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from harness.common.files import check_input
from harness.common.rows import digest
from harness.errors import HarnessError

_OURS = ("harness", "tagkernels")
_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_STARTED = time.time()


class ModuleSource(NamedTuple):
    """One of the user's modules, as it was read."""

    module: str
    path: str
    code: bytes


@dataclass(frozen=True)
class Plugin:
    """A user's function with the source that it needs, so that any worker can load it."""

    name: str
    folder: str
    """Where modules are looked for first."""
    sources: tuple[ModuleSource, ...]
    """The function's own module, then the user's other modules that it imports."""

    @cached_property
    def definition(self) -> str:
        """A hash of the sources, so that an edited function is not taken for the old one."""
        hashes = [hashlib.sha256(source.code).hexdigest()[:16] for source in self.sources]
        return digest(hashes) if len(hashes) > 1 else "".join(hashes)

    def load(self) -> Callable[..., Any]:
        """Import the function from the kept source, and not from what is on disk now."""
        module, _, attribute = self.name.partition(":")
        _FINDER.serve(self.sources)
        sys.path.insert(0, self.folder)
        try:
            function: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
            if not callable(function):
                raise TypeError(f"{attribute} is not a function")
        except (Exception, SystemExit) as error:
            remedy = (
                "Name the module without .py."
                if module.endswith(".py")
                else "Put the module in the current folder or beside the sweep file, and install "
                "what it imports."
            )
            raise HarnessError(
                f"Cannot load {self.name}: {type(error).__name__}: {error}. {remedy}"
            ) from error
        finally:
            sys.path.remove(self.folder)
        return function

    def keywords(self) -> dict[str, inspect.Parameter]:
        """The function's parameters, by name."""
        try:
            return dict(inspect.signature(self.load()).parameters)
        except ValueError:  # Some compiled functions have no signature.
            return {"keywords": inspect.Parameter("_", inspect.Parameter.VAR_KEYWORD)}

    def failure(self, error: Exception, contract: str) -> HarnessError:
        """Say where the function raised `error`; if it was never entered, state its `contract`."""
        cause = f"{self.name} failed with {type(error).__name__}: {error}"
        own = {source.path for source in self.sources}
        for frame in traceback.extract_tb(error.__traceback__):
            if frame.filename in own:
                return HarnessError(f"{cause} ({Path(frame.filename).name}, line {frame.lineno}).")
        return HarnessError(f"{cause}. {contract}")


def find_plugin(name: str, folder: Path) -> Plugin:
    """Find `module:function` in `folder` or on Python's path, and keep its source."""
    module, where = name.partition(":")[0], str(folder.absolute())
    importlib.invalidate_caches()
    # The running script is on no path, and nor is a module that an import hook found.
    known = getattr(sys.modules.get(module), "__file__", None)
    own = None if module == "__main__" else _source(module, [where, *sys.path])
    own = own or (_read(module, Path(known)) if known and known.endswith(".py") else None)
    if own is None:  # Compiled, made in memory, or missing: loading it will tell.
        return Plugin(name, where, ())
    sources = {module: own}
    if module != "__main__" and not own.path.startswith(_INSTALLED):
        depth = module.count(".") + own.path.endswith("__init__.py")
        roots, waiting = [where, str(Path(own.path).parents[depth])], [own]
        while waiting:
            for imported in _imports(waiting.pop()):
                is_new = imported not in sources and imported.partition(".")[0] not in _OURS
                if is_new and (found := _source(imported, roots)):
                    sources[imported] = found
                    waiting.append(found)
    # An empty __init__.py decides nothing, and Python can make a package without it.
    return Plugin(name, where, tuple(s for s in sources.values() if s.code.strip() or s is own))


def _source(module: str, roots: Sequence[str]) -> ModuleSource | None:
    relative = module.replace(".", "/")
    paths = (Path(root, relative + end) for root in roots for end in ("/__init__.py", ".py"))
    return next(filter(None, (_read(module, path) for path in paths)), None)


def _read(module: str, path: Path) -> ModuleSource | None:
    try:
        check_input(str(path), path.stat())
        return ModuleSource(module, str(path.absolute()), path.read_bytes())
    except (OSError, ValueError):
        return None


def _imports(source: ModuleSource) -> Iterator[str]:
    """Every module that `source` may import, with the packages above each and above itself."""
    try:
        nodes = list(ast.walk(ast.parse(source.code)))
    except (SyntaxError, ValueError):
        return
    package = source.module.split(".")[: None if source.path.endswith("__init__.py") else -1]
    names = [package]
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            base = base + (node.module.split(".") if node.module else [])
            names += [[*base, alias.name] for alias in node.names]
    for parts in names:
        yield from (".".join(parts[: end + 1]) for end in range(len(parts)))


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.SourceLoader):  # type: ignore[misc]
    """Imports the frozen sources, and never a .pyc, which can miss an edit within a second."""

    def __init__(self) -> None:
        self.served: dict[str, ModuleSource] = {}

    def serve(self, sources: Sequence[ModuleSource]) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        if any(map(self._is_outdated, sources)):
            for source in sources:
                sys.modules.pop(source.module, None)
        self.served |= {source.module: source for source in sources}

    def _is_outdated(self, source: ModuleSource) -> bool:
        """A module that the caller imported is kept, state and all, unless its file is newer."""
        module = sys.modules.get(source.module)
        if module is None or source.module == "__main__" or source.path.startswith(_INSTALLED):
            return False
        if source.module in self.served:
            return self.served[source.module] != source
        try:
            compiled = Path(importlib.util.cache_from_source(source.path))
            imported = compiled.stat().st_mtime if compiled.exists() else _STARTED
            is_same_file = Path(source.path).samefile(module.__file__ or "")
            return not is_same_file or Path(source.path).stat().st_mtime >= imported
        except OSError:
            return True

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name in self.served:
            return importlib.util.spec_from_file_location(name, self.served[name].path, loader=self)
        if any(module.startswith(f"{name}.") for module in self.served):
            on_disk = importlib.machinery.PathFinder.find_spec(name, path)
            return on_disk or importlib.machinery.ModuleSpec(name, None, is_package=True)
        return None

    def get_filename(self, name: str) -> str:
        return self.served[name].path

    def get_data(self, path: str) -> bytes:
        frozen = (source.code for source in self.served.values() if source.path == path)
        code = next(frozen, None)
        return Path(path).read_bytes() if code is None else code


_FINDER = _Finder()
