"""The runs directory's tables as Arrow schemas."""

import datetime

import numpy as np
import pyarrow as pa

from harness.common.params import as_column
from harness.common.rows import Row
from harness.store import columns

FORMAT_VERSION = 2

_TYPES = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    datetime.datetime: pa.timestamp("us", "UTC"),
}


def _schema(own: columns.Columns) -> pa.Schema:
    return pa.schema({name: _TYPES[kind] for name, kind in own.items()})


CONFIG, TRIAL, LEVEL = map(_schema, (columns.CONFIG, columns.TRIAL, columns.LEVEL))
RESULTS, TAGS, FAILURES = map(_schema, (columns.RESULTS, columns.TAGS, columns.FAILURES))
CURVES, CURVE_FAILURES = map(_schema, (columns.CURVES, columns.CURVE_FAILURES))


def results_table(trials: list[Row], levels: list[Row]) -> pa.Table:
    """Join each trial's row to each of its `levels`. Metrics with no column go into `metrics`."""
    others = map(columns.other_metrics, levels)
    metrics = pa.array([as_column(row) if row else "{}" for row in others], pa.string())
    owners = np.repeat(np.arange(len(trials)), [trial["levels"] for trial in trials])
    by_trial = pa.Table.from_pylist(trials, TRIAL).take(owners)
    by_level = pa.Table.from_pylist(levels, LEVEL)
    own = dict(zip(TRIAL.names + LEVEL.names, by_trial.columns + by_level.columns, strict=True))
    return pa.table(own | {"metrics": metrics}, schema=RESULTS)
