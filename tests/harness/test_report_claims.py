"""A report says for which size, corpus and metric it speaks, and keeps its names and figures."""

import csv
import io
import json
import re
from pathlib import Path

import pytest

import harness
from harness.metrics import METRICS
from harness.render.document import Table
from harness.render.terminal import terminal
from harness.reporting import views
from harness.stats.selection import best_trial
from harness.store.filters import Filter
from harness.store.labels import short_name
from harness.store.reader import read_runs
from sweeps import fake_clock, store
from texts import tagged_sentences, treebank

ELMAN = "elman:size=30"


def scoring(**metrics):
    """An `edit` that sets each metric to its function of the method's name and the trial."""

    def edit(trial, outcome):
        name = trial.config.method.name
        outcome.levels[-1].update({key: score(name, trial) for key, score in metrics.items()})
        return fake_clock(lambda _: 1 + (name != "brown"))(trial, outcome)

    return edit


def text_of(page):
    return re.sub("<[^>]*>", "", page.partition("<main>")[2].partition("</main>")[0])


@pytest.fixture
def gold():
    Path("t.conllu").write_text(treebank(tagged_sentences(40)))
    return {"corpus": "t.conllu", "classes": 3, "seeds": 3, "repeats": 1}


def test_the_headline_names_the_winner_at_every_size(cli):
    edit = scoring(
        whole_acmi=lambda name, t: 1 + ((name == "brown") == (t.config.max_classes == 2))
    )
    store(corpus=ELMAN, method="brown,exchange", classes="2,3,4,5", seeds=3, edit=edit)
    best = "Best for ACMI: exchange/normal at 3, 4 and 5 classes; brown at 2 classes."
    for text in (cli("report").prose, text_of(cli("report --format html").out)):
        assert best in text
        assert "Fastest: brown at 2, 3, 4 and 5 classes." in text


@pytest.mark.parametrize(
    ("methods", "seeds", "claim"),
    [
        ("m,mp", 1, "m, untested."),
        ("znr,znrp,m", 1, "znr, untested against m."),
        ("znr,brown,m", 2, "brown, tied with znr, untested against m."),
        ("m", 1, "m, with no rival."),
        ("znr,m", 3, "znr."),
    ],
)
def test_the_headline_says_what_was_not_tested(methods, seeds, claim, cli):
    means = {"brown": 5, "znr": 5, "znrp": 4, "m": 3, "mp": 2}
    edit = scoring(whole_acmi=lambda name, _: means[name])
    store(corpus=ELMAN, method=methods, levels=2, seeds=seeds, edit=edit)
    text = text_of(cli("report --format html").out)
    assert f"Best for ACMI: {claim}" in text.replace("znr, tied with brown", "brown, tied with znr")
    assert ("seeds are untested" in text) == ("untested" in claim)


def test_training_acmi_has_a_winner_at_each_vocabulary(cli):
    edit = scoring(acmi=lambda name, t: 1 + ((name == "znr") == (t.config.setting.vocab == 10)))
    sweep = {"corpus": ELMAN, "levels": 2, "repeats": 1, "whole_vocabulary": False}
    store(**sweep, method="znr,znrp", vocab="10,15", edit=edit)
    assert "Best for ACMI: znr with V = 10; znrp with V = 15." in cli("report").prose
    assert "<option>4 classes with V = 15</option>" in cli("report --format html").out


def test_a_tie_in_the_verdict_is_a_tie_in_the_headline(cli):
    edit = scoring(whole_acmi=lambda name, t: {"znr": 5, "znrp": 4, "m": 2 + t.seed}[name])
    store(corpus=ELMAN, method="znr,znrp,m", levels=2, seeds=3, edit=edit)
    text = text_of(cli("report --format html").out)
    assert "Best for ACMI: znr, tied with m." in text
    assert "cannot be told from m." in text
    assert "m*3.0000" in text


def test_the_metric_that_a_sweep_names_first_ranks_its_report(cli, tables):
    Path("t.conllu").write_text(treebank(tagged_sentences(250)))
    edit = scoring(
        whole_acmi=lambda name, _: 1 + (name == "znr"),
        taught_50=lambda name, _: 0.5 + 0.1 * (name == "znrp"),
    )
    sweep = {"corpus": ["t.conllu", ELMAN], "method": "znr,znrp", "levels": 2, "repeats": 1}
    store(**sweep, metric="taught_50,v_measure", name="s", edit=edit)

    def firsts(flags=""):
        rows = tables(flags)["leaderboard"]
        return [(row["metric"], row["method"]) for row in rows if row["place"] == 1]

    assert firsts() == [("taught_50", "znrp"), ("whole_acmi", "znr")]
    assert firsts("--metric whole_acmi") == [("whole_acmi", "znr")] * 2
    assert firsts(f"--corpus {ELMAN}") == [("whole_acmi", "znr")]
    assert firsts("--level 1")[0][0] == "taught_50"
    assert {row["metric"] for row in tables()["spread"]} == {"acmi"}
    assert (
        "═ • Best for teaching a tagger: znrp on t.conllu. • Best for parts of speech:"
        in cli("report").prose
    )
    assert "• Best for ACMI: znr. " in cli("report").prose
    assert "None" not in text_of(cli("report --metric taught_50 --format html").out)
    store(corpus=ELMAN, method="m", levels=2, seeds=1, name="other")
    assert "different metrics (taught_50, whole_acmi)" in cli("report").err
    assert {name for name, _ in firsts()} == {"whole_acmi"}
    assert firsts("--method znr,znrp")[0] == ("taught_50", "znrp")


