"""How well a few answers tag a text, and how many labels the rivals need to do as well."""

import dataclasses
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, Inputs, unmeasured
from harness.corpus.running import NO_TAG, RunningText
from harness.learning.simulation import Simulation
from harness.learning.slips import slips
from harness.learning.tagger.stream import labelled_text
from harness.teaching.reading import make_extractor, read_text
from tagkernels.core.arrays import Flags, Ints

_SEEDS, _RIVAL_SEEDS = range(5), range(3)
_STOPS = (50, 400)
_HELD_OUT = 0.25
_RIVAL_STOPS = (50, 400, 800, 1600, 3200, 6400, 12_800)
_RECORD_STOPS = (50, 400, 1000)


def figures(inputs: Inputs) -> Iterator[Figure]:
    if not inputs.tagged:
        yield unmeasured("teaching", "--tagged")
    for path in inputs.tagged:
        yield from _corpus(path)
    if inputs.records:
        yield from _whole_records(inputs.records)


def _percent(shares: Sequence[float]) -> str:
    low, mean, high = (100 * pick(shares) for pick in (min, statistics.fmean, max))
    return f"{mean:.1f} ({low:.1f} to {high:.1f})"


def _corpus(path: str) -> Iterator[Figure]:
    name, loaded = Path(path).name, read_text(path, {})
    text, scores, careless, found = loaded.text, [], [], Counter[str]()
    for seed in _SEEDS:
        extractor = make_extractor(loaded.corpus, seed)
        simulation = Simulation(text, extractor, seed)
        scores += [simulation.score() for _ in simulation.run(_STOPS)]
        simulation = Simulation(text, extractor, seed, wrong=0.1)
        careless += [simulation.score().accuracy for _ in simulation.run([400])]
        found.update(_slips_found(simulation, text))
    first, last = scores[:: len(_STOPS)], scores[len(_STOPS) - 1 :: len(_STOPS)]
    ours = [score.accuracy for score in last]
    yield Figure(f"{name}: 50 answers", _percent([score.accuracy for score in first]))
    yield Figure(f"{name}: 400 answers", _percent(ours))
    yield Figure(f"{name}: unusual tokens", _percent([own.unusual_accuracy or 0 for own in last]))
    loss = 100 * (statistics.fmean(ours) - statistics.fmean(careless))
    yield Figure(f"{name}: lost if one answer in ten is wrong", f"{loss:.1f}", "≤ 3", loss <= 3)
    measured = f"{found['both']} of {found['slips']}, in lists of {found['listed']}"
    yield Figure(
        f"{name}: wrong answers found", measured, "≥ ¾", found["both"] >= 0.75 * found["slips"]
    )
    yield Figure(f"{name}: 400 answers, on new text", _percent(list(_on_new_text(text))))
    yield from _rivals(name, text, statistics.fmean(ours))


def _slips_found(simulation: Simulation, text: RunningText) -> dict[str, int]:
    trainer = simulation.trainer
    places = trainer.taught_places()
    given = np.array(trainer.labels)[trainer.given(places).labels]
    wrong = set(places[given != np.array(text.tags)[text.gold[places]]].tolist())
    listed = {slip.place for slip in slips(trainer, places)}
    return {"slips": len(wrong), "listed": len(listed), "both": len(wrong & listed)}


def _on_new_text(text: RunningText) -> Iterator[float]:
    """The last quarter of the records is neither clustered nor asked about."""
    records = int(text.records * (1 - _HELD_OUT))
    start = int(text.record_starts[records])
    first = read_text([text.record(number) for number in range(records)], {})
    offered = dataclasses.replace(first.text, tags=text.tags, gold=text.gold[:start])
    new = text.tagged_places[text.tagged_places >= start]
    for seed in _SEEDS:
        simulation = Simulation(offered, make_extractor(first.corpus, seed), seed)
        next(simulation.run([400]))
        found = labelled_text(simulation.trainer.taught({}), text)
        yield np.mean(
            np.array(found.names)[found.labels[new]] == np.array(text.tags)[text.gold[new]]
        )


def _rivals(name: str, text: RunningText, ours: float) -> Iterator[Figure]:
    from benchmarks.rivals import CRF, SVM, Task  # Needs the extra `benchmarks`.

    gold = text.gold.astype(np.int64)
    stops = [stop for stop in _RIVAL_STOPS if stop < 0.6 * len(text)]
    for title, rival, settings in (("CRFsuite", Task.crf, CRF), ("active SVM", Task.svm, SVM)):
        task, curve = Task(text, settings.classes), list[float]()
        runs = [rival(task, gold, stops, seed, settings.regularisation) for seed in _RIVAL_SEEDS]
        for guesses in zip(*runs, strict=True):
            curve.append(statistics.fmean(task.accuracy(gold, own) for own in guesses))
            if curve[1:] and curve[-1] >= ours:
                break
        needed = np.exp(np.interp(ours, curve, np.log(stops[: len(curve)])))
        measured = f"{100 * curve[0]:.1f}, {100 * curve[1]:.1f}; "
        measured += f"{'over ' * (curve[-1] < ours)}{round(needed, -2):,.0f}"
        yield Figure(f"{name}: {title} at 50 and 400; labels to match our 400", measured)


def _whole_records(path: str) -> Iterator[Figure]:
    """On a quarter of the records, whose words are clustered but never asked about."""
    from benchmarks.rivals import CRF, Task

    loaded = read_text(path, {})
    text = loaded.text
    record_of = np.repeat(np.arange(text.records), np.diff(text.record_starts))
    task, every = Task(text, CRF.classes), np.arange(len(text))
    shares: dict[str, list[list[float]]] = {"ours": [], "CRFsuite": []}
    for seed in _SEEDS:
        is_held = (np.random.default_rng(seed).random(text.records) < 0.25)[record_of]
        offered = dataclasses.replace(text, gold=np.where(is_held, NO_TAG, text.gold))
        share = _record_scorer(text, record_of, is_held)
        simulation, own = Simulation(offered, make_extractor(loaded.corpus, seed), seed), []
        for _ in simulation.run(_RECORD_STOPS):
            found = simulation.trainer.labelling(every)
            own.append(share(every, np.array([*map(text.tags.index, found.names)])[found.labels]))
        theirs = task.crf(offered.gold.astype(np.int64), _RECORD_STOPS, seed, CRF.regularisation)
        shares["ours"].append(own)
        shares["CRFsuite"].append([share(task.places, guesses) for guesses in theirs])
    for title, runs in shares.items():
        for answers, own in zip(_RECORD_STOPS, np.transpose(runs).tolist(), strict=True):
            yield Figure(f"{Path(path).name}: whole records, {title}, {answers:,}", _percent(own))


def _record_scorer(
    text: RunningText, record_of: Ints, is_held: Flags
) -> Callable[[Ints, Ints], float]:
    def share(places: Ints, guesses: Ints) -> float:
        is_scored, records = is_held[places], record_of[places]
        wrong = np.unique(records[is_scored & (guesses != text.gold[places])])
        return 1 - wrong.size / np.unique(records[is_scored]).size

    return share
