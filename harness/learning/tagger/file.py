"""A tagger's file: a zip of JSON and NumPy arrays, with no pickle. docs/teaching.md lists them."""

import io
import zipfile
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from harness import limits
from harness.classes.tagged import ORIGINS
from harness.common.files import check_input
from harness.common.parts import head_of
from harness.corpus.model import Pairs
from harness.errors import HarnessError, explained
from harness.learning.features import SOURCES
from harness.learning.features.encoder import Encoder, Projection
from harness.learning.features.extractor import Extractor, Weights
from harness.learning.features.source import REACH, Outside
from harness.learning.features.tokens import Basis, Excerpts, Tokens
from harness.learning.features.transfer import Transfer
from harness.learning.features.vectors import Blend
from harness.learning.features.vocabulary import DIMENSIONS, Vocabulary
from harness.learning.learners.learner import Fit, Offsets
from harness.learning.tagger.adviser import Adviser
from harness.learning.tagger.archive import TooLargeError, allowance, read_archive, write_archive
from harness.learning.tagger.chain import Chain
from harness.learning.tagger.lexicon import WordCounts
from harness.learning.tagger.memory import NO_MEMORY, Memory
from harness.learning.tagger.model import Model, Parts, Readout
from harness.learning.tagger.predict import ALWAYS, LISTED, Classifier, Rule, Rules, Softmax
from harness.text.containers.compression import DAMAGE
from harness.text.reading import ReadingOptions, check_stored

VERSION = 2
"""Raise it when an earlier release would misread the file, and keep the old versions working."""
_ADDED_IN_2 = {
    "features": ["classes", "spelling", "context"],
    "always": {},
    "novelty": 1,
    "blend": Blend(),
    "listed": {},
    "outside": [],
    "knows_rows": False,
}
_PARTS = "parts_"
_HALF_PRECISION = ("vectors", "neighbours")
_SPOILT = (
    *DAMAGE,
    zipfile.BadZipFile,
    ValueError,
    LookupError,
    TypeError,
    RuntimeError,
    MemoryError,
)


class Kept(NamedTuple):
    """What is kept of the taught text for one classifier."""

    basis: Excerpts
    """The tokens of its basis, from which their features can be worked out again."""
    memory: Memory


class Taught(NamedTuple):
    """All that is needed to label new text."""

    extractor: Extractor
    model: Model
    kept: list[Kept]
    """For the model's heads, and then for its parts if it has any."""
    answers: int
    reading: ReadingOptions
    """How the corpus was cut into tokens."""
    knows_rows: bool = True
    """False for a tagger of version 1, whose fields come out as they did."""


def write_tagger(file: BinaryIO, taught: Taught, counts: WordCounts) -> None:
    extractor, model, kept, answers, reading, knows_rows = taught
    header, arrays = _stored(model.heads, extractor, kept[0])
    outside = [source.stored() for source in extractor.outside]
    arrays |= extractor.vocabulary._asdict()
    header |= {
        "version": VERSION,
        "reading": reading.named(),
        "answers": answers,
        "knows_rows": knows_rows,
        "outside": [own for own, _ in outside],
        "words": arrays.pop("words"),
        "tags": counts.tags,
    }
    arrays |= {name: arrays[name].astype(np.float16) for name in _HALF_PRECISION}
    arrays |= {"lexicon": np.array(counts.pairs)}
    arrays |= {
        f"outside{k}_{n}": own for k, (_, kept) in enumerate(outside) for n, own in kept.items()
    }
    if model.chain:
        arrays["links"], header["labels_separators"], header["surprise"] = model.chain
    if parts := model.parts:
        header["parts"], own = _stored(parts.classifier, parts.extractor, kept[1])
        own |= {f"readout_{name}": array for name, array in parts.readout._asdict().items()}
        arrays |= {_PARTS + name: array for name, array in own.items()}
    write_archive(file, header, arrays)


