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
from harness.learning.features.extractor import Extractor, Weights
from harness.learning.features.source import REACH
from harness.learning.features.tokens import Basis, Excerpts, Tokens
from harness.learning.features.vocabulary import Vocabulary
from harness.learning.learners.learner import Fit, Offsets
from harness.learning.tagger.lexicon import WordCounts
from harness.learning.tagger.memory import NO_MEMORY, Memory
from harness.learning.tagger.predict import ALWAYS, Model, Rule, Rules, Softmax
from harness.text.containers.compression import DAMAGE
from harness.text.reading import check_stored

VERSION = 2
"""Raise it when an earlier release would misread the file, and keep the old versions working."""
_ADDED_IN_2 = {
    "features": ["classes", "spelling", "context"],
    "always": {},
    "novelty": 1,
    "context_weight": 1,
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
    rules = model.rules.by_word.items()
    header = {
        "version": VERSION,
        "reading": reading,
        "labels": model.labels,
        "answers": answers,
        **model.softmax._asdict(),
        "context_weight": model.fit.basis.context_weight,
        "features": extractor.sources,
        "feature_weights": extractor.weights._asdict(),
        "always": {word: rule.label for word, rule in rules if rule.bonus == ALWAYS},
        "usual": {word: rule for word, rule in rules if rule.bonus != ALWAYS},
        "spellings": basis.spellings,
        "words": arrays.pop("words"),
        "tags": counts.tags,
    }
    arrays |= {name: arrays[name].astype(np.float16) for name in _HALF_PRECISION}
    arrays |= {"windows": basis.windows, "weights": model.fit.weights}
    arrays |= {"lexicon": np.array(counts.pairs)}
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


def read_tagger(path: Path) -> tuple[Taught, WordCounts]:
    with explained(f"read {path}", "Give the file that `harness teach -o` wrote."):
        check_input(str(path), path.stat())
        file = path.open("rb")
    return unpacked(file, str(path))


def unpacked(file: BinaryIO, path: str) -> tuple[Taught, WordCounts]:
    """Read a tagger from an open file, and close that. `path` names it in messages."""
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
        return _assembled(_ADDED_IN_2 | header, arrays)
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


def _assembled(header: dict[str, Any], arrays: dict[str, Any]) -> tuple[Taught, WordCounts]:
    arrays |= {name: arrays[name].astype(np.float32) for name in _HALF_PRECISION}
    vocabulary = Vocabulary(header["words"], *(arrays[name] for name in Vocabulary._fields[1:]))
    labels, windows, weights = header["labels"], arrays["windows"], arrays["weights"]
    memory, offsets = NO_MEMORY, None
    if "memory_keys" in arrays:
        memory = Memory(*(arrays[f"memory_{name}"] for name in Memory._fields))
    if "offset_keys" in arrays:
        offsets = Offsets(*(arrays[f"offset_{name}"] for name in Offsets._fields))
    rules = {word: Rule(*own) for word, own in header["usual"].items()}
    rules |= {word: Rule(label, ALWAYS) for word, label in header["always"].items()}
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
        and {*np.unique(memory.labels), *(k for k, _ in rules.values())} <= {*range(len(labels))}
        and set(np.unique(memory.origins)) <= set(range(len(ORIGINS)))
        and set(header["features"]) <= set(SOURCES)
    ):
        raise ValueError("its parts do not fit together")
    reading, basis = check_stored(header["reading"]), Excerpts(header["spellings"], windows)
    lowercase, places = reading["lowercase"], np.arange(len(windows))
    feature_weights = Weights(**header["feature_weights"])
    extractor = Extractor(vocabulary, lowercase, header["features"], feature_weights)
    features = Tokens(extractor, places, basis).features
    fit = Fit(Basis(places, features).weighted(float(header["context_weight"])), weights, offsets)
    softmax = Softmax(*(float(header[name]) for name in Softmax._fields))
    model = Model(labels, fit, Rules(rules, lowercase), softmax)
    taught = Taught(extractor, model, basis, memory, header.get("answers", len(windows)), reading)
    return taught, WordCounts(Pairs(*arrays["lexicon"]), header["tags"])
