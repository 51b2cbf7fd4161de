"""harness teach"""

import contextlib
import itertools
from argparse import Namespace
from pathlib import Path

import numpy as np

from harness.classes.fields import with_fields
from harness.classes.tagged import ORIGINS
from harness.cli.commands.fields import check_doubtful, say_triage
from harness.cli.commands.simulate import simulate
from harness.cli.output import say
from harness.cli.parser import corpus_of, given, reading_options
from harness.cli.progress_bar import progress_bar
from harness.common.files import protecting
from harness.errors import HarnessError, counted
from harness.learning.blending import FEWEST_TO_BLEND
from harness.learning.estimate import FEWEST_ANSWERS, AccuracyEstimate
from harness.teaching import row_sheet
from harness.teaching.answers.file import refuse_as_output
from harness.teaching.answers.sheet import Answer
from harness.teaching.dictionary import label_map
from harness.teaching.export import check_export, export, records_of
from harness.teaching.fields import labeller_for
from harness.teaching.opening import Request, open_session
from harness.teaching.passages import share_of
from harness.teaching.session import Session
from harness.writing.originals import Originals

_ASKING = ("checked", "ask", "proofread", "audit")
_WRITING = ("output", "export", "doubtful")
_ONLY_SIMULATED = ("seeds", "format", "figures")
_SOURCES = {
    "model": "the model",
    "word": "your word rules or dictionary",
    "corpus": "the corpus's tags",
    "answer": "answers about them or about identical records",
}

_DOUBTS_SHOWN, _WEAKEST_SHOWN, _WORDS_SHOWN = 10, 8, 8
_LATEST_JUDGED = 20_000
_WORTH_PROOFREADING = 200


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
        arguments.colleagues or (),
        None if arguments.share is None else share_of("--share", arguments.share),
        arguments.dictionary,
        label_map("--dictionary-labels", arguments.dictionary_labels or ""),
        arguments.encoder,
        arguments.like or (),
        arguments.feats,
        arguments.fields,
        arguments.refine,
    )
    if arguments.simulate:
        return simulate(request, arguments)
    if not given(arguments, (*_ASKING, *_WRITING, "accuracy")):
        from harness.cli.commands.serve import serve  # Loads the web server.

        return serve(request, arguments)
    if arguments.export:
        originals = Originals(request.corpus, request.reading.settled())
        check_export(originals, arguments.export, arguments.force)
    with protecting(arguments.export), progress_bar():
        session = open_session(request, only_reads=not given(arguments, _ASKING))
        with contextlib.closing(session.sheet):
            _work(session, arguments)
    _say_status(session)
    if session.refining:
        _say_groups(session, session.refining)
    return 0


def _check(arguments: Namespace) -> None:
    if arguments.simulate:
        clashes = [
            *given(arguments, ("labels", "ask", "audit", "export", "tagset", "share")),
            *given(arguments, ("refine", "checked", "doubtful", "accuracy")),
            *["with"] * bool(arguments.colleagues),
            *["use-tags"] * arguments.use_tags,
        ]
        for name in clashes:
            raise HarnessError(f"With --simulate the gold tags answer. Leave --{name} out.")
        return
    if arguments.feats and not arguments.use_tags:
        raise HarnessError("--feats is for --use-tags or --simulate. Add one of them.")
    for name in given(arguments, _ONLY_SIMULATED):
        raise HarnessError(f"--{name} is for the curve of --simulate. Leave it out.")
    outputs = list(given(arguments, _WRITING).values())
    only_learns = (
        (arguments.use_tags or bool(given(arguments, ("colleagues", "dictionary", "like"))))
        and outputs
        and not given(arguments, _ASKING)
    )
    if not (arguments.labels or only_learns):
        raise HarnessError("Name the file that keeps your answers, as in --labels labels.csv.")
    check_doubtful(arguments)
    for labels in filter(None, (arguments.labels, *(arguments.colleagues or ()))):
        for output in outputs:
            refuse_as_output(labels, output)
    is_read = arguments.labels and outputs and not given(arguments, _ASKING)
    if is_read and not (only_learns or arguments.labels.exists()):
        raise HarnessError(
            f"There is no answer about this text to learn from: {arguments.labels} does not exist. "
            "Check its name, answer some questions first, or pass --use-tags for a tagged text."
        )
    if any(a.resolve() == b.resolve() for a, b in itertools.combinations(outputs, 2)):
        raise HarnessError("Two of -o, --export and --doubtful name one file. Give each its own.")


