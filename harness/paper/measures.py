"""Our figures for each of the paper's experiments."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow.compute as pc

from harness.common.rows import Row, Tables
from harness.metrics.elman import GRADES
from harness.paper.sweeps import METHODS, SENTENCES
from harness.stats import speed
from harness.stats.pooling import Pooled, by_setting, config_order, pooled_at
from harness.store.labels import Labels
from harness.store.stored import StoredConfig
from harness.store.tags import read_tags

Sections = list[list[Pooled]]


def measure(configs: Mapping[str, list[StoredConfig]]) -> Tables:
    """`configs` goes by the name of the sweep."""
    sections = {name: _sections(found) for name, found in configs.items()}
    costs = [
        row for section in sections["timing"] for pooled in section for row in speed.costs(pooled)
    ]
    return {
        "elman": list(_elman(sections["elman"])),
        "level_one": [
            _level_one(name, *sections[name][0]) for name in ("cased", "lower-cased", "customers")
        ],
        "timing": [row for section in sections["timing"] for row in speed.timing(section)],
        "scaling": [row for row in speed.scaling(costs) if row["rare"] == "pseudo"],
        "moves": list(_moves(sections["timing"])),
        "variations": [
            row
            for section in sections["variations"]
            for pooled in section
            for row in speed.costs(pooled)
        ],
    }


def _sections(configs: list[StoredConfig]) -> Sections:
    settings = by_setting(sorted(configs, key=config_order))
    return [
        pooled_at(found, found[0].config["max_classes"], False, Labels([])) for found in settings
    ]


def _of(sections: Sections, method: str) -> list[Pooled]:
    return [pooled for section in sections for pooled in section if pooled.label == method]


def _elman(sections: Sections) -> Iterator[Row]:
    for size in SENTENCES:
        for method in METHODS:
            runs = [
                pooled
                for pooled in _of(sections, method)
                if f"size={size}," in pooled.config["corpus"]
            ]
            grades = Counter(
                grade for pooled in runs for grade in pooled.by_trial("grade")[pooled.restarts]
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


def _level_one(name: str, m: Pooled, znr: Pooled) -> Row:
    restarts, acmi, trial = m.final("acmi"), float(znr.final("acmi")[0]), znr.trial(0)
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


def _moves(sections: Sections) -> Iterator[Row]:
    for method in METHODS:
        runs = _of(sections, method)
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
