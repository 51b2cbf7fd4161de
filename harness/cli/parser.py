"""The flags that several commands share, and reading their values."""

import argparse
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from harness import limits
from harness.common import values
from harness.errors import HarnessError
from harness.store.filters import EVERY_FILTER, FILTERS
from harness.sweep.options import AXES, OPTIONS, READING, REPEATABLE, TEACHING, checked
from harness.text.containers.remote import is_remote
from harness.text.reading import ReadingOptions

_REPEATABLE = ("include", "exclude")


class Once(argparse.Action):
    """Stores a flag's value, and refuses a second, different one instead of ignoring the first."""

    def __call__(
        self, parser: argparse.ArgumentParser, given: Any, value: Any, flag: str | None = None
    ) -> None:
        if (first := getattr(given, self.dest)) not in (None, value):
            raise HarnessError(f"{flag} names both {first} and {value}. Give it once.")
        setattr(given, self.dest, value)


class _FileOrFolder(argparse.Action):
    """Sets `folder`, and not `output`, for an address or a name that ends in a slash."""

    def __call__(self, _: Any, namespace: argparse.Namespace, value: Any, *__: Any) -> None:
        if re.match(r"\w\w+://", value) and not is_remote(value):
            raise HarnessError(
                f"Cannot write to {value}. An address must start with s3:// or gs://."
            )
        is_folder = value.endswith(("/", os.sep)) or is_remote(value)
        namespace.output, namespace.folder = (None, value) if is_folder else (Path(value), None)


