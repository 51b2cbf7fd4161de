"""Wire a command to its module, and errors to exit codes."""

import gc
import importlib
import io
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from harness.cli.arguments import parse
from harness.cli.output import say
from harness.common.files import writing_to
from harness.errors import HarnessError, notices

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def main(argv: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""

    def command() -> int:
        arguments = parse(argv)
        module = importlib.import_module(f"harness.cli.commands.{arguments.command}")
        output = getattr(arguments, "output", None)
        is_folder = arguments.command == "tag" and output and output.is_dir()  # It checks that.
        # A report has no --force, since it can be made again.
        with writing_to(None if is_folder else output, getattr(arguments, "force", True)):
            return int(module.main(arguments))

    return with_exit_code(command)


def with_exit_code(command: Callable[[], int]) -> int:
    """Run it with its notices shown, and turn what it raises into a message and a code."""
    handler, level = _Notices(), notices.level
    notices.addHandler(handler)
    notices.setLevel(logging.INFO)
    try:
        return command()
    except HarnessError as error:
        say(f"harness: {error}")
        return BAD_INPUT
    except MemoryError:
        say("harness: Out of memory. Lower --vocab or --classes, or use a larger machine.")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    finally:
        notices.removeHandler(handler)
        notices.setLevel(level)


def console_script() -> NoReturn:
    as_program(main)


def as_program(entry: Callable[[Sequence[str]], int]) -> NoReturn:
    """Prepare this process, call `entry` with its arguments, and exit with what that returns."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(50_000)  # Imports make many objects and little garbage.
    # BLAS's idle threads would spin on the workers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # The shell closed it.
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    status = entry(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Or Python would try again as it exits, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # Or Python would search all of Numba for garbage as it exits.
    sys.exit(status)
