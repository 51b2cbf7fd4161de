"""Find the coefficients of harness/learning/calibration.py, and cross-validate the estimate.

    python examples/tune_estimate.py en.conllu ru.conllu ...

Each corpus is taught by its gold tags. Its estimates are then made with coefficients that were
fitted to the other corpora alone. This uses the package's internals.
"""

import argparse
import itertools
from typing import NamedTuple

import numpy as np

from harness.learning.calibration import novelty, signals
from harness.learning.estimate import corrected
from harness.learning.simulation import Simulation
from harness.learning.tagger.predict import Softmax
from harness.teaching.reading import make_extractor, read_text
from harness.text.reading import ReadingOptions

SEEDS, STOPS = range(5), (50, 100, 200, 400, 1000)
ROUNDS, MOST_PROOFREAD, SCORED = (2, 5, 9, 14, 20, 28), 100_000, 20_000
SHARPNESSES = np.geomspace(2, 30, 50)


class Case(NamedTuple):
    """One simulated teaching, at one number of answers."""

    corpus: str
    stage: str
    accuracy: float  # On the tokens that have no answer.
    unanswered: float  # Their share of the text.
    answers: int
    scores: np.ndarray  # Of a sample of the tokens that were not asked about.
    signals: np.ndarray
    tests: np.ndarray  # The left-out scores of the random questions.
    is_right: np.ndarray

    def confidences(self, scores, sharpness):
        return Softmax(sharpness, novelty(min(1000, self.answers)))(scores).max(axis=1, initial=0)

    def best_logarithm(self):
        """The logarithm of the sharpness at which the mean probability is the accuracy."""
        means = [self.confidences(self.scores, own).mean() for own in SHARPNESSES]
        return np.interp(self.accuracy, means, np.log(SHARPNESSES))

    def estimate(self, coefficients):
        sharpness = np.exp(self.signals @ coefficients)
        sure = (self.confidences(own, sharpness) for own in (self.scores, self.tests))
        return corrected(*sure, self.is_right, self.answers)


def cases_of(path):
    loaded = read_text(path, ReadingOptions())
    for seed in SEEDS:
        simulation = Simulation(loaded.text, make_extractor(loaded.corpus, seed), seed)
        for answers in simulation.run(STOPS):
            yield case_of(simulation, path, f"{answers} answers")
    if len(loaded.text) > MOST_PROOFREAD:
        return
    simulation = Simulation(loaded.text, make_extractor(loaded.corpus, 0), 0)
    next(simulation.run([400]))
    rounds = simulation.proofread(len(loaded.text) // 80, 0.992)
    for number, _ in enumerate(itertools.islice(rounds, ROUNDS[-1] + 1)):
        if number in ROUNDS:
            yield case_of(simulation, path, "proofreading")


def case_of(simulation, path, stage):
    trainer, random = simulation.trainer, np.random.default_rng(0)
    text, taught = trainer.text, trainer.heads.taught_places()
    others = text.tagged_places[trainer.is_open(text.tagged_places)]
    sample = random.permutation(others)[:SCORED]
    found = trainer.predict(trainer.tokens(sample))
    judged = random.permutation(taught)[:1000]
    tests = np.intersect1d(taught, list(simulation.interviewer.random)).astype(int)
    tested = trainer.left_out(tests) if tests.size else trainer.predict(trainer.tokens(tests))
    return Case(
        path,
        stage,
        np.mean(np.array(trainer.labels)[found.labels] == np.array(text.tags)[text.gold[sample]]),
        others.size / text.tagged_places.size,
        taught.size,
        found.scores[:2000],
        signals(trainer.left_out(judged).scores, trainer.given(judged).labels, taught.size),
        tested.scores,
        tested.labels == trainer.given(tests).labels,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+")
    cases = [case for path in parser.parse_args().corpora for case in cases_of(path)]
    corpora, stages, truth, unanswered = (np.array([case[k] for case in cases]) for k in range(4))
    inputs = np.array([case.signals for case in cases])
    targets = np.array([case.best_logarithm() for case in cases])
    print("coefficients:", np.linalg.lstsq(inputs, targets)[0].round(2))
    apart = {c: np.linalg.lstsq(inputs[corpora != c], targets[corpora != c])[0] for c in corpora}
    middle, low, high = np.array([case.estimate(apart[case.corpus]) for case in cases]).T
    groups = {stage: stages == stage for stage in stages}
    for name, own in (groups | {corpus: corpora == corpus for corpus in apart}).items():
        held = ((low <= truth) & (truth <= high))[own]
        errors, widths = (100 * (unanswered * gap)[own] for gap in (middle - truth, high - low))
        print(
            f"{name}: held {held.sum()} of {held.size}; {widths.mean():.1f} wide, at most "
            f"{widths.max():.1f}; off by {np.abs(errors).mean():.1f}, {errors.mean():+.1f} signed"
        )


if __name__ == "__main__":
    main()
