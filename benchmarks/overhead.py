"""What the harness adds to the kernels: sweeping, storing, reporting, starting."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import harness
from benchmarks.engines import median_times
from benchmarks.measuring import Figure, isolated, megabytes, python_seconds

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

    def saturation(self, what: str) -> Figure:
        trials, seconds = np.subtract(self._marks[-1], self._marks[0])
        return Figure(f"trials per second of the driver's CPU, {what}", f"{trials / seconds:,.0f}")


def figures(corpus: str, large: str) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _occupancy(corpus, Path(folder))
        yield from _throughput(Path(folder))
        yield _report(Path(folder))
    yield _help()


def _occupancy(corpus: str, out: Path) -> Iterator[Figure]:
    times = {
        v: max(median_times(corpus, 3, method="m", vocab=v).values())
        for v in range(1000, 3001, 250)
    }
    vocab = min(times, key=lambda v: abs(times[v] - 0.1))
    watch = _Watch()
    status = harness.run_sweep(
        corpus=corpus,
        method="m",
        vocab=vocab,
        seeds=1000,
        name="tenths",
        out=out,
        workers=_WORKERS,
        progress=watch,
    )
    results = harness.load_results(status.folder)
    last = results.filter(results["level"].to_numpy() == 10)
    clustering, scoring = (last[name].to_numpy() for name in ("total_seconds", "scoring_seconds"))
    ends = last["finished"].cast("int64").to_numpy() / 1e6
    available = _WORKERS * (ends.max() - (ends - clustering - scoring).min())
    share = (clustering.sum() + scoring.sum()) / available
    yield Figure(
        f"workers' time in 1,000 trials of {np.median(clustering):.2f} s",
        f"{share:.1%} ({clustering.sum() / available:.1%} clustering, the rest scoring)",
        "≥ 90%",
        share >= 0.9,
    )
    yield watch.saturation(f"{last['types'][0].as_py():,} words")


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
        "20,000 trials of 1 ms, start-up included", f"{rate:,.0f} trials/s", "≥ 500", rate >= 500
    )
    quarters = [statistics.median(part) for part in np.array_split(watch.memory, 4)]
    growth = quarters[3] / quarters[1]
    yield Figure(
        "driver's memory, last / second quarter",
        f"{growth:.2f}× ({quarters[3]:.0f} MB)",
        "flat",
        growth < 1.1,
    )
    yield watch.saturation("29 words")
    files = len(list((out / "elman").rglob("*.parquet")))
    yield Figure("Parquet files", str(files), "≤ 300", files <= 300)


def _report(out: Path) -> Figure:
    isolated(_short_trials, out, 100_000)
    results = str(out / "elman" / "results")
    reading = python_seconds("-c", f"import pyarrow.parquet as pq; pq.read_table({results!r})")
    report, allowed = python_seconds("-m", "harness", "report", str(out / "elman")), 3 * reading + 1
    return Figure(
        "report on 100,000 trials",
        f"{report:.2f} s (reading: {reading:.2f} s)",
        f"≤ {allowed:.2f} s",
        report <= allowed,
    )


def _help() -> Figure:
    command = [sys.executable, "-X", "importtime", "-m", "harness", "--help"]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    heavy = {"ray", "numba", "pyarrow"} & set(log.split())
    return Figure("heavy imports of --help", ", ".join(sorted(heavy)) or "none", "none", not heavy)
