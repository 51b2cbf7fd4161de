"""A tagger's file: a zip of JSON and NumPy arrays, with no pickle. docs/teaching.md lists them."""

import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness import limits
from harness.classes.tagged import ORIGINS
from harness.classes.tagger_name import HEADER
from harness.common.files import check_input
from harness.corpus.model import Pairs
from harness.errors import HarnessError, explained
from harness.learning.features import SOURCES
from harness.learning.features.encoder import Encoder, Projection
from harness.learning.features.extractor import Extractor, Weights
from harness.learning.features.outside import Outside
from harness.learning.features.source import REACH
from harness.learning.features.tokens import Basis, Excerpts, Tokens
from harness.learning.features.transfer import Transfer
from harness.learning.features.vectors import Blend
from harness.learning.features.vocabulary import Vocabulary
from harness.learning.learners.learner import Fit, Offsets
from harness.learning.tagger.adviser import Adviser
from harness.learning.tagger.lexicon import WordCounts
from harness.learning.tagger.memory import NO_MEMORY, Memory
from harness.learning.tagger.predict import ALWAYS, LISTED, Model, Rule, Rules, Softmax
from harness.text.containers.compression import DAMAGE
from harness.text.reading import check_stored

VERSION = 2
"""Raise it when an earlier release would misread the file, and keep the old versions working."""
_ADDED_IN_2 = {
    "features": ["classes", "spelling", "context"],
    "always": {},
    "novelty": 1,
    "blend": Blend(),
    "listed": {},
    "outside": [],
}
_HALF_PRECISION = ("vectors", "neighbours")
_SPOILT = (*DAMAGE, zipfile.BadZipFile, ValueError, LookupError, TypeError, RuntimeError)


class Taught(NamedTuple):
    """All that is needed to label new text."""

    extractor: Extractor
    model: Model
    basis: Excerpts
    """The tokens of the model's basis, from which their features can be worked out again."""
    memory: Memory
    answers: int
    reading: dict[str, Any]
    """How the corpus was cut into tokens."""


def write_tagger(file: BinaryIO, taught: Taught, counts: WordCounts) -> None:
    extractor, model, basis, memory, answers, reading = taught
    assert model.fit
    arrays: dict[str, Any] = extractor.vocabulary._asdict()
    rules, outside = model.rules.by_word.items(), [source.stored() for source in extractor.outside]
    header = {
        "version": VERSION,
        "reading": reading,
        "labels": model.labels,
        "answers": answers,
        **model.softmax._asdict(),
        "blend": model.fit.basis.blend,
        "outside": [own for own, _ in outside],
        "features": extractor.sources,
        "feature_weights": extractor.weights._asdict(),
        "always": {word: labels[0] for word, (labels, bonus) in rules if bonus == ALWAYS},
        "listed": {word: labels for word, (labels, bonus) in rules if bonus == LISTED},
        "usual": {word: (labels[0], bonus) for word, (labels, bonus) in rules if bonus < LISTED},
        "spellings": basis.spellings,
        "words": arrays.pop("words"),
        "tags": counts.tags,
    }
    arrays |= {name: arrays[name].astype(np.float16) for name in _HALF_PRECISION}
    arrays |= {"windows": basis.windows, "weights": model.fit.weights}
    arrays |= {"lexicon": np.array(counts.pairs)}
    arrays |= {
        f"outside{k}_{n}": own for k, (_, kept) in enumerate(outside) for n, own in kept.items()
    }
    arrays |= {"basis_outside": basis.outside} if outside else {}
    arrays |= {} if model.fit.prior is None else {"prior": model.fit.prior}
    for prefix, part in (("memory", memory), ("offset", model.fit.offsets)):
        arrays |= {f"{prefix}_{name}": own for name, own in part._asdict().items()} if part else {}
    with zipfile.ZipFile(file, "w") as archive:
        # An entry made by hand has no date, so the same tagger is always the same bytes.
        archive.writestr(zipfile.ZipInfo(HEADER), json.dumps(header), zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), buffer.getvalue(), zipfile.ZIP_DEFLATED
            )


def read_tagger(path: Path, encoder: str | None = None) -> tuple[Taught, WordCounts]:
    with explained(f"read {path}", "Give the file that `harness teach -o` wrote."):
        check_input(str(path), path.stat())
        file = path.open("rb")
    return unpacked(file, str(path), encoder)


def unpacked(file: BinaryIO, path: str, encoder: str | None = None) -> tuple[Taught, WordCounts]:
    """Read a tagger from an open file, and close that. `path` names it in messages.

    `encoder` says where its model now is, if it has one.
    """
    try:
        with file, zipfile.ZipFile(file) as archive:
            _check_size(archive)
            header = json.loads(archive.read(HEADER))
            if header["version"] not in range(1, VERSION + 1):
                raise HarnessError(
                    f"{path} is a tagger of version {header['version']}, from a later release. "
                    "Upgrade structured-tag-harness."
                )
            members = (name for name in archive.namelist() if name.endswith(".npy"))
            arrays = {name.removesuffix(".npy"): _array(archive.read(name)) for name in members}
        return _assembled(_ADDED_IN_2 | header, arrays, encoder)
    except _SPOILT as error:
        raise HarnessError(
            f"{path} is damaged, or is not a tagger ({error}). Copy it again, or write it again "
            "with `harness teach -o`."
        ) from error


