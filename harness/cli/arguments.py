"""Every command and flag. Flags are public: one that has been released stays."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from harness import limits
from harness.classes.formats import FORMATS
from harness.common import values
from harness.errors import HarnessError, unknown
from harness.methods import METHODS
from harness.store.filters import FILTERS
from harness.sweep import options
from harness.sweep.options import OPTIONS, READING
from harness.version import __version__

CLUSTER_OPTIONS = (*options.AXES[1:], "params", *READING)
_DOCUMENTS = ("table", "json", "csv", "markdown", "html")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise HarnessError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")

    def flag(self, name: str, parse: values.Parser, metavar: str, help: str, **more: Any) -> None:
        self.add_argument(
            name, type=lambda value: parse(name, value), metavar=metavar, help=help, **more
        )

    def switch(self, name: str, help: str) -> None:
        self.add_argument(name, action="store_true", help=help)

    def sweep_options(self, names: Iterable[str], repeatable: bool = False) -> None:
        for name in names:
            option, flag = OPTIONS[name], "--" + name.replace("_", "-")
            if name == "params":
                self.params(self, option.help)
            elif option.metavar:
                action = "append" if repeatable and name in (*options.AXES, "metric") else "store"
                self.add_argument(flag, action=action, metavar=option.metavar, help=option.help)
            else:
                self.add_argument(flag, action=argparse.BooleanOptionalAction, help=option.help)

    @staticmethod
    def params(where: "argparse._ActionsContainer", help: str) -> None:
        where.add_argument("--param", dest="params", action="append", metavar="NAME=X", help=help)

    def metric(self, flag: str, purpose: str) -> None:
        self.add_argument(
            flag, metavar="NAME", help=f"the measure to {purpose}; `harness methods` lists them"
        )
        self.add_argument("--heldout", metavar="FILE", help="measure perplexity on this text")

    def runs(self) -> None:
        self.add_argument(
            "runs", nargs="?", default="runs", help="a sweep, or a folder of sweeps (default: runs)"
        )

    def filters(self) -> None:
        group = self.add_argument_group("filters", "Keep only trials with one of these values.")
        self.params(group, "a parameter's values, or METHOD.NAME=X")
        for axis in (axis for axis in FILTERS if axis != "params"):
            group.add_argument(
                f"--{axis}",
                action="append",
                metavar="NAME|ID" if axis == "corpus" else axis[0].upper(),
            )

    def level(self, help: str) -> None:
        self.flag("--level", values.whole(1, limits.LEVELS), "L", help)

    def output(self, formats: Sequence[str] = (), force: bool = False) -> None:
        self.add_argument(
            "-o", "--output", type=Path, metavar="FILE", help="instead of standard output"
        )
        if formats:
            self.flag(
                "--format",
                values.choice(*formats),
                "F",
                f"{', '.join(formats)} (default: by FILE's suffix, or the first)",
            )
        if force:
            self.switch("--force", "overwrite FILE")

    def execution(self, out: str) -> None:
        self.add_argument(
            "--out",
            type=Path,
            default=Path(out),
            metavar="DIR",
            help=f"where sweeps go (default: {out})",
        )
        self.flag(
            "--workers",
            values.whole(1, limits.WORKERS),
            "N",
            "at most this many actors (default: one for each CPU)",
        )
        self.add_argument("--address", metavar="HOST:PORT", help="join this Ray cluster, or auto")

    def allow_long(self) -> None:
        self.switch(
            "--allow-long", f"accept a trial estimated at over {limits.TRIAL_SECONDS // 60} minutes"
        )


def _run(parser: _Parser) -> None:
    """run or resume a sweep on Ray, then report it"""
    parser.add_argument("file", nargs="?", metavar="SWEEP.toml", help="flags overrule its keys")
    parser.epilog = (
        "Axes take several values: --vocab 320,780. Without a corpus, a demonstration runs."
    )
    parser.sweep_options(OPTIONS, repeatable=True)
    parser.execution("runs")
    parser.flag("--timeout", values.positive, "SECONDS", "fail a trial that takes longer")
    parser.switch("--fail-fast", "stop at the first failure")
    parser.allow_long()
    parser.switch("--dry-run", "list the plan and run nothing")


def _report(parser: _Parser) -> None:
    """compare the ACMI and speed of stored trials"""
    parser.runs()
    parser.level("compare at this level (default: the last)")
    parser.metric("--metric", "compare by")
    parser.sweep_options(["encoding"])
    parser.output(_DOCUMENTS)
    parser.filters()


def _cluster(parser: _Parser) -> None:
    """tag every word of a corpus: one configuration, no Ray"""
    parser.add_argument("corpus", help=OPTIONS["corpus"].help)
    parser.add_argument(
        "--method", metavar="M", help=f"{', '.join(METHODS)} or module:function (default: exchange)"
    )
    parser.flag("--seed", values.seed, "K", "(default: 0)")
    parser.sweep_options(CLUSTER_OPTIONS[1:])
    parser.allow_long()
    parser.output(list(FORMATS), force=True)


def _choose_trial(parser: _Parser) -> None:
    parser.add_argument(
        "--trial", metavar="ID", help="this trial instead of the best; the id's start will do"
    )
    parser.level("take the best classes at this level")
    parser.metric("--by", "choose by (default: whole_acmi)")
    parser.filters()


def _export(parser: _Parser) -> None:
    """write the classes of the best trial"""
    parser.runs()
    parser.output(list(FORMATS), force=True)
    _choose_trial(parser)


def _tree(parser: _Parser) -> None:
    """draw the classes of the best trial, or look up a word"""
    parser.add_argument(
        "runs", nargs="?", default="runs", help="sweeps, or a paths file (default: runs)"
    )
    parser.flag(
        "--depth", values.whole(1, limits.LEVELS), "D", "levels to draw (default: 4)", default=4
    )
    parser.flag(
        "--words",
        values.whole(1, limits.VOCABULARY),
        "N",
        "words to show (default: 10)",
        default=10,
    )
    parser.add_argument("--word", metavar="W", help="show this word's class and its nearest words")
    _choose_trial(parser)


def _score(parser: _Parser) -> None:
    """rescore class files of any program with our ACMI"""
    parser.add_argument("corpus", help=OPTIONS["corpus"].help)
    parser.add_argument(
        "classes", nargs="+", help="files from wcluster, mkcls, ClusterCat or harness"
    )
    parser.sweep_options(READING)
    parser.add_argument("--heldout", metavar="FILE", help="measure perplexity on this text")
    parser.add_argument(
        "--metric", action="append", metavar="MODULE:FUNCTION", help="a measure of your own"
    )
    parser.output(_DOCUMENTS)


def _compare(parser: _Parser) -> None:
    """show what changed between two sweeps"""
    parser.add_argument("a", metavar="A", help="the earlier runs")
    parser.add_argument("b", metavar="B", help="the later runs")
    parser.switch("--fail-on-regression", "exit 1 if B is worse, slower or newly failing")
    parser.flag(
        "--tolerance",
        values.positive,
        "PERCENT",
        "a change in time that does not count (default: 10)",
        default=10.0,
    )
    parser.metric("--metric", "judge by (default: both kinds of ACMI)")
    parser.output(_DOCUMENTS)
    parser.filters()


def _propose(parser: _Parser) -> None:
    """propose closed classes for --pinned, from a shallow run"""
    parser.add_argument("corpus", help=OPTIONS["corpus"].help)
    parser.add_argument(
        "--method", default="exchange", metavar="M", help="of that run (default: exchange)"
    )
    parser.add_argument(
        "--vocab", default="1000", metavar="V", help="its frequent words (default: 1000)"
    )
    parser.add_argument("--levels", default="4", metavar="S", help="its depth (default: 4)")
    parser.flag("--seed", values.seed, "K", "(default: 0)")
    parser.sweep_options(READING)
    parser.output(force=True)


def _paper(parser: _Parser) -> None:
    """repeat the paper's experiments, and judge its claims"""
    parser.add_argument(
        "--novel", metavar="FILE", help="Pride and Prejudice (default: python-docs stands in)"
    )
    parser.sweep_options(["encoding"])
    parser.execution("runs/paper")
    parser.output(_DOCUMENTS)


