"""A user's own method, named as `module:function`."""

import importlib
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import HarnessError
from harness.methods import Method
from harness.methods.job import Job, Solution, Stopwatch, tree_over
from tagkernels.bigrams import triples


def load_function(method: Method) -> Callable[..., Any]:
    module, _, attribute = method.name.partition(":")
    sys.path.insert(0, method.folder)
    try:
        function: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise HarnessError(
            f"Cannot load the method {method.name}: {type(error).__name__}: {error}. "
            "Put the module beside the sweep file, or install it on every node."
        ) from error
    finally:
        sys.path.remove(method.folder)
    return function


def run(job: Job) -> Solution:
    function, classes = load_function(job.config.method), job.config.max_classes
    words, bigrams = job.items.names(), np.column_stack(triples(job.items.bigrams))
    watch = Stopwatch()
    try:
        answer = function(words=words, bigrams=bigrams, classes=classes, seed=job.seed)
        cost = watch.read()
        distinct, labels = np.unique(np.asarray(answer), return_inverse=True)
    except Exception as error:
        raise HarnessError(_explanation(job.config.method, error)) from error
    if labels.shape != (len(words),) or distinct.size > classes:
        raise HarnessError(
            f"{job.config.method.name} returned {labels.size} labels of {distinct.size} classes. "
            f"It must return one for each of the {len(words)} words, of at most {classes} classes."
        )
    return Solution(tree_over(job, labels), cost)


def _explanation(method: Method, error: Exception) -> str:
    _, *frames = traceback.extract_tb(error.__traceback__)
    cause = f"{method.name} failed with {type(error).__name__}: {error}"
    if frames:
        return f"{cause} ({Path(frames[0].filename).name}, line {frames[0].lineno})."
    return f"{cause}. It must take words, bigrams, classes and seed, and return a list of labels."
