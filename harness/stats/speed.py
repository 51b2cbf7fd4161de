"""Time per level, speed against M, and how time grows with V."""

from collections.abc import Iterator

import numpy as np

from harness.common.rows import Row, grouped, values_of
from harness.methods import BASELINE
from harness.stats.intervals import ratio_of_medians
from harness.stats.pooling import Pooled
from harness.stats.spread import median

_FEWEST_SIZES = 3


def timing(section: list[Pooled]) -> Iterator[Row]:
    """Cumulative medians, for the methods that work level by level. A ratio is M's over theirs."""
    timed = [pair for pooled in section for pair in pooled.by_engine().items() if pair[0]]
    for engine, pairs in sorted(grouped(timed, lambda pair: pair[0]).items()):
        seconds = {s.label: s.by_level("seconds").cumsum(axis=1) for _, s in pairs}
        cells = {
            s.label: np.median(s.by_level("evaluations").cumsum(axis=1), axis=0) for _, s in pairs
        }
        for _, pooled in pairs:
            label = pooled.label
            for level in range(pooled.level):
                row = pooled.identity | {
                    "engine": engine,
                    "level": level + 1,
                    "n": len(seconds[label]),
                    "seconds": float(np.median(seconds[label][:, level])),
                    "evaluations": float(cells[label][level]),
                    **dict.fromkeys(("ratio", "ratio_low", "ratio_high", "evaluations_ratio")),
                }
                if BASELINE in seconds and label != BASELINE:
                    ratio = ratio_of_medians(seconds[BASELINE][:, level], seconds[label][:, level])
                    row["ratio"], row["ratio_low"], row["ratio_high"] = ratio
                    row["evaluations_ratio"] = float(
                        cells[BASELINE][level] / max(1, cells[label][level])
                    )
                yield row


def costs(pooled: Pooled) -> Iterator[Row]:
    """Median total time on each engine, with the whole-vocabulary ACMI that it buys."""
    for engine, timed in pooled.by_engine().items():
        seconds, whole = timed.seconds(), median(timed.quality("whole_acmi"))
        yield pooled.identity | {
            "engine": engine,
            "n": seconds.size,
            "seconds": float(np.median(seconds)),
            "measure": "acmi" if whole is None else "whole_acmi",
            "acmi": median(timed.quality("acmi")) if whole is None else whole,
        }


def front_key(cost: Row) -> tuple[object, ...]:
    """Costs compete at equal class counts, and across V only on the whole vocabulary."""
    within = () if cost["measure"] == "whole_acmi" else ("vocab", "rare")
    return values_of(cost, ("corpus_id", "pinned_id", "max_classes", "measure", *within))


def frontier(all_costs: list[Row]) -> Iterator[Row]:
    """Each front from fastest to slowest. `pareto` marks what nothing faster equals."""
    for front in grouped(all_costs, front_key).values():
        best = -np.inf
        for row in sorted(front, key=lambda row: (row["seconds"], -row["acmi"])):
            yield row | {"pareto": bool(row["acmi"] > best)}
            best = max(best, row["acmi"])


def scaling(all_costs: list[Row]) -> Iterator[Row]:
    """The slope of log time against log V, where V counts pseudo-words as the paper's does."""
    names = ("corpus", "corpus_id", "pinned", "pinned_id", "max_classes", "method", "engine")
    for key, rows in grouped(all_costs, lambda row: values_of(row, names)).items():
        for rare in ("pseudo", "drop"):
            points = [row for row in rows if row["rare"] in (rare, "none")]
            sizes = sorted({row["items"] for row in points})
            if len(sizes) >= _FEWEST_SIZES:
                logs = np.log([(row["items"], row["seconds"]) for row in points])
                exponent = float(np.polyfit(logs[:, 0], logs[:, 1], 1)[0])
                fit = {
                    "rare": rare,
                    "sizes": len(sizes),
                    "smallest": sizes[0],
                    "largest": sizes[-1],
                }
                yield dict(zip(names, key, strict=True)) | fit | {"exponent": exponent}
