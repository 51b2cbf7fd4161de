"""How fast an encoder can be run, and what each way costs in accuracy."""

import statistics
import time
from collections.abc import Iterator

from benchmarks.measuring import Figure, Inputs, unmeasured
from harness.learning.features.encoder import Encoder, encoded
from harness.learning.features.language_model import LanguageModel
from harness.learning.simulation import Simulation
from harness.teaching.reading import make_extractor, read_text
from harness.text.reading import ReadingOptions

_ENCODER = "FacebookAI/xlm-roberta-base"
_SEEDS = range(2)


def figures(inputs: Inputs) -> Iterator[Figure]:
    if not inputs.tagged:
        yield unmeasured("an encoder's speed", "--tagged")
        return
    import torch

    loaded, usual, first = read_text(inputs.tagged[0], ReadingOptions()), (1 / 4, 2 / 3), 0.0
    ways = [(usual, "float32"), (usual, "bfloat16"), (usual, "int8")]
    ways += [((1 / 6, 1 / 3), "bfloat16"), ((1 / 4, 1 / 2), "bfloat16"), ((1 / 4, 1), "bfloat16")]
    for depths, precision in ways:
        model = LanguageModel(_ENCODER, None, depths, precision.replace("int8", "float32"))
        if precision == "int8":
            model._model = torch.ao.quantization.quantize_dynamic(model._model, {torch.nn.Linear})
        start = time.perf_counter()
        projection, vectors = encoded(model, loaded.text)
        seconds = time.perf_counter() - start
        first = first or seconds
        extractor = make_extractor(loaded.corpus, 0)
        extractor.use([Encoder(model.name, model.revision, projection)], loaded.text, [vectors])
        simulations = (Simulation(loaded.text, extractor, seed) for seed in _SEEDS)
        accuracy = statistics.fmean(s.score().accuracy for s in simulations for _ in s.run([400]))
        yield Figure(
            f"{12 * depths[1]:.0f} layers in {precision}: speed; accuracy at 400",
            f"{first / seconds:.1f}× ({seconds:.0f} s); {100 * accuracy:.1f}",
        )
