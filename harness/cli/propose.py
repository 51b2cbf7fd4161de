"""harness propose"""

from argparse import Namespace

import harness
from harness.classes.closed import propose
from harness.classes.model import entries_of
from harness.cli.arguments import given
from harness.cli.output import emit, say
from harness.common.files import check_target
from harness.sweep.options import READING


def main(arguments: Namespace) -> int:
    if arguments.output:
        check_target(arguments.output, arguments.force)
    classes = harness.cluster(
        arguments.corpus, **given(arguments, ("method", "vocab", "levels", "seed", *READING))
    )
    emit(propose(entries_of(classes), classes.trial["corpus"]), arguments.output, arguments.force)
    say(f"Edit {arguments.output or 'the proposal'}, then give it to run or cluster with --pinned.")
    return 0
