"""The report and the comparison of teaching trials, on curves whose answers are known."""

import csv
import io
import json
import math
import re
from pathlib import Path

import pytest
from scipy import stats

import harness
from harness.render.document import Table
from harness.render.terminal import terminal
from harness.render.webpage import webpage
from harness.reporting.plots import GLOSSARY
from harness.sweep.execution import Execution
from harness.teaching.trials import SweptCorpus
from harness.trial.teaching import Curve
from inline import InlineSession
from texts import tagged_sentences, treebank

CORPORA = ["a.conllu", "b.conllu", "<i>c[b].conllu"]
GAPS = [0.02, 0.03, 0.05]
"""How far `random` is behind on each corpus, besides a thousandth for each seed."""


def accuracy(corpus, questions, seed, answers):
    """Ten points for each factor of four."""
    gap = (GAPS[corpus] + seed**2 / 1000) * (questions == "random")
    return 0.7 + 0.1 * math.log(answers / 10, 4) + (corpus - 1) / 50 + (seed - 1) / 100 - gap


@pytest.fixture
def sweep(monkeypatch):
    monkeypatch.setattr(Execution, "session", lambda *_: InlineSession())
    for seed, name in enumerate(CORPORA):
        Path(name).write_text(treebank(tagged_sentences(60, seed)))

    def run(loss=0.0, seconds=1.0, failing=(), cpu="x", **options):
        def known(own, trial):
            config, rows = trial.config, []
            assert trial.seed not in failing
            corpus = CORPORA.index(config.corpus["corpus"])
            for answers in config.stops:
                truth = accuracy(corpus, config.questions.name, trial.seed, answers) - loss
                guess = truth + (0.1 if trial.seed else -0.01) * (corpus == 0)
                rows.append(
                    {"answers": answers, "accuracy": truth, "seconds": seconds, "estimate": guess}
                    | {"text_accuracy": truth, "heldout_accuracy": config.new_text or None}
                    | {"estimate_low": guess - 0.02, "estimate_high": guess + 0.02}
                    | {"labelled": answers + 15 * (config.questions.name == "sentences")}
                )
            run.clock += 1
            times = {"total_seconds": 2 * seconds, "shared_seconds": 0, "finished": run.clock}
            return Curve(times | dict.fromkeys(("host", "cpu", "build"), cpu), rows)

        monkeypatch.setattr(SweptCorpus, "run", known)
        usual = {"corpus": list(map(Path, CORPORA)), "questions": "variance,random", "seeds": 3}
        return harness.run_sweep(**usual | {"teach": [10, 40, 160], "name": "s"} | options)

    run.clock = 0
    return run


def one(rows, **wanted):
    [row] = [row for row in rows if wanted.items() <= row.items()]
    return row


def test_means_ranges_and_the_answers_needed(sweep, tables):
    sweep()
    report = tables("--accuracy 60,85,95")
    row = one(report["teaching"], corpus="b.conllu", questions="variance", answers=40)
    assert [row[k] for k in ("lowest", "accuracy", "highest")] == pytest.approx([0.79, 0.8, 0.81])
    assert row["high"] - 0.8 == pytest.approx(stats.t.ppf(0.975, 2) * 0.01 / 3**0.5)
    overall = one(report["teaching_overall"], questions="random", answers=160)
    assert overall["accuracy"] == pytest.approx(0.9 - 0.1 / 3 - 0.005 / 3)
    assert overall["highest"] == pytest.approx(0.91 - 0.1 / 3 - 0.004)
    needed = [r for r in report["teaching_needed"] if r["corpus"] == "b.conllu"]
    assert [(r["answers"], r["bound"]) for r in needed[:3]] == [
        *((10, "at most"), (80, "about"), (160, "over"))
    ]
    matched = one(needed, matches="gp/variance")
    assert (matched["target"], matched["bound"]) == (pytest.approx(0.9), "over")