class Parser(argparse.ArgumentParser):
    """An argument parser with a method for each flag, or group of flags, that commands share."""

    def shorten_usage(self) -> None:
        """Name only the positional arguments in the usage line, and not dozens of flags."""
        shapes = {"?": "[{}]", "*": "{}...", "+": "{}...", "None": "{}"}
        names = (
            shapes[str(action.nargs)].format(action.metavar or action.dest.upper())
            for action in self._actions
            if not action.option_strings
        )
        self.usage = " ".join([self.prog, *names, "[options]"])

    def error(self, message: str) -> NoReturn:
        raise HarnessError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")

    def flag(self, name: str, parse: values.Parser, metavar: str, help: str, **more: Any) -> None:
        """Add a flag whose value `parse` checks."""
        self.add_argument(
            name, type=lambda value: parse(name, value), metavar=metavar, help=help, **more
        )

    def switch(self, name: str, help: str) -> None:
        """Add a flag that takes no value."""
        self.add_argument(name, action="store_true", help=help)

    def sweep_options(self, names: Iterable[str], are_axes: bool = False) -> None:
        """Add flags for these options of a sweep. With `are_axes`, an axis takes several values."""
        reading = self.add_argument_group("reading text")
        teaching = self.add_argument_group("teaching, in place of clustering")
        for name in names:
            option, flag = OPTIONS[name], "--" + name.replace("_", "-")
            add = (
                reading if name in READING else teaching if name in TEACHING else self
            ).add_argument
            if name == "params":
                self.params(self, option.help)
            elif name == "corpus":
                add(flag, action="append", nargs="+", metavar=option.metavar, help=option.help)
            elif option.metavar:
                repeats = name in _REPEATABLE or (
                    are_axes and name in (*AXES, *REPEATABLE, "metric")
                )
                add(
                    flag,
                    action="append" if repeats else "store",
                    metavar=option.metavar,
                    help=option.help,
                )
            else:
                add(flag, action=argparse.BooleanOptionalAction, help=option.help)

    @staticmethod
    def params(where: "argparse._ActionsContainer", help: str) -> None:
        where.add_argument("--param", dest="params", action="append", metavar="NAME=X", help=help)

    def corpus(self) -> None:
        self.add_argument("corpus", nargs="*", help=OPTIONS["corpus"].help)
        self.add_argument(
            "--corpus", dest="named", nargs="+", metavar="C", help="the same, as a flag"
        )

    def metric(
        self, flag: str, purpose: str, group: "argparse._ActionsContainer | None" = None
    ) -> None:
        (group or self).add_argument(
            flag, metavar="NAME", help=f"the metric to {purpose}; `harness methods` lists them"
        )
        (group or self).add_argument(
            "--heldout", metavar="FILE", help="measure perplexity on this text"
        )

    def runs(self, help: str = "a sweep, or a folder of sweeps") -> None:
        self.add_argument("runs", nargs="?", default="runs", help=f"{help} (default: runs)")

    def tagger(self) -> None:
        self.add_argument("--tagger", metavar="FILE", help="name the classes by its labels")

    def filters(self, axes: Sequence[str] = EVERY_FILTER) -> None:
        group = self.add_argument_group(
            "filters", "Keep only trials with one of these values. Any label of a report will do."
        )
        self.params(group, "a parameter's values, or METHOD.NAME=X")
        for axis in (axis for axis in axes if axis != "params"):
            metavar = "NAME|ID" if axis == "corpus" else axis[0].upper()
            group.add_argument(f"--{axis}", action="append", metavar=metavar)

    def level(self, help: str) -> None:
        self.flag("--level", values.whole(1, limits.LEVELS), "L", help)

    def choice_of_trial(self) -> None:
        """The flags that choose among a sweep's trials. The help shows them last."""
        self.level("take the classes at this level")
        group = self.add_argument_group("choosing a trial, if a sweep is given")
        help = "this trial instead of the best; the id's start will do"
        group.add_argument("--trial", metavar="ID", help=help)
        self.metric("--by", "choose by (default: whole_acmi)", group)
        self.filters(FILTERS)

    def output(
        self, formats: Sequence[str] = (), force: bool = False, shards: bool = False
    ) -> None:
        how: dict[str, Any] = {"action": _FileOrFolder} if shards else {"type": Path}
        help = "write to this file" + ", or shards to FOLDER/ or s3://BUCKET/PREFIX" * shards
        self.add_argument("-o", "--output", metavar="FILE", help=help, **how)
        if formats:
            help = f"{', '.join(formats)} (default: by FILE's suffix, or the first)"
            self.flag("--format", values.choice(*formats), "F", help)
        if force:
            self.switch("--force", "overwrite FILE")

    def execution(self, out: str) -> None:
        """Add the flags that say where a sweep runs and is stored."""
        self.add_argument(
            "--out",
            type=Path,
            default=Path(out),
            metavar="DIR",
            help=f"where sweeps go (default: {out})",
        )
        self.workers()
        self.add_argument(
            "--address",
            metavar="HOST:PORT",
            help="join this Ray cluster; or auto, or local (default: RAY_ADDRESS, or local)",
        )

    def workers(self) -> None:
        help = "at most this many workers (default: one for each CPU)"
        self.flag("--workers", values.whole(1, limits.WORKERS), "N", help)

    def optional_ray(self) -> None:
        help = "spread the files over this Ray cluster; or auto, or local (default: use no Ray)"
        self.add_argument("--address", metavar="HOST:PORT", help=help)
        self.workers()

    def threads(self) -> None:
        help = "(default: one for each CPU); the result is the same for any number"
        self.flag("--threads", values.whole(1, limits.THREADS), "N", help)

    def allow_long(self) -> None:
        self.switch(
            "--allow-long", f"accept a trial estimated at over {limits.TRIAL_SECONDS // 60} minutes"
        )


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The values of those flags among `names` that the user gave."""
    found = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in found.items() if value is not None}


def reading_options(arguments: argparse.Namespace) -> ReadingOptions:
    """The checked flags that say how to read text."""
    return ReadingOptions(**checked(given(arguments, READING).items()))


def one_corpus(names: Sequence[str]) -> str | tuple[Path, ...]:
    """Several files, as a shell makes of a pattern, are one corpus."""
    return values.text("corpus", names[0]) if len(names) == 1 else tuple(map(Path, names))


def corpus_of(arguments: argparse.Namespace) -> str | tuple[Path, ...]:
    """The corpus that the arguments name, or an error if they name none."""
    if not (names := arguments.corpus + (arguments.named or [])):
        raise HarnessError(f"Name a corpus, as in `harness {arguments.command} text.txt`.")
    return one_corpus(names)
