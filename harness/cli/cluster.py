"""harness cluster"""

from argparse import Namespace

import harness
from harness.cli.arguments import CLUSTER_OPTIONS, given
from harness.cli.export import deliver
from harness.cli.output import say
from harness.common.files import check_target


def main(arguments: Namespace) -> int:
    if arguments.output:
        check_target(arguments.output, arguments.force)
    classes = harness.cluster(
        arguments.corpus, **given(arguments, (*CLUSTER_OPTIONS, "seed", "allow_long"))
    )
    deliver(classes, arguments)
    if classes.pseudo_words:
        landed = sorted(classes.pseudo_words.items(), key=lambda pair: pair[1])
        say(f"Pseudo-words landed at: {', '.join(f'{tag} {word}' for word, tag in landed)}.")
    if grade := classes.trial["grade"]:
        say(
            f"Level of error against Elman's grammar: {grade}. Misplaced: "
            f"{classes.trial['misplaced'] or 'nothing'}."
        )
    return 0
