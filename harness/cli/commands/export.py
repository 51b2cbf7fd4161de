"""harness export"""

from argparse import Namespace
from typing import TYPE_CHECKING

import harness
from harness.classes.formats import format_for
from harness.classes.model import parts_of
from harness.classes.tagger_name import is_tagger
from harness.cli.output import emit, say_provenance
from harness.cli.parser import given
from harness.errors import HarnessError
from harness.store.filters import FILTERS

if TYPE_CHECKING:
    from harness.learning.tagger.lexicon import Namer

_CHOOSING = (*FILTERS, "trial", "level", "by", "heldout")
_WITH_LABELS = ("lexicon", "csv", "json")


def main(arguments: Namespace) -> int:
    classes, namer = classes_and_namer(arguments)
    form = format_for(arguments.output, arguments.format, "lexicon" if namer else "paths")
    if namer and form in _WITH_LABELS:
        from harness.learning.tagger.lexicon import lexicon_text

        emit([lexicon_text(parts_of(classes)[0], namer, form)], arguments.output, arguments.force)
        say_provenance(classes)
    elif form == "lexicon":
        raise HarnessError("A lexicon lists a tagger's labels. Name one with --tagger FILE.")
    else:
        deliver(classes, form, arguments)
    return 0


def chosen_classes(arguments: Namespace) -> harness.Classes:
    """The classes that the flags for choosing a trial pick."""
    return harness.load_classes(arguments.runs, **given(arguments, _CHOOSING))


def named_tagger(arguments: Namespace) -> "harness.Tagger | None":
    """The one that stands in place of classes, if one does."""
    if not is_tagger(arguments.runs):
        return None
    for name in given(arguments, (*_CHOOSING, "tagger")):
        raise HarnessError(
            f"--{name} is for classes, and {arguments.runs} is a tagger. Leave it out."
        )
    return harness.load_tagger(arguments.runs, **given(arguments, ["encoder"]))


def classes_and_namer(arguments: Namespace) -> tuple[harness.Classes, "Namer | None"]:
    """The classes to show, and what names them if a tagger was given."""
    own = named_tagger(arguments)
    if not (tagger := own or (arguments.tagger and harness.load_tagger(arguments.tagger))):
        return chosen_classes(arguments), None
    from harness.learning.tagger.tagger import classes_of, namer_of

    return classes_of(own) if own else chosen_classes(arguments), namer_of(tagger)


def deliver(classes: harness.Classes, form: str, arguments: Namespace) -> None:
    """Write classes where the flags say, and name the trial that they came from."""
    emit([classes.dumps(form)], arguments.output, arguments.force)
    say_provenance(classes)
