"""Classes as a tree of their most frequent words."""

import json
from collections.abc import Sequence

from harness.classes.entries import PINNED_PREFIX, Entry
from harness.common.rows import Row, grouped
from harness.errors import counted
from harness.render.document import Tree
from harness.report import names
from harness.store.labels import label_with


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
        f"{label}{seed} on {trial['corpus']}, {names.vocabulary(trial)}. "
        f"At level {trial['level']} it has {counted(trial['classes'], 'class')} and {score} bits."
        + " Its rare words were placed at a deeper level, and their tags cut."
        * bool(trial["cut"])
    )


def class_tree(
    entries: Sequence[Entry], depth: int, words: int, words_at_forks: bool = False
) -> Tree:
    """`entries` come most frequent first. Closed classes hang from the root."""

    def node(label: str, members: list[Entry], children: list[Tree]) -> Tree:
        size = f"({sum(entry.is_word for entry in members):,})"
        return Tree(
            label,
            f"{size} {sample(members, words)}" if words_at_forks or not children else size,
            children,
        )

    def branches(members: list[Entry], length: int) -> list[Tree]:
        """Skip the levels at which the members do not part."""
        if length == depth:
            return []
        sides = grouped(members, lambda entry: entry.tag[: length + 1])
        if len(sides) == 1:
            return branches(members, length + 1)
        return [
            node(bits, sides[bits], branches(sides[bits], length + 1)) for bits in sorted(sides)
        ]

    closed = grouped(
        entries, lambda entry: entry.tag if entry.tag.startswith(PINNED_PREFIX) else ""
    )
    free = closed.pop("", [])
    children = branches(free, 0) or [node(entry.tag[:depth], free, []) for entry in free[:1]]
    children += [node(tag, closed[tag], []) for tag in sorted(closed)]
    return Tree("all", f"({counted(sum(entry.is_word for entry in entries), 'word')})", children)


def sample(members: Sequence[Entry], words: int) -> str:
    """The most frequent words, then the pseudo-words and the boundary if they are here."""
    real = [entry.word for entry in members if entry.is_word]
    pseudo = [entry.word for entry in members if not entry.is_word]
    return " ".join(real[:words] + ["…"] * (len(real) > words) + pseudo)
