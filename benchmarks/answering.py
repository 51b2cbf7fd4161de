"""How the wait for the next question, and the memory, grow with the number of answers."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import Figure, Inputs, isolated, megabytes, ratio, unmeasured
from harness.render.numbers import duration
from harness.teaching.answers.sheet import Answer
from harness.teaching.opening import Request, open_session
from harness.text.reading import ReadingOptions

_FEW, _MANY, _MOST = 1000, 100_000, 1_000_000
_TURNS = 40


class _Waits(NamedTuple):
    """In seconds, but for the peak of memory."""

    opening: float
    giving: list[float]
    removing: list[float]
    megabytes: float


def figures(inputs: Inputs) -> Iterator[Figure]:
    if not (corpus := inputs.large_tagged):
        yield unmeasured("answering", "--large-tagged")
        return
    waits = {}
    for answers in (_FEW, _MANY, _MOST):
        isolated(fill_labels, corpus, labels := inputs.scratch / f"{answers}.csv", answers)
        own = waits[answers] = isolated(_timed, corpus, labels)
        measured = f"{duration(own.opening)}; {own.megabytes:,.0f} MB"
        target = ("≤ 2 GB", own.megabytes < 2000) if answers == _MANY else ()
        yield Figure(f"{answers:,} answers: the first question; peak memory", measured, *target)
    for answers, most in ((_MANY, 4), (_MOST, None)):
        for act in ("giving", "removing"):
            many, few = (getattr(waits[own], act) for own in (answers, _FEW))
            what = f"{act} an answer and asking, at {answers:,} / at {_FEW:,}"
            yield ratio(what, many, few, most=most)


def fill_labels(corpus: str, labels: Path, answers: int) -> None:
    """Write a labels file that has the gold tags of this many random tokens."""
    session = open_session(Request(corpus, ReadingOptions(), labels))
    text = session.text
    places = np.random.default_rng(0).permutation(text.tagged_places)[:answers].tolist()
    session.sheet.change({place: Answer(text.tags[text.gold[place]]) for place in places})


def _timed(corpus: str, labels: Path) -> _Waits:
    start = time.perf_counter()
    session = open_session(Request(corpus, ReadingOptions(), labels))
    text, earliest = session.text, list(session.sheet.rows)[:_TURNS]

    def next_question() -> int:
        place = session.ask()
        assert place is not None
        session.predict([place])
        return place

    place, times = next_question(), [time.perf_counter()]
    for early in earliest:
        session.change({place: Answer(text.tags[text.gold[place]])})
        place = next_question()
        times.append(time.perf_counter())
        session.change({early: None})
        next_question()
        times.append(time.perf_counter())
    waits = np.diff(times).tolist()
    return _Waits(times[0] - start, waits[::2], waits[1::2], megabytes("VmHWM"))
