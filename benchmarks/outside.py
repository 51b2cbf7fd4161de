"""What a dictionary, an encoder and other texts' tags add, and how fast an encoder can be run."""

import random
import statistics
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, Inputs, unmeasured
from harness.corpus.running import RunningText
from harness.learning.features.encoder import Encoder, encoded
from harness.learning.features.extractor import Extractor
from harness.learning.features.language_model import LanguageModel
from harness.learning.recipe import Recipe
from harness.learning.simulation import Simulation
from harness.learning.tagger.predict import LISTED
from harness.learning.word_labels import WordLabel
from harness.teaching.outside import add_outside
from harness.teaching.reading import Text, make_extractor, read_text

_SEEDS, _STOPS = range(2), (50, 200, 400)
_ENCODERS = ("FacebookAI/xlm-roberta-base", "google-bert/bert-base-multilingual-cased")
_LIKED = 5
"""The first this many corpora lend their tags to the others."""


def figures(inputs: Inputs) -> Iterator[Figure]:
    if not inputs.tagged:
        yield unmeasured("outside sources", "--tagged")
        return
    models = list(map(LanguageModel, _ENCODERS))
    for path in inputs.tagged:
        name, loaded = Path(path).name, read_text(path, {})
        others = [own for own in inputs.tagged[:_LIKED] if own != path]
        yield Figure(f"{name}: the text alone", curve(loaded))
        for wrong in (0, 0.05):
            yield Figure(f"{name}: half listed, {wrong:.0%} wrongly", curve(loaded, wrong=wrong))
        for model in models:
            yield Figure(f"{name}: with {model.name}", curve(loaded, model))
        yield Figure(f"{name}: {models[0].name} alone", curve(loaded, models[0], is_alone=True))
        yield Figure(f"{name}: and others' tags", curve(loaded, models[0], others, (0, *_STOPS)))
        yield Figure(f"{name}: CRFsuite with all labels", crf_with_all_labels(loaded.text))
    yield from speeds(read_text(inputs.tagged[0], {}))


def curve(
    loaded: Text,
    model: LanguageModel | None = None,
    likes: Sequence[str] = (),
    stops: Sequence[int] = _STOPS,
    wrong: float | None = None,
    is_alone: bool = False,
) -> str:
    """Measure the accuracy at each stop. With `wrong`, a dictionary has that share of errors."""
    recipe = Recipe(features=()) if is_alone else Recipe()
    extractor = make_extractor(loaded.corpus, 0, (), recipe)
    add_outside(extractor, loaded, model, likes)
    return _accuracies(loaded.text, extractor, stops, wrong)


def _accuracies(
    text: RunningText, extractor: Extractor, stops: Sequence[int], wrong: float | None = None
) -> str:
    runs = []
    for seed in _SEEDS:
        simulation = Simulation(text, extractor, seed)
        if wrong is not None:
            simulation.trainer.set_words(_half_of_the_words(text, seed, wrong))
        runs.append([100 * simulation.score().accuracy for _ in simulation.run(stops)])
    means = " / ".join(f"{statistics.fmean(own):.1f}" for own in zip(*runs, strict=True))
    return f"{means}; seeds differ by up to {np.ptp(runs, axis=0).max():.1f}"


def _half_of_the_words(text: RunningText, seed: int, wrong: float) -> Mapping[str, WordLabel]:
    generator, tags = random.Random(seed), dict[str, dict[str, None]]()
    for place in text.tagged_places.tolist():
        tags.setdefault(text.spellings[text.tokens[place]], {})[text.tags[text.gold[place]]] = None
    listed = {word: tuple(own) for word, own in tags.items() if generator.random() < 0.5}
    return {
        word: WordLabel(
            (generator.choice(text.tags),) if generator.random() < wrong else own, LISTED
        )
        for word, own in listed.items()
    }


def crf_with_all_labels(text: RunningText) -> str:
    """Train on nine sentences in ten, and score the rest."""
    from benchmarks.rivals import CRF, Task  # Needs the extra `benchmarks`.

    task, gold = Task(text, CRF.classes), text.gold.astype(np.int64)
    [guesses] = task.crf(gold, [int(0.9 * task.places.size)], 0, CRF.regularisation)
    return f"{100 * task.accuracy(gold, guesses):.1f}"


def speeds(loaded: Text) -> Iterator[Figure]:
    """Compare ways to run the first encoder, by their time and their accuracy."""
    import torch

    usual = (1 / 4, 2 / 3)
    ways = [(usual, "float32"), (usual, "bfloat16"), (usual, "int8")]
    ways += [((1 / 6, 1 / 3), "bfloat16"), ((1 / 4, 1 / 2), "bfloat16"), ((1 / 4, 1), "bfloat16")]
    first = 0.0
    for depths, precision in ways:
        model = LanguageModel(_ENCODERS[0], None, depths, precision.replace("int8", "float32"))
        if precision == "int8":
            model._model = torch.ao.quantization.quantize_dynamic(model._model, {torch.nn.Linear})
        start = time.perf_counter()
        projection, vectors = encoded(model, loaded.text)
        seconds = time.perf_counter() - start
        first = first or seconds
        extractor = make_extractor(loaded.corpus, 0)
        extractor.use([Encoder(model.name, model.revision, projection)], loaded.text, [vectors])
        accuracy = _accuracies(loaded.text, extractor, [400])
        measured = f"{first / seconds:.1f}× ({seconds:.0f} s); {accuracy}"
        yield Figure(
            f"{12 * depths[1]:.0f} layers in {precision}: speed; accuracy at 400", measured
        )
