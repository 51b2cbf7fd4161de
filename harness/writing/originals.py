"""Give a corpus back as the files that it was, with their labels: one file, a folder or a zip."""

import contextlib
import itertools
import re
import tempfile
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path, PurePath
from typing import BinaryIO, NamedTuple

from harness.classes.tagged import Style
from harness.common.files import PARTIAL, check_target, is_sweep, output_file
from harness.corpus.sources import Source, corpus_name, every_file, paths_in
from harness.errors import HarnessError, explained, unnoticed
from harness.text.containers.archives import contents
from harness.text.containers.files import STDIN, File, NotTextError, held, open_file
from harness.text.containers.side_files import is_side_file
from harness.text.dispatch import detected_files
from harness.text.formats.detection import detect
from harness.text.reading import Reading
from harness.writing import elan, flex, tei, toolbox
from harness.writing.editing import Edit, FileLabels, Original, changed
from harness.writing.names import relative_name, root_of
from harness.writing.records import Labelled, written


class OwnFormat(NamedTuple):
    """A format whose files can be given back."""

    title: str
    suffixes: tuple[str, ...]
    """The usual one first. A file's own suffix will do as well."""
    edits: Callable[[Original, str | None, FileLabels], Iterator[Edit]]
    is_xml: bool = True


OWN_FORMATS = {
    "eaf": OwnFormat("ELAN", (".eaf",), elan.edits),
    "flextext": OwnFormat("FLEx", (".flextext", ".xml"), flex.edits),
    "toolbox": OwnFormat("Toolbox", (".tbt",), toolbox.edits, is_xml=False),
    "tei": OwnFormat("TEI", (".xml", ".tei"), tei.edits),
}
OWN_SUFFIXES = {suffix for own in OWN_FORMATS.values() for suffix in own.suffixes}

_PACKED = re.compile(r"(\.(gz|bz2|xz|zst|dz))+$", re.I)
_PEEKED_FILES = 50


def is_piped(path: str) -> bool:
    """Whether a path can be read only once."""
    return path == STDIN or Path(path).is_fifo() or Path(path).is_char_device()