def test_tests_are_paired_by_seed_and_then_by_corpus(sweep, tables):
    sweep()
    rows = [row for row in tables()["teaching_tests"] if row["answers"] == 40]
    for row, changes in (
        (one(rows, corpus="a.conllu", paired_by="seed"), [-0.02, -0.021, -0.024]),
        (one(rows, corpora=3, paired_by="corpus"), [-gap - 0.005 / 3 for gap in GAPS]),
    ):
        test = stats.ttest_1samp(changes, 0)
        assert [row[k] for k in ("low", "high", "p")] == pytest.approx(
            [*test.confidence_interval(), test.pvalue]
        )
        assert row["verdict"] == ("worse" if row["corpus"] else "cannot tell")
    assert {row["verdict"] for row in tables("--seed 0 --corpus a")["teaching_tests"]} == {
        "untested"
    }


def test_coverage_counts_the_intervals_that_hold_the_truth(sweep, tables):
    sweep()
    row = one(tables()["teaching_coverage"], questions="variance", answers=10)
    assert (row["held"], row["trials"]) == (7, 9)
    assert [row[k] for k in ("width", "error", "bias")] == pytest.approx([0.04, 0.21 / 9, 0.19 / 9])


def test_a_mean_is_over_the_same_corpora_for_every_recipe(sweep, tables):
    sweep(questions="variance")
    sweep(questions="random", corpus=CORPORA[:2])
    rows = [row for row in tables()["teaching_overall"] if row["answers"] == 10]
    assert [(row["corpora"], row["questions"]) for row in rows] == [
        *((3, "variance"), (2, "variance"), (2, "random"))
    ]
    assert [row["accuracy"] for row in rows[:2]] == pytest.approx([0.7, 0.69])


def test_other_stops_are_pooled_and_other_held_out_shares_are_not(sweep, tables):
    sweep(corpus="a.conllu", questions="variance")
    sweep(corpus="a.conllu", questions="variance", teach=[40, 80], seeds=4, new_text=0.5)
    sweep(corpus="a.conllu", questions="variance", teach=[80], new_text=0)
    found = [
        (row["answers"], row["seeds"], row["heldout_accuracy"]) for row in tables()["teaching"]
    ]
    assert found == [(10, 3, None), (40, 4, 0.5), (80, 4, 0.5), (160, 3, None)]


def test_every_format_has_the_curves_and_keeps_a_name_as_text(sweep, cli):
    sweep()
    text = cli("report").prose
    assert (
        "gp/variance gets 90.0% right after 160 answers. Cannot be told from it: gp/random (-3.5)"
        in text
    )
    assert CORPORA[2] in text and "Findings" not in text and "Nothing has been" not in text
    page = cli("report --format html").out
    assert "<i>" not in page and page.count("accuracy by answers") >= 4
    assert all("gp/random" in cli(f"report --format {own}").out for own in ("markdown", "latex"))
    rows = list(csv.DictReader(io.StringIO(cli("report --table teaching --format csv").out)))
    assert len(rows) == 18 and rows[0]["learner"] == "gp"
    assert re.search("leave scores empty. They fill .*teaching", cli("report --table scores").err)
    assert "'scores'" not in cli("report --table curves").err
    assert "Wrote 4 figures" in cli("report --figures figures").err


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ({}, 0, "No change."),
        ({"loss": 0.01}, 1, "-1.0"),
        ({"loss": -0.01}, 0, "better"),
        ({"seconds": 2.0}, 1, "slower"),
        ({"failing": [1]}, 1, "Failing in B where A did not"),
        ({"questions": "variance"}, 0, "Only in A: gp/random on a.conllu"),
    ],
)
def test_compare(sweep, cli, change, code, words):
    sweep(out="before", corpus="a.conllu")
    sweep(out="after", corpus="a.conllu", **change)
    reply = cli("compare before after --fail-on-regression")
    assert reply.code == code and words in reply.prose
    assert json.loads(cli("compare before after --format json").out)["teaching_changes"]


