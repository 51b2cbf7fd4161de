import json
from pathlib import Path

import pytest

from harness.cli import paper
from harness.corpus.loading import load_corpus
from harness.corpus.model import Reading
from harness.paper.sweeps import Design, sweeps
from sweeps import fake_clock, store

SMALL = Design(
    elman_corpora=2,
    elman_restarts=2,
    restarts=4,
    timed_runs=3,
    timed_sizes=(120, 170, 250),
    levels=3,
    novel_vocab=80,
    customers="customers:size=300",
    customers_vocab=40,
)


@pytest.mark.parametrize(("speed_up", "exponent", "holds"), [(4, 2.43, True), (1.2, 4, False)])
def test_verdicts_follow_the_stored_trials(speed_up, exponent, holds, cli, monkeypatch):
    def seconds(trial):
        config = trial.config
        return (config.setting.vocab + 88) ** exponent / (
            speed_up if config.method.name == "znrp" else 1
        )

    monkeypatch.setattr(paper, "DESIGN", SMALL)
    for options in sweeps(
        SMALL, "python-docs", load_corpus("python-docs", Reading()), Path("runs/paper")
    ):
        store("runs/paper", edit=fake_clock(seconds), **options)
    tables = json.loads(cli("paper --format json").out)
    verdicts = {row["claim"]: row["holds"] for row in tables["claims"]}
    assert verdicts["ZNRP is several times as fast as M, on the paper engine"] == holds
    assert verdicts["ZNRP's time grows more slowly than V³"] == holds
    assert {row["experiment"] for row in tables["claims"]} == {1, 2, 3, 4, 5, 6}
    assert {row["items"] for row in tables["timing"]} == set(SMALL.timed_sizes)
    text = cli("paper").prose
    assert "python-docs stands in" in text
    assert "gutenberg.org" in text
    assert "confidential" in text


def test_a_short_text_is_refused(refusal):
    Path("short.txt").write_text("too few words")
    assert "Give a longer text" in refusal("paper --novel short.txt")
