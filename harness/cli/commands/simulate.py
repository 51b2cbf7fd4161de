"""harness teach --simulate"""

from argparse import Namespace
from collections.abc import Iterator

from harness.cli.output import document_format, publish, say
from harness.cli.progress_bar import progress_bar
from harness.common import progress
from harness.common.rows import Row
from harness.errors import counted, notices
from harness.learning.estimate import GOALS
from harness.learning.simulation import Simulation, most_answers
from harness.learning.tagger.predict import LISTED
from harness.learning.tagger.tagger import tagger_from
from harness.learning.word_labels import WordLabel
from harness.render.plot_files import write_figures
from harness.reporting.curve import (
    curve_layout,
    curve_table,
    proofreading_layout,
    proofreading_table,
)
from harness.teaching.answers.sheet import Sheet
from harness.teaching.answers.tagset import Tagset
from harness.teaching.opening import Request, dictionary_for, extractor_for, model_for, require_tags
from harness.teaching.reading import read_text

_SEEDS = 5
_STOPS = (10, 25, 50, 100, 200, 400, 1000, 2000, 5000)


def simulate(request: Request, arguments: Namespace) -> int:
    """Let gold tags answer, and print the curve.

    `-o` gets the curve if it names a document or `--format` is given, and otherwise the tagger.
    """
    wants_tagger = (
        arguments.output and document_format(arguments) == "table" and not arguments.format
    )
    with progress_bar():
        loaded = read_text(request.corpus, request.reading)
        require_tags(loaded.text, loaded.corpus.name, "--simulate")
        if (most := min(arguments.simulate, most_answers(loaded.text))) < arguments.simulate:
            notices.info(
                f"Stopping at {most:,} answers, so that half the tokens are left to score."
            )
        stops = [*(stop for stop in _STOPS if stop < most), most]
        seeds = range(request.seed, request.seed + (arguments.seeds or _SEEDS))
        runs, checks, model = list[Row](), list[Row](), model_for(request)
        tags = Sheet(
            loaded.text, Tagset(loaded.text.tags if loaded.text.tags[1:] else None), None, None
        )
        entries = dictionary_for(request, loaded, tags)
        for seed in seeds:
            extractor = extractor_for(request, loaded, seed, model)
            progress.report("Answering", seeds.index(seed) / len(seeds))
            simulation = Simulation(loaded.text, extractor, seed)
            simulation.trainer.set_words({w: WordLabel(own, LISTED) for w, own in entries.items()})
            runs += ({"seed": seed} | row for row in _answered(simulation, stops))
            if wants_tagger and seed == seeds[0]:
                tagger = tagger_from(simulation.trainer.taught(loaded.reading), loaded.text)
                tagger.write(arguments.output, force=arguments.force)
                say(f"Wrote {arguments.output}, from the answers of seed {seed}.")
            if arguments.proofread:
                steps = simulation.proofread(arguments.proofread, GOALS[-1])
                checks += ({"seed": seed} | step._asdict() for step in steps)
    tables = {"curve": curve_table(runs), "runs": runs}
    blocks = list(curve_layout(loaded.corpus.name, len(loaded.text), tables["curve"]))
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
    for answers in simulation.run(stops):
        guess = simulation.estimate()
        yield {
            "answers": answers,
            **simulation.score()._asdict(),
            "estimate": guess and guess.accuracy,
            "estimate_low": guess and guess.low,
            "estimate_high": guess and guess.high,
        }
