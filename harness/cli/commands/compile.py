"""harness compile"""

from argparse import Namespace

import harness
from harness.cli.output import say
from harness.cli.progress_bar import progress_bar
from harness.common import progress
from harness.errors import HarnessError
from harness.methods import METHODS
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
from harness.teaching.answers.sheet import Answer
from harness.teaching.opening import Request, open_session
from harness.text.reading import ReadingOptions
from harness.trial.running import warm_up
from tagkernels.compiling.jit import cache_folder

_TOY = "customers:size=200"


def main(arguments: Namespace) -> int:
    if not (folder := cache_folder()):
        raise HarnessError("No folder can keep the kernels. Set NUMBA_CACHE_DIR to a writable one.")
    with progress_bar():
        options = {"method": list(METHODS), "engine": "fast,paper", "vocab": 20, "levels": 2}
        configs = make_plan(make_sweep(None, {"corpus": _TOY, **options})).configs
        for done, config in enumerate(configs):
            progress.report("Compiling", done / len(configs))
            warm_up([config])
        _teach()
    say(f"The kernels for this kind of CPU are in {folder}.")
    return 0


@progress.unheard()
def _teach() -> None:
    session = open_session(Request(_TOY, ReadingOptions()))
    session.change({0: Answer("A"), 1: Answer("B")})
    session.ask()
    session.tagger().lexicon()
    harness.cluster(_TOY, classes=4).tag("a word")
