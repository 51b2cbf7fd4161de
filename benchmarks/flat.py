"""`exchange`: on two threads, at many classes, and against other programs."""

import functools
import json
import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path

import harness
from benchmarks.measuring import (
    HARNESS,
    Figure,
    Inputs,
    in_turns,
    process,
    ratio,
    timer,
    unmeasured,
    usage,
)
from harness.corpus.loading import load_corpus
from harness.corpus.model import Needs
from harness.methods.external import token_lines
from harness.text.reading import Reading

_ROUNDS, _SHORT_ROUNDS = 3, 7


def figures(inputs: Inputs) -> Iterator[Figure]:
    theirs = inputs.scratch / "theirs"
    if inputs.large:
        tokens = spaced_tokens(inputs.large, inputs.scratch)
        yield from _against(_clustercat(tokens, theirs), "large corpus", tokens, theirs, 1000, 15)
        yield from _threads(inputs.large, inputs.scratch)
    else:
        yield unmeasured("threads, and ClusterCat on a large corpus", "--large")
    if not inputs.million:
        yield unmeasured("many classes, and the peers", "--million")
        return
    tokens, text = spaced_tokens(inputs.million, inputs.scratch), "a million tokens"
    yield from _threads_in_whole_processes(tokens)
    yield _many_classes(tokens)
    mkcls = ["mkcls", "-c256", "-n1", f"-p{tokens}", f"-V{theirs}", "opt"]
    yield from _against(mkcls, text, tokens, theirs, classes=256, least=40)
    yield from _against(_clustercat(tokens, theirs), text, tokens, theirs, classes=1000, least=7)


def spaced_tokens(text: str, scratch: Path) -> Path:
    """A file of our tokens between spaces, so that every program sees the same ones."""
    corpus = load_corpus(text, Reading(lowercase=True), Needs(tokens=True))
    (tokens := scratch / "tokens").write_bytes(b"".join(token_lines(corpus)))
    return tokens


def _threads(corpus: str, scratch: Path) -> Iterator[Figure]:
    counts, results = scratch / "large.counts", set()
    process(*HARNESS, "count", corpus, "--lowercase", "-o", counts)

    def seconds(threads: int) -> float:
        classes = harness.cluster(counts, classes=1000, threads=threads)
        results.add(tuple(classes.values()))
        return float(classes.trial["total_seconds"])

    one, two = in_turns(_ROUNDS, *(functools.partial(seconds, threads) for threads in (1, 2)))
    yield ratio("`exchange`, 1,000 classes, large corpus: one thread / two", one, two, least=1.6)
    yield Figure("different results among those runs", str(len(results)), "1", len(results) == 1)


def _threads_in_whole_processes(tokens: Path) -> Iterator[Figure]:
    outputs = {threads: tokens.with_name(f"on-{threads}") for threads in (1, 2)}
    timers = [timer(*_ours(tokens, path, 1000, threads)) for threads, path in outputs.items()]
    timers[-1]()  # So that no timed run compiles.
    one, two = in_turns(_SHORT_ROUNDS, *timers)
    what = "`harness cluster`, 1,000 classes, a million tokens, whole processes: one thread / two"
    yield ratio(what, one, two, least=1.4)
    results = {path.read_bytes() for path in outputs.values()}
    yield Figure("different files from those", str(len(results)), "1", len(results) == 1)


def _many_classes(tokens: Path) -> Figure:
    def seconds(classes: int) -> float:
        found = harness.cluster(tokens, tokenizer="whitespace", classes=classes, threads=1)
        return float(found.trial["total_seconds"])

    many, fewer = in_turns(_ROUNDS, lambda: seconds(4096), lambda: seconds(1000))
    return ratio("`exchange`, one thread: 4,096 classes / 1,000", many, fewer, most=4.5)


def _ours(tokens: Path, output: Path, classes: int, threads: int = 2) -> list[object]:
    options = "--tokenizer=whitespace", f"--classes={classes}", f"--threads={threads}"
    return [*HARNESS, "cluster", tokens, *options, "--force", "-o", output]


def _clustercat(tokens: Path, output: Path) -> list[str]:
    options = "--classes", "1000", "--min-count", "1", "--threads", "2"
    return ["clustercat", "--in", str(tokens), "--out", str(output), *options]


def _against(
    peer: list[str], text: str, tokens: Path, theirs: Path, classes: int, least: float
) -> Iterator[Figure]:
    name, ours, scores = peer[0], theirs.with_name("ours"), theirs.with_name("scores.json")
    if not shutil.which(name):
        yield unmeasured(f"against {name}, {text}", f"{name} on the PATH")
        return
    process(*_ours(tokens, ours, 2))  # So that no timed run compiles.
    turns = [(usage(*peer), usage(*_ours(tokens, ours, classes))) for _ in range(_ROUNDS)]
    sides = list(zip(*turns, strict=True))
    slow, fast = ([run.seconds for run in side] for side in sides)
    what = f"{name} / `harness cluster`, {classes:,} classes, {text}, whole processes"
    yield ratio(what, slow, fast, least)
    peaks = (statistics.median(run.megabytes for run in side) for side in reversed(sides))
    yield Figure(f"peak memory, ours and {name}'s", ", ".join(f"{peak:,.0f} MB" for peak in peaks))
    process(*HARNESS, "score", tokens, "--tokenizer=whitespace", ours, theirs, "-o", scores)
    own, other = (row["acmi"] for row in json.loads(scores.read_text())["scores"])
    scores.unlink()
    yield Figure(f"ACMI, ours and {name}'s", f"{own:.4f}, {other:.4f}", "no lower", own >= other)
