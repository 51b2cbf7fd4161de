"""The declared schemas of the runs directory. docs/runs.md explains each column."""

import pyarrow as pa

FORMAT_VERSION = 1

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()

CONFIG = pa.schema(
    {
        "config_id": _TEXT,
        "corpus": _TEXT,
        "corpus_id": _TEXT,
        "tokenizer": _TEXT,
        "lowercase": pa.bool_(),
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
        "deterministic": pa.bool_(),
        "engine": _TEXT,
        "effort": _TEXT,
        "levels": _WHOLE,
        "max_classes": _WHOLE,
    }
)
_IDENTITY = [("trial_id", _TEXT), *CONFIG, ("seed", _WHOLE), ("repeat", _WHOLE)]
_FINISH = [("host", _TEXT), ("finished", pa.timestamp("us", "UTC"))]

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
    }
)
RESULTS = pa.schema([*TRIAL, *LEVEL])
TAGS = pa.schema({"trial_id": _TEXT, "word": _TEXT, "kind": _TEXT, "count": _WHOLE, "tag": _TEXT})
FAILURES = pa.schema([*_IDENTITY, ("reason", _TEXT), *_FINISH])
CORPUS = pa.schema(
    {
        "word": _TEXT,
        "count": _WHOLE,
        "followers": pa.list_(pa.field("element", _WHOLE)),
        "follower_counts": pa.list_(pa.field("element", _WHOLE)),
    }
)
