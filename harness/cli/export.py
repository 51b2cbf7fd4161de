"""harness export"""

from argparse import Namespace

import harness
from harness.classes.formats import format_of
from harness.cli.arguments import given
from harness.cli.output import emit, say
from harness.report.tree import provenance
from harness.store.filters import FILTERS

CHOOSING = (*FILTERS, "trial", "level", "by", "heldout")


def main(arguments: Namespace) -> int:
    deliver(chosen_classes(arguments), arguments)
    return 0


def chosen_classes(arguments: Namespace) -> harness.Classes:
    return harness.load_classes(arguments.runs, **given(arguments, CHOOSING))


def deliver(classes: harness.Classes, arguments: Namespace) -> None:
    emit(
        classes.dumps(arguments.format or format_of(arguments.output)),
        arguments.output,
        arguments.force,
    )
    say(provenance(classes.trial))
