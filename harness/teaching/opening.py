"""From what a user asked for to a session. Quick checks come before slow work."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from harness import limits
from harness.common import progress
from harness.common.files import protecting
from harness.corpus.running import RunningText
from harness.corpus.sources import Source
from harness.errors import HarnessError, notices
from harness.teaching.answers.file import AnswerFile, InUseError
from harness.teaching.answers.sheet import Sheet
from harness.teaching.answers.tagset import Tagset
from harness.teaching.answers.team import Team
from harness.teaching.passages import Share
from harness.teaching.reading import make_extractor, read_text
from harness.teaching.session import Options, Session


class Request(NamedTuple):
    """What to teach from, as the command line or `Teacher` gives it."""

    corpus: Source
    reading: Mapping[str, Any]
    labels: Path | None = None
    seed: int = 0
    tagset: str | Iterable[str] | None = None
    class_files: Sequence[str] = ()
    """Runs directories or class files to use in place of new clusterings."""
    use_tags: bool = False
    colleagues: Sequence[Path] = ()
    """Labels files that are only read."""
    share: Share | None = None


def open_session(request: Request, only_reads: bool = False) -> Session:
    """Read the corpus and the answers, and get clusterings. `only_reads` needs no lock."""
    tagset, colleagues = Tagset(request.tagset), _colleagues_files(request)
    if file := AnswerFile(request.labels) if request.labels else None:
        try:
            file.lock()
        except HarnessError as error:
            if not only_reads:
                raise
            if isinstance(error, InUseError):
                notices.info(
                    f"Another harness is teaching from {file.path}; these are its answers so far."
                )
    with protecting(request.labels):
        loaded = read_text(request.corpus, request.reading)
    if request.use_tags:
        require_tags(loaded.text, loaded.corpus.name, "--use-tags")
    encoding = request.reading.get("encoding")
    sheet, *others = (Sheet(loaded.text, tagset, own, encoding) for own in (file, *colleagues))
    tags = _own_tags(loaded.text, loaded.corpus.name, sheet) if request.use_tags else None
    with protecting(request.labels):
        extractor = make_extractor(loaded.corpus, request.seed, request.class_files)
    progress.report("Learning", None)
    return Session(
        loaded, extractor, Team(sheet, others), Options(request.seed, tags, request.share)
    )


def require_tags(text: RunningText, name: str, flag: str) -> None:
    """Refuse a text without gold tags, naming the `flag` that needs them."""
    if text.tagged_places.size < 2:
        raise HarnessError(f"{name} has no gold tags. Give a tagged text, or leave {flag} out.")


def _colleagues_files(request: Request) -> list[AnswerFile]:
    """A pattern may name one's own file among the others', so that is passed over."""
    own, paths = request.labels and request.labels.resolve(), dict[Path, Path]()
    for path in (path for path in request.colleagues if path.resolve() != own):
        if not path.is_file():
            raise HarnessError(f"There is no file {path}. Name a colleague's labels file.")
        if path.stem.endswith(".removed"):
            notices.info(f"Left out {path}, which has answers that were deleted.")
        else:
            paths.setdefault(path.resolve(), path)
    return list(map(AnswerFile, paths.values()))


def _own_tags(text: RunningText, name: str, sheet: Sheet) -> list[str]:
    """The text's tags, spelt as the labels file and the tagset spell them."""
    if len(text.tags) > limits.LABELS:
        raise HarnessError(
            f"{name} has {len(text.tags):,} different tags, and a tagger at most {limits.LABELS}. "
            "Merge some of them, or leave --use-tags out."
        )
    try:
        return list(map(sheet.tagset.speller(sheet.counts), text.tags))
    except HarnessError as error:
        raise HarnessError(f"Among the tags of {name}: {error}") from error