def test_a_user_s_own_first_metric_ranks_without_being_loaded(tables):
    Path("own.py").write_text("def score(labels): return 1.0")
    store(corpus=ELMAN, method="znr", levels=2, metric="own:score")
    Path("own.py").write_text("raise SystemExit")
    assert tables()["leaderboard"][0]["metric"] == "own:score"


def test_the_table_spread_says_that_it_is_not_the_report_s(cli):
    store(corpus="customers:size=50", method="m", levels=2, vocab=20, seeds=3)
    for flags, title, leads in (
        ("", "training ACMI", "False"),
        ("--metric whole_acmi", "whole-vocabulary ACMI", "True"),
    ):
        for table in ("", "--table spread"):
            reply = cli(f"report --format csv {table} {flags}")
            row = next(row for row in csv.DictReader(io.StringIO(reply.out)) if row["median"])
            assert (row["metric_title"], row["leads"]) == (title, leads)
            assert ("The table spread holds training ACMI" in reply.err) == (not flags)
    assert cli("report").err == cli("report --table scores --format csv").err == ""


@pytest.mark.parametrize(
    ("name", "short"),
    [
        ("ud-2.14.ru_gsd.dev.conllu", "ud-2.14.ru_gsd.dev"),
        ("fi_tdt.CONLLU.gz", "fi_tdt"),
        ("europarl-v7.de-en.de", "europarl-v7.de-en.de"),
        ("ud-2.14", "ud-2.14"),
        ("a.1.txt and 2 more", "a.1 and 2 more"),
        ("elman:noise=0.5 (synthetic)", "elman:noise=0.5"),
        (".txt", ".txt"),
    ],
)
def test_a_corpus_s_name_loses_only_a_file_s_suffixes(name, short):
    assert short_name(name) == short


def test_long_names_leave_the_methods_and_the_scores_in_place(cli):
    long = "universal_dependencies_treebank_release_" * 2
    files = [f"{long}{middle}_{long}.txt" for middle in ("en", "ru")]
    files += ["ud-2.14.ru_gsd.dev.txt", "語" * 40 + ".txt", "same.txt", "same.tok"]
    for number, name in enumerate(files):
        Path(name).write_text("a b c a b d a c d" + " a" * number)
    store(corpus=files, method="znr,znrp", levels=2, repeats=1)
    out = cli("report").out
    tables = re.findall(r"by corpus.*\n(.*)\n─+\n(.*)\n(.*)\n", out)
    assert sorted(name for head, *_ in tables for name in head.split()[1:]) == [
        *("same.tok", "same.txt", "ud-2.14.ru_gsd.dev"),
        *("…se_en_un…k_release_", "…se_ru_un…k_release_", "語語語語…語語語語語"),
    ]
    assert all(
        re.fullmatch(r"\d=? +znrp?( +\*?\d\.\d{4})+", row) for _, *own in tables for row in own
    )
    assert f"…se_en_un…k_release_is{files[0]}." in "".join(out.split())
    for name in ("ud-2", "ud-2.14.ru_gsd.dev", files[2]):  # The first is what reports once printed.
        trials = json.loads(cli("list --format json --corpus", name).out)["trials"]
        assert {trial["corpus"] for trial in trials} == {files[2]}


@pytest.mark.parametrize("width", [50, 80])
def test_a_table_that_is_too_wide_for_a_terminal_loses_nothing(width):
    figures = [f"{number}.2345" for number in range(10, 22)]
    header = ["", "method", "h" * 90, *"abcdefghijk"]
    out = terminal([Table("", header, [["1", "exchange/normal", *figures]], "rl")], width)
    rows = [line.split() for line in out.splitlines() if line.startswith("1")]
    assert {tuple(row[:2]) for row in rows} == {("1", "exchange/normal")}
    assert [figure for row in rows for figure in row[2:]] == figures
    assert max(map(len, out.splitlines())) <= width


def test_classes_that_do_not_fit_the_page_give_their_command(gold, cli, monkeypatch):
    edit = scoring(
        whole_acmi=lambda name, _: 1 + (name == "m"),
        many_to_one=lambda name, _: 0.5 + 0.1 * (name == "brown"),
    )
    store(**gold, method="m,brown", levels=3, edit=edit)
    store(**gold | {"classes": 4}, method="finch-chater", name="flat")
    monkeypatch.setattr(views, "_MOST_WORDS", 1)
    page = cli("report --format html").out
    assert page.count('class="tree"') == 1
    pattern = r"at (\d) classes\. These[^:]*: harness (tree \S+ --trial \w{8}(?: --level \d)?)"
    found = set(re.findall(pattern, text_of(page)))
    assert {size for size, _ in found} == {"3", "4", "8"}
    for size, command in found:
        assert f"it has {size} classes" in cli(command).err


def test_the_page_runs_no_trial_again_for_its_classes(gold, cli):
    edit = scoring(whole_acmi=lambda _, t: 3 - t.seed, many_to_one=lambda _, t: 0.5 + t.seed / 10)
    store(**gold, method="exchange", keep_tags=1, edit=edit)
    rows = harness.load_results().to_pylist()
    assert {row["seed"] for row in rows if row["has_tags"]} == {0}
    text = text_of(cli("report --format html").out)
    assert "the best of its seeds whose tags were kept, at 50.0%" in text
    assert "the best of its 3 seeds, at 3.0000 bits" in text


def test_a_refusal_names_no_level_unless_one_was_asked_for():
    store(corpus=ELMAN, method="znr", levels=2)
    with pytest.raises(harness.HarnessError, match=r"^No trial has a score for v_measure"):
        best_trial(read_runs("runs", Filter({})).configs, None, METRICS["v_measure"])
