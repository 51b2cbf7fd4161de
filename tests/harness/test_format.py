"""A runs directory written by any release opens, whole, in every later one."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import harness
from harness.store.schema import FORMAT_VERSION

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), autouse=True)
def released_runs(request, in_an_empty_folder):
    shutil.copytree(FORMATS / str(request.param), ".", dirs_exist_ok=True)


def test_every_stored_result_is_read():
    stored = pq.read_table("runs/sweep/results")
    assert len(stored) == 30
    loaded = harness.load_results()
    assert loaded.select(stored.column_names).to_pylist() == stored.to_pylist()
    assert set(loaded["params"].to_pylist()) == {'{"engine": "fast"}', '{"effort": "normal"}'}
    [run] = json.loads(Path("runs/sweep/manifest.json").read_text())["runs"]
    assert set(loaded["build"].to_pylist()) == {run["environment"]["harness"]}


def test_it_reports(cli):
    tables = json.loads(cli("report --format json").out)
    assert [row["n"] for row in tables["spread"]] == [2, 1, 2] * 2
    assert len(tables["perplexity"]) == 18
    assert [row["method"] for row in tables["failed"]] == ["broken"]
    assert tables["missing"] == []


def test_it_exports_what_it_did_when_it_was_written(cli):
    assert cli("export --pinned none").out == Path("best.paths").read_text()


def test_it_resumes(cli):
    assert "6 trials, 6 already stored" in cli("run sweep.toml --method m,znrp").err


@pytest.mark.parametrize(
    "command", ["report", "export", "run sweep.toml", "run sweep.toml --dry-run"]
)
def test_a_newer_version_is_refused_by_name_and_left_alone(command, refusal):
    manifest = Path("runs/sweep/manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    before = set(Path("runs").rglob("*"))
    assert "format version 99" in refusal(command)
    assert set(Path("runs").rglob("*")) == before
