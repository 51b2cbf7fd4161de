"""The columns of results and their types, without Arrow. docs/runs.md explains each."""

import datetime

from harness.common.params import as_column
from harness.common.rows import Row

Columns = dict[str, type]

CONFIG: Columns = {
    "config_id": str,
    "corpus": str,
    "corpus_id": str,
    "tokenizer": str,
    "lowercase": bool,
    "boundary": str,
    "tokens": int,
    "types": int,
    "vocab": int,
    "items": int,
    "rare": str,
    "pinned": str,
    "pinned_id": str,
    "method": str,
    "definition": str,
    "deterministic": bool,
    "engine": str,
    "effort": str,
    "levels": int,
    "max_classes": int,
    "params": str,
    "changed_params": str,
    "by_level": bool,
    "whole_process": bool,
    "threads": int,
}
_IDENTITY: Columns = {"trial_id": str, **CONFIG, "seed": int, "repeat": int}
_FINISH: Columns = {"host": str, "finished": datetime.datetime, "build": str}
TRIAL: Columns = {
    **_IDENTITY,
    "total_seconds": float,
    "total_cpu_seconds": float,
    "scoring_seconds": float,
    "grade": str,
    "misplaced": str,
    "cpu": str,
    **_FINISH,
    "metric_versions": str,
    "class_numbers": str,
    "has_tags": bool,
}
LEVEL: Columns = {
    "level": int,
    "acmi": float,
    "whole_acmi": float,
    "classes": int,
    "partition": int,
    "seconds": float,
    "cpu_seconds": float,
    "iterations": int,
    "moves": int,
    "evaluations": int,
    "retractions": int,
    "many_to_one": float,
    "v_measure": float,
    "placing_seconds": float,
    "cut": bool,
    "metrics": str,
}
ADDED_IN_2 = (
    *("params", "changed_params", "by_level", "whole_process", "threads", "build"),
    *("metric_versions", "class_numbers", "has_tags", "placing_seconds", "cut", "metrics"),
)


def _in_released_order(columns: Columns) -> Columns:
    """New columns go last, so that every released one keeps its position."""
    return dict(sorted(columns.items(), key=lambda column: column[0] in ADDED_IN_2))


RESULTS = _in_released_order(TRIAL | LEVEL)
FAILURES = _in_released_order({**_IDENTITY, "reason": str, **_FINISH})
TAGS: Columns = {"trial_id": str, "word": str, "kind": str, "count": int, "tag": str}

TEACHING_CONFIG: Columns = {
    **dict.fromkeys(("config_id", "corpus", "corpus_id"), str),
    "tokens": int,
    **dict.fromkeys(("lowercase", "feats", "fields"), bool),
    **dict.fromkeys(("learner", "questions", "features"), str),
    "wrong": float,
    **dict.fromkeys(("encoder", "like", "dictionary", "params", "changed_params"), str),
    **dict.fromkeys(("definition", "stops"), str),
    "new_text": float,
    "proofread": int,
}
_TEACHING_IDENTITY: Columns = {"trial_id": str, **TEACHING_CONFIG, "seed": int}
SHARES = (
    *("accuracy", "unusual_accuracy", "head_accuracy", "row_accuracy", "row_probability"),
    *("heldout_accuracy", "heldout_head_accuracy", "heldout_row_accuracy"),
    *("heldout_row_probability", "estimate", "estimate_low", "estimate_high", "text_accuracy"),
    *("checked_95", "checked_98"),
)
"""A teaching trial's scores at one number of answers."""
SLIPS = ("slips", "slips_listed", "slips_found")
CURVES: Columns = {
    **_TEACHING_IDENTITY,
    **dict.fromkeys(("answers", "labelled"), int),
    **dict.fromkeys(SHARES, float),
    **dict.fromkeys(SLIPS, int),
    **dict.fromkeys(("seconds", "total_seconds", "shared_seconds"), float),
    "cpu": str,
    **_FINISH,
}
CURVE_FAILURES: Columns = {**_TEACHING_IDENTITY, "reason": str, **_FINISH}


def other_metrics(level: Row) -> Row:
    """A level's metrics that have no column of their own, and so go into `metrics`."""
    return {name: level[name] for name in sorted(level.keys() - LEVEL.keys())}


def result_rows(trial: Row, levels: list[Row]) -> list[Row]:
    """A trial that was just run, as users get a stored one: each metric under its own name."""
    epoch = datetime.datetime.fromtimestamp(0, datetime.UTC)
    trial = trial | {"finished": epoch + datetime.timedelta(microseconds=trial["finished"])}
    rows = []
    for level in levels:
        others = other_metrics(level)
        whole = trial | level | {"metrics": as_column(others)}
        rows.append({name: whole.get(name) for name in RESULTS} | others)
    return rows
