"""Sweeps that teach: their figures, their folder, and users' learners and ways of asking."""

import json
import threading
import time
from pathlib import Path

import numba
import numpy as np
import pyarrow.parquet as pq
import pytest
from numba.core import event

import harness
from harness.corpus.customers import customers
from harness.sweep.execution import Execution
from harness.teaching import restarts, sharing
from inline import InlineSession
from texts import inflected_sentences, tagged_sentences, treebank

SENTENCES = tagged_sentences(120)
RUN = "run --corpus t.conllu --new-text 0 --seeds 1"
MINE = """
import json

def by_word(sentences, answers, targets, unseen="NOUN"):
    pairs = [own for both in zip(sentences, answers) for own in zip(*both) if own[1]]
    with open("calls.jsonl", "a") as log:
        print(json.dumps([sentences, answers, targets]), file=log)
    return [[dict(pairs).get(word, unseen) for word in words] for words in targets]

class Unsure:
    def __init__(self, sentences): self.sentences = sentences
    def fit(self, answers):
        self.known = {w: t for both in zip(self.sentences, answers) for w, t in zip(*both) if t}
    def predict(self, targets):
        return [[{self.known.get(w, "X"): 1 - (w == "fish")} for w in own] for own in targets]

def wanted(words, word="the"): return [own == word for own in words]

class Wanted:
    def __init__(self, word="the"): self.word = word
    def choose(self, scores, words): return [own == self.word for own in words]

def nothing(answers, targets): pass
def flat(answers, targets): return ["NOUN"] * len(targets)
def short(answers, targets): return [["NOUN"] for own in targets]
def numbers(answers, targets): return [[1] * len(own) for own in targets]
def endless(answers, targets): return [[{"X": float("inf")}] * len(own) for own in targets]
def broken(answers, targets): return 1 / 0
def one(words): return 3
def quits(answers, targets): raise SystemExit(3)
def leaves(words): __import__("sys").exit(4)

class Fickle(Unsure):
    fits = 0
    def fit(self, answers):
        super().fit(answers)
        self.fits += 1
    def predict(self, targets):
        guess = lambda w: {self.known.get(w, "X"): 1 + (len(w) + self.fits) % 3}
        return [[guess(w) for w in own] for own in targets]
"""


@pytest.fixture(autouse=True)
def corpus(monkeypatch):
    monkeypatch.setattr(Execution, "session", lambda *_: InlineSession())
    Path("t.conllu").write_text(treebank(SENTENCES))
    Path("mine.py").write_text(MINE)


def curves(**filters):
    return harness.load_results(**filters).to_pylist()


def with_feats(sentences):
    lines = treebank(sentences).splitlines()
    cells = [line.split("\t") for line in lines]
    for own in filter(lambda own: own[1:], cells):
        own[3], _, own[5] = own[3].partition("|")
        own[5] = own[5] or "_"
    return "".join("\t".join(own) + "\n" for own in cells)


def rows_of_fields():
    names = [own.split() for own in customers(150)]
    return treebank([(w, "last" if k else "first") for k, w in enumerate(own)] for own in names)


@pytest.mark.parametrize(
    ("text", "flags", "extra"),
    [
        (lambda: treebank(SENTENCES), "", "estimate"),
        (lambda: with_feats(inflected_sentences(120)), "--feats", "head_accuracy"),
        (rows_of_fields, "", "row_probability"),
    ],
    ids=["prose", "parts", "rows"],
)
def test_the_default_recipe_has_the_figures_of_simulate(cli, tables, text, flags, extra):
    Path("t.conllu").write_text(text())
    reply = cli(f"teach t.conllu --simulate 60 --seed 3 --seeds 1 --format json {flags}")
    alone = json.loads(reply.out)["runs"][-1]
    assert cli(f"run --corpus t.conllu --teach 60 --seeds 3, {flags}").code == 0
    [stored], [row] = curves(), tables()["teaching"]
    assert {name: stored[name] for name in alone} == pytest.approx(alone, abs=1e-6)
    assert row[extra] == stored[extra] > 0
    assert [row[k] for k in ("corpus", "learner", "questions", "answers", "accuracy")] == [
        *("t.conllu", "gp", "variance", 60, alone["accuracy"])
    ]
    assert row["heldout_accuracy"] > 0.6
    assert (row["heldout_row_accuracy"] is not None) == (text is rows_of_fields)


