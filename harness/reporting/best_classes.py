"""The classes of the method that wins under each of a reader's choices."""

import shlex

from harness.errors import HarnessError, counted, unnoticed
from harness.render.document import Block, Paragraph, Views
from harness.reporting import leaders, names
from harness.reporting.headline import PURPOSES
from harness.reporting.pictures import QUESTIONS, Answers, Choice
from harness.reporting.provenance import provenance
from harness.reporting.tree import class_tree
from harness.stats.boards import Board
from harness.stats.selection import best_kept_restart
from harness.store.stored import StoredTrial
from harness.store.tags import stored_classes

_TREE_DEPTH, _TREE_WORDS = 16, 10
_MOST_WORDS = 500_000
"""In all of a page's trees, each of which holds every word of its corpus."""


def class_views(choices: dict[Answers, Choice], opening: Answers, boards: list[Board]) -> Views:
    """If there is no room for all the trees, the opening one and those of purposes are kept."""

    def rank(answers: Answers) -> tuple[bool, bool]:
        return answers != opening, choices[answers].metric.name not in PURPOSES

    views: dict[Answers, list[Block]] = {answers: [] for answers in choices}
    trees: dict[tuple[str, int | None], list[Block]] = {}
    words = 0
    for answers in sorted(choices, key=rank):
        metric, rows, _ = choice = choices[answers]
        pooled = next(
            own
            for label, own in boards[rows[0]["board"] - 1].results
            if (label, own.corpus_id) == (rows[0]["method"], rows[0]["corpus_id"])
        )
        trial, score = best_kept_restart(pooled, metric)
        level = pooled.level if pooled.level < trial.stored.config["levels"] else None
        if (trial.id, level) not in trees and words < _MOST_WORDS:
            trees[trial.id, level] = _tree(trial, level)
            words += pooled.config["types"]
        command = f"harness tree {shlex.quote(str(trial.sweep))} --trial {trial.id[:8]}"
        command += f" --level {level}" * bool(level)
        elsewhere = Paragraph(f"This page has no room for them. To see them, run: {command}")
        views[answers] += Paragraph(_why(choice, score)), *trees.get((trial.id, level), [elsewhere])
    return Views(QUESTIONS, views, opening)


def _why(choice: Choice, score: float) -> str:
    metric, rows, _ = choice
    first = rows[0]
    if first["n"] == 1:
        which = "its one result"
    elif score == first["max" if metric.sign > 0 else "min"]:
        which = f"the best of its {counted(first['n'], 'seed')}"
    else:
        which = "the best of its seeds whose tags were kept"
    if len(leaders.corpora_of(rows)) > 1:
        which += f" on {first['corpus']}"
    return (
        f"{first['method']} has the best mean {metric.title} on {leaders.scope(rows)}. "
        f"These are the classes of {which}, at {names.score_with_unit(score, metric)}."
    )


def _tree(trial: StoredTrial, level: int | None) -> list[Block]:
    try:
        with unnoticed():  # Or what holds for the whole sweep is said again for each tree.
            classes = stored_classes(trial, level)
    except HarnessError as error:
        return [Paragraph(str(error))]
    tree = class_tree(classes, _TREE_DEPTH, _TREE_WORDS, words_at_forks=True)
    untagged = " Rare words have no tags." * (classes.trial["whole_acmi"] is None)
    return [Paragraph(provenance(classes.trial) + untagged), tree]
