"""From what a user asked for to a session. Quick checks come before slow work."""

import dataclasses
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.common import progress
from harness.common.files import protecting
from harness.common.parts import split
from harness.corpus.running import NO_TAG, RunningText
from harness.corpus.sources import Source
from harness.errors import HarnessError, counted, notices
from harness.learning.features.extractor import Extractor
from harness.learning.features.language_model import LanguageModel
from harness.learning.features.letters import categories
from harness.learning.recipe import FOR_ROWS, Recipe
from harness.teaching.answers.file import AnswerFile, InUseError
from harness.teaching.answers.sheet import Sheet
from harness.teaching.answers.tagset import Tagset, check_number, is_label
from harness.teaching.answers.team import Team
from harness.teaching.dictionary import notice_coverage, read_dictionary, usable_entries
from harness.teaching.fields import has_fields
from harness.teaching.outside import add_outside
from harness.teaching.passages import Share
from harness.teaching.reading import Text, make_extractor, read_text
from harness.teaching.session import Options, Session
from harness.text.reading import ReadingOptions

_OFFERS_NAMED = 8


class Request(NamedTuple):
    """What to teach from, as the command line or `Teacher` gives it."""

    corpus: Source
    reading: ReadingOptions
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
    feats: bool = False
    """Whether a treebank's FEATS are the parts of its tags."""
    fields: bool | None = None
    """Whether its records are rows of fields. By default their look decides."""
    refine: str | None = None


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
        loaded = text_for(request)
    if request.use_tags:
        require_tags(loaded, "--use-tags")
    tagset.respect(_commonest_first(loaded.text), request.use_tags)
    encoding = request.reading.encoding
    sheet, *others = (Sheet(loaded.text, tagset, own, encoding) for own in (file, *colleagues))
    tags = _own_tags(loaded.text, loaded.corpus.name, sheet) if request.use_tags else None
    with protecting(request.labels):
        entries = dictionary_for(request, loaded, sheet)
        recipe = recipe_for(request, loaded, sheet.counts or tagset.fixed)
        extractor = extractor_for(request, loaded, request.seed, model_for(request), recipe)
    progress.report("Learning", None)
    options = Options(request.seed, tags, request.share, entries, recipe)
    session = Session(loaded, extractor, Team(sheet, others), options)
    if tags:
        _notice_overruled(session, tags)
        _notice_untaught(session)
    if request.refine is not None:
        session.refine(request.refine)
    return session


def text_for(request: Request) -> Text:
    """Read the request's corpus."""
    loaded = read_text(request.corpus, request.reading)
    if not request.feats:
        return loaded
    if loaded.text.features is None:
        raise HarnessError(f"{loaded.corpus.name} has no FEATS. Leave --feats out.")
    return dataclasses.replace(loaded, text=loaded.text.with_parts())


def recipe_for(request: Request, loaded: Text, labels: Iterable[str] = ()) -> Recipe:
    """Choose between the ways of teaching prose and rows of fields. `labels` are any in use."""
    if (fields := request.fields) is None and (fields := has_fields(loaded, labels)):
        notices.info("Taking each record for a row of fields. If it is prose, pass --no-fields.")
    return FOR_ROWS if fields else Recipe()


def dictionary_for(request: Request, loaded: Text, sheet: Sheet) -> dict[str, tuple[str, ...]]:
    """Read the request's dictionary, if it has one, and say how well that fits."""
    if not request.dictionary:
        if request.dictionary_labels:
            raise HarnessError("--dictionary-labels maps a dictionary's labels. Name one too.")
        return {}
    lowercase = loaded.options.lowercase
    dictionary = read_dictionary(request.dictionary, sheet, request.reading.encoding)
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
    request: Request, loaded: Text, seed: int, model: LanguageModel | None, recipe: Recipe
) -> Extractor:
    """Make all the sources of features that the request names."""
    extractor = make_extractor(loaded.corpus, seed, request.class_files, recipe)
    add_outside(extractor, loaded, model, request.likes)
    return extractor


def require_tags(loaded: Text, flag: str) -> None:
    """Refuse a text without gold tags, naming the `flag` that needs them and what is on offer."""
    if loaded.text.tagged_places.size >= 2:
        return
    remedy, file = "Give a tagged text", loaded.first_file(1)
    if file and file.tagged:
        remedy = f"To read those that it has elsewhere, pass --column {shlex.quote(file.tagged)}"
    elif file and file.others:
        names = ", ".join(own.name for own in file.others[:_OFFERS_NAMED])
        remedy = f"If another {file.part} holds them ({names}), pass --column WORDS,TAGS"
    raise HarnessError(
        f"{loaded.corpus.name} has no gold tags as it is read. {remedy}, or leave {flag} out."
        + " `harness preview` shows what is read, and what else is on offer." * bool(file)
    )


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


def _commonest_first(text: RunningText) -> list[str]:
    counts = np.bincount(text.gold[text.tagged_places], minlength=len(text.tags))
    return [text.tags[k] for k in np.argsort(-counts, kind="stable").tolist()]


def _notice_overruled(session: Session, tags: list[str]) -> None:
    """Say how many of the text's own tags give way to an answer that contradicts them."""
    text, overruled = session.text, list[tuple[int, str, str]]()
    for place in (own for own in session.team.subjects() if isinstance(own, int) and own >= 0):
        if text.gold[place] != NO_TAG and (row := session.team.row(place)):
            own, new = split(tag := tags[text.gold[place]]), split(row.label)
            differs = any(new.parts.get(key, value) != value for key, value in own.parts.items())
            if is_label(tag) and (own.head != new.head or differs):
                overruled.append((place, tag, row.label))
    if overruled:
        place, tag, label = min(overruled)
        record, position = text.address(place)
        notices.warning(
            f"Answers overrule {counted(len(overruled), 'tag')} of {session.loaded.corpus.name}: "
            f"{text.spelt(place, place + 1)[0]!r} in record {record}, position {position}, gets "
            f"{label!r} and not {tag!r}. To let a tag stand, delete its row from the labels file."
        )


def _notice_untaught(session: Session) -> None:
    """Say what the text's own tags do not teach: a treebank's FEATS, and untagged punctuation."""
    text, name = session.text, session.loaded.corpus.name
    if text.features and session.trainer.refined:
        notices.warning(
            f"The FEATS of {name} stay in CoNLL-U, but they teach only if you pass --feats."
        )
    is_mark = np.array([categories(own) == "P" for own in text.spellings])
    marks = np.flatnonzero(is_mark[text.tokens])
    if marks.size and (text.gold[marks] == NO_TAG).all():
        rows = (session.team.row(own) for own in session.team.subjects())
        if not any(row and is_label(row.label) and categories(row.word) == "P" for row in rows):
            notices.warning(
                f"No punctuation mark has a tag in {name}, so the tagger takes marks for words, "
                "and the estimate counts that as errors. Answer a question about one."
            )


def _own_tags(text: RunningText, name: str, sheet: Sheet) -> list[str]:
    """The text's tags as it spells them, unless a fixed tagset spells them otherwise."""
    check_number(text.tags, f"{name} has", "Merge some of them, or leave --use-tags out.")
    try:
        return list(map(sheet.tagset.speller(sheet.counts), text.tags))
    except HarnessError as error:
        raise HarnessError(f"Among the tags of {name}: {error}") from error
