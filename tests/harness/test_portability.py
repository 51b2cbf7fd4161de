"""What is missing on another system, or from another Ray, stops no more than it must."""

import contextlib
import re
import sys
from pathlib import Path

import pytest
import ray

import harness
from harness import HarnessError
from harness.sweep.on_ray import internals, start
from processes import run
from texts import plain_text, tagged_sentences

# What the standard library and its users do on Windows is not ours to test, so they load first.
WITHOUT_UNIX = """
import os, sys
import filelock, numba, psutil, pyarrow, scipy.linalg, subprocess, waitress
sys.modules.update(fcntl=None, resource=None, ray=None, pwd=None, termios=None)
del os.sysconf, os.killpg, os.sched_getaffinity
from harness.cli.main import main
for command in sys.argv[1:]:
    print(main(command.split()))
"""


def test_cluster_teach_and_tag_need_no_ray_and_nothing_of_unix():
    Path("t.txt").write_text(plain_text(tagged_sentences(50)))
    Path("l.csv").write_text("word,label\nthe,DET\n")
    commands = ["cluster t.txt -o c.txt", "teach t.txt --labels l.csv --ask 1 -o my.tagger"]
    commands += ["tag c.txt t.txt -o a.tsv", "tag my.tagger t.txt -o b.tsv", "run"]
    done = run([sys.executable, "-c", WITHOUT_UNIX, *commands])
    assert done.stdout.split() == ["0", "0", "0", "0", "2"], done.stderr
    assert "Sweeps run on Ray, which is not installed" in done.stderr


def test_ray_s_other_private_names_may_go(monkeypatch):
    for name in (
        "ray._private.worker.print_to_stdstream",
        "ray._private.utils.set_sigterm_handler",
        "ray._private.ray_constants.NUM_REDIS_GET_RETRIES",
        "ray._private.services.find_node_ids",
        "ray._private.services.canonicalize_bootstrap_address",
        "ray._raylet.AuthenticationTokenLoader",
    ):
        monkeypatch.delattr(name)
    with internals.without_announcements(), internals.starting({}, is_joining=False):
        assert internals.is_on_a_node()
        assert internals.local_head() == "127.0.0.1:6379"


def test_a_cluster_with_another_ray_is_refused_with_both_versions(monkeypatch):
    def init(*_, **__):
        theirs = {"ray_version": "2.1.0", "python_version": "3.9.1"}
        ray._private.utils.check_version_info(theirs, "node 127.0.0.1")

    monkeypatch.setattr(ray, "init", init)
    monkeypatch.setattr(start, "_check_address", lambda _: None)
    monkeypatch.setattr(internals, "is_on_a_node", lambda: True)
    both = f"runs Ray 2.1.0 on Python 3.9.1, and this driver has Ray {ray.__version__} on Python 3"
    with pytest.raises(HarnessError, match=both), contextlib.ExitStack() as stack:
        start.join("127.0.0.1:1", stack)


def test_possessive_groups_are_written_so_that_early_pythons_match_them_right():
    # Python 3.11.2 matches "aba" of "abac" for (?:ab?b)*+, unless a last branch rewinds it.
    unguarded = re.compile(r"(?<!\|\(\?!\))(?<!\\)\)(?:[*+?]|\{+[\d,]+\}+)\+")
    sources = list(Path(harness.__file__).parent.rglob("*.py"))
    assert sources
    assert [path.name for path in sources if unguarded.search(path.read_text("utf-8"))] == []
