"""harness export"""

from argparse import Namespace

import harness
from harness.classes.formats import format_for
from harness.cli.output import emit, say_provenance
from harness.cli.parser import given
from harness.store.filters import FILTERS

_CHOOSING = (*FILTERS, "trial", "level", "by", "heldout")


def main(arguments: Namespace) -> int:
    deliver(chosen_classes(arguments), arguments)
    return 0


def chosen_classes(arguments: Namespace) -> harness.Classes:
    return harness.load_classes(arguments.runs, **given(arguments, _CHOOSING))


def deliver(classes: harness.Classes, arguments: Namespace) -> None:
    text = classes.dumps(format_for(arguments.output, arguments.format))
    emit([text], arguments.output, arguments.force)
    say_provenance(classes)
