"""Another program as a method: run on the corpus's tokens in a scratch folder, with no shell."""

import hashlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harness.classes.matching import labels_in
from harness.classes.parsing import read_class_file
from harness.common.params import Value, spelt
from harness.common.rows import digest
from harness.common.values import positive, text
from harness.corpus.model import Corpus, Needs
from harness.errors import HarnessError, explained, unknown
from harness.methods.job import Cost, Job, Solution, Stopwatch
from harness.methods.method import Method, Parameter
from tagkernels.exchange.passes import tag_rare_words

_LINE_BYTES = 4000  # ClusterCat cuts lines at 8,000.

PLACEHOLDERS = ("corpus", "output", "scratch", "classes", "seed")
"""Those that the harness fills. Any other in a command is a parameter."""
RESERVED = ("m", "mp", "znr", "znrp", "exchange", "brown", "anneal")
"""A program may take the name of any later method, since a sweep file may have had it first."""
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_KEYS = ("command", "output", "timeout")

# Leads the program's process group, and kills it if the worker dies and so closes the pipe.
_GUARD = "import os, sys; sys.stdin.read(); os.killpg(0, 9)"


@dataclass(frozen=True)
class _Program:
    name: str
    command: tuple[str, ...]
    output: str
    timeout: float

    def run(self, job: Job, /, **params: Value) -> Solution:
        corpus = job.items.corpus
        with tempfile.TemporaryDirectory(prefix="harness-") as folder:
            scratch = Path(folder)
            values = {name: spelt(value) for name, value in params.items()} | {
                "corpus": str(scratch / "corpus.txt"),
                "output": str(scratch / self.output),
                "scratch": folder,
                "classes": str(job.classes),
                "seed": str(job.seed),
            }
            with Path(values["corpus"]).open("wb") as file:
                file.writelines(token_lines(corpus))
            command = [
                _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), a)
                for a in self.command
            ]
            cost = _timed_process(command, scratch, self.timeout)
            if not Path(values["output"]).exists():
                raise HarnessError(
                    f"{self.name} wrote no {self.output}. Use {{output}} in its command, "
                    "or set `output` to the file that it writes."
                )
            labels = labels_in(read_class_file(values["output"]), corpus)[0]
        if (made := int(labels.max()) + 1) > job.classes:
            raise HarnessError(
                f"{self.name} made {made} classes, not {job.classes}. Use {{classes}} in "
                "its command."
            )
        watch = Stopwatch()
        if (lacking := np.flatnonzero(labels < 0)).size:
            labels = tag_rare_words(corpus.indexed, labels, np.full(labels.size, -1), lacking)
        placing = watch.read().seconds
        return Solution(job.tree_over(labels[job.items.origins]), cost, placing_seconds=placing)


def _children_cpu_seconds() -> float:
    import resource  # Windows has none.

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _timed_process(command: list[str], scratch: Path, timeout: float | None) -> Cost:
    """Run a command in `scratch`, which also gets its output. Raise if it fails or overruns."""
    if not hasattr(os, "killpg"):
        raise HarnessError("Another program cannot be timed on Windows. Use WSL.")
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


def external_method(name: str, table: dict[str, Any], folder: Path) -> Method:
    """Make a method of the table `[external.NAME]` of a sweep file in `folder`."""
    for key in table.keys() - _KEYS:
        raise unknown(f"key in [external.{name}]:", key, _KEYS)
    if name in RESERVED:
        raise HarnessError(f"{name} is a built-in method. Give the program another name.")
    command = table.get("command")
    if not (command and isinstance(command, list) and all(isinstance(a, str) for a in command)):
        raise HarnessError(
            f'The command of {name} must be a list of strings, such as ["tool", "{{corpus}}"]; '
            "there is no shell."
        )
    used = dict.fromkeys(_PLACEHOLDER.findall(" ".join(command)))
    output = text("output", table.get("output", "classes.txt"))
    # The program runs in a scratch folder, so paths written as ./x or ../x are resolved here.
    resolved = [str((folder / a).absolute()) if a.startswith(("./", "../")) else a for a in command]
    files = [shutil.which(resolved[0])]
    for written, path in zip(command[1:], resolved[1:], strict=True):
        named = path.partition("=")[2] if path.startswith("-") else path
        if written != path or (named.startswith("/") and os.path.isfile(named)):  # noqa: PTH113
            files.append(named)
    timeout = positive("timeout", table.get("timeout", 3600))
    return Method(
        name,
        "another program",
        shlex.join(command),
        _Program(name, tuple(resolved), output, timeout).run,
        tuple(Parameter(key, None, required=True) for key in used if key not in PLACEHOLDERS),
        _all_tokens,
        seeded="seed" in used,
        whole_process=True,
        definition=digest(command, output, [_content(path) for path in files]),
    )


def _all_tokens(**_: object) -> Needs:
    return Needs(tokens=True)


def _content(path: str | None) -> str:
    """A hash of a file, so that an edited program's trials are not taken for the old one's."""
    try:
        with Path(path or "").open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ""


def token_lines(corpus: Corpus) -> Iterator[bytes]:
    """Records as lines. Other lines are long, since some programs count no bigram across one."""
    spellings = [word.replace(" ", "\xa0").encode() for word in corpus.words]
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