def test_simulate_says_that_it_joins_its_files(cli):
    Path("u.conllu").write_text(treebank(SENTENCES[:9]))
    advice = "harness run --corpus t.conllu --corpus u.conllu --teach 10"
    assert advice in cli("teach t.conllu u.conllu --simulate 10 --seeds 1").err


def test_a_sweep_resumes_filters_lists_and_drops_beside_clusterings(cli, tables):
    sweep = f"{RUN} --teach 10,20 --questions margin,random --wrong 0,0.5"
    assert cli("run --corpus t.conllu --method exchange --classes 4 --seeds 1").code == 0
    assert "4 trials, 4 to run" in cli(f"{sweep} --dry-run").prose
    assert "Teaching, from 4 trials" in cli(sweep).out
    assert "8 trials, 4 to run" in cli(f"{sweep} --seeds 2 --dry-run").prose
    assert json.loads(cli("list --format json").out)["sweeps"][0]["done"] == 5
    before = cli("report --format html").out.partition("<h1>Findings")[0]
    assert before.count("<details") == before.count("</details>") > 0
    report = tables("--questions random --wrong 0.5")
    assert {row["recipe"] for row in report["teaching"]} == {"gp/random/wrong=0.5"}
    assert report["corpora"] == [] and "teaching" not in tables("--method exchange")
    assert report["teaching"][-1]["slips"] > 3
    said = cli("drop runs --method exchange --yes").err
    assert "Dropped 1 trial" in said and "exchange/normal on t.conllu, all words, 4 classes" in said
    assert "Dropped 1 trial" in cli("drop runs --learner gp/margin/wrong=0.5 --yes").err
    listed = json.loads(cli("list --trials --format json").out)["teaching_trials"]
    assert [row["recipe"] for row in listed] == ["gp/margin", "gp/random", "gp/random/wrong=0.5"]
    assert tables()["teaching_missing"] == []
    assert "4 trials, 1 to run" in cli(f"{sweep} --dry-run").prose


def test_a_damaged_file_s_trials_are_missing_and_run_again(cli, tables):
    cli(sweep := f"{RUN} --teach 10 --learner mine:by_word")
    [path], before = Path("runs/t/curves").iterdir(), curves()[0]["accuracy"]
    path.write_bytes(path.read_bytes()[:200])
    assert [row["trials"] for row in tables()["teaching_missing"]] == [1]
    assert "will run again" in cli(sweep).err
    assert pq.read_table("runs/t/curves")["accuracy"].to_pylist() == [before]


def test_other_tags_or_an_edited_learner_are_other_trials(cli, tables):
    cli(sweep := f"{RUN} --teach 10 --learner mine:by_word")
    Path("mine.py").write_text(MINE + "# Edited.")
    assert "mine:by_word/random is not as it was" in cli(sweep).err
    assert len({row["recipe"] for row in tables()["teaching"]}) == 2
    Path("t.conllu").write_text(treebank(SENTENCES).replace("ADJ", "NOUN", 1))
    assert "t.conllu is not as it was" in cli(sweep).err


def test_trials_share_their_clusterings(cli, monkeypatch):
    made, make = [], restarts._made
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    monkeypatch.setattr(restarts, "_made", lambda *own: made.append(own) or make(*own))
    cli(f"{RUN} --teach 5 --questions margin,random --features text,spelling")
    assert [items.corpus.name for items, *_ in made].count("t.conllu") == 1
    [shared] = {row["shared_seconds"] for row in curves()}
    assert all(row["total_seconds"] >= row["seconds"] > shared > 0 for row in curves())
    cli(f"{RUN} --teach 5 --seeds 3 --param cluster_seed=0")
    assert (
        [items.corpus.name for items, *_ in made].count("t.conllu") == 1 < len(curves(seed=[1, 2]))
    )


def test_a_trial_waits_for_shared_work_and_is_charged_what_that_took(monkeypatch):
    now, events = [0.0], []
    monkeypatch.setattr(sharing.time, "perf_counter", lambda: now[0])
    first, second, has_waited = sharing.TrialClock(), sharing.TrialClock(), threading.Event()
    nap = time.sleep
    monkeypatch.setattr(sharing.time, "sleep", lambda _: has_waited.set() or nap(0.001))

    def follow():
        with second.shared(key) as kept:
            events.append(kept["value"])

    with first.shared(key := str(Path.cwd())) as kept:
        (thread := threading.Thread(target=follow)).start()
        assert has_waited.wait(60)
        now[0], kept["value"] = 7.0, "made"
    thread.join()
    with (late := sharing.TrialClock()).shared(key):
        now[0] += 1
    assert (events, late.seconds, second.shared_seconds) == (["made"], 7, 7)


