"""The speed and memory of tagging: beside CRFsuite, and against the targets' baseline commit."""

import csv
import functools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.addresses import addresses
from benchmarks.measuring import Figure, Inputs, in_turns, process, ratio, timer, unmeasured, usage
from harness.corpus.customers import customers
from harness.corpus.running import RunningText
from harness.learning.rivals.rival import features_of
from harness.teaching.reading import read_text
from harness.text.reading import ReadingOptions

BASELINE = "fc653d0"
_CLIENT = Path(__file__).with_name("client.py")
_NOW = (sys.executable, "-P")  # That keeps the current folder off the path.
_ROUNDS, _COPIES, _ROWS, _DIFFERENT_ROWS = 3, 3, 250_000, 25_000
_AS_FIELDS = ("--column=address", "--format=fields")

Python = tuple[str, ...]
"""A command that starts Python with one version of the harness."""


def figures(inputs: Inputs) -> Iterator[Figure]:
    folder = inputs.scratch
    old = _checked_out(folder / BASELINE)
    yield from _fields(old, folder)
    yield _first_question(old, folder)
    if not inputs.large_tagged:
        yield unmeasured("tagging prose", "--large-tagged")
        return
    text = read_text(inputs.large_tagged, ReadingOptions()).text
    gold = np.split(np.array(text.tags)[text.gold], text.sentence_starts[1:-1])
    plain, tags = _lines(folder / "text.txt", text.sentences()), _lines(folder / "tags", gold)
    taggers = [_taught(own, plain, tags, 400) for own in (old, _NOW)]
    yield from _prose(old, [*taggers, _taught(_NOW, plain, tags, 100_000)], plain, text)
    yield from _sentences(old, taggers, plain)


def _checked_out(folder: Path) -> Python:
    archive = folder.with_suffix(".tar")
    process("git", "-C", Path(__file__).parents[1], "archive", f"--output={archive}", BASELINE)
    folder.mkdir()
    process("tar", "-xf", archive, "-C", folder)
    return ("env", f"PYTHONPATH={folder}:{folder}/kernels", *_NOW)


def _lines(path: Path, records: Iterable[Iterable[str]]) -> Path:
    path.write_text("".join(f"{' '.join(own)}\n" for own in records), "utf-8")
    return path


def _table(path: Path, cells: Iterable[str]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("id", "address"), *enumerate(cells)])
    return path


def _taught(python: Python, text: Path, tags: Path, answers: int) -> Path:
    """Teach a tagger, and tag with it once so that every kernel is compiled."""
    tagger = text.with_suffix(f".{'new' if python == _NOW else 'old'}{answers}.tagger")
    process(*python, _CLIENT, "teach", text, tags, answers, tagger)
    process(*_tag(python, tagger, "customers:size=100"))
    return tagger


def _tag(python: Python, *arguments: object) -> tuple[object, ...]:
    return (*python, "-m", "harness", "tag", *arguments)


def _rate(what: str, count: int, seconds: Sequence[float]) -> Figure:
    rates = sorted(count / own for own in seconds)
    return Figure(what, f"{statistics.median(rates):,.0f} ({rates[0]:,.0f} to {rates[-1]:,.0f})")


def _fields(old: Python, folder: Path) -> Iterator[Figure]:
    rows = list(addresses(_ROWS))
    taught = [
        _lines(folder / name, ([pair[k] for pair in row] for row in rows[:_DIFFERENT_ROWS]))
        for k, name in enumerate(("rows.txt", "fields"))
    ]
    before, now = (_taught(own, taught[0], taught[1], 400) for own in (old, _NOW))
    cells = [" ".join(word for word, _ in row) for row in rows]
    repeated = np.random.default_rng(0).integers(_DIFFERENT_ROWS, size=_ROWS).tolist()
    for own in (cells, [cells[k] for k in repeated]):
        table = _table(folder / "rows.csv", own)
        commands = _tag(old, before, table, *_AS_FIELDS), _tag(_NOW, now, table, *_AS_FIELDS)
        slow, fast = in_turns(_ROUNDS, *(timer(*command) for command in commands))
        what = f"{_ROWS:,} addresses, {len(set(own)):,} of them different"
        yield ratio(f"{what}: {BASELINE} / now", slow, fast, least=3)
        yield _rate("rows a second", _ROWS, fast)


