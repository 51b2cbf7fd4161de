"""The paper's experiments as ordinary sweeps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.api.clustering import cluster
from harness.classes.model import parts_of
from harness.classes.proposing import propose
from harness.common.files import write_blocks
from harness.common.values import NO_FILE
from harness.corpus.model import Corpus
from harness.corpus.pseudo import pseudo_word
from harness.errors import explained
from harness.machine import build_id
from harness.methods.dendrograms import LINKAGES
from harness.methods.distances import NEIGHBOURS

METHODS = ("m", "znr", "znrp")
SENTENCES = (10_000, 2_000, 1_000)
SPREADS = (0.1, 1.0)
"""Of the network's first weights, which we do not know for Elman's, and which decide its tree."""
STUDIED_DISTANCES = ("manhattan", "euclidean", "spearman")
OPEN_SETTINGS = {
    "window": (1, 2),
    "neighbours": NEIGHBOURS,
    "weighting": ("shares", "rates"),
    "squared": (True, False),
}
"""Of Hughes and Atwell's method, which the paper does not give."""
Options = dict[str, Any]
TOKENISATIONS: dict[str, Options] = {
    "cased": {},
    "lower-cased": {"lowercase": True},
    "whitespace": {"tokenizer": "whitespace"},
    "single-symbols": {"tokenizer": "whitespace", "lowercase": True},
}
"""The paper does not say how it cut the novel into tokens, and ZNR is sensitive to that."""


@dataclass(frozen=True)
class Design:
    """The sizes of the experiments."""

    elman_corpora: int = 40
    elman_restarts: int = 25
    restarts: int = 100
    timed_runs: int = 5
    timed_sizes: tuple[int, ...] = (320, 512, 643, 800, 1013)
    levels: int = 10
    novel_vocab: int = 780
    customers: str = "customers"
    customers_vocab: int = 500
    network_corpora: int = 10
    network_passes: int = 6
    tagged_vocab: int = 1000
    tagged_levels: int = 6
    tagged_restarts: int = 20


def sweeps(design: Design, source: str, novel: Corpus, out: Path) -> Iterator[tuple[str, Options]]:
    """Each experiment's name, and the options of its sweep. `novel` must hold its tokens."""
    text = {"corpus": source, "encoding": novel.reading.encoding}
    elman = [
        f"elman:size={size},seed={seed}"
        for size in SENTENCES
        for seed in range(design.elman_corpora)
    ]
    yield (
        "elman",
        {
            "name": "elman",
            "corpus": elman,
            "method": METHODS,
            "vocab": "all",
            "levels": 10,
            "seeds": design.elman_restarts,
            "repeats": 1,
        },
    )

    level_one = {
        "method": ("m", "znr"),
        "levels": 1,
        "seeds": design.restarts,
        "whole_vocabulary": False,
    }
    for name, reading in TOKENISATIONS.items():
        own = {"corpus": _with_symbols_apart(novel, out)} if name == "single-symbols" else text
        yield name, {"name": name, **level_one, **own, **reading, "vocab": design.novel_vocab}
    yield (
        "customers",
        {
            "name": "customers",
            **level_one,
            "corpus": design.customers,
            "vocab": design.customers_vocab,
            "boundary": "line",
        },
    )

    timed = {
        **text,
        "levels": design.levels,
        "engine": ("paper", "fast"),
        "seeds": design.timed_runs,
        "repeats": design.timed_runs,
    }
    build = build_id()[-8:]  # Another build's times would be resumed, and taken for this one's.
    yield (
        "timing",
        {
            "name": f"timing-{build}",
            **timed,
            "method": METHODS,
            "vocab": [_frequent_words(novel, size) for size in design.timed_sizes],
            "whole_vocabulary": False,
        },
    )
    yield (
        "variations",
        {
            "name": f"variations-{build}",
            **timed,
            "method": ("m", "znrp"),
            "vocab": design.novel_vocab,
            "rare": ("pseudo", "drop"),
            "pinned": [NO_FILE, *_closed_classes(source, novel, out)],
        },
    )


def rival_sweeps(design: Design, tagged: str | None) -> Iterator[tuple[str, Options]]:
    """The experiments on other authors' methods. All but the first need a `tagged` corpus."""
    corpora = [f"elman:size={SENTENCES[0]},seed={seed}" for seed in range(design.network_corpora)]
    network = {"method": "elman-net", "vocab": "all", "levels": 10, "seeds": 1}
    params = {"spread": SPREADS, "passes": design.network_passes}
    yield "network", {"name": "network", "corpus": corpora, **network, "params": params}
    if tagged:
        shared = {"corpus": tagged, "vocab": design.tagged_vocab, "levels": design.tagged_levels}
        shared |= {"seeds": design.tagged_restarts, "repeats": 1}
        rivals = {
            "m": {"fill": (False, True)},
            "finch-chater": {"neighbours": NEIGHBOURS},
            "hughes-atwell": OPEN_SETTINGS,
        }
        yield "rivals", {"name": "rivals", **shared, "method": tuple(rivals), "params": rivals}
        study = {**OPEN_SETTINGS, "distance": STUDIED_DISTANCES, "linkage": LINKAGES}
        yield "study", {"name": "study", **shared, "method": "hughes-atwell", "params": study}


def _with_symbols_apart(novel: Corpus, out: Path) -> Path:
    """The novel with a space around every symbol, so that `--` is two tokens and `it's` three."""
    path = out / f"single-symbols-{novel.id[:8]}.txt"
    words = [" ".join(re.findall(r"\w+|\S", word)) for word in novel.words]
    lines = (" ".join(words[word] for word in document) for document in novel.documents)
    with explained(f"write to {out}", "Choose a writable place with --out."):
        out.mkdir(parents=True, exist_ok=True)
    write_blocks(path, ["\n".join(lines)], force=True)
    return path


def _frequent_words(corpus: Corpus, items: int) -> int:
    """The vocabulary that makes `items` with its pseudo-words, which the paper's V counts."""
    last = {pseudo_word(word): rank for rank, word in enumerate(corpus.words[: corpus.types])}
    return next(
        vocab
        for vocab in range(1, items + 1)
        if vocab + sum(rank >= vocab for rank in last.values()) >= items
    )


def _closed_classes(source: str, novel: Corpus, out: Path) -> list[Path]:
    """What `harness propose` suggests, if anything. The file may be edited between runs."""
    path = out / f"closed-{novel.id[:8]}.tsv"
    if not path.exists():
        classes = cluster(source, vocab=1000, levels=4, encoding=novel.reading.encoding)
        proposal = propose(parts_of(classes)[0], novel.name)
        if all(line.startswith("# ") for line in proposal.splitlines() if line):
            return []
        write_blocks(path, [proposal], force=False)
    return [path]
