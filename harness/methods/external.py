"""Another program as a method: run on the corpus's tokens in a scratch folder, with no shell."""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness.classes.wordlists import read_classes
from harness.corpus.model import Corpus
from harness.errors import HarnessError, explained
from harness.methods import PLACEHOLDER
from harness.methods.job import Cost, Job, Solution, tree_over
from tagkernels.rare import tag_rare_words

_LINE_BYTES = 4000  # ClusterCat cuts lines at 8,000.

# Leads the program's process group, and kills it if the worker dies and so closes the pipe.
_GUARD = "import os, sys; sys.stdin.read(); os.killpg(0, 9)"


def run(job: Job) -> Solution:
    method, items = job.config.method, job.items
    with tempfile.TemporaryDirectory(prefix="harness-") as folder:
        scratch = Path(folder)
        values = {
            "corpus": str(scratch / "corpus.txt"),
            "output": str(scratch / method.output),
            "scratch": folder,
            "classes": str(job.config.max_classes),
            "seed": str(job.seed),
        }
        with Path(values["corpus"]).open("wb") as file:
            file.writelines(_lines(items.corpus))
        command = [
            PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), argument)
            for argument in method.command
        ]
        cost = _execute(command, scratch, method.timeout)
        if not Path(values["output"]).exists():
            raise HarnessError(
                f"{method.name} wrote no {method.output}. Use {{output}} in its command, "
                "or set `output` to the file that it writes."
            )
        labels = read_classes(values["output"], items.corpus)
    if (made := int(labels.max()) + 1) > job.config.max_classes:
        raise HarnessError(
            f"{method.name} made {made} classes, not {job.config.max_classes}. "
            "Use {classes} in its command."
        )
    if (lacking := np.flatnonzero(labels < 0)).size:
        labels = tag_rare_words(items.whole, labels, np.full(labels.size, -1), lacking)
    by_item = np.empty_like(labels)
    by_item[items.item_of] = labels
    return Solution(tree_over(job, by_item), cost)


def _lines(corpus: Corpus) -> Iterator[bytes]:
    """Records as lines. Other lines are long, since some programs count no bigram across one."""
    spellings = [word.encode() for word in corpus.words]
    for document in corpus.documents:
        line: list[bytes] = []
        size = 0
        for word in document.tolist():
            if word < corpus.types:
                line.append(spellings[word])
                size += len(line[-1]) + 1
            if word == corpus.types or size > _LINE_BYTES:
                yield b" ".join(line) + b"\n"
                line, size = [], 0
        yield b" ".join(line) + b"\n"


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _execute(command: list[str], scratch: Path, timeout: float | None) -> Cost:
    guard = subprocess.Popen(
        [sys.executable, "-ISc", _GUARD], stdin=subprocess.PIPE, process_group=0
    )
    with guard, (scratch / "stdout").open("wb") as out, (scratch / "stderr").open("wb") as err:
        cpu, start = _children_cpu_seconds(), time.perf_counter()
        with explained(f"run {command[0]}", "Put it on the PATH of every node."):
            process = subprocess.Popen(
                command,
                cwd=scratch,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                process_group=guard.pid,
            )
        # Popen.wait polls when given a timeout, which would blur the timing.
        alarm = threading.Timer(
            timeout or threading.TIMEOUT_MAX, os.killpg, [guard.pid, signal.SIGKILL]
        )
        alarm.daemon = True
        alarm.start()
        status = process.wait()
        cost = Cost(time.perf_counter() - start, _children_cpu_seconds() - cpu)
        alarm.cancel()
    if status and timeout and cost.seconds >= timeout:
        raise HarnessError(f"{command[0]} passed its timeout of {timeout:g} s. Raise `timeout`.")
    if status:
        last_words = (scratch / "stderr").read_bytes()[-300:].decode(errors="replace").strip()
        raise HarnessError(f"{command[0]} exited with status {status}: {last_words}")
    return cost