def test_compiling_is_charged_neither_to_a_trial_nor_to_those_that_share_its_work(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(sharing.time, "perf_counter", lambda: now[0])

    class Slow(event.Listener):
        def on_start(self, _):
            now[0] += 15

        def on_end(self, _):
            pass

    with event.install_listener("numba:compile", Slow()):
        with (first := sharing.TrialClock()).shared(key := str(Path.cwd())):
            now[0] += 2
            numba.njit(lambda: 1)()
        numba.njit(lambda: 2)()
    with (late := sharing.TrialClock()).shared(key):
        pass
    assert now[0] == 32
    times = [first.seconds, first.shared_seconds, late.seconds, late.shared_seconds]
    assert times == pytest.approx([2] * 4)


@pytest.mark.parametrize("learner", ["svm --param classes=0", "mine:Fickle"])
def test_the_stops_do_not_change_a_rival_s_questions_or_scores(cli, monkeypatch, learner):
    from harness.learning.simulation import Analyst

    asked, answer = [], Analyst.answers
    monkeypatch.setattr(Analyst, "answers", lambda me, own: asked.extend(own) or answer(me, own))
    for stops in ("40", "5,20,33,40"):
        assert cli(f"{RUN} --teach {stops} --questions margin --learner {learner}").code == 0
    assert asked[:40] == asked[40:] and len(set(asked)) == 40
    alone, after_others = (row["accuracy"] for row in curves() if row["answers"] == 40)
    assert alone == after_others


def test_a_users_learner_is_scored_on_the_unasked_and_never_sees_the_held_out(cli):
    cli("run --corpus t.conllu --seeds 1 --teach 30 --learner mine:by_word --param unseen=VERB")
    calls = Path("calls.jsonl").read_text().splitlines()
    (whole, answers, _), (kept, fewer, new) = map(json.loads, calls)
    assert (kept, new) == (whole[:90], whole[90:])

    def accuracy(answers, scored):
        given = [p for both in zip(whole, answers, strict=False) for p in zip(*both, strict=True)]
        known = {word: tag for word, tag in given if tag}
        assert sum(tag is not None for _, tag in given) == 30
        return np.mean([known.get(word, "VERB") == tag for word, tag in scored])

    pairs = zip(sum(SENTENCES, []), sum(answers, []), strict=True)  # noqa: RUF017
    [row] = curves(params={"mine:by_word.unseen": "VERB"})
    assert row["accuracy"] == accuracy(answers, [pair for pair, said in pairs if not said])
    assert row["heldout_accuracy"] == accuracy(fewer, [p for own in SENTENCES[90:] for p in own])


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        ("--questions mine:wanted --param word=no", "no"),
        ("--questions mine:Wanted", "the"),
        ("--learner mine:by_word --questions mine:wanted", "the"),
        ("--learner mine:Unsure --questions margin", "fish"),
    ],
)
def test_a_way_of_asking_decides_the_questions(cli, monkeypatch, flags, word):
    from harness.learning.simulation import Analyst

    asked, answer = [], Analyst.answers
    monkeypatch.setattr(Analyst, "answers", lambda me, own: asked.extend(own) or answer(me, own))
    assert cli(f"{RUN} --teach 15 {flags}").code == 0
    words = [own for sentence in SENTENCES for own, _ in sentence]
    assert [words[place] for place in asked[-5:]] == [word] * 5 and len(set(asked[-15:])) == 15


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--learner mine:nothing", "mine:nothing returned None. It must return a list for each"),
        ("--learner mine:flat", "returned 'NOUN' for a sentence of"),
        ("--learner mine:short", "returned 1 label for a sentence of"),
        ("--learner mine:numbers", "returned 1 for a token"),
        ("--learner mine:endless", "a score that is not finite"),
        ("--learner mine:broken", "ZeroDivisionError: division by zero (mine.py, line 28)"),
        ("--learner mine:by_word --questions margin", "gives no scores, which margin needs"),
        ("--learner mine:quits", "SystemExit: 3 (mine.py, line 30)"),
        ("--questions mine:leaves", "SystemExit: 4 (mine.py, line 31)"),
        ("--questions mine:one", "mine:one returned 3 for"),
    ],
)
def test_what_misbehaves_fails_its_trial_with_the_reason(cli, tables, flags, reason):
    reply = cli(f"{RUN} --teach 12 {flags}")
    assert reply.code == 1 and reason in reply.prose
    assert [row["seeds"] for row in tables()["teaching_failed"]] == [[0]]