@pytest.mark.parametrize(
    ("seeds", "counts", "means", "shown"),
    [
        ([0, 1, 2, 3, 4], [3, 3], [0.88, 0.87], "160 3 88.0 87.0 -1.0"),
        ([2, 3, 4, 5], [3, 4], [0.88, 0.895], "160 3 / 4 88.0 89.5 +1.5"),
    ],
)
def test_compare_has_its_means_and_its_change_over_the_same_seeds(
    sweep, cli, seeds, counts, means, shown
):
    sweep(out="before", corpus="a.conllu", questions="variance")
    sweep(out="after", corpus="a.conllu", questions="variance", seeds=seeds, loss=0.01)
    row = json.loads(cli("compare before after --format json").out)["teaching_changes"][-1]
    assert [row["seeds_a"], row["seeds_b"]] == counts
    assert [row["a"], row["b"], row["change"]] == pytest.approx([*means, means[1] - means[0]])
    assert shown in cli("compare before after").prose


def test_the_headline_has_the_gaps_of_the_table_and_says_which_were_tested(sweep, cli):
    sweep(corpus="a.conllu", questions="variance,random", seeds=5)
    assert "paired -" not in cli("report").prose
    sweep(corpus="a.conllu", questions="margin", seeds=[0, 1, 2], loss=0.02)
    assert "gp/random (-2.6) and gp/margin (-3.0, paired -2.0). A paired gap" in cli("report").prose


def test_the_true_number_of_labels_is_shown_where_it_passes_the_stop(sweep, cli):
    sweep(questions="variance,sentences")
    text = cli("report").prose
    assert text.count("gp/sentences 160 (175) 3") == text.count("(+0.0, 175 labels)") == 4
    assert "gp/variance 160 3" in text


def test_list_tells_apart_trials_that_differ_only_in_their_stops(sweep, cli):
    sweep(corpus="a.conllu", questions="variance", seeds=1)
    assert "scored at" not in cli("list --trials").prose
    sweep(corpus="a.conllu", questions="variance", seeds=1, teach=[160])
    text = cli("list --trials").prose
    assert "gp/variance 0 10,40,160 160" in text and "gp/variance 0 160 160" in text


def test_drop_lists_every_recipe_and_corpus_that_goes(sweep, cli):
    sweep(corpus=CORPORA[:2], wrong=[0, 0.2])
    going = {
        f"  gp/random{wrong} on {corpus}: 3 trials"
        for wrong in ("", "/wrong=0.2")
        for corpus in CORPORA[:2]
    }
    exact = cli("drop runs --learner gp/random --wrong 0").err
    assert exact.count("gp/random on") == 2 and "wrong" not in exact
    for flag in ("", "--yes"):
        assert set(cli(f"drop runs --learner gp/random {flag}").err.splitlines()[1:]) == going


def test_a_warning_is_announced_under_the_kind_of_trial_that_it_is_about(sweep, cli):
    sweep(corpus="a.conllu", seeds=1)
    reply = cli("run --corpus a.conllu --method exchange --classes 4 --seeds 1 --name s")
    assert "by exchange/normal at 4 classes" in reply.prose
    teaching, _, clusterings = cli("report").prose.partition("Findings")
    assert "warning" not in teaching and "Read the" in clusterings
    sweep(corpus="b.conllu", seeds=1, cpu="y")
    teaching, _, clusterings = cli("report").prose.partition("Findings")
    assert "Read the 1 warning" in teaching and "Teaching's times come from" in clusterings


def test_a_term_is_defined_only_where_it_is_meant():
    page = webpage([GLOSSARY, Table("", ["fine v measure", "V", "v.txt"], [])])
    found = re.findall(r'<dfn[^>]* title="(\w+ \w+)[^>]*>(.*?)</dfn>', page)
    assert found == [("The harmonic", "v measure"), ("How many", "V")]


def test_a_label_breaks_between_its_parts_and_a_remark_stays_with_its_figure():
    table = Table("", ["recipe", "score", ""], [["crfsuite/sentences/wrong=0.2", "1.0", "worse"]])
    lines = terminal([table], 27).splitlines()[2:]
    assert [line.split()[0] for line in lines] == ["crfsuite/", "sentences/", "wrong=0.2"]
    assert "crfsuite/<wbr>sentences/<wbr>wrong=0.2" in webpage([table])
    table = Table("", ["name", "first", "second", ""], [["x", "1.0", "2.0", "worse"]])
    assert terminal([table], 20).splitlines()[-1].split() == ["x", "2.0", "worse"]
