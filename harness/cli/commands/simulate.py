"""harness teach --simulate"""

import shlex
from argparse import Namespace
from collections.abc import Iterator

from harness.cli.output import document_format, publish, say
from harness.cli.progress_bar import progress_bar
from harness.common import progress
from harness.common.rows import Row
from harness.corpus.sources import paths_in
from harness.errors import counted, notices
from harness.learning.estimate import GOALS
from harness.learning.simulation import USUAL_STOPS, Simulation, most_answers
from harness.learning.tagger.predict import LISTED
from harness.learning.tagger.tagger import tagger_from
from harness.learning.word_labels import WordLabel
from harness.render.plot_files import write_figures
from harness.reporting.curve import (
    curve_layout,
    curve_table,
    facet_layout,
    facet_table,
    proofreading_layout,
    proofreading_table,
)
from harness.teaching.opening import (
    Request,
    extractor_for,
    model_for,
    recipe_for,
    require_tags,
    text_for,
)
from harness.teaching.trials import simulated_dictionary

_SEEDS = 5


def simulate(request: Request, arguments: Namespace) -> int:
    """Let gold tags answer, and print the curve.

    `-o` gets the curve if it names a document or `--format` is given, and otherwise the tagger.
    """
    wants_tagger = (
        arguments.output and document_format(arguments) == "table" and not arguments.format
    )
    with progress_bar():
        loaded = text_for(request)
        require_tags(loaded, "--simulate")
        if len(files := paths_in(request.corpus)) > 1:
            flags = " ".join(f"--corpus {shlex.quote(path)}" for path in files[:2])
            notices.warning(
                f"These {len(files):,} files are taken for one corpus, with one tagger. For a "
                f"curve of each: harness run {flags}{' ...' * (len(files) > 2)} "
                f"--teach {arguments.simulate}"
            )
        if (most := min(arguments.simulate, most_answers(loaded.text))) < arguments.simulate:
            notices.info(
                f"Stopping at {most:,} answers, so that half the tokens are left to score."
            )
        stops = [*(stop for stop in USUAL_STOPS if stop < most), most]
        seeds = range(request.seed, request.seed + (arguments.seeds or _SEEDS))
        runs, checks, facets, model = list[Row](), list[Row](), list[Row](), model_for(request)
        entries = simulated_dictionary(request, loaded)
        recipe = recipe_for(request, loaded)
        for seed in seeds:
            extractor = extractor_for(request, loaded, seed, model, recipe)
            progress.report("Answering", seeds.index(seed) / len(seeds))
            simulation = Simulation(loaded.text, extractor, seed)
            simulation.trainer.set_words({w: WordLabel(own, LISTED) for w, own in entries.items()})
            runs += ({"seed": seed} | row for row in _answered(simulation, stops))
            if simulation.trainer.order or simulation.trainer.parts:
                facets += ({"seed": seed} | own._asdict() for own in simulation.facets())
            if wants_tagger and seed == seeds[0]:
                tagger = tagger_from(simulation.trainer.taught(loaded.reading), loaded.text)
                tagger.write(arguments.output, force=arguments.force)
                say(f"Wrote {arguments.output}, from the answers of seed {seed}.")
            if arguments.proofread:
                steps = simulation.proofread(arguments.proofread, GOALS[-1])
                checks += ({"seed": seed} | step._asdict() for step in steps)
    tables = {"curve": curve_table(runs), "runs": runs}
    blocks = list(curve_layout(loaded.corpus.name, len(loaded.text), tables["curve"]))
    if facets:
        tables["facets"] = facet_table(facets)
        blocks.append(facet_layout(tables["facets"], most))
    if checks:
        tables |= {"proofreading": proofreading_table(checks, GOALS), "checks": checks}
        blocks += proofreading_layout(tables["proofreading"], checks, arguments.proofread)
    else:
        say("To see how much proofreading would finish the text, add --proofread 100.")
    if arguments.figures:
        paths = write_figures(blocks, arguments.figures, "svg")
        say(f"Wrote {counted(len(paths), 'figure')} to {arguments.figures}.")
    publish(Namespace(output=None, format=None) if wants_tagger else arguments, tables, blocks)
    return 0


def _answered(simulation: Simulation, stops: list[int]) -> Iterator[Row]:
    for stage in simulation.stages(stops):
        score = simulation.score()._asdict()
        known = {k: v for k, v in score.items() if v is not None or k == "unusual_accuracy"}
        yield {"answers": stage["answers"]} | known | stage
