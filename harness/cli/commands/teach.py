"""harness teach"""

import contextlib
import itertools
from argparse import Namespace
from pathlib import Path

import numpy as np

from harness.classes.tagged import ORIGINS
from harness.cli.commands.simulate import simulate
from harness.cli.output import say
from harness.cli.parser import corpus_of, given, reading_options
from harness.cli.progress_bar import progress_bar
from harness.common.files import writing_to
from harness.errors import HarnessError, counted
from harness.learning.estimate import FEWEST_ANSWERS
from harness.teaching.answers.file import refuse_as_output
from harness.teaching.answers.sheet import Answer
from harness.teaching.export import export, suffix_of
from harness.teaching.opening import Request, open_session
from harness.teaching.session import Session

_DOUBTS_SHOWN = 10
_MOST_CHECKED = 20_000
"""With more answers than this, looking for doubtful ones is left to the page."""
_ONLY_SIMULATED = ("seeds", "format", "figures")
_SOURCES = {
    "model": "the model",
    "word": "your word rules",
    "corpus": "the corpus's tags",
    "answer": "answers about them or about identical records",
}


def main(arguments: Namespace) -> int:
    _check(arguments)
    request = Request(
        corpus_of(arguments),
        reading_options(arguments),
        arguments.labels,
        arguments.seed,
        arguments.tagset,
        arguments.sources or (),
        arguments.use_tags,
    )
    if arguments.simulate:
        return simulate(request, arguments)
    if not given(arguments, ("ask", "audit", "output", "export")):
        from harness.cli.commands.serve import serve  # Loads the web server.

        return serve(request, arguments)
    with writing_to(arguments.export, arguments.force), progress_bar():
        session = open_session(request, only_reads=not (arguments.ask or arguments.audit))
        with contextlib.closing(session.sheet):
            _work(session, arguments)
    _say_status(session)
    _say_audit(session)
    _say_doubts(session)
    return 0


def _check(arguments: Namespace) -> None:
    if arguments.simulate:
        clashes = [
            *given(arguments, ("labels", "ask", "audit", "export", "tagset")),
            *["use-tags"] * arguments.use_tags,
        ]
        for name in clashes:
            raise HarnessError(f"With --simulate the gold tags answer. Leave --{name} out.")
        return
    for name in given(arguments, _ONLY_SIMULATED):
        raise HarnessError(f"--{name} is for the curve of --simulate. Leave it out.")
    outputs = list(given(arguments, ("output", "export")).values())
    only_learns = arguments.use_tags and outputs and not (arguments.ask or arguments.audit)
    if not (arguments.labels or only_learns):
        raise HarnessError("Name the file that keeps your answers, as in --labels labels.csv.")
    for output in outputs if arguments.labels else ():
        refuse_as_output(arguments.labels, output)
    is_read = arguments.labels and outputs and not (arguments.ask or arguments.audit)
    if is_read and not (arguments.use_tags or arguments.labels.exists()):
        raise HarnessError(
            f"There is no answer about this text to learn from: {arguments.labels} does not exist. "
            "Check its name, answer some questions first, or pass --use-tags for a tagged text."
        )
    if any(a.resolve() == b.resolve() for a, b in itertools.pairwise(outputs)):
        raise HarnessError("-o and --export name one file. Give each its own.")
    if arguments.export:
        suffix_of(arguments.export)


def _work(session: Session, arguments: Namespace) -> None:
    if arguments.ask:
        _ask(session, arguments.ask, arguments.labels)
    if arguments.audit:
        places = session.ask_for_audit(arguments.audit)
        say(
            f"Added {counted(len(places), 'random token')} to {arguments.labels}, without a guess. "
            "Label every one, there or on the page. Then -o and --export give the exact accuracy."
        )
    if arguments.output:
        tagger = session.tagger()
        tagger.write(arguments.output, force=arguments.force)
        say(f"Wrote {arguments.output}, with {counted(len(tagger.labels), 'label')}.")
    if arguments.export:
        origins = export(session, arguments.export, arguments.force).origins
        counts = zip(ORIGINS, np.bincount(origins).tolist(), strict=False)
        parts = [f"{count:,} from {_SOURCES[origin]}" for origin, count in counts if count]
        say(f"Wrote {arguments.export}. Of its labels: {', '.join(reversed(parts))}.")


def _ask(session: Session, count: int, labels: Path) -> None:
    places = list(itertools.islice(iter(session.ask, None), count))
    session.guesses(places)  # The rows get them.
    session.change(dict.fromkeys(places, Answer("")))
    if len(places) < count:
        say("Every token has now been asked about, or has its label.")
    if places:
        say(
            f"Added {counted(len(places), 'question')} to {labels}. Fill in the label column, with "
            "? where you cannot tell. Then --ask for more, or write the result with -o or --export."
        )


def _say_status(session: Session) -> None:
    answers, words = session.trainer.answers, session.words
    if not (answers or words):
        return
    given = f"{answers:,} answers or tags" if session.uses_tags else counted(answers, "answer")
    counts = [given, *[counted(words, "whole word")] * bool(words)]
    if not session.trainer.is_open(np.arange(len(session.text))).any():
        verdict = "every token of the text has a label that a person gave"
    elif found := session.estimate():
        basis = "not yet tested on random questions"
        if found.random_answers:
            basis = f"tested on {counted(found.random_answers, 'random question')}"
        verdict = (
            f"about {found.accuracy:.0%} of the tokens are tagged right "
            f"(probably {found.low:.0%} to {found.high:.0%}; {basis})"
        )
    else:
        verdict = f"the accuracy cannot be estimated yet: that takes {FEWEST_ANSWERS} answers"
    say(f"From {' and '.join(counts)}, {verdict}.")


def _say_audit(session: Session) -> None:
    if found := session.audited():
        say(
            f"Audit: the tagger is right on {found.accuracy:.1%} of "
            f"{counted(found.random_answers, 'random token')} that it did not learn from "
            f"(exact 95% interval: {found.low:.1%} to {found.high:.1%})."
        )
    elif waiting := sum(not session.sheet.rows[place].label for place in session.audit):
        say(f"The audit gives its figure once its {counted(waiting, 'open row')} are labelled.")


def _say_doubts(session: Session) -> None:
    doubts = session.doubts() if session.trainer.answers <= _MOST_CHECKED else []
    for doubt in doubts[:_DOUBTS_SHOWN]:
        left, word, right = session.text.context(doubt.place, 4)
        record, position = session.text.address(doubt.place)
        say(
            f"Check record {record}, position {position}: {' '.join([*left, f'[{word}]', *right])} "
            f"is {doubt.label}, but the other answers suggest {doubt.likelier}."
        )
    if rest := doubts[_DOUBTS_SHOWN:]:
        say(f"The page lists {counted(len(rest), 'more doubtful answer')}.")