def _work(session: Session, arguments: Namespace) -> None:
    if arguments.checked:
        _take_checked(session, arguments.checked)
    if arguments.ask:
        _ask(session, arguments.ask, arguments.labels)
    if arguments.proofread:
        _proofread(session, arguments.proofread, arguments.labels)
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
        counts = export(session, arguments.export, arguments.force)
        parts = [f"{counts[own]:,} from {_SOURCES[own]}" for own in ORIGINS if counts[own]]
        say(f"Wrote {arguments.export}. Of its labels: {', '.join(reversed(parts))}.")
    if arguments.doubtful or arguments.accuracy:
        _triage(session, arguments)


def _take_checked(session: Session, path: Path) -> None:
    corrected, marked, unchecked, refused = row_sheet.take_checked(session, path)
    say(
        f"Saved {counted(corrected, 'corrected row')} and {counted(marked, 'marked row')}."
        + f" Left {unchecked:,} in {path} that are neither." * bool(unchecked)
        + f" Could not use {refused:,}: mend them, and run this again." * bool(refused)
    )


def _triage(session: Session, arguments: Namespace) -> None:
    triage, found = row_sheet.Triage(arguments.accuracy), session.labelling()
    labeller = labeller_for(session.loaded, found.names, records_of(session.text, found))
    for _ in with_fields(session.loaded.rows(), triage.watching(labeller)):
        pass
    say_triage(triage, arguments)


def _ask(session: Session, count: int, labels: Path) -> None:
    places = session.questions(count)
    session.guesses(places)  # The rows get them.
    session.change(dict.fromkeys(places, Answer("")))
    if len(places) < count:
        say("Every token has now been asked about, or has its label.")
    if places:
        say(
            f"Added {counted(len(places), 'question')} to {labels}. Fill in the label column, with "
            "? where you cannot tell. Then --ask for more, or write the result with -o or --export."
        )


def _proofread(session: Session, count: int, labels: Path) -> None:
    if waiting := sum(not row.label for row in session.sheet.rows.values()):
        say(f"{labels} still has {counted(waiting, 'row')} without a label.")
    places = session.doubtful(count)
    guesses = dict(zip(places, session.guesses(places), strict=True))
    session.change(dict.fromkeys(sorted(places, key=lambda p: guesses[p] or ""), Answer("")))
    say(
        f"Added {counted(len(places), 'doubtful token')} to {labels}, sorted by guess. Copy their "
        "guesses into the label column, and correct the wrong ones. Then --proofread more."
        if places
        else "No token is left to check."
    )


def _say_status(session: Session) -> None:
    """Give the estimate, and list the answers that deserve a second look."""
    _say_estimate(session)
    _say_sources(session)
    _say_audit(session)
    _say_agreement(session)
    _say_doubts(session)


def _say_groups(session: Session, head: str) -> None:
    """List the groups into which a label's words seem to fall."""
    for title, words, share in session.groups(head):
        say(f"Of {head}, {share:.0%} is {title}: {' '.join(words[:_WORDS_SHOWN])}")


def _say_breakdown(session: Session) -> None:
    if found := session.estimate_of_rows():
        say(
            f"About {found.accuracy:.0%} of the rows are wholly right (probably {found.low:.0%} to "
            f"{found.high:.0%})."
        )
    trainer = session.trainer
    facets = [own for own in session.estimator.facets() if trainer.order or "=" in own.name]
    if facets and (trainer.order or trainer.refined):
        weakest = sorted(facets, key=lambda own: own.recall or 0)
        if not trainer.order:  # Of a hundred parts, those that lose most tokens matter.
            weakest = sorted(facets, key=lambda own: own.share * ((own.recall or 0) - 1))
        shown = ", ".join(f"{own.name} {own.recall or 0:.0%}" for own in weakest[:_WEAKEST_SHOWN])
        kind = "field" if trainer.order else "part"
        say(f"Of the tokens that should have each {kind}, these get it, roughly: {shown}.")


