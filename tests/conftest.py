import json
import os
from typing import NamedTuple

import pytest

from harness.cli.main import main


class Reply(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def prose(self):
        """The output without its line wrapping and padding."""
        return " ".join(self.out.split())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs all that the tests need, so a skip there is a failure."""
    report = yield
    if report.skipped and os.environ.get("HARNESS_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here. {report.longrepr[2]}"
    return report


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def with_a_cache_of_its_own(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def with_small_models(monkeypatch):
    """Let a short text reach the limits that only a long one would."""
    monkeypatch.setattr("harness.learning.interviewer.POOL", 200)
    monkeypatch.setattr("harness.learning.learners.growing.MOST_EXACT", 150)
    monkeypatch.setattr("harness.learning.learners.landmarks.LANDMARKS", 100)


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Words split at spaces; further arguments stay whole."""

    def run(words, *arguments):
        capsys.readouterr()
        code = main([*words.split(), *map(str, arguments)])
        return Reply(code, *capsys.readouterr())

    return run


@pytest.fixture
def refusal(cli):
    """Run a command that must be refused, and return its one message."""

    def run(words, *arguments):
        reply = cli(words, *arguments)
        assert (reply.code, reply.out) == (2, "")
        assert reply.err.splitlines()[-1].startswith("harness: ")
        return reply.err.splitlines()[-1]

    return run


@pytest.fixture
def tables(cli):
    """The report's tables, by name. Paths follow the flags, as for `cli`."""
    return lambda flags="", *paths: json.loads(cli(f"report --format json {flags}", *paths).out)