def _first_question(old: Python, folder: Path) -> Figure:
    table = _table(folder / "million.csv", customers(10**6))

    def seconds(python: Python, corpus: Path) -> float:
        with tempfile.TemporaryDirectory(dir=folder) as empty:
            flags = ("--column=address", f"--labels={empty}/labels.csv", "--ask=1")
            command = (*python, "-m", "harness", "teach", corpus, *flags)
            return process(*command, variables={"XDG_CACHE_HOME": empty})

    for python in (old, _NOW):
        seconds(python, _table(folder / "few.csv", customers(1000)))
    slow, fast = in_turns(_ROUNDS, *(functools.partial(seconds, own, table) for own in (old, _NOW)))
    return ratio(f"the first question on a million names: {BASELINE} / now", slow, fast, least=3)


def _prose(old: Python, taggers: list[Path], plain: Path, text: RunningText) -> Iterator[Figure]:
    longer, tokens = plain.with_name("longer.txt"), _COPIES * len(text)
    longer.write_bytes(plain.read_bytes() * _COPIES)
    commands = map(_tag, (old, _NOW, _NOW), taggers, [longer] * 3)
    crfsuite = _Crfsuite(text, plain.with_name("crf"))
    slow, fast, large, bare, whole = in_turns(
        _ROUNDS, *(timer(*own) for own in commands), crfsuite.tagging, crfsuite.describing
    )
    yield ratio(f"{tokens:,} tokens, 400 answers: {BASELINE} / now", slow, fast, least=3)
    yield ratio("the same, now at 100,000 answers", slow, large, least=1.5)
    yield _rate("tokens a second, `harness tag` at 400 answers", tokens, fast)
    yield _rate("at 100,000 answers", tokens, large)
    yield _rate("CRFsuite, its features made beforehand", crfsuite.tokens, bare)
    yield _rate("CRFsuite, making them in Python", crfsuite.tokens, whole)
    small, big = (usage(*_tag(_NOW, taggers[1], own)) for own in (plain, longer))
    yield _rate("`harness tag` on one copy of the text", len(text), [small.seconds])
    measured = f"{small.megabytes:.0f} and {big.megabytes:.0f} MB"
    is_flat = big.megabytes < 1.2 * small.megabytes
    yield Figure(f"its memory on one copy, and on {_COPIES}", measured, "flat", is_flat)


class _Crfsuite:
    """Its times leave out starting, reading and writing. It has one thread."""

    def __init__(self, text: RunningText, model: Path) -> None:
        import pycrfsuite

        trainer = pycrfsuite.Trainer(params={"max_iterations": 30}, verbose=False)
        for start, end in zip(text.sentence_starts[:150], text.sentence_starts[1:], strict=False):
            trainer.append(features_of(text.spelt(start, end), {}), map(str, text.gold[start:end]))
        trainer.train(str(model))
        self._tagger, self._sentences = pycrfsuite.Tagger(), list(text.sentences())[::4]
        self._tagger.open(str(model))
        self._ready = [pycrfsuite.ItemSequence(features_of(own, {})) for own in self._sentences]
        self.tokens = sum(map(len, self._sentences))

    def tagging(self) -> float:
        return self._seconds(self._ready)

    def describing(self) -> float:
        return self._seconds(features_of(own, {}) for own in self._sentences)

    def _seconds(self, sentences: Iterable[object]) -> float:
        start = time.perf_counter()
        for own in sentences:
            self._tagger.tag(own)
        return time.perf_counter() - start


def _sentences(old: Python, taggers: list[Path], plain: Path) -> Iterator[Figure]:
    def times(python: Python, tagger: Path) -> list[list[float]]:
        command = [*python, str(_CLIENT), "sentences", str(tagger), str(plain)]
        return list(json.loads(subprocess.run(command, capture_output=True, check=True).stdout))

    turns = np.array([[*map(times, (old, _NOW), taggers)] for _ in range(_ROUNDS)])
    for k, when in enumerate(("on a new tagger", "after many others")):
        for average in (np.median, np.mean):
            slow, fast = average(turns[:, :, k], axis=2).T.tolist()
            what = f"one sentence {when}, {average.__name__}: {BASELINE} / now"
            yield ratio(what, slow, fast, least=5)
