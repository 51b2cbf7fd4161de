"""The manual's examples run, and its links lead somewhere."""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import harness
from harness.corpus.builtin import builtin_lines
from harness.store.schema import CURVES, RESULTS, TAGS
from harness.sweep.options import OPTIONS
from inline import WITHOUT_RAY
from processes import run

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
INTERPRETERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}
ON_RAY = {"README.md", "extending.md", "python.md"}


def examples(page):
    return re.findall(
        r"^```(sh|python|toml|csv)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S
    )


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_examples(page, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    Path("novel.txt").write_text("\n".join(builtin_lines("python-docs"))[:100_000], "utf-8")
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in examples(page):
        if named := re.match(r"# (\w+\.\w+)\n", code):
            Path(named[1]).write_text(code, "utf-8")
        else:
            if page not in ON_RAY:
                code = re.sub("^harness(?= run )", shlex.join(WITHOUT_RAY), code, flags=re.M)
            done = run([*INTERPRETERS[language], code])
            assert done.returncode == 0, code + done.stderr


def test_a_method_or_a_measure_is_one_file_and_one_line(monkeypatch):
    shutil.copytree(Path(harness.__file__).parent, "copy/harness")
    page = PAGES["development.md"].read_text("utf-8")
    files = re.findall(r"^# (harness/\S+)\n(.*?)^```", page, re.M | re.S)
    lines = re.findall(r"^# In (\w+), in (\S+)\n(.*\n)```", page, re.M)
    assert len(files) == len(lines) == 2
    for name, code in files:
        Path("copy", name).write_text(code)
    for table, name, line in lines:
        source = Path("copy", name).read_text("utf-8")
        source = re.sub(rf"^({table} = .\n)", rf"\1{line}", source, flags=re.M)
        Path("copy", name).write_text(source, "utf-8")
    Path("novel.txt").write_text("walked talked runs walked sits runs talked the")
    monkeypatch.setenv("PYTHONPATH", str(Path("copy").absolute()), prepend=os.pathsep)
    [command] = re.findall("^harness (run .*)", page, re.M)
    done = run([*WITHOUT_RAY, *command.split()])
    assert "share of the largest class" in done.stdout, done.stderr
    last = [row for row in harness.load_results().to_pylist() if row["level"] == 3]
    shares = {(row["params"], json.loads(row["metrics"])["largest"]) for row in last}
    assert shares == {('{"letters": 1}', 4 / 8), ('{"letters": 3}', 4 / 8)}
    assert {row["classes"] for row in last} == {3, 4}


def test_links():
    for path in PAGES.values():
        links = re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", path.read_text("utf-8"))
        for target, anchor in links:
            assert (path.parent / target).exists()
            if anchor:
                headings = re.findall("^#+ (.*)", (path.parent / target).read_text("utf-8"), re.M)
                assert anchor in [
                    re.sub("[',`.]", "", heading.lower()).replace(" ", "-") for heading in headings
                ]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("runs.md", RESULTS.names + TAGS.names + CURVES.names),
        ("sweeps.md", [name.replace("_", "-") for name in OPTIONS]),
    ],
)
def test_every_column_and_option_is_documented(page, names):
    assert [name for name in names if f"`{name}`" not in PAGES[page].read_text("utf-8")] == []
