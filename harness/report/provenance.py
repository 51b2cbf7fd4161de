"""The sentence that says which trial some classes are."""

import json

from harness.common.rows import Row
from harness.errors import counted
from harness.store.labels import label_with


def vocabulary(row: Row) -> str:
    if row["rare"] == "none":
        return "all words"
    return f"V = {row['vocab']:,}" + (", rare words dropped" if row["rare"] == "drop" else "")


def provenance(trial: Row) -> str:
    seed = "" if trial["deterministic"] else f", seed {trial['seed']}"
    label, whole = label_with(trial, json.loads(trial["changed_params"])), trial["whole_acmi"]
    score = (
        f"training ACMI {trial['acmi']:.4f}"
        if whole is None
        else f"whole-vocabulary ACMI {whole:.4f}"
    )
    return (
        f"Trial {trial['trial_id']}: "
        f"{label}{seed} on {trial['corpus']}, {vocabulary(trial)}. "
        f"At level {trial['level']} it has {counted(trial['classes'], 'class')} and {score} bits."
        + " Its rare words were placed at a deeper level, and their tags cut."
        * bool(trial["cut"])
    )
