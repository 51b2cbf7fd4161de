"""Today's speed and memory against those of an earlier commit, at the same quality."""

import itertools
import statistics
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import harness
from benchmarks import synthetic
from benchmarks.flat import spaced_tokens
from benchmarks.measuring import (
    HARNESS,
    Figure,
    Inputs,
    in_turns,
    process,
    ratio,
    unmeasured,
    usage,
)
from harness.learning.simulation import Simulation
from harness.teaching.reading import make_extractor, read_text
from harness.teaching.restarts import EFFORTS, SIZES

BASELINE = "e007583"
_MOST_LOSS = 0.05
"""Of ACMI, in per cent."""
_AS_TOKENS = ("--tokenizer=whitespace", "--input-format=text")

Command = tuple[str, ...]


def figures(inputs: Inputs) -> Iterator[Figure]:
    old = _checked_out(inputs.scratch / BASELINE)
    if inputs.million:
        tokens = spaced_tokens(inputs.million, inputs.scratch)
        yield from _clustering("a million tokens", old, tokens, classes=256, least=1.6, seeds=5)
        yield from _clustering("a million tokens", old, tokens, classes=1000, least=2, seeds=5)
    else:
        yield unmeasured(f"a million tokens against {BASELINE}", "--million")
    if inputs.large_tagged:
        yield from _restarts(old, inputs.large_tagged, inputs.scratch)
    else:
        yield unmeasured(f"restarts against {BASELINE}", "--large-tagged")
    with (text := inputs.scratch / "synthetic.txt").open("wb") as file:
        file.writelines(synthetic.blocks(10**8))
    yield from _clustering("100 million tokens", old, text, classes=1000, least=2.5, seeds=2)


def _checked_out(folder: Path) -> Command:
    """The command that runs the baseline, with its kernels compiled."""
    archive = folder.with_suffix(".tar")
    process("git", "-C", Path(__file__).parents[1], "archive", f"--output={archive}", BASELINE)
    with tarfile.open(archive) as code:
        code.extractall(folder, filter="data")
    # -P keeps the current folder, which holds today's code, off the path.
    old = ("env", f"PYTHONPATH={folder}:{folder}/kernels", HARNESS[0], "-P", *HARNESS[1:])
    for command, method in itertools.product((old, HARNESS), ("exchange", "morph")):
        process(*command, "cluster", "customers", f"--method={method}", "--classes=300")
    return old


def _clustering(
    name: str, old: Command, text: Path, classes: int, least: float, seeds: int
) -> Iterator[Figure]:
    counts, output = text.with_suffix(".counts"), text.with_suffix(".paths")
    process(*HARNESS, "count", text, *_AS_TOKENS, "--force", "-o", counts)
    runs: dict[Command, list[tuple[float, float, float]]] = {old: [], HARNESS: []}
    for seed, command in itertools.product(range(seeds), runs):
        flags = (f"--classes={classes}", f"--seed={seed}", "--force", "-o", output)
        used = usage(*command, "cluster", text, *_AS_TOKENS, *flags)
        runs[command].append((*used, harness.score(counts, output)["whole_acmi"]))
    (slow, big, then), (fast, small, now) = (zip(*own, strict=True) for own in runs.values())
    what = f"{name}, {classes:,} classes"
    yield ratio(f"{what}: {BASELINE} / now", slow, fast, least)
    loss = 100 * (1 - statistics.fmean(now) / statistics.fmean(then))
    measured = f"{statistics.fmean(then):.4f} and {statistics.fmean(now):.4f}; {loss:.3f}% lost"
    yield Figure(f"{what}: their mean ACMI", measured, f"≤ {_MOST_LOSS}%", loss <= _MOST_LOSS)
    yield Figure(f"{what}: their peak memory", f"{max(big):,.0f} and {max(small):,.0f} MB")


def _restarts(old: Command, tagged: str, scratch: Path) -> Iterator[Figure]:
    """Ours is all of `teach` up to its first question, with nothing kept from before."""
    loaded = read_text(tagged, {})
    text, corpus = loaded.text, loaded.corpus
    (plain := scratch / "plain.txt").write_text("\n".join(map(" ".join, text.sentences())), "utf-8")
    reading = (plain, *_AS_TOKENS, "--boundary=line")
    restarts = itertools.product(SIZES, range(len(EFFORTS)))
    files = {(size, seed): scratch / f"{size}-{seed}.paths" for size, seed in restarts}

    def twenty_calls() -> float:
        cluster = (*old, "cluster", *reading, "--method=morph", "--force")
        return sum(
            process(*cluster, f"--classes={size}", f"--seed={seed}", "-o", path)
            for (size, seed), path in files.items()
        )

    def teach() -> float:
        with tempfile.TemporaryDirectory(dir=scratch) as empty:
            command = (*HARNESS, "teach", *reading, f"--labels={empty}/labels.csv", "--ask=1")
            return process(*command, variables={"XDG_CACHE_HOME": empty})

    def accuracy(sources: Sequence[str]) -> str:
        extractor, shares = make_extractor(corpus, 0, sources), []
        for simulation in (Simulation(text, extractor, seed) for seed in range(5)):
            next(simulation.run([400]))
            shares.append(100 * simulation.score().accuracy)
        return f"{statistics.fmean(shares):.1f} ({min(shares):.1f} to {max(shares):.1f})"

    slow, fast = in_turns(2, twenty_calls, teach)
    yield ratio(f"twenty calls of {BASELINE}'s `morph` / `teach`", slow, fast, least=4)
    measured = f"{accuracy(list(map(str, files.values())))} and {accuracy([])}"
    yield Figure("their accuracy at 400 answers", measured)
