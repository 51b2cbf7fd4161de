"""Compile the largest kernels in another process, while this one reads text or starts Ray."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tagkernels.compiling.jit import awaits_compiling
from tagkernels.core.bigrams import make_bigrams
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange import passes
from tagkernels.exchange.passes import tag_rare_words
from tagkernels.topdown.tree import grow_tree


@contextlib.contextmanager
def compiling_in_background(cpus: int) -> Iterator[None]:
    """Compile while the block runs, if there is a second CPU and a cache that lacks them."""
    if cpus < 2 or not awaits_compiling(passes.run_pass):
        yield
        return
    paths = filter(None, (os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])))
    variables, quiet = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}, subprocess.DEVNULL
    command = [sys.executable, "-Pm", __name__]
    with subprocess.Popen(
        command, env=variables, stdin=quiet, stdout=quiet, stderr=quiet
    ) as helper:
        try:
            yield
        finally:
            helper.kill()


if __name__ == "__main__":
    words, free = np.arange(4), np.full(4, -1)
    toy = make_bigrams(words, words[::-1], words + 1, 4)
    tag_rare_words(toy, words % 2, free, words[3:])
    grow_tree(toy, free, words, 2, np.random.default_rng(0), ThreadTeam())
