"""Our figures for each of the paper's experiments."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow.compute as pc

from harness.common.rows import Row, Tables
from harness.metrics.elman import GRADES
from harness.paper.sweeps import METHODS, SENTENCES, TOKENISATIONS
from harness.paper.verdicts import where
from harness.stats import speed
from harness.stats.pooling import Pooled, by_setting, config_order, pooled_at
from harness.store.labels import MethodLabels
from harness.store.stored import StoredConfig
from harness.store.tags import read_tags

_PROFILED_SIZE = 643
_PAPERS_MINUTES = (0.8, 2.1, 4.6, 9.2, 19.5, 31.8, 48.1, 63.0, 75.9, 86.0)
Sections = list[list[Pooled]]


def measure(configs: Mapping[str, list[StoredConfig]]) -> Tables:
    """The tables of figures, from the trials of each experiment by its name."""
    sections = {name: _sections(found) for name, found in configs.items()}
    costs = [
        row for section in sections["timing"] for pooled in section for row in speed.costs(pooled)
    ]
    timing = [row for section in sections["timing"] for row in speed.timing(section)]
    return {
        "elman": list(_elman(sections["elman"])),
        "level_one": [
            _level_one(name, *sections[name][0]) for name in (*TOKENISATIONS, "customers")
        ],
        "timing": timing,
        "profile": list(_profile(timing)),
        "scaling": [row for row in speed.scaling(costs) if row["rare"] == "pseudo"],
        "moves": list(_moves(sections["timing"])),
        "variations": [
            row
            | {"seconds": row["clustering_seconds"]}
            | {"classes": float(np.median(pooled.final("classes")))}
            for section in sections["variations"]
            for pooled in section
            for row in speed.costs(pooled)
        ],
    }


def _sections(configs: list[StoredConfig]) -> Sections:
    settings = by_setting(sorted(configs, key=config_order))
    return [
        pooled_at(found, found[0].config["max_classes"], False, MethodLabels([]))
        for found in settings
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
            by_corpus = [pooled.by_trial("grade")[pooled.restarts].tolist() for pooled in runs]
            grades = Counter(grade for own in by_corpus for grade in own)
            yield {
                "sentences": size,
                "method": method,
                "corpora": len(runs),
                "runs": grades.total(),
                **{grade: grades[grade] for grade in GRADES},
                "error_rate": 1 - grades["none"] / grades.total(),
                "error_rates": [1 - own.count("none") / len(own) for own in by_corpus],
            }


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
        **dict(zip(("m_mean", "m_low", "m_high"), m.mean("acmi"), strict=True)),
    }


def _moves(sections: Sections) -> Iterator[Row]:
    for method in METHODS:
        runs = _of(sections, method)
        by_size = [s.by_level("moves")[s.restarts] / s.config["items"] for s in runs]
        shares = np.concatenate(by_size)
        totals = {
            name: int(sum(s.by_level(name)[s.restarts].sum() for s in runs))
            for name in ("iterations", "retractions")
        }
        yield {
            "method": method,
            "level_one": float(shares[:, 0].mean()),
            "per_level": float(shares.mean()),
            "per_level_by_size": [float(own.mean()) for own in by_size],
        } | totals


def _profile(timing: list[Row]) -> Iterator[Row]:
    """The share of M's time that is spent by each level, beside the paper's."""
    ours = where(timing, method="m", engine="paper", items=_PROFILED_SIZE)
    if len(ours) == len(_PAPERS_MINUTES):
        for row, minutes in zip(ours, _PAPERS_MINUTES, strict=True):
            shares = {
                "paper": minutes / _PAPERS_MINUTES[-1],
                "ours": row["seconds"] / ours[-1]["seconds"],
            }
            yield from (
                {"level": row["level"], "whose": whose, "share": share}
                for whose, share in shares.items()
            )
