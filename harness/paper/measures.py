"""Our figures for each of the paper's experiments."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow.compute as pc

from harness.common.rows import Row, Tables
from harness.metrics.elman import GRADES
from harness.paper.sweeps import METHODS, SENTENCES
from harness.stats import speed
from harness.stats.series import Series, by_setting, sample_order, series_at
from harness.store.sample import Sample
from harness.store.tags import read_tags

Panels = list[list[Series]]


def measure(samples: Mapping[str, list[Sample]]) -> Tables:
    """`samples` goes by the name of the sweep."""
    panels = {name: _panels(found) for name, found in samples.items()}
    costs = [row for rivals in panels["timing"] for series in rivals for row in speed.costs(series)]
    return {
        "elman": list(_elman(panels["elman"])),
        "level_one": [
            _level_one(name, *panels[name][0]) for name in ("cased", "lower-cased", "customers")
        ],
        "timing": [row for rivals in panels["timing"] for row in speed.timing(rivals)],
        "scaling": [row for row in speed.scaling(costs) if row["rare"] == "pseudo"],
        "moves": list(_moves(panels["timing"])),
        "variations": [
            row
            for rivals in panels["variations"]
            for series in rivals
            for row in speed.costs(series)
        ],
    }


def _panels(samples: list[Sample]) -> Panels:
    settings = by_setting(sorted(samples, key=sample_order))
    return [series_at(found, found[0].config["max_classes"], False) for found in settings]


def _of(panels: Panels, method: str) -> list[Series]:
    return [series for rivals in panels for series in rivals if series.label == method]


def _elman(panels: Panels) -> Iterator[Row]:
    for size in SENTENCES:
        for method in METHODS:
            runs = [
                series
                for series in _of(panels, method)
                if f"size={size}," in series.config["corpus"]
            ]
            grades = Counter(
                grade for series in runs for grade in series.by_trial("grade")[series.restarts]
            )
            row = {
                "sentences": size,
                "method": method,
                "corpora": len(runs),
                "runs": grades.total(),
            }
            yield (
                row
                | {grade: grades[grade] for grade in GRADES}
                | {"error_rate": 1 - grades["none"] / grades.total()}
            )


def _level_one(name: str, m: Series, znr: Series) -> Row:
    restarts, acmi, trial = m.quality("acmi"), float(znr.quality("acmi")[0]), znr.trial(0)
    ones = pc.equal(read_tags([trial])[trial.id]["tag"], "1").combine_chunks()
    return {
        "text": name,
        "items": znr.config["items"],
        "znr": acmi,
        "split_off": min(ones.true_count, ones.false_count),
        "restarts": restarts.size,
        "m_min": float(restarts.min()),
        "m_max": float(restarts.max()),
        "m_above": int((restarts > acmi).sum()),
    }


def _moves(panels: Panels) -> Iterator[Row]:
    for method in METHODS:
        runs = _of(panels, method)
        shares = np.concatenate([s.by_level("moves")[s.restarts] / s.config["items"] for s in runs])
        totals = {
            name: int(sum(s.by_level(name)[s.restarts].sum() for s in runs))
            for name in ("iterations", "retractions")
        }
        yield {
            "method": method,
            "level_one": float(shares[:, 0].mean()),
            "per_level": float(shares.mean()),
        } | totals
