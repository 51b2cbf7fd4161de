"""Find the coefficients of harness/learning/calibration.py, and cross-validate the estimate.

    python examples/tune_estimate.py en.conllu ru.conllu ...

Each corpus is taught by its gold tags. Its estimates are then made with coefficients that were
fitted to the other corpora alone. This uses the package's internals.
"""

import argparse
from typing import NamedTuple

import numpy as np

from harness.learning.calibration import novelty, signals
from harness.learning.estimate import corrected
from harness.learning.simulation import Simulation
from harness.learning.tagger.predict import Softmax
from harness.teaching.reading import make_extractor, read_text

SEEDS, STOPS = range(5), (50, 100, 200, 400, 1000)
SHARPNESSES = np.geomspace(2, 30, 50)


class Case(NamedTuple):
    """One simulated teaching, at one number of answers."""

    corpus: str
    answers: int
    accuracy: float
    scores: np.ndarray  # Of a sample of the tokens that were not asked about.
    signals: np.ndarray
    tests: np.ndarray  # The left-out scores of the random questions.
    is_right: np.ndarray

    def confidences(self, scores, sharpness):
        return Softmax(sharpness, novelty(self.answers))(scores).max(axis=1, initial=0)

    def best_logarithm(self):
        """The logarithm of the sharpness at which the mean probability is the accuracy."""
        means = [self.confidences(self.scores, own).mean() for own in SHARPNESSES]
        return np.interp(self.accuracy, means, np.log(SHARPNESSES))

    def estimate(self, coefficients):
        sharpness = np.exp(self.signals @ coefficients)
        sure = (self.confidences(own, sharpness) for own in (self.scores, self.tests))
        return corrected(*sure, self.is_right, self.answers)


def cases_of(path):
    loaded = read_text(path, {})
    for seed in SEEDS:
        simulation = Simulation(loaded.text, make_extractor(loaded.corpus, seed), seed)
        trainer = simulation.trainer
        for answers in simulation.run(STOPS):
            taught = trainer.taught_places()
            others = np.setdiff1d(loaded.text.tagged_places, taught)
            sample = trainer.tokens(np.random.default_rng(seed).permutation(others)[:2000])
            left_out, labels = trainer.left_out(taught), trainer.given(taught).labels
            is_test = np.isin(taught, list(simulation.interviewer.random))
            yield Case(
                path,
                answers,
                simulation.score().accuracy,
                trainer.predict(sample).scores,
                signals(left_out.scores, labels),
                left_out.scores[is_test],
                (left_out.labels == labels)[is_test],
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+")
    cases = [case for path in parser.parse_args().corpora for case in cases_of(path)]
    corpora, answers, truth = (np.array([case[k] for case in cases]) for k in range(3))
    inputs = np.array([case.signals for case in cases])
    targets = np.array([case.best_logarithm() for case in cases])
    print("coefficients:", np.linalg.lstsq(inputs, targets)[0].round(2))
    apart = {c: np.linalg.lstsq(inputs[corpora != c], targets[corpora != c])[0] for c in corpora}
    middle, low, high = np.array([case.estimate(apart[case.corpus]) for case in cases]).T
    groups = {f"{stop} answers": answers == stop for stop in STOPS}
    for name, own in (groups | {corpus: corpora == corpus for corpus in apart}).items():
        held = ((low <= truth) & (truth <= high))[own]
        errors, widths = 100 * (middle - truth)[own], 100 * (high - low)[own]
        print(
            f"{name}: held {held.sum()} of {held.size}; {widths.mean():.1f} wide, at most "
            f"{widths.max():.1f}; off by {np.abs(errors).mean():.1f}, {errors.mean():+.1f} signed"
        )


if __name__ == "__main__":
    main()
