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
from harness.learning.features.extractor import Extractor
from harness.learning.features.language_model import LanguageModel
from harness.teaching.answers.file import AnswerFile, InUseError
from harness.teaching.answers.sheet import Sheet
from harness.teaching.answers.tagset import Tagset
from harness.teaching.answers.team import Team
from harness.teaching.dictionary import notice_coverage, read_dictionary, usable_entries
from harness.teaching.outside import add_outside
from harness.teaching.passages import Share
from harness.teaching.reading import Text, make_extractor, read_text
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
    dictionary: str | None = None
    dictionary_labels: Mapping[str, str] | None = None
    """The user's label for each of the dictionary's that differs, in lower case."""
    encoder: str | None = None
    likes: Sequence[str] = ()
    """Other texts' taggers, or tagged corpora."""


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
        entries = dictionary_for(request, loaded, sheet)
        extractor = extractor_for(request, loaded, request.seed, model_for(request))
    progress.report("Learning", None)
    return Session(
        loaded, extractor, Team(sheet, others), Options(request.seed, tags, request.share, entries)
    )


def dictionary_for(request: Request, loaded: Text, sheet: Sheet) -> dict[str, tuple[str, ...]]:
    """Read the request's dictionary, if it has one, and say how well that fits."""
    if not request.dictionary:
        if request.dictionary_labels:
            raise HarnessError("--dictionary-labels maps a dictionary's labels. Name one too.")
        return {}
    lowercase = loaded.reading["lowercase"]
    dictionary = read_dictionary(request.dictionary, sheet, request.reading.get("encoding"))
    entries = usable_entries(dictionary, request.dictionary_labels or {}, sheet, lowercase)
    notice_coverage(dictionary.name, entries, loaded.text, lowercase)
    return entries


def model_for(request: Request) -> LanguageModel | None:
    """Load the request's encoder, if it has one."""
    if not request.encoder:
        return None
    progress.report("Loading the encoder", None)
    return LanguageModel(request.encoder)


def extractor_for(
    request: Request, loaded: Text, seed: int, model: LanguageModel | None
) -> Extractor:
    """Make all the sources of features that the request names."""
    extractor = make_extractor(loaded.corpus, seed, request.class_files)
    add_outside(extractor, loaded, model, request.likes)
    return extractor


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