class Originals:
    """The files of a corpus, to be read once more and given back with labels."""

    def __init__(self, source: Source, reading: Reading) -> None:
        self._source, self._reading = source, reading
        found = every_file(source, reading) if paths_in(source) else ([], True)
        self._files, self._is_named = found
        self._can_reread = bool(self._files) and not any(map(is_piped, self._files))
        self._unwritten = Counter[str]()

    @cached_property
    def _first(self) -> list[tuple[str, str]]:
        """The names and formats of the first files."""
        if not self._can_reread:
            return []
        files = detected_files(self._files, self._is_named, self._reading)
        with unnoticed(), contextlib.closing(files):  # type: ignore[type-var]
            return [(own.file.name, own.kind) for own in itertools.islice(files, _PEEKED_FILES)]

    @property
    def root(self) -> str:
        """The folder from which its files are named."""
        return root_of(self._source, self._files)

    @property
    def format(self) -> OwnFormat | None:
        """The format of its first file that can be given back, if it has one."""
        return next((OWN_FORMATS[kind] for _, kind in self._first if kind in OWN_FORMATS), None)

    @property
    def is_folder(self) -> bool:
        """Whether it is a folder, an archive or several files."""
        names = [name for name, _ in self._first]
        return bool(names) and not (self._is_named and "/" not in names[0][len(self._files[0]) :])

    @property
    def suffix(self) -> str:
        """The suffix for a copy of its first file."""
        own = PurePath(_PACKED.sub("", self._first[0][0])).suffix if self._first else ""
        return own or (self.format.suffixes[0] if self.format else "")

    def go_to(self, path: Path) -> bool:
        """Tell whether an output's name asks for the corpus's own files."""
        if self._is_folder_name(path):
            return self.is_folder
        suffixes = (*self.format.suffixes, self.suffix.lower()) if self.format else ()
        return len(self._first) == 1 and path.suffix.lower() in suffixes

    def choices(self, path: Path, others: Sequence[str]) -> str:
        """Say how an output may be named, if `others` are the suffixes that suit every corpus."""
        ending = f"End the name in {', '.join(others)}"
        if self.format and len(self._first) == 1:
            return f"{ending}, or in {self.suffix} for a labelled {self.format.title} file."
        if self.is_folder:
            return f"{ending}, or name a folder for a labelled copy of each file."
        if path.suffix.lower() in OWN_SUFFIXES:
            return (
                f"{ending}. ELAN, FLEx, Toolbox and TEI are written only from a file of that "
                "format, and not from a pipe."
            )
        return f"{ending}."

    def write(
        self,
        labelled: Labelled,
        style: Style,
        path: Path,
        force: bool,
        check: Callable[[Path], None] = lambda path: None,
    ) -> Counter[str]:
        """Write to a file or a folder that they `go_to`. `check` may refuse a folder's file.

        Returns the origins of the labels for which the copies have no place.
        """
        self.check_target(path, force)
        self._unwritten = Counter[str]()
        if not self._is_folder_name(path):
            with output_file(path, force) as file:
                self.write_file(labelled, style, file)
            return self._unwritten
        with _staged(path) as staging:
            for name, parts in self._copies(labelled, style):
                self._refuse_input(path / name)
                check(path / name)
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                with (staging / name).open("wb") as file:
                    file.writelines(parts)
        return self._unwritten

    def write_file(self, labelled: Labelled, style: Style, file: BinaryIO) -> None:
        """Write the copy of a corpus that is one file."""
        for _, parts in self._copies(labelled, style):
            file.writelines(parts)

    def write_zip(self, labelled: Labelled, style: Style, file: BinaryIO) -> None:
        """Write every file's copy into a zip."""
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, parts in self._copies(labelled, style):
                archive.writestr(name, b"".join(parts))

    def check_target(self, path: Path, force: bool) -> None:
        """Refuse a file or a folder that is within the corpus, or that may not be overwritten."""
        if not self._is_folder_name(path):
            self._refuse_input(path)
            check_target(path, force)
            return
        with explained(f"write {path}", "Choose another path."):
            for own in (Path(own).resolve() for own in paths_in(self._source)):
                if own.is_dir() and path.resolve().is_relative_to(own):
                    raise HarnessError(
                        f"{path} is within the corpus itself. Write to a folder outside it."
                    )
            if not path.resolve().parent.is_dir() or (path.exists() and not path.is_dir()):
                raise HarnessError(f"Cannot write {path}: name a folder in a folder that exists.")
            if is_sweep(path):
                raise HarnessError(f"{path} is a sweep's own folder. Write to another place.")
            if path.exists() and any(path.iterdir()) and not force:
                raise HarnessError(
                    f"{path} exists. Pass --force to overwrite its files, or choose another name."
                )

    def _is_folder_name(self, path: Path) -> bool:
        return path.is_dir() or not (path.suffix or path.exists())

    def _refuse_input(self, path: Path) -> None:
        if path.exists() and _identity(path) in self._identities:
            raise HarnessError(f"{path} is the corpus itself. Write to another file.")

    @cached_property
    def _identities(self) -> set[tuple[int, int]]:
        return {_identity(Path(own)) for own in self._files if Path(own).exists()}

    def _copies(self, labelled: Labelled, style: Style) -> Iterator[tuple[str, Iterable[bytes]]]:
        """Name each file's copy. What cannot be given back in its own format becomes CoNLL-U."""
        root, names = self.root, set[str]()
        filled = (pair for pair in labelled if pair[1].tokens or pair[0].sentence)
        groups = itertools.groupby(filled, lambda pair: pair[0].document)
        waiting = next(groups, None)
        for document, kind, raw in self._read_again():
            lines = waiting[1] if waiting and waiting[0] == document else None
            name = _PACKED.sub("", relative_name(document, root))
            parts: Iterable[bytes]
            if kind in OWN_FORMATS:
                parts = [self._copy(document, OWN_FORMATS[kind], raw, lines or ())]
            elif lines:
                name += ".conllu" * (kind != "conllu")
                parts = map(str.encode, written(lines, "conllu", style, root))
            else:
                continue
            if name in names:
                raise HarnessError(f"Two files of the corpus would both become {name}. Rename one.")
            names.add(name)
            yield name, parts
            waiting = next(groups, None) if lines else waiting
        if waiting:
            raise changed(corpus_name(self._source))

    def _copy(self, name: str, own: OwnFormat, raw: bytes, lines: Labelled) -> bytes:
        original = Original(name, raw, self._reading.encoding)
        labels = FileLabels(name, [record for _, record in lines])
        with unnoticed():  # The first reading has given them.
            edits = list(own.edits(original, self._reading.column, labels))
        labels.finish()
        self._unwritten += labels.unwritten
        return original.edited(edits, own.is_xml)

    def _read_again(self) -> Iterator[tuple[str, str, bytes]]:
        """Each file's name and format, and its bytes if it can be given back."""
        for path in self._files:
            files = contents(open_file(path), self._reading)
            while True:
                with unnoticed():
                    if not (file := next(files, None)):
                        break
                    found = self._detected(file)
                if found and found[0] in OWN_FORMATS:
                    yield file.name, found[0], held(found[1], file.name, "Split it.")
                elif found:
                    yield file.name, found[0], b""

    def _detected(self, file: File) -> tuple[str, Iterator[bytes]] | None:
        """Tell a file's format, and keep the bytes that that reads."""
        if self.is_folder and is_side_file(file):
            return None
        kept, file.rest = itertools.tee(file.rest)
        try:
            return detect(file, self._reading, False).kind, itertools.chain([file.head], kept)
        except NotTextError:
            return None


def _identity(path: Path) -> tuple[int, int]:
    found = path.stat()
    return found.st_dev, found.st_ino


@contextlib.contextmanager
def _staged(folder: Path) -> Iterator[Path]:
    """Give a hidden folder, whose files are moved into `folder` only if the block ends well."""
    remedy = "Free some space or choose a writable place, then run it again."
    beside = folder if folder.is_dir() else folder.parent
    with (
        explained(f"write {folder}", remedy),
        tempfile.TemporaryDirectory(PARTIAL, ".", beside) as staging,
    ):
        yield Path(staging)
        for file in sorted(own for own in Path(staging).rglob("*") if own.is_file()):
            target = folder / file.relative_to(staging)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
