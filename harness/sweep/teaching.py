"""The options of a sweep that teaches, checked before any corpus is read."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from harness import limits
from harness.common.params import Params
from harness.common.rows import Row
from harness.corpus.sources import Source
from harness.errors import HarnessError, notices, unknown
from harness.sweep.options import OPTIONS, READING, TEACHING
from harness.sweep.variants import check_names, combinations
from harness.text.reading import ReadingOptions
from harness.trial.learners import Component, learner_named, questions_named
from harness.trial.teaching import DICTIONARY, ENCODER, LIKE, TEXT

_SHARED = ("corpus", "seeds", "params", "name", "experiment", *READING)
_OUTSIDE = (ENCODER, LIKE, DICTIONARY)


class Way(NamedTuple):
    """A learner and a way of asking, with one value for each of their parameters."""

    learner: Component
    learner_params: Params
    questions: Component
    questions_params: Params


@dataclass(frozen=True)
class Experiment:
    """Every combination of some corpora and some ways of teaching."""

    corpus: tuple[Source, ...]
    reading: ReadingOptions
    """Only the options that were given, since a text shows the rest."""
    seeds: Sequence[int]
    teach: tuple[int, ...]
    ways: tuple[Way, ...]
    features: tuple[tuple[str, ...], ...]
    wrong: tuple[float, ...]
    encoder: tuple[str, ...]
    like: tuple[str, ...]
    dictionary: tuple[str, ...]
    feats: bool
    fields: bool | None
    new_text: float
    proofread: int

    def described(self) -> Row:
        """The options as plain data, for the manifest."""
        return {name: value for name, value in vars(self).items() if name != "ways"} | {
            "corpus": [list(map(str, c)) if isinstance(c, tuple) else str(c) for c in self.corpus],
            "reading": self.reading.named(),
            "seeds": len(self.seeds),
            "learner": list(dict.fromkeys(way.learner.name for way in self.ways)),
            "questions": list(dict.fromkeys(way.questions.name for way in self.ways)),
        }


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def experiments(
    in_file: Mapping[str, Any], flags: Mapping[str, Any], folder: Path
) -> tuple[Experiment, ...]:
    """Check what a sweep is to teach. There is nothing if it clusters."""
    given, tables = {**in_file, **flags}, in_file.get("experiment", {})
    for name in given.get("only", ()):
        if name not in tables:
            raise unknown("experiment", name, tables)
    if not (tables or "teach" in given):
        for name in given.keys() & TEACHING:
            raise HarnessError(f"{_flag(name)} is for a sweep that teaches. Add --teach 50,400.")
        return ()
    chosen = [tables[name] for name in given.get("only", tables)] or [{}]
    found = tuple(_experiment([flags, own, in_file], folder) for own in chosen)
    parts = [part for own in found for way in own.ways for part in (way.learner, way.questions)]
    check_names(flags.get("params", {}), parts, "learner")
    if not flags.keys() & {"learner", "questions", "only"}:  # Or they may have left some out.
        for layer in (in_file, *chosen):
            check_names(layer.get("params", {}), parts, "learner")
    trials = sum(
        len(own.corpus) * len(own.seeds) * len(own.ways) * len(own.wrong) * len(own.features)
        for own in found
    )
    if trials > limits.TRIALS:
        raise HarnessError(
            f"That makes {trials:,} trials; a sweep holds at most {limits.TRIALS:,}. "
            "Use fewer seeds, or split it into several sweeps."
        )
    return found


def _experiment(layers: Sequence[Mapping[str, Any]], folder: Path) -> Experiment:
    """An earlier layer of options overrules a later one."""
    given = {name: value for layer in reversed(layers) for name, value in layer.items()}
    for name in sorted(given.keys() - {*TEACHING, *_SHARED}):
        remedy = {
            "heldout": "Held-out sentences come from the corpus itself: see --new-text.",
            "method": "To rank clusterings by teaching, use --metric taught_400 and no --teach.",
        }.get(name, "Leave it out.")
        raise HarnessError(f"{_flag(name)} is for clustering, and this sweep teaches. {remedy}")
    if "corpus" not in given:
        raise HarnessError("Teaching needs gold tags. Name a treebank with --corpus.")
    if "teach" not in given:
        raise HarnessError("An experiment has no numbers of answers. Give it teach = [50, 400].")
    values = {name: given.get(name, OPTIONS[name].default) for name in (*TEACHING, "seeds")}
    learners = [learner_named(name, folder) for name in values.pop("learner")]
    questions = [questions_named(name, folder) for name in values.pop("questions")]
    ways = tuple(_ways(learners, questions, [own.get("params", {}) for own in layers], folder))
    if not any(learner.is_ours for learner in learners):
        for name in sorted(given.keys() & {"features", "proofread", *_OUTSIDE}):
            notices.warning(f"{_flag(name)} is passed over, since only our learners take it.")
    del values["only"]
    values |= {"features": _features(values), "teach": tuple(sorted(values["teach"]))}
    reading = ReadingOptions(**{name: given[name] for name in READING if name in given})
    return Experiment(given["corpus"], reading, ways=ways, **values)


def _ways(
    learners: list[Component], questions: list[Component], params: list[Any], folder: Path
) -> Iterator[Way]:
    for learner in learners:
        taken = [way for way in questions if learner.takes(way)]
        taken = taken or [questions_named(learner.usual_questions, folder)]
        if left := [way.name for way in questions if way not in taken]:
            notices.info(
                f"{learner.name} cannot be asked by {' or '.join(left)}, so it runs with "
                f"{' and '.join(way.name for way in taken)}."
            )
        for way in taken:
            for name in {p.name for p in learner.parameters} & {p.name for p in way.parameters}:
                raise HarnessError(
                    f"{learner.name} and {way.name} both have a parameter {name!r}. Rename one."
                )
            pairs = itertools.product(combinations(learner, params), combinations(way, params))
            yield from (Way(learner, own, way, theirs) for own, theirs in pairs)


def _features(values: Mapping[str, Any]) -> tuple[tuple[str, ...], ...]:
    """Put each choice of features in one order. By default it is all that has been given."""
    from harness.learning.features import SOURCES

    known, offered = (TEXT, *SOURCES, *_OUTSIDE), [name for name in _OUTSIDE if values[name]]
    choices = [own.split("+") for own in values["features"]] or [[TEXT, *offered]]
    for name in dict.fromkeys(itertools.chain(*choices)):
        if name not in known:
            raise unknown("feature", name, known)
        if name in _OUTSIDE and name not in offered:
            raise HarnessError(f"--features has {name}. Say which, with {_flag(name)}.")
    for name in set(offered).difference(*choices):
        raise HarnessError(f"{_flag(name)} would not be used. Add --features {TEXT}+{name}.")
    if [DICTIONARY] in choices:
        raise HarnessError(f"A dictionary alone describes no token. Use {TEXT}+{DICTIONARY}.")
    return tuple(dict.fromkeys(tuple(k for k in known if k in own) for own in choices))
