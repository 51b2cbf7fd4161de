"""Every command and its flags. Flags are public: one that has been released stays.

A command's docstring is its help: a summary, then examples.
"""

import argparse
import inspect
import itertools
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from harness import limits
from harness.classes.formats import FORMATS
from harness.cli.parser import Once, Parser
from harness.common import values
from harness.errors import unknown
from harness.methods import METHODS
from harness.render.formats import FORMATS as _DOCUMENTS
from harness.sweep.options import AXES, OPTIONS, READING
from harness.version import __version__

CLUSTER_OPTIONS = (*AXES[1:], "params", "init", *READING)
_CLASSES = "a tagger, a class file, a sweep or a folder of sweeps"


def _cluster(parser: Parser) -> None:
    """give every word of a corpus a class: one run, no Ray

    harness cluster novel.txt --classes 256 -o classes.txt
    harness cluster customers.csv --column name --method morph --classes 45 -o tags.txt
    """
    parser.corpus()
    parser.add_argument(
        "--method", metavar="M", help=f"{', '.join(METHODS)} or module:function (default: exchange)"
    )
    parser.flag("--seed", values.seed, "K", "(default: 0)")
    parser.sweep_options(name for name in CLUSTER_OPTIONS[1:] if name != "threads")
    parser.threads()
    parser.allow_long()
    parser.output(list(FORMATS), force=True)
    parser.add_argument(
        "--memberships",
        type=Path,
        metavar="FILE",
        help="also write a soft method's memberships, as CSV",
    )


def _teach(parser: Parser) -> None:
    """answer a few questions about a text, and get a tagger with your own labels

    harness teach novel.txt --labels labels.csv                 # opens a page
    harness teach novel.txt --labels labels.csv --ask 50        # for a spreadsheet
    harness teach novel.txt --labels labels.csv -o my.tagger
    harness teach novel.txt --labels labels.csv --export novel.conllu
    harness teach treebank.conllu --simulate 400
    """
    parser.corpus()
    help = "the CSV file that keeps the answers; it may start as a list of words and labels"
    parser.add_argument("--labels", type=Path, action=Once, metavar="FILE", help=help)
    answers = values.whole(1, limits.ANSWERS)
    parser.flag("--ask", answers, "N", "add N unanswered rows to that file, and open no page")
    help = "add the N most doubtful tokens to that file; with --simulate, check N at a time"
    parser.flag("--proofread", answers, "N", help)
    help = "add N random tokens to that file, whose answers then measure the accuracy exactly"
    parser.flag("--audit", answers, "N", help)
    help = "learn from the answers so far, and write the tagger to this file"
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=help)
    help = (
        "write the corpus with its labels: .conllu, .tsv, .jsonl, .csv, .xlsx, .parquet, a copy "
        "of its ELAN, FLEx, Toolbox or TEI file, or a folder of copies"
    )
    parser.add_argument("--export", type=Path, action=Once, metavar="FILE", help=help)
    parser.switch("--force", "overwrite the files of -o, --export and --doubtful")
    parser.add_argument("--tagset", metavar="upos|A,B,C", help="offer these labels, refuse others")
    parser.add_argument(
        "--from",
        dest="sources",
        action="extend",
        nargs="+",
        metavar="RUNS|CLASSFILE",
        help="use these clusterings, and make none",
    )
    help = "learn from colleagues' labels files too, and compare your answers with theirs"
    parser.add_argument(
        "--with",
        dest="colleagues",
        type=Path,
        action="extend",
        nargs="+",
        metavar="FILE",
        help=help,
    )
    parser.add_argument("--share", metavar="1/2", help="take this part of the questions")
    help = "the labels that words may have: a table, LIFT, or a Toolbox lexicon"
    parser.add_argument("--dictionary", action=Once, metavar="FILE", help=help)
    help = "your names for the dictionary's labels"
    parser.add_argument("--dictionary-labels", action=Once, metavar="n=NOUN,v=VERB", help=help)
    help = "use a pretrained model's vectors too, such as FacebookAI/xlm-roberta-base"
    parser.add_argument("--encoder", action=Once, metavar="NAME|FOLDER", help=help)
    help = "start from other texts' taggers or tags"
    parser.add_argument("--like", action="extend", nargs="+", metavar="TAGGER|CORPUS", help=help)
    parser.switch("--use-tags", "count the tags that the corpus already has as answers")
    parser.switch("--feats", "take a treebank's FEATS as the parts of its tags")
    parser.add_argument("--refine", metavar="LABEL", help="ask only about this label's parts")
    help = "whether the records are rows of fields, such as addresses (default: by their look)"
    parser.add_argument("--fields", action=argparse.BooleanOptionalAction, help=help)
    _triage(parser)
    help = "take answers from a sheet that --doubtful wrote"
    parser.add_argument("--checked", type=Path, action=Once, metavar="FILE", help=help)
    parser.flag("--seed", values.seed, "K", "(default: 0)", default=0)
    parser.flag("--port", values.whole(0, 65535), "N", "of the page (default: any)", default=0)
    parser.switch("--no-browser", "only print the page's address")
    parser.flag("--simulate", answers, "N", "let gold tags give N answers, and print the curve")
    parser.flag("--seeds", values.whole(1, 1000), "N", "runs of --simulate (default: 5)")
    help = f"of the curve, which then goes to -o: {', '.join(_DOCUMENTS)}"
    parser.flag("--format", values.choice(*_DOCUMENTS), "F", help)
    parser.add_argument("--figures", type=Path, metavar="DIR", help="plot the curve in this folder")
    parser.sweep_options(READING)