def _check_size(archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > limits.TAGGER_BYTES:
        raise ValueError(f"it unpacks to over {limits.TAGGER_BYTES >> 30} GB")
    for entry in archive.infolist():
        if entry.file_size > max(limits.TAGGER_PACKING * entry.compress_size, 1 << 26):
            raise ValueError(
                f"{entry.filename} unpacks to over {limits.TAGGER_PACKING} times its size"
            )


def _array(content: bytes) -> NDArray[Any]:
    """Read an array, but only once its shape is known to fit its bytes."""
    file = io.BytesIO(content)
    np.lib.format.read_magic(file)
    shape, _, kind = np.lib.format.read_array_header_1_0(file)
    if math.prod(shape) * kind.itemsize != len(content) - file.tell():
        raise ValueError("an array is not of the size that it claims")
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def adviser_of(title: str, content: bytes, encoder: str | None = None) -> Adviser:
    """Make a source of features from the content of another tagger's file."""
    taught, _ = unpacked(io.BytesIO(content), title, encoder)
    return Adviser(title, taught.extractor, taught.model, content)


def _source(
    own: dict[str, Any], arrays: dict[str, Any], number: int, encoder: str | None
) -> Outside:
    def array(name: str) -> Any:
        return arrays[f"outside{number}_{name}"]

    if own["kind"] == "encoder":
        projection = Projection(*map(array, Projection._fields))
        return Encoder(encoder or str(own["name"]), str(own["revision"]), projection)
    if own["kind"] == "transfer":
        return Transfer(own["title"], own["labels"], array("weights"))
    return adviser_of(own["title"], array("file").tobytes(), encoder)


def _assembled(
    header: dict[str, Any], arrays: dict[str, Any], encoder: str | None
) -> tuple[Taught, WordCounts]:
    arrays |= {name: arrays[name].astype(np.float32) for name in _HALF_PRECISION}
    vocabulary = Vocabulary(header["words"], *(arrays[name] for name in Vocabulary._fields[1:]))
    labels, windows, weights = header["labels"], arrays["windows"], arrays["weights"]
    memory, offsets = NO_MEMORY, None
    if "memory_keys" in arrays:
        memory = Memory(*(arrays[f"memory_{name}"] for name in Memory._fields))
    if "offset_keys" in arrays:
        offsets = Offsets(*(arrays[f"offset_{name}"] for name in Offsets._fields))
    rules = {word: Rule((label,), bonus) for word, (label, bonus) in header["usual"].items()}
    rules |= {word: Rule((label,), ALWAYS) for word, label in header["always"].items()}
    rules |= {word: Rule(tuple(own), LISTED) for word, own in header["listed"].items()}
    outside = [_source(own, arrays, k, encoder) for k, own in enumerate(header["outside"])]
    vectors, prior = arrays.get("basis_outside", np.zeros((len(windows), 0))), arrays.get("prior")
    classes, size = vocabulary.classes, vocabulary.sizes[vocabulary.modelled].sum()
    # Kernels do not check their indices.
    if not (
        {len(own) for own in vocabulary[:5]} == {len(header["tags"]) + 1}
        and ((classes >= 0) & (classes < vocabulary.sizes)).all()
        and vocabulary.transitions.shape == (size, size)
        and weights.shape == (len(windows), len(labels))
        and windows.shape[1] == 2 * REACH + 1
        and -1 <= windows.min() <= windows.max() < len(header["spellings"])
        and (not offsets or offsets.scores.shape == (offsets.keys.size, len(labels)))
        and len(set(map(len, memory))) == 1
        and {*np.unique(memory.labels), *(k for own, _ in rules.values() for k in own)}
        <= {*range(len(labels))}
        and set(np.unique(memory.origins)) <= set(range(len(ORIGINS)))
        and vectors.shape == (len(windows), sum(source.width for source in outside))
        and (prior is None or prior.shape == (vectors.shape[1], len(labels)))
        and set(header["features"]) <= set(SOURCES)
    ):
        raise ValueError("its parts do not fit together")
    reading, basis = (
        check_stored(header["reading"]),
        Excerpts(header["spellings"], windows, vectors),
    )
    lowercase, places = reading["lowercase"], np.arange(len(windows))
    feature_weights = Weights(**header["feature_weights"])
    extractor = Extractor(vocabulary, lowercase, header["features"], feature_weights)
    extractor.use(outside)
    blend = Blend._make(tuple(own) if isinstance(own, list) else own for own in header["blend"])
    features = Tokens(extractor, places, basis).features.weighted(blend)
    fit = Fit(Basis(places, features, blend), weights, offsets, prior)
    softmax = Softmax(*(float(header[name]) for name in Softmax._fields))
    model = Model(labels, fit, Rules(rules, lowercase), softmax)
    taught = Taught(extractor, model, basis, memory, header.get("answers", len(windows)), reading)
    return taught, WordCounts(Pairs(*arrays["lexicon"]), header["tags"])