def _stored(
    classifier: Classifier, extractor: Extractor, kept: Kept
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The JSON and the arrays of one classifier."""
    fit, rules = classifier.fit, classifier.rules.by_word.items()
    header = {
        "labels": classifier.labels,
        **classifier.softmax._asdict(),
        "blend": fit.basis.blend if fit else Blend(),
        "features": extractor.sources,
        "feature_weights": extractor.weights._asdict(),
        "always": {word: labels[0] for word, (labels, bonus) in rules if bonus == ALWAYS},
        "listed": {word: labels for word, (labels, bonus) in rules if bonus == LISTED},
        "usual": {word: (*labels, bonus) for word, (labels, bonus) in rules if bonus < LISTED},
        "spellings": kept.basis.spellings,
    }
    arrays: dict[str, Any] = {"windows": kept.basis.windows}
    arrays |= {"weights": fit.weights} if fit else {}
    arrays |= {"basis_outside": kept.basis.outside} if extractor.outside else {}
    arrays |= {"prior": fit.prior} if fit and fit.prior is not None else {}
    for prefix, part in (("memory", kept.memory), ("offset", fit and fit.offsets)):
        arrays |= {f"{prefix}_{name}": own for name, own in part._asdict().items()} if part else {}
    return header, arrays


def read_tagger(path: Path, encoder: str | None = None) -> tuple[Taught, WordCounts]:
    with explained(f"read {path}", "Give the file that `harness teach -o` wrote."):
        check_input(str(path), path.stat())
        file = path.open("rb")
    return unpacked(file, str(path), encoder)


def unpacked(
    file: BinaryIO, path: str, encoder: str | None = None, allowed: int | None = None
) -> tuple[Taught, WordCounts]:
    """Read a tagger from an open file, and close that. `path` names it in messages.

    `encoder` says where its model now is, if it has one. One tagger inside another is `allowed`
    only what memory that one has left.
    """
    remedy = "Copy it again, or write it again with `harness teach -o`."
    try:
        with file:
            allowed = allowance(file.seek(0, io.SEEK_END)) if allowed is None else allowed
            header, arrays = read_archive(file, allowed)
        if header["version"] not in range(1, VERSION + 1):
            raise HarnessError(
                f"{path} is a tagger of version {header['version']}, from a later release. "
                "Upgrade structured-tag-harness."
            )
        left = allowed - sum(own.nbytes for own in arrays.values())
        return _assembled(_ADDED_IN_2 | header, arrays, encoder, left)
    except TooLargeError as error:
        raise HarnessError(
            f"{path} would take over {limits.TAGGER_PACKING} times its size in memory, or over "
            f"{limits.TAGGER_BYTES >> 30} GB, which is the limit for a tagger. {remedy}"
        ) from error
    except _SPOILT as error:
        raise HarnessError(f"{path} is damaged, or is not a tagger ({error}). {remedy}") from error


def adviser_of(
    title: str, content: bytes, encoder: str | None = None, allowed: int | None = None
) -> Adviser:
    """Make a source of features from the content of another tagger's file."""
    taught, _ = unpacked(io.BytesIO(content), title, encoder, allowed)
    return Adviser(title, taught.extractor, taught.model, content)


def _source(
    own: dict[str, Any], arrays: dict[str, Any], number: int, encoder: str | None, allowed: int
) -> Outside:
    def array(name: str) -> Any:
        return arrays[f"outside{number}_{name}"]

    if own["kind"] == "encoder":
        projection = Projection(*map(array, Projection._fields))
        return Encoder(encoder or str(own["name"]), str(own["revision"]), projection)
    if own["kind"] == "transfer":
        return Transfer(own["title"], own["labels"], array("weights"))
    return adviser_of(own["title"], array("file").tobytes(), encoder, allowed)


def _assembled(
    header: dict[str, Any], arrays: dict[str, Any], encoder: str | None, allowed: int
) -> tuple[Taught, WordCounts]:
    arrays |= {name: arrays[name].astype(np.float32) for name in _HALF_PRECISION}
    vocabulary = Vocabulary(header["words"], *(arrays[name] for name in Vocabulary._fields[1:]))
    classes, size = vocabulary.classes, vocabulary.sizes[vocabulary.modelled].sum()
    _require(
        {len(own) for own in vocabulary[:5]} == {len(header["tags"]) + 1}
        and ((classes >= 0) & (classes < vocabulary.sizes)).all()
        and vocabulary.transitions.shape == (size, size)
        and _has_shapes(vocabulary)
        and arrays["lexicon"].shape[0] == len(Pairs._fields)
        and set(header["features"]) <= set(SOURCES)
    )
    reading, weights = check_stored(header["reading"]), Weights(**header["feature_weights"])
    extractor = Extractor(vocabulary, reading["lowercase"], header["features"], weights)
    share = allowed // max(1, len(header["outside"]))
    extractor.use(
        [_source(own, arrays, k, encoder, share) for k, own in enumerate(header["outside"])]
    )
    width, chain, parts = len(header["labels"]), None, None
    heads, *kept = _classifier(header, arrays, extractor, width)
    _require(heads.fit is not None)
    if "links" in arrays:
        links = arrays["links"].astype(np.float32)
        chain = Chain(links, header["labels_separators"], float(header["surprise"]))
        _require(chain.links.shape == (2, width + 1, width + 1) and (chain.links > 0).all())
    if own := header.get("parts"):
        arrays_of_parts = {
            k.removeprefix(_PARTS): v for k, v in arrays.items() if k.startswith(_PARTS)
        }
        parts, more = _parts(own, arrays_of_parts, extractor)
        _require(set(map(head_of, own["labels"])) <= set(heads.labels))
        kept.append(more)
    answers = header.get("answers", len(arrays["windows"]))
    model = Model(heads, chain, parts)
    taught = Taught(
        extractor, model, kept, answers, ReadingOptions.stored_in(reading), header["knows_rows"]
    )
    return taught, WordCounts(Pairs(*arrays["lexicon"]), header["tags"])


def _has_shapes(vocabulary: Vocabulary) -> bool:
    rows = len(vocabulary.counts)
    return (
        vocabulary.counts.shape == (rows,)
        and vocabulary.classes.shape == (rows, vocabulary.sizes.size)
        and vocabulary.vectors.shape == (rows, DIMENSIONS)
        and vocabulary.neighbours.ndim == 2
        and vocabulary.neighbours.shape[1] <= 4 * DIMENSIONS
        and vocabulary.sizes.max() <= rows + limits.FLAT_CLASSES
    )


def _parts(header: dict[str, Any], arrays: dict[str, Any], first: Extractor) -> tuple[Parts, Kept]:
    extractor = first.with_source(header["features"][-1], Weights(**header["feature_weights"]))
    readout = Readout(*(arrays[f"readout_{name}"] for name in Readout._fields))
    width, labels = readout.weights.shape
    _require(
        readout.biases.shape == readout.slots.shape == (labels,) == (len(header["labels"]),)
        and 0 <= readout.slots.min() <= readout.slots.max() < width
    )
    classifier, kept = _classifier(header, arrays, extractor, width)
    return Parts(classifier, readout, extractor), kept


def _classifier(
    header: dict[str, Any], arrays: dict[str, Any], extractor: Extractor, width: int
) -> tuple[Classifier, Kept]:
    """Undo `_stored`. `width` is the number of scores that its fit must give."""
    labels, windows, memory, fit = header["labels"], arrays["windows"], NO_MEMORY, None
    if "memory_keys" in arrays:
        arrays.setdefault("memory_is_odd", np.ones(arrays["memory_keys"].shape, np.bool_))
        memory = Memory(*(arrays[f"memory_{name}"] for name in Memory._fields))
    rules = {word: Rule(tuple(own), bonus) for word, (*own, bonus) in header["usual"].items()}
    rules |= {word: Rule((label,), ALWAYS) for word, label in header["always"].items()}
    rules |= {word: Rule(tuple(own), LISTED) for word, own in header["listed"].items()}
    vectors = arrays.get("basis_outside", np.zeros((len(windows), 0)))
    basis = Excerpts(header["spellings"], windows, vectors)
    _require(
        {own.shape for own in memory} == {(memory.keys.size,)}
        and {*np.unique(memory.labels), *(k for own, _ in rules.values() for k in own)}
        <= {*range(len(labels))}
        and set(np.unique(memory.origins)) <= set(range(len(ORIGINS)))
        and vectors.shape == (len(windows), sum(source.width for source in extractor.outside))
    )
    if "weights" in arrays:
        fit = _fit(header, arrays, extractor, basis, width)
    softmax = Softmax(*(float(header[name]) for name in Softmax._fields))
    return Classifier(labels, fit, Rules(rules, extractor.lowercase), softmax), Kept(basis, memory)


def _fit(
    header: dict[str, Any],
    arrays: dict[str, Any],
    extractor: Extractor,
    basis: Excerpts,
    width: int,
) -> Fit:
    windows, prior, offsets = basis.windows, arrays.get("prior"), None
    if "offset_keys" in arrays:
        offsets = Offsets(*(arrays[f"offset_{name}"] for name in Offsets._fields))
    _require(
        arrays["weights"].shape == (len(windows), width)
        and windows.shape[1:] == (2 * REACH + 1,)
        and -1 <= windows.min() <= windows.max() < len(basis.spellings)
        and (not offsets or offsets.scores.shape == (offsets.keys.size, width))
        and (prior is None or prior.shape == (basis.outside.shape[1], width))
    )
    blend = Blend._make(tuple(own) if isinstance(own, list) else own for own in header["blend"])
    places = np.arange(len(windows))
    features = Tokens(extractor, places, basis).features.weighted(blend)
    return Fit(Basis(places, features, blend), arrays["weights"], offsets, prior)


def _require(fits: object) -> None:
    """Refuse a file whose arrays disagree, since kernels do not check their indices."""
    if not fits:
        raise ValueError("its parts do not fit together")