def _triage(parser: Parser) -> None:
    help = "say how many rows can go unchecked, if this many in a hundred must be wholly right"
    parser.flag("--accuracy", values.share, "PERCENT", help)
    help = "write the other rows to this spreadsheet, to be corrected (default accuracy: 95)"
    parser.add_argument("--doubtful", type=Path, action=Once, metavar="FILE", help=help)


def _tag(parser: Parser) -> None:
    """tag a text with a tagger or with classes, unseen words too

    harness tag my.tagger new.txt -o new.conllu
    harness tag my.tagger customers.csv --column name --format fields -o out.csv
    harness tag my.tagger big.parquet --format fields --workers 8 -o tagged/
    harness tag classes.txt new.txt
    harness tag runs/novel new.txt --level 6 --format text -o mapped.txt
    """
    parser.add_argument("runs", metavar="TAGGER", help=_CLASSES)
    parser.add_argument("text", metavar="TEXT", nargs="+", help=OPTIONS["corpus"].help)
    parser.switch("--mark-guessed", "mark the tags of unseen words")
    parser.switch("--keep-tags", "leave the tags that the text already has")
    parser.add_argument("--encoder", metavar="FOLDER", help="where the tagger's encoder now is")
    _triage(parser)
    parser.output(("tsv", "text", "conllu", "jsonl", "fields"), force=True, shards=True)
    parser.optional_ray()
    parser.sweep_options(READING)
    parser.choice_of_trial()


def _preview(parser: Parser) -> None:
    """show how a corpus is read: its format, first records, and tiers or columns

    harness preview recording.eaf
    harness preview train.conll --column 2,5
    """
    parser.corpus()
    parser.flag("--records", values.whole(1, 1000), "N", "to show (default: 5)", default=5)
    parser.sweep_options(READING)


def _tree(parser: Parser) -> None:
    """draw classes with what is typical of each, or look up a word

    harness tree runs/novel --depth 3
    harness tree classes.txt --text novel.txt --word the
    harness tree my.tagger --depth 6
    """
    parser.runs(_CLASSES)
    parser.tagger()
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
    parser.add_argument("--text", metavar="C", help="find neighbours and gold tags in this corpus")
    parser.sweep_options(READING)
    parser.choice_of_trial()


