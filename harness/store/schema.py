"""The declared schemas of the runs directory. docs/runs.md explains each column."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from harness.common.params import as_column
from harness.common.rows import Row

FORMAT_VERSION = 2

_TEXT, _WHOLE, _REAL, _TRUTH = pa.string(), pa.int64(), pa.float64(), pa.bool_()

CONFIG = pa.schema(
    {
        "config_id": _TEXT,
        "corpus": _TEXT,
        "corpus_id": _TEXT,
        "tokenizer": _TEXT,
        "lowercase": _TRUTH,
        "boundary": _TEXT,
        "tokens": _WHOLE,
        "types": _WHOLE,
        "vocab": _WHOLE,
        "items": _WHOLE,
        "rare": _TEXT,
        "pinned": _TEXT,
        "pinned_id": _TEXT,
        "method": _TEXT,
        "definition": _TEXT,
        "deterministic": _TRUTH,
        "engine": _TEXT,
        "effort": _TEXT,
        "levels": _WHOLE,
        "max_classes": _WHOLE,
        "params": _TEXT,
        "changed_params": _TEXT,
        "by_level": _TRUTH,
        "whole_process": _TRUTH,
        "threads": _WHOLE,
    }
)
_IDENTITY = [("trial_id", _TEXT), *CONFIG, ("seed", _WHOLE), ("repeat", _WHOLE)]
_FINISH = [("host", _TEXT), ("finished", pa.timestamp("us", "UTC")), ("build", _TEXT)]

TRIAL = pa.schema(
    [
        *_IDENTITY,
        ("total_seconds", _REAL),
        ("total_cpu_seconds", _REAL),
        ("scoring_seconds", _REAL),
        ("grade", _TEXT),
        ("misplaced", _TEXT),
        ("cpu", _TEXT),
        *_FINISH,
        ("metric_versions", _TEXT),
    ]
)
LEVEL = pa.schema(
    {
        "level": _WHOLE,
        "acmi": _REAL,
        "whole_acmi": _REAL,
        "classes": _WHOLE,
        "partition": _WHOLE,
        "seconds": _REAL,
        "cpu_seconds": _REAL,
        "iterations": _WHOLE,
        "moves": _WHOLE,
        "evaluations": _WHOLE,
        "retractions": _WHOLE,
        "many_to_one": _REAL,
        "v_measure": _REAL,
        "placing_seconds": _REAL,
        "cut": _TRUTH,
        "metrics": _TEXT,
    }
)
ADDED_IN_2 = (
    *("params", "changed_params", "by_level", "whole_process", "threads", "build"),
    *("metric_versions", "placing_seconds", "cut", "metrics"),
)


def _in_released_order(fields: list[Any]) -> pa.Schema:
    """New columns go last, so that every released one keeps its position."""
    return pa.schema(sorted(pa.schema(fields), key=lambda field: field.name in ADDED_IN_2))


RESULTS = _in_released_order([*TRIAL, *LEVEL])
TAGS = pa.schema({"trial_id": _TEXT, "word": _TEXT, "kind": _TEXT, "count": _WHOLE, "tag": _TEXT})
FAILURES = _in_released_order([*_IDENTITY, ("reason", _TEXT), *_FINISH])


def _list(element: pa.DataType) -> pa.DataType:
    return pa.large_list(pa.field("element", element))


CORPUS = pa.schema(
    {
        "word": _TEXT,
        "count": _WHOLE,
        "followers": _list(_WHOLE),
        "follower_counts": _list(_WHOLE),
        "universal_tags": _list(_TEXT),
        "universal_counts": _list(_WHOLE),
        "fine_tags": _list(_TEXT),
        "fine_counts": _list(_WHOLE),
    }
)


def results_table(trials: list[Row], levels: list[Row]) -> pa.Table:
    """Each trial's row beside each of its `levels`. Measures with no column go into `metrics`."""
    own = set(LEVEL.names)
    others = ({name: row[name] for name in row.keys() - own} for row in levels)
    metrics = pa.array([as_column(row) if row else "{}" for row in others], _TEXT)
    owners = np.repeat(np.arange(len(trials)), [trial["levels"] for trial in trials])
    by_trial = pa.Table.from_pylist(trials, TRIAL).take(owners)
    by_level = pa.Table.from_pylist(levels, LEVEL)
    columns = dict(zip(TRIAL.names + LEVEL.names, by_trial.columns + by_level.columns, strict=True))
    return pa.table(columns | {"metrics": metrics}, schema=RESULTS)


def result_rows(results: pa.Table) -> list[Row]:
    """As users get them: with every measure under its own name."""
    return [row | json.loads(row["metrics"]) for row in results.to_pylist()]