def _say_estimate(session: Session) -> None:
    answers, words = session.trainer.answers, session.words
    if not (answers or words):
        return
    given = f"{answers:,} answers or tags" if session.uses_tags else counted(answers, "answer")
    given += ", yours and your colleagues'" * bool(session.team.colleagues)
    counts = [given, *[counted(words, "whole word")] * bool(words)]
    found = None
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
    if found:
        _say_breakdown(session)
    if found and answers >= _WORTH_PROOFREADING:
        _say_outlook(session, found)


def _say_outlook(session: Session, found: AccuracyEstimate) -> None:
    tokens, outlook = len(session.text), session.estimator.outlook(found)
    errors = float(f"{(1 - found.accuracy) * tokens:.2g}")
    needs = [f"{max(share, 0.01):.0%} for {goal:.0%}" for goal, share in outlook.items() if share]
    say(
        f"{session.estimator.checked():.1%} of the text is checked, and about {errors:,.0f} errors "
        "are left." + f" To proofread, check about another {', '.join(needs)} right." * bool(needs)
    )


def _say_agreement(session: Session) -> None:
    for own in session.team.agreements() if session.sheet.rows else ():
        if own.observed is None:
            say(f"You and {own.colleague} have not yet labelled the same token.")
            continue
        kappa = "" if own.kappa is None else f" (kappa {own.kappa:.2f})"
        pairs = ", ".join(
            f"{mine} for {theirs} ({count})" for mine, theirs, count in own.confusions
        )
        say(
            f"You agree with {own.colleague} on {own.observed:.0%} of "
            f"{counted(own.tokens, 'token')}{kappa}."
            + f" Otherwise you gave {pairs}."
            * bool(pairs)
        )
    disputed = session.team.disputed()
    for place in disputed[:_DOUBTS_SHOWN]:
        row = session.sheet.rows.get(place)
        opinions = [("you", row.label)] if row and row.label else []
        said = (f"{label} for {name}" for name, label in opinions + session.team.opinions(place))
        say(f"Settle {_quoted(session, place)} is {', '.join(said)}.")
    if rest := disputed[_DOUBTS_SHOWN:]:
        say(f"The page lists {counted(len(rest), 'more disagreement')}.")


def _say_sources(session: Session) -> None:
    if weights := session.weights():
        shares = "; ".join(f"{title} {share:.0%}" for title, share in weights)
        basis = (
            "Your answers weigh the sources so"
            if session.trainer.answers >= FEWEST_TO_BLEND
            else "Until there are answers to judge by, the sources count so"
        )
        say(f"{basis}: {shares}.")
    contradictions = session.contradictions()
    for place, labels in contradictions[:_DOUBTS_SHOWN]:
        [answer] = session.guesses([place])
        say(
            f"The dictionary lacks {answer} for {_quoted(session, place)}. That word may now be "
            f"{answer} too, and stays {' or '.join(labels)} until you mend the entry."
        )
    if rest := contradictions[_DOUBTS_SHOWN:]:
        say(f"The page lists {counted(len(rest), 'more answer')} that the dictionary lacks.")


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
    slips = session.slips(_LATEST_JUDGED)
    for slip in slips[:_DOUBTS_SHOWN]:
        say(
            f"Check {_quoted(session, slip.place)} is {slip.label}, but the other answers suggest "
            f"{slip.likelier}."
        )
    if rest := slips[_DOUBTS_SHOWN:]:
        say(f"The page lists {counted(len(rest), 'more doubtful answer')}.")
    has_row = [slip.place in session.sheet.rows for slip in slips]
    if any(has_row):
        say("If such an answer is right, write confirmed as its kind, and it leaves this list.")
    if session.uses_tags and not all(has_row):
        say("If a tag of the corpus is wrong, correct it in its file, or on the page.")


def _quoted(session: Session, place: int) -> str:
    left, word, right = session.text.context(place, 4)
    record, position = session.text.address(place)
    return f"record {record}, position {position}: {' '.join([*left, f'[{word}]', *right])}"