def _run(parser: Parser) -> None:
    """run or resume a sweep on Ray, then report it

    harness run                  # a demonstration on built-in corpora
    harness run --corpus novel.txt --method m,znrp,exchange --vocab 320,780 --seeds 20
    harness run --corpus treebank.conllu --teach 50,200,400 --questions variance,margin,random
    harness run sweep.toml --address 10.0.0.1:6379
    """
    parser.add_argument("file", nargs="?", metavar="SWEEP.toml", help="flags overrule its keys")
    parser.sweep_options(OPTIONS, are_axes=True)
    parser.execution("runs")
    parser.flag("--timeout", values.positive, "SECONDS", "fail a trial that takes longer")
    parser.switch("--fail-fast", "stop at the first failure")
    parser.allow_long()
    parser.switch("--dry-run", "list the plan and run nothing")
    parser.switch("--full", "print every table of the report")


def _report(parser: Parser) -> None:
    """rank the methods of stored trials, and compare their spread and speed

    harness report runs --metric v_measure
    harness report runs/novel --full -o report.html
    harness report runs --table leaderboard --format latex --figures figures/
    """
    parser.runs()
    parser.level("compare at this level (default: the last)")
    parser.metric("--metric", "compare by, or several with commas between")
    help = "of teaching: count the answers needed for these (default: 80,85,90,95)"
    parser.add_argument("--accuracy", metavar="PERCENT", help=help)
    parser.switch("--full", "show every table")
    parser.add_argument(
        "--table", metavar="NAME", help="only this table, such as leaderboard or scores"
    )
    parser.add_argument(
        "--figures", type=Path, metavar="DIR", help="also write each plot to this folder"
    )
    parser.flag(
        "--figure-format", values.choice("svg", "pdf"), "F", "svg (default) or pdf", default="svg"
    )
    parser.sweep_options(READING[3:])
    parser.output(_DOCUMENTS)
    parser.filters()


def _list(parser: Parser) -> None:
    """list the sweeps in a folder or, with filters, their trials

    harness list runs
    harness list runs --method exchange/normal --seed 0,1
    """
    parser.runs()
    parser.switch("--trials", "list the trials, even without a filter")
    parser.output(_DOCUMENTS)
    parser.filters()


def _export(parser: Parser) -> None:
    """write the classes of the best trial, or a tagger's lexicon

    harness export runs/novel -o best.txt
    harness export runs --corpus novel.txt --by perplexity --format srilm -o best.srilm
    harness export my.tagger -o lexicon.csv
    """
    parser.runs(_CLASSES)
    parser.tagger()
    parser.output([*FORMATS, "lexicon"], force=True)
    parser.choice_of_trial()


def _score(parser: Parser) -> None:
    """score class files of any program by our metrics

    harness score novel.txt ours.txt mkcls.txt --heldout sequel.txt
    """
    parser.add_argument("corpus", help=f"{OPTIONS['corpus'].help}; put a pattern in quotes")
    parser.add_argument("classes", nargs="+", help="files from harness, wcluster, mkcls and others")
    parser.sweep_options(READING)
    parser.add_argument("--heldout", metavar="FILE", help="measure perplexity on this text")
    parser.add_argument(
        "--metric", action="append", metavar="MODULE:FUNCTION", help="a metric of your own"
    )
    parser.output(_DOCUMENTS)


def _compare(parser: Parser) -> None:
    """show what changed between two sweeps

    harness compare before after --fail-on-regression
    """
    parser.add_argument("a", metavar="A", help="the earlier runs")
    parser.add_argument("b", metavar="B", help="the later runs")
    parser.switch("--fail-on-regression", "exit 1 if B is worse, slower or newly failing")
    help = "a change in time that does not count (default: 10)"
    parser.flag("--tolerance", values.positive, "PERCENT", help, default=10.0)
    parser.metric("--metric", "judge by (default: both kinds of ACMI)")
    parser.output(_DOCUMENTS)
    parser.filters()


def _count(parser: Parser) -> None:
    """count a corpus once, into a file that then serves as a corpus

    harness count linux.tar.xz --include '*.c' -o linux.counts
    harness cluster linux.counts --classes 1000 -o classes.txt
    """
    parser.corpus()
    help = "also count words up to this far apart, which some methods need (default: 1)"
    parser.flag("--window", values.whole(1, limits.WINDOW), "N", help, default=1)
    parser.threads()
    parser.optional_ray()
    parser.sweep_options(READING)
    parser.output(force=True)


