"""Reading and counting a corpus."""

import itertools
import re
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, isolated, megabytes
from harness.corpus.loading import load_corpus
from harness.text.decoding import read_blocks
from harness.text.reading import Reading


def _plain(path: Path) -> float:
    start = time.perf_counter()
    Counter(itertools.pairwise(re.findall(r"\w+|[^\w\s]", path.read_text("utf-8"))))
    return time.perf_counter() - start


def _ours(path: Path) -> tuple[float, float]:
    start = time.perf_counter()
    load_corpus(path, Reading())
    return time.perf_counter() - start, megabytes("VmHWM")


def figures(corpus: str, large: str) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        once, tenfold = Path(folder, "once.txt"), Path(folder, "tenfold.txt")
        text = "".join(read_blocks(large, None)).encode()
        once.write_bytes(text)
        with tenfold.open("wb") as file:
            file.writelines([text] * 10)
        plain = min(isolated(_plain, once) for _ in range(3))
        seconds, memory = min(isolated(_ours, once) for _ in range(3))
        long_seconds, long_memory = isolated(_ours, tenfold)
    yield Figure(
        f"findall and Counter / ours, {len(text) / 1e6:.0f} MB",
        f"{plain / seconds:.1f}× ({plain:.1f} s against {seconds:.1f} s)",
        "≥ 2×",
        plain >= 2 * seconds,
    )
    yield Figure(
        "time at ten times the text",
        f"{long_seconds / seconds:.1f}×",
        "about 10×",
        long_seconds < 12 * seconds,
    )
    yield Figure(
        "memory at ten times the text",
        f"{long_memory / memory:.2f}× ({long_memory:.0f} MB)",
        "flat",
        long_memory < 1.5 * memory,
    )
