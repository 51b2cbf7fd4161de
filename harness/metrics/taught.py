"""The accuracy of a tagger that is taught from a trial's classes by a few gold answers."""

from dataclasses import dataclass

from harness.corpus.model import Corpus
from harness.metrics.metric import Metric
from tagkernels.core.arrays import Ints


@dataclass(frozen=True)
class _Taught:
    answers: int

    def __call__(self, corpus: Corpus, labels: Ints) -> float:
        # These load Numba, which a report does without.
        from harness.learning.features.clusterings import usable
        from harness.learning.features.extractor import Extractor
        from harness.learning.features.vocabulary import make_vocabulary
        from harness.learning.recipe import Recipe
        from harness.learning.simulation import Simulation

        assert corpus.tagged
        vocabulary = make_vocabulary(corpus, usable(corpus, [labels[: corpus.types]]))
        extractor = Extractor(vocabulary, corpus.reading.lowercase, Recipe().features)
        simulation = Simulation(corpus.tagged, extractor, 0)
        next(simulation.run([self.answers]))
        return simulation.score().accuracy


def after(answers: int) -> Metric:
    """The metric `taught_N`."""
    name, title = f"taught_{answers}", f"accuracy after {answers} answers"
    return Metric(name, title, _Taught(answers), "higher", "universal", "%", "2", answers)


AFTER_50, AFTER_400 = after(50), after(400)
