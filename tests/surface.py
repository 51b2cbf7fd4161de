"""Print the public surface of whichever harness is importable, as JSON.

Run it in a copy of tests/formats/1. It uses nothing that a release may lack.
"""

import argparse
import contextlib
import inspect
import io
import json
from unittest import mock

import pyarrow.parquet as pq

import harness
from harness.cli.main import main
from harness.sweep.options import OPTIONS


def output(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(command.split()) == 0
    return out.getvalue()


def commands():
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True) as spy,
        contextlib.suppress(Exception),
    ):
        spy.side_effect = Exception
        main(["report"])
    [subparsers] = spy.call_args.args[0]._subparsers._group_actions
    for command, parser in subparsers.choices.items():
        for action in parser._actions:
            takes = "a value" if action.option_strings and action.nargs != 0 else action.nargs
            for flag in action.option_strings or [action.dest]:
                yield f"{command} {flag} takes {takes}, default {action.default}"


def signature(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{default}){position}"


def members(owner, kind):
    for name, member in vars(kind).items():
        if not name.startswith("_"):
            yield f"{owner}.{name}"
            if inspect.isfunction(member):
                yield from signature(f"{owner}.{name}", member)


def api():
    for name in harness.__all__:
        yield name
        member = getattr(harness, name)
        if inspect.isfunction(member) or name == "SweepStatus":
            yield from signature(name, member)
        if name in ("Question", "Teacher"):
            yield from signature(name, member)
        if name in ("Classes", "Question", "Tagger", "Teacher"):
            yield from members(name, member)


def json_keys():
    for command in ("report", "compare runs runs", "score corpus.conllu best.paths"):
        for table, rows in json.loads(output(f"{command} --format json")).items():
            yield f"{command.split()[0]} {table}"
            yield from (f"{command.split()[0]} {table}.{key}" for row in rows for key in row)
    export = json.loads(output("export --format json"))
    yield from (f"export trial.{key}" for key in export["trial"])
    yield from (f"export words.{key}" for key in export["words"][0])


def columns():
    assert main(["run", "sweep.toml", "--method", "m"]) == 0  # Nothing is left to run.
    for part in ("results", "tags", "failures"):
        for place, field in enumerate(pq.read_table(f"runs/sweep/{part}").schema):
            yield f"{part}.{field.name} is {field.type} at {place}"


if __name__ == "__main__":
    parts = {"commands": commands(), "api": api(), "json": json_keys(), "columns": columns()}
    with contextlib.redirect_stdout(io.StringIO()):
        surface = {name: sorted(set(items)) for name, items in parts.items()}
    print(json.dumps(surface | {"sweep keys": sorted(OPTIONS)}, indent=1))
