"""Time per level, speed against M, what a score costs, and how time grows with V."""

from collections.abc import Iterator

import numpy as np

from harness.common.rows import Row, grouped, values_of
from harness.methods import BASELINE
from harness.metrics.acmi import TRAINING, WHOLE
from harness.metrics.metric import Metric
from harness.stats.intervals import Interval, ratio_of_medians, student_margin
from harness.stats.pooling import RUNNER, Pooled
from harness.stats.spread import leading_metric, median, standings

_FEWEST_SIZES = 3


def timing(section: list[Pooled]) -> Iterator[Row]:
    """Cumulative medians, for the methods that work level by level. A ratio is M's over theirs."""
    timed = [part for pooled in section if pooled.config["by_level"] for part in pooled.by_runner()]
    runners = grouped(timed, lambda part: values_of(part.config, RUNNER))
    for parts in (runners[key] for key in sorted(runners)):
        seconds = {part.label: part.by_level("seconds").cumsum(axis=1) for part in parts}
        cells = {
            part.label: np.median(part.by_level("evaluations").cumsum(axis=1), axis=0)
            for part in parts
        }
        for part in parts:
            label = part.label
            for level in range(part.level):
                row = (
                    part.identity
                    | part.runner
                    | {
                        "level": level + 1,
                        "n": len(seconds[label]),
                        "seconds": float(np.median(seconds[label][:, level])),
                        "evaluations": float(cells[label][level]),
                        **dict.fromkeys(("ratio", "ratio_low", "ratio_high", "evaluations_ratio")),
                    }
                )
                if BASELINE in seconds and label != BASELINE:
                    ratio = ratio_of_medians(seconds[BASELINE][:, level], seconds[label][:, level])
                    row["ratio"], row["ratio_low"], row["ratio_high"] = ratio
                    row["evaluations_ratio"] = float(
                        cells[BASELINE][level] / max(1, cells[label][level])
                    )
                yield row


def costs(pooled: Pooled, chosen: Metric | None = None) -> Iterator[Row]:
    """Each runner's median time, with the median score that it buys.

    A score on all words is bought with the time to place the rare ones too.
    """
    for part in pooled.by_runner():
        metric, clustering = leading_metric([part], chosen), part.seconds()
        placing = part.placing_seconds() * (metric != TRAINING)
        whole = median(part.final(WHOLE.name))
        yield (
            part.identity
            | part.runner
            | {
                "n": clustering.size,
                "seconds": float(np.median(clustering + placing)),
                "measure": TRAINING.name if whole is None else WHOLE.name,
                "acmi": median(part.final(TRAINING.name)) if whole is None else whole,
                "clustering_seconds": float(np.median(clustering)),
                "placing_seconds": float(np.median(placing)),
                "includes_scoring": bool(np.isnan(part.final("placing_seconds")).any()),
                "whole_process": part.config["whole_process"],
                "metric": metric.name,
                "value": median(part.final(metric.name)),
                **dict(zip(("mean", "mean_low", "mean_high"), part.mean(metric.name), strict=True)),
                "cut": part.is_cut,
            }
        )


def front_key(cost: Row) -> tuple[object, ...]:
    """Costs compete at equal class counts, and across V only when all words are scored."""
    within = ("vocab", "rare") if cost["metric"] == TRAINING.name else ()
    return values_of(cost, ("corpus_id", "pinned_id", "max_classes", "metric", *within))


def frontier(all_costs: list[Row], metrics: dict[str, Metric]) -> Iterator[Row]:
    """Competing costs from fastest to slowest. `pareto` marks what nothing faster equals.

    A time for clustering alone leaves out starting and reading, so it beats no whole process's.
    """
    for rows in grouped(all_costs, front_key).values():
        metric = metrics[rows[0]["metric"]]
        rows = sorted(rows, key=lambda row: (row["seconds"], -metric.sign * row["value"]))
        means = [Interval(*values_of(row, ("mean", "mean_low", "mean_high"))) for row in rows]
        best = best_process = -np.inf
        for row, standing in zip(rows, standings(means, metric), strict=True):
            score = metric.sign * row["value"]
            is_on_front = score > (best_process if row["whole_process"] else best)
            yield row | {"pareto": bool(is_on_front), "standing": standing}
            best = max(best, score)
            best_process = max(best_process, score) if row["whole_process"] else best_process


def exponent(sizes: list[int], seconds: list[float]) -> Interval:
    """The least-squares slope of log time against log size, with Student's interval."""
    x, y = np.log(sizes), np.log(seconds)
    slope, intercept = np.polyfit(x, y, 1)
    scatter = ((y - slope * x - intercept) ** 2).sum() / (x.size - 2)
    margin = student_margin(float(scatter / ((x - x.mean()) ** 2).sum()), x.size - 2)
    return Interval(float(slope), float(slope - margin), float(slope + margin))


def scaling(all_costs: list[Row]) -> Iterator[Row]:
    """How clustering time grows with V, where V counts pseudo-words as the paper's does."""
    names = ("corpus", "corpus_id", "pinned", "pinned_id", "max_classes", "method", *RUNNER)
    for key, rows in grouped(all_costs, lambda row: values_of(row, names)).items():
        for rare in ("pseudo", "drop"):
            points = [row for row in rows if row["rare"] in (rare, "none")]
            sizes = [row["items"] for row in points]
            if len(set(sizes)) >= _FEWEST_SIZES:
                slope = exponent(sizes, [row["clustering_seconds"] for row in points])
                yield dict(zip(names, key, strict=True)) | {
                    "rare": rare,
                    "sizes": len(set(sizes)),
                    "smallest": min(sizes),
                    "largest": max(sizes),
                    **dict(zip(("exponent", "exponent_low", "exponent_high"), slope, strict=True)),
                }