def test_the_rivals_learn_and_take_the_questions_that_they_can(cli, tables):
    before = [own.name for own in Path().iterdir()]
    reply = cli(
        "run --corpus t.conllu --seeds 1 --teach 1,60 --learner crfsuite,svm --questions margin"
    )
    assert {own.name for own in Path().iterdir()} == {*before, "runs"}
    assert "crfsuite cannot be asked by margin, so it runs with sentences" in reply.err
    rows = {(row["recipe"], row["answers"]): row for row in tables()["teaching"]}
    for recipe in ("crfsuite/sentences", "svm/margin"):
        assert max(0.9, rows[recipe, 1]["accuracy"]) < rows[recipe, 60]["heldout_accuracy"]
    assert (
        rows["crfsuite/sentences", 1]["labelled"] >= 6 and rows["svm/margin", 60]["labelled"] == 60
    )


def test_a_sweep_file_has_experiments_with_outside_sources(cli, tables):
    Path("data").mkdir()
    Path("t.conllu").rename("data/t.conllu")
    Path("data/u.conllu").write_text(treebank(tagged_sentences(60, 1)))
    Path("data/words.csv").write_text("word,label\nthe,DET\na,DET\nno,DET\n.,PUNCT\n")
    Path("data/s.toml").write_text("""
corpus = "t.conllu"
seeds = 1
teach = [0, 5]
[experiment.plain]
proofread = 20
[experiment.listed]
dictionary = ["words.csv", "gold:share=1"]
[experiment.like]
fields = false
like = ["t.conllu", "u.conllu"]
""")
    assert "1 trial, 1 to run" in cli("run data/s.toml --only plain --dry-run").prose
    assert harness.run_sweep("data/s.toml").completed == 4
    first = {row["recipe"]: row["accuracy"] for row in tables()["teaching"] if not row["answers"]}
    assert first.pop("gp/variance") == 0
    assert 0.4 < first.pop("gp/variance/text+dictionary/words.csv") < 0.6
    assert len(first) == 2 and min(first.values()) > 0.85
    assert all(abs(r["accuracy"] - r["heldout_accuracy"]) < 0.25 for r in tables()["teaching"])
    checked = tables()["teaching_proofreading"]
    assert 0 < checked[0]["checked"] <= checked[1]["checked"] < 0.3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--learner svm", "--learner is for a sweep that teaches. Add --teach"),
        ("--teach 5 --method morph", "--method is for clustering"),
        ("--teach 5 --learner svn", "Did you mean 'svm'?"),
        ("--teach 5 --learner mine:one", "mine:one is not a learner"),
        ("--teach 5 --questions mine:flat", "mine:flat is not a way of asking"),
        ("--teach 5 --wrong 10", "wrong must be a share from 0 to 0.9"),
        ("--teach 5 --features speling", "Did you mean 'spelling'?"),
        ("--teach 5 --features encoder", "Say which, with --encoder"),
        ("--teach 5 --features text --like t.conllu", "--like would not be used"),
        ("--teach 5 --like t.conllu", "--like names only t.conllu itself"),
        ("--teach 5 --learner svm --param cots=1", "Did you mean 'cost'?"),
        ("--teach 5 --corpus customers", "has no gold tags"),
        ("--teach 5 --only x", "Unknown experiment 'x'"),
    ],
)
def test_a_sweep_that_cannot_teach_is_refused(refusal, flags, message):
    assert message in refusal(f"run --corpus t.conllu {flags}")
    assert not Path("runs").exists()


def test_taught_is_known_for_any_number_of_answers(cli, tables):
    assert (
        cli("run --corpus t.conllu --method exchange --classes 8 --seeds 1 --metric taught_33").code
        == 0
    )
    assert tables()["leaderboard"][0]["metric"] == "taught_33"
    fewer, more = (tables(f"--metric taught_{n}")["leaderboard"][0]["mean"] for n in (2, 33))
    assert fewer < 0.7 < more
