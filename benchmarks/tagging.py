"""How long an analyst waits for a question, and the speed and memory of `harness tag`."""

import csv
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import harness
from benchmarks.measuring import (
    HARNESS,
    Figure,
    Inputs,
    in_turns,
    isolated,
    megabytes,
    ratio,
    timer,
    unmeasured,
    usage,
)
from harness.corpus.customers import customers
from harness.corpus.running import RunningText
from harness.render.numbers import duration
from harness.teaching.reading import read_text

_CRF_SCRIPT = """
import sys, pycrfsuite
from benchmarks.rivals import features_of
tagger = pycrfsuite.Tagger()
tagger.open(sys.argv[1])
for line in open(sys.argv[2]):
    words = line.split()
    print("\\n".join(map("\\t".join, zip(words, tagger.tag(features_of(words, {}))))))
"""


def figures(inputs: Inputs) -> Iterator[Figure]:
    yield from _fields(inputs.scratch)
    if not inputs.large_tagged:
        yield unmeasured("waiting and tagging", "--large-tagged")
        return
    text, folder = read_text(inputs.large_tagged, {}).text, inputs.scratch
    lines = "".join(f"{' '.join(tokens)}\n" for tokens in text.sentences())
    for copies in (1, 10):
        (folder / f"{copies}.txt").write_text(lines * copies, "utf-8")
    for copies, answers in ((1, 400), (10, 400), (1, 5000)):
        start, waits, peak = isolated(_answer, folder / f"{copies}.txt", text, answers)
        median, most = np.median(waits[-400:]), max(waits)
        is_target = (copies, answers) == (1, 400)
        yield Figure(
            f"the next question, {copies * len(text):,} tokens, {answers:,} answers",
            f"{duration(median)}, at most {duration(most)}; {peak:,.0f} MB; "
            f"the first after {duration(start)}",
            "≤ 100 ms, 2 GB" * is_target,
            bool(median <= 0.1 and peak < 2000) if is_target else None,
        )
    yield from _speed(text, folder)


def _answer(path: Path, text: RunningText, answers: int) -> tuple[float, list[float], float]:
    """Seconds to the first question and to each later one, with answers saved; peak megabytes."""
    start, labels = time.perf_counter(), path.with_suffix(f".{answers}.csv")
    teacher = harness.Teacher(path, labels=labels, tokenizer="whitespace", boundary="line")
    [question], times = teacher.ask(), [time.perf_counter()]
    for _ in range(answers):
        place = text.place_of(question.record % text.records, question.position)
        teacher.answer(question, text.tags[text.gold[place]])
        [question] = teacher.ask()
        times.append(time.perf_counter())
    peak = megabytes("VmHWM")
    if path.stem == "1":
        teacher.tagger().write(path.with_name(f"{answers}.tagger"))
    return times[0] - start, np.diff(times).tolist(), peak


def _speed(text: RunningText, folder: Path) -> Iterator[Figure]:
    import pycrfsuite

    from benchmarks.rivals import features_of

    trainer = pycrfsuite.Trainer(params={"max_iterations": 30}, verbose=False)
    for start, end in zip(text.sentence_starts[:150], text.sentence_starts[1:], strict=False):
        trainer.append(features_of(text.spelt(start, end), {}), map(str, text.gold[start:end]))
    trainer.train(str(folder / "crf"))
    ours = (*HARNESS, "tag", folder / "400.tagger")
    theirs = (sys.executable, "-c", _CRF_SCRIPT, folder / "crf")
    slow, fast = in_turns(3, *(timer(*command, folder / "1.txt") for command in (theirs, ours)))
    yield ratio("CRFsuite with its features / `harness tag`, whole processes", slow, fast, least=1)
    small, large = (usage(*ours, folder / f"{copies}.txt").megabytes for copies in (1, 10))
    measured = f"{large / small:.2f}× ({large:.0f} MB)"
    yield Figure("its memory for ten times the text", measured, "flat", large < 1.2 * small)


def _fields(folder: Path) -> Iterator[Figure]:
    names, tagger = list(customers(100_000)), folder / "names.tagger"
    teacher = harness.Teacher(names[:25_000])
    for question in teacher.ask(400):  # Only their number matters here.
        teacher.answer(question, f"field {question.position % 8}")
    teacher.tagger().write(tagger)
    for rows in (10**6, 10**7):
        with (folder / "names.csv").open("w") as file:
            every = ((number, names[number % len(names)], 2000) for number in range(rows))
            csv.writer(file).writerows([("id", "name", "since")])
            csv.writer(file).writerows(every)
        used = usage(*HARNESS, "tag", tagger, file.name, "--column=name", "--format=fields")
        yield Figure(
            f"fields of {rows:,} rows", f"{duration(used.seconds)}; {used.megabytes:.0f} MB"
        )
