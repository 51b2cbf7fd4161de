"""The manual's examples run, and its links lead somewhere."""

import os
import re
import sys
from pathlib import Path

import pytest

from harness.corpus.builtin import builtin_lines
from harness.store.schema import RESULTS, TAGS
from harness.sweep.options import OPTIONS
from processes import run

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
INTERPRETERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}


def examples(page):
    return re.findall(
        r"^```(sh|python|toml)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S
    )


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_examples(page, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    Path("novel.txt").write_text("\n".join(builtin_lines("python-docs"))[:100_000], "utf-8")
    for language, code in examples(page):
        if named := re.match(r"# (\w+\.\w+)\n", code):
            Path(named[1]).write_text(code, "utf-8")
        else:
            done = run([*INTERPRETERS[language], code])
            assert done.returncode == 0, code + done.stderr


def test_links():
    for path in PAGES.values():
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", path.read_text("utf-8")):
            assert (path.parent / target).exists()
            if anchor:
                headings = re.findall("^#+ (.*)", (path.parent / target).read_text("utf-8"), re.M)
                assert anchor in [
                    heading.lower().replace("'", "").replace(" ", "-") for heading in headings
                ]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("runs.md", RESULTS.names + TAGS.names),
        ("sweeps.md", [name.replace("_", "-") for name in OPTIONS]),
    ],
)
def test_every_column_and_option_is_documented(page, names):
    assert [name for name in names if f"`{name}`" not in PAGES[page].read_text("utf-8")] == []
