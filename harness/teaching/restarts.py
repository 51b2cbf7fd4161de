"""Make the clusterings that teaching learns from, and keep them for the next time."""

import contextlib
import io
import zipfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import numpy as np

from harness.common import progress
from harness.common.files import replacing
from harness.common.rows import digest
from harness.corpus.items import Items, make_items
from harness.corpus.model import Corpus, Pinned
from harness.errors import HarnessError
from harness.machine import usable_cpus
from harness.methods.morph import MORPH, morph_labels
from harness.teaching.cache import cache_folder, make_room, notice_unkept
from tagkernels.core.arrays import Ints
from tagkernels.core.progress import Progress
from tagkernels.core.threads import ThreadTeam

SIZES = (17, 30, 45, 80, 160)
EFFORTS = ("normal", "normal", "quick", "quick")
"""A restart of each size for each. Quick ones are worse alone, but they disagree more usefully."""
_MANY_WORDS, _MANY_TOKENS = 20_000, 2_000_000
"""With more of either, all are quick. That halves the wait, and so much text makes up for it."""
_KEPT_FILES = 50


def restarts(corpus: Corpus, seed: int) -> list[Ints]:
    """Clusterings by `morph`, of several sizes, each with a class for every real word."""
    params = {parameter.name: parameter.default for parameter in MORPH.parameters}
    assert corpus.spellings
    spellings = [int(values.sum()) for values in corpus.spellings.values()]
    name = digest(corpus.id, spellings, MORPH.definition, params, SIZES, _efforts(corpus), seed)
    path = cache_folder("restarts") / f"{name}.npz"
    # Damage shows as an error of zip, zlib or NumPy's own parser. All mean: make them again.
    with contextlib.suppress(Exception):
        with zipfile.ZipFile(path) as kept:
            content = kept.read("classes.npy")  # Reading it all checks its checksum.
        clusterings = list(np.load(io.BytesIO(content)).astype(np.int64))
        with contextlib.suppress(OSError):
            path.touch()
        return clusterings
    clusterings = _made(make_items(corpus, corpus.types, "none", Pinned()), params, seed)
    try:
        _keep(path, clusterings)
    except (HarnessError, OSError):
        notice_unkept("clusterings", path.parent)
    return clusterings


def _efforts(corpus: Corpus) -> tuple[str, ...]:
    is_large = corpus.types > _MANY_WORDS or corpus.counts.sum() > _MANY_TOKENS
    return ("quick",) * len(EFFORTS) if is_large else EFFORTS


def _made(items: Items, params: dict[str, Any], seed: int) -> list[Ints]:
    def cluster(size: int, turn: int) -> Ints:
        random = np.random.default_rng([seed, size, turn])
        own: dict[str, Any] = params | {"effort": _efforts(items.corpus)[turn]}
        labels = morph_labels(items, size, random, ThreadTeam(), Progress(), None, **own)
        return labels[items.item_of[: items.corpus.types]]

    progress.report("Clustering", None)
    pool = ThreadPoolExecutor(usable_cpus())  # Kernels release the GIL.
    try:
        jobs = [
            pool.submit(cluster, size, turn) for turn in range(len(EFFORTS)) for size in SIZES[::-1]
        ]
        for done, _ in enumerate(as_completed(jobs), 1):
            progress.report("Clustering", done / len(jobs))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return [job.result() for job in jobs]


def _keep(path: Path, clusterings: list[Ints]) -> None:
    make_room(path.parent, _KEPT_FILES)
    with replacing(path) as file:
        np.savez_compressed(file, classes=np.array(clusterings, np.uint8))