def _methods(parser: _Parser) -> None:
    """list the methods with their parameters, and the measures"""
    parser.add_argument(
        "names",
        nargs="*",
        metavar="METHOD",
        help="only these; module:function or a sweep file will do",
    )
    parser.output(_DOCUMENTS)


_COMMANDS: dict[str, Callable[[_Parser], None]] = {
    command.__name__.removeprefix("_"): command
    for command in (
        _run,
        _report,
        _cluster,
        _export,
        _tree,
        _score,
        _compare,
        _propose,
        _paper,
        _methods,
    )
}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    # No abbreviations: a flag added later would make one ambiguous, and break a script.
    top = _Parser(
        prog="harness",
        description="Induce word classes, sweep restarts, keep the best.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", metavar="COMMAND", parser_class=_Parser)
    for name, define in _COMMANDS.items():
        define(
            commands.add_parser(
                name, help=define.__doc__, description=define.__doc__, allow_abbrev=False
            )
        )
    if argv and not argv[0].startswith("-") and argv[0] not in _COMMANDS:
        raise unknown("command", argv[0], _COMMANDS)
    arguments, strangers = top.parse_known_args(argv)
    if not arguments.command:
        top.print_help(sys.stderr)
        top.error("name a command")
    parser = commands.choices[arguments.command]
    for stranger in strangers:
        if stranger.startswith("--"):
            raise unknown("flag", stranger.partition("=")[0], parser._option_string_actions)
    if strangers:
        parser.error(f"unexpected argument {strangers[0]!r}")
    return arguments


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    found = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in found.items() if value is not None}