def _drop(parser: Parser) -> None:
    """take the trials that match filters out of a sweep

    harness drop runs/novel --method anneal          # only says what would go
    harness drop runs/novel --method anneal --yes
    """
    parser.add_argument("runs", help="a sweep, or a folder of sweeps")
    parser.add_argument("--trial", metavar="ID", help="this trial; the id's start will do")
    parser.switch("--yes", "really drop them")
    parser.filters()


def _propose(parser: Parser) -> None:
    """propose closed classes for --pinned, from a shallow run

    harness propose novel.txt -o closed.tsv
    """
    parser.corpus()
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


def _paper(parser: Parser) -> None:
    """repeat the paper's experiments, and judge its claims

    harness paper --novel pride-and-prejudice.txt --tagged brown.conllu
    """
    parser.add_argument(
        "--novel", metavar="FILE", help="Pride and Prejudice (default: python-docs stands in)"
    )
    parser.add_argument(
        "--tagged", metavar="FILE", help="a treebank, for the claims about rival methods"
    )
    parser.sweep_options(["encoding"])
    parser.execution("runs/paper")
    parser.output(_DOCUMENTS)


def _methods(parser: Parser) -> None:
    """list the methods with their parameters, and the metrics

    harness methods morph schutze
    """
    help = "only these; module:function or a sweep file will do"
    parser.add_argument("names", nargs="*", metavar="METHOD", help=help)
    parser.output(_DOCUMENTS)


def _compile(parser: Parser) -> None:
    """compile every kernel now, as when building an image that will be read-only

    harness compile
    """


def _help(parser: Parser) -> None:
    """show the help of a command

    harness help cluster
    """
    parser.add_argument("topic", nargs="?", metavar="COMMAND")


_GROUPS: dict[str, tuple[Callable[[Parser], None], ...]] = {
    "to tag a text in your own labels": (_preview, _teach, _tag),
    "to make word classes, and look at them": (_cluster, _tree, _score, _count, _propose),
    "to compare methods over many restarts": (_run, _report, _export, _list, _compare, _drop),
    "for more": (_methods, _paper, _compile, _help),
}


def _name(command: Callable[[Parser], None]) -> str:
    return command.__name__.removeprefix("_")


def _overview() -> str:
    lines = ["Induce word classes, compare methods, and teach a tagger from a few answers."]
    for purpose, commands in _GROUPS.items():
        lines += ["", f"{purpose}:"]
        lines += [f"  {_name(own):9}{str(own.__doc__).splitlines()[0]}" for own in commands]
    return "\n".join(lines)


def parsers() -> tuple[Parser, dict[str, Parser]]:
    """The parser of the whole command line, and that of each command by its name."""
    # No abbreviations: a flag added later would make one ambiguous, and break a script.
    top = Parser(
        prog="harness",
        usage="harness COMMAND ...",
        description=_overview(),
        epilog="For a demonstration: harness run. For more of a command: harness help COMMAND.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(
        dest="command", prog="harness", help=argparse.SUPPRESS, parser_class=Parser
    )
    for define in itertools.chain(*_GROUPS.values()):
        summary, _, *examples = (inspect.getdoc(define) or "\n").split("\n")
        parser = commands.add_parser(
            _name(define),
            description="\n  ".join([f"{summary}\n\nexamples:", *examples]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        define(parser)
        parser.shorten_usage()
    return top, dict(commands.choices)


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read a command line. A misspelt command or flag is refused, with the likeliest right one."""
    top, commands = parsers()
    if argv and not argv[0].startswith("-") and argv[0] not in commands:
        raise unknown("command", argv[0], commands)
    arguments, strangers = top.parse_known_args(argv)
    if not arguments.command:
        top.print_help(sys.stderr)
        top.error("name a command")
    parser = commands[arguments.command]
    for stranger in strangers:
        if stranger.startswith("--"):
            raise unknown("flag", stranger.partition("=")[0], parser._option_string_actions)
    if strangers:
        hint = "; put a pattern in quotes" if Path(strangers[0]).exists() else ""
        parser.error(f"unexpected argument {strangers[0]!r}{hint}")
    return arguments
