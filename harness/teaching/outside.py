"""Make the outside sources that a user asked for: an encoder, and other texts' taggers or tags."""

import contextlib
import itertools
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harness import limits
from harness.classes.tagger_name import is_tagger
from harness.common.files import replacing
from harness.common.rows import digest
from harness.corpus.running import RunningText
from harness.errors import HarnessError, notices
from harness.learning.features.encoder import STRESS, WIDTH, Encoder, Projection, encoded
from harness.learning.features.extractor import Extractor
from harness.learning.features.language_model import DEPTHS, LanguageModel
from harness.learning.features.source import Halves, Outside
from harness.learning.features.transfer import Encoded, Transfer, transferred
from harness.learning.recipe import Recipe
from harness.learning.tagger.file import adviser_of, read_tagger
from harness.learning.tagger.tagger import as_bytes, load_tagger, tagger_from
from harness.learning.trainer import Trainer
from harness.teaching.cache import cache_folder, make_room, notice_unkept
from harness.teaching.reading import Text, make_extractor, read_text
from harness.text.reading import ReadingOptions

_KEPT_FILES = 30
_RELATED = 0.3
"""With an encoder, a text's own tagger is worth making if it knows this share of our words."""


def add_outside(
    extractor: Extractor, loaded: Text, model: LanguageModel | None, likes: Sequence[str]
) -> None:
    """Give the extractor the model's vectors, and those of the taggers or corpora `likes`."""
    sources: list[Outside] = []
    corpora = [_tagged(name, loaded) for name in likes if not is_tagger(name)]
    known: list[Halves] = []
    if model:
        projection, vectors = kept_vectors(model, loaded.text)
        sources.append(Encoder(model.name, model.revision, projection, model))
        known.append(vectors)
        if corpora:
            sources.append(_transfer(model, projection, corpora))
    for name in filter(is_tagger, likes):
        sources.append(
            adviser_of(Path(name).name, as_bytes(load_tagger(name)), _moved(name, model))
        )
    for other in corpora:
        if (share := _shared_words(loaded.text, other.text)) >= _RELATED or not model:
            sources.append(adviser_of(other.corpus.name, _tagger_of(other)))
        if share < _RELATED and not model:
            notices.warning(
                f"{other.corpus.name} has only {share:.0%} of this text's longer words, so it will "
                "help little. To learn from another language, add --encoder."
            )
    for first, second in itertools.pairwise(own for own in sources if own.labels):
        a, b = ({label.casefold() for label in own.labels} for own in (first, second))
        if 2 * len(a & b) < min(len(a), len(b)):
            notices.warning(
                f"{first.title} and {second.title} have different labels, so a first tagging "
                "mixes them. Name those that you want with --tagset."
            )
    extractor.use(sources, loaded.text, known)


def kept_vectors(model: LanguageModel, text: RunningText) -> tuple[Projection, Halves]:
    """Encode a corpus, or find that done in the cache."""
    content = [zlib.crc32(own.tobytes()) for own in (text.tokens, text.sentence_starts)]
    name = digest(text.spellings, content, model.revision, DEPTHS, WIDTH, STRESS)
    path = cache_folder("vectors") / f"{name}.npz"
    # Damage shows as an error of zip or of NumPy's own parser. All mean: encode it again.
    with contextlib.suppress(Exception), np.load(path) as kept:
        found = Projection(*(kept[field] for field in Projection._fields)), kept["vectors"]
        with contextlib.suppress(OSError):
            path.touch()
        return found
    projection, vectors = encoded(model, text)
    try:
        make_room(path.parent, _KEPT_FILES)
        with replacing(path) as file:
            np.savez(file, allow_pickle=False, vectors=vectors, **projection._asdict())
    except (HarnessError, OSError):
        notice_unkept("encoder's vectors", path.parent)
    return projection, vectors


def _moved(tagger: str, model: LanguageModel | None) -> str | None:
    """Where the tagger's own encoder now is, if it is the one that the user has named."""
    sources = read_tagger(Path(tagger))[0].extractor.outside
    is_same = model and any(
        isinstance(s, Encoder) and s.revision == model.revision for s in sources
    )
    return model.name if model and is_same else None


def _tagged(name: str, loaded: Text) -> Text:
    other = read_text(name, ReadingOptions(lowercase=loaded.options.lowercase))
    if other.text.tagged_places.size < 2:
        raise HarnessError(f"{name} is no tagger, and has no tags. Give --like one or the other.")
    if len(other.text.tags) > limits.LABELS:
        raise HarnessError(f"{name} has over {limits.LABELS} different tags. Merge some of them.")
    return other


def _transfer(model: LanguageModel, own: Projection, corpora: list[Text]) -> Transfer:
    labels = list(dict.fromkeys(tag for other in corpora for tag in other.text.tags))

    def seen(text: RunningText) -> Encoded:
        projection, vectors = kept_vectors(model, text)
        return Encoded(
            vectors, projection, np.array([*map(labels.index, text.tags), -1])[text.gold]
        )

    weights = transferred((seen(other.text) for other in corpora), own, len(labels))
    title = ", ".join(other.corpus.name for other in corpora) + " through the encoder"
    return Transfer(title, labels, weights)


def _tagger_of(other: Text) -> bytes:
    trainer = Trainer(other.text, make_extractor(other.corpus, 0), Recipe().learner, 0)
    trainer.use_tags(other.text.tags)
    return as_bytes(tagger_from(trainer.taught(other.reading), other.text))


def _shared_words(text: RunningText, other: RunningText) -> float:
    """The share of a text's words, of three letters or more, that the other has."""
    theirs, counts = {own.lower() for own in other.spellings}, np.bincount(text.tokens)
    is_word = np.array(
        [own.isalpha() and (len(own) > 2 or not own.isascii()) for own in text.spellings]
    )
    is_known = np.array([own.lower() in theirs for own in text.spellings])
    return float(counts[is_word & is_known].sum() / max(1, counts[is_word].sum()))
