"""The classes with which `harness run` ends."""

import re
from pathlib import Path

import pytest

import harness
from harness.sweep.execution import Execution
from inline import InlineSession
from texts import plain_text, tagged_sentences, treebank

SWEEP = "run --method exchange,finch-chater,morph --classes 12 --seeds 1 --repeats 1 --name s"


@pytest.mark.parametrize(
    ("flags", "corpus", "metric"),
    [
        ("--corpus tagged.conllu", "tagged", "many_to_one"),
        ("--corpus tagged.conllu --metric whole_acmi", "tagged", "whole_acmi"),
        ("--corpus tagged.conllu --corpus longer.txt", "longer", "whole_acmi"),
    ],
)
def test_they_are_the_best_for_the_reports_first_purpose(cli, monkeypatch, flags, corpus, metric):
    monkeypatch.setattr(Execution, "session", lambda *_: InlineSession())
    Path("tagged.conllu").write_text(treebank(tagged_sentences(40)))
    Path("longer.txt").write_text(plain_text(tagged_sentences(80)))
    shown = re.search(r"--trial\s(\w{8})", cli(f"{SWEEP} {flags}").out)[1]
    rows = harness.load_results("runs/s").to_pylist()
    rows = [row for row in rows if row["level"] == 4 and row["corpus"].startswith(corpus)]
    [row] = (row for row in rows if row["trial_id"].startswith(shown))
    assert row[metric] == max(row[metric] for row in rows)
