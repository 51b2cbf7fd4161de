"""What a release accepted, wrote and printed still holds, checked against its own code."""

import json
import os
import shutil
import sys
import tarfile
from pathlib import Path

import pytest

import harness
from processes import run
from sweeps import contents, store

TESTS = Path(__file__).parents[1]
COMMIT = "055873c"
SWEEP = {
    "corpus": "customers:size=300",
    "method": "m,znrp,brown,mine:by_length",
    "engine": "fast,paper",
    "vocab": 40,
    "levels": 3,
    "seeds": 3,
    "name": "s",
}
MINE = """
def by_length(words, bigrams, classes, seed, step=1, tokens=None):
    assert tokens is None
    return [(seed + step * len(word)) % classes for word in words]
"""


def surface(**variables):
    shutil.copytree(TESTS / "formats/1", "fixture")
    done = run([sys.executable, TESTS / "surface.py"], cwd="fixture", env=os.environ | variables)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def pinned():
    return json.loads((TESTS / "releases" / f"{COMMIT}.json").read_text())


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The variables under which Python imports the release and its test helpers."""
    folder = tmp_path_factory.mktemp("released")
    archive = ["git", "archive", f"--output={folder}/code.tar", COMMIT]
    history = os.environ.get("HARNESS_HISTORY", TESTS.parent)
    if not shutil.which("git") or run(archive, cwd=history).returncode:
        pytest.skip("needs the project's git history")
    with tarfile.open(folder / "code.tar") as code:
        code.extractall(folder, filter="data")
    return {"PYTHONPATH": os.pathsep.join(str(folder / p) for p in ("", "kernels", "tests"))}


def test_nothing_released_is_gone_or_changed():
    now = surface()
    for wider in ("takes *", "takes ?"):  # An argument may become optional, or take several values.
        now["commands"] += [line.replace(wider, "takes None") for line in now["commands"]]
    assert {part: set(items) - set(now[part]) for part, items in pinned().items()} == {
        part: set() for part in now
    }


def test_the_pinned_surface_is_the_releases_own(released):
    assert surface(**released) == pinned()


def test_a_sweep_of_the_release_resumes_reports_and_has_todays_classes(released, cli):
    Path("mine.py").write_text(MINE)
    script = f"""
import harness, sweeps
from harness.cli.main import main
assert harness.__version__ == "0.1.0"
sweeps.store(**{SWEEP})
main("report --format json -o report.json".split())
main("export -o best.paths".split())
"""
    done = run([sys.executable, "-c", script], env=os.environ | released)
    assert done.returncode == 0, done.stderr
    then, now = (
        json.loads(Path("report.json").read_text()),
        json.loads(cli("report --format json").out),
    )
    for table in ("corpora", "spread", "levels", "restarts", "stability"):
        assert [{key: row[key] for key in then[table][0]} for row in now[table]] == then[table]
    assert cli("export").out == Path("best.paths").read_text()
    status = harness.run_sweep(**SWEEP)
    assert (status.planned, status.skipped) == (18, 18)
    assert contents("runs/s") == contents(store("again", **SWEEP))
