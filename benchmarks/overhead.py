"""What the harness adds to the kernels: sweeping, storing and reporting."""

import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import harness
from benchmarks.engines import cumulative_seconds
from benchmarks.measuring import HARNESS, Figure, Inputs, in_turns, isolated, megabytes, timer

_WORKERS = 2


class _Watch:
    """Follows the driver from a sweep's first result to its last."""

    def __init__(self) -> None:
        self.memory: list[float] = []
        self._marks: list[tuple[int, float]] = []

    def __call__(self, status: harness.SweepStatus) -> None:
        if status.completed:
            self.memory.append(megabytes("VmRSS"))
            self._marks.append((status.completed, time.process_time()))

    def saturation(self) -> float:
        """Trials for each second of the driver's own CPU, idle polling included."""
        trials, seconds = np.subtract(self._marks[-1], self._marks[0])
        return float(trials / seconds)


def figures(inputs: Inputs) -> Iterator[Figure]:
    yield _occupancy(inputs.novel, inputs.scratch)
    yield _storing(inputs.novel, inputs.scratch)
    yield from _throughput(inputs.scratch)
    yield _report(inputs.scratch)


def _occupancy(corpus: str, out: Path) -> Figure:
    sizes = range(1000, 6001, 500)
    times = cumulative_seconds(corpus, 1, method="m", vocab=list(sizes)).values()
    vocab = min(zip(times, sizes, strict=True), key=lambda pair: abs(pair[0][0, -1] - 0.1))[1]
    status = harness.run_sweep(
        corpus=corpus,
        method="m",
        vocab=vocab,
        seeds=1000,
        name="tenths",
        out=out,
        workers=_WORKERS,
    )
    results = harness.load_results(status.folder)
    last = results.filter(results["level"].to_numpy() == 10)
    clustering, scoring = (last[name].to_numpy() for name in ("total_seconds", "scoring_seconds"))
    ends = last["finished"].cast("int64").to_numpy() / 1e6
    available = _WORKERS * (ends.max() - (ends - clustering - scoring).min())
    share = (clustering.sum() + scoring.sum()) / available
    return Figure(
        f"workers' time in 1,000 trials of {np.median(clustering):.2f} s",
        f"{share:.1%} ({clustering.sum() / available:.1%} clustering, the rest scoring)",
        "≥ 90%",
        bool(share >= 0.9),
    )


def _storing(corpus: str, out: Path) -> Figure:
    """Each trial clusters few words and tags them all, so that trials come as fast as can be."""
    sizes: dict[str, Any] = {"vocab": 50, "levels": 6, "seeds": 10_000, "workers": _WORKERS}
    watch = _Watch()
    status = harness.run_sweep(corpus=corpus, method="m", out=out, progress=watch, **sizes)
    words, rate = len(harness.load_classes(status.folder)), watch.saturation()
    what = f"trials that one driver stores in a second of its CPU, at {words:,} words"
    return Figure(what, f"{rate:,.0f}", "≥ 3,000", rate >= 3000)


def _short_trials(out: Path, trials: int) -> tuple[float, _Watch]:
    """The seconds include Ray's start and stop."""
    watch, start = _Watch(), time.perf_counter()
    harness.run_sweep(
        corpus="elman",
        method="m",
        levels=6,
        seeds=trials,
        out=out,
        workers=_WORKERS,
        progress=watch,
    )
    return time.perf_counter() - start, watch


def _throughput(out: Path) -> Iterator[Figure]:
    seconds, watch = isolated(_short_trials, out, 20_000)
    rate = 20_000 / seconds
    yield Figure(
        "20,000 trials on `elman`, start-up included", f"{rate:,.0f} trials/s", "≥ 500", rate >= 500
    )
    quarters = [statistics.median(part) for part in np.array_split(watch.memory, 4)]
    growth = quarters[3] / quarters[1]
    yield Figure(
        "driver's memory, last / second quarter",
        f"{growth:.2f}× ({quarters[3]:.0f} MB)",
        "flat",
        growth < 1.1,
    )
    yield Figure("those trials in a second of the driver's CPU", f"{watch.saturation():,.0f}")
    files = len(list((out / "elman").rglob("*.parquet")))
    yield Figure("Parquet files", str(files), "≤ 300", files <= 300)


def _report(out: Path) -> Figure:
    isolated(_short_trials, out, 100_000)
    results = str(out / "elman" / "results")
    read = timer(sys.executable, "-c", f"import pyarrow.parquet as pq; pq.read_table({results!r})")
    times = in_turns(3, read, timer(*HARNESS, "report", out / "elman"))
    reading, report = map(statistics.median, times)
    return Figure(
        "report on 100,000 trials",
        f"{report:.2f} s; importing pyarrow and reading take {reading:.2f} s",
        "three times that, plus 1 s",
        report <= 3 * reading + 1,
    )
