"""The first screen of a report, its labels, and its forms for a paper."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from harness.cli.arguments import parse, parsers
from harness.stats.intervals import mean_of
from harness.stats.leaderboard import gap_between, stratified_mean
from processes import run
from sweeps import fake_clock, store

CORPORA = [f"elman:size={size}" for size in (20, 30, 40, 50)]
SWEEP = {"corpus": CORPORA, "levels": 2, "seeds": 3}
HOSTILE = r"[a]_%&#$^~\input{x}<b>--Жü'"


def scored(score):
    """An `edit` that sets whole-vocabulary ACMI to `score(method, params, corpus number, seed)`."""
    corpora = {}

    def edit(trial, outcome):
        number = corpora.setdefault(trial.config.setting.corpus_id, len(corpora))
        value = score(trial.config.method.name, trial.config.params, number, trial.seed)
        outcome.levels[-1]["whole_acmi"] = value
        return fake_clock(lambda _: 0.25)(trial, outcome)

    return edit


def table(cli, name, flags=""):
    return json.loads(cli(f"report --table {name} --format json {flags}").out)[name]


def test_places_ranks_and_ties(cli):
    means = {"m": [4, 2, 4, 2], "mp": [3.6, 2, 4, 2], "znr": [2, 1, 2, 1], "znrp": [1, 0.5, 1, 0.5]}

    def score(method, params, corpus, seed):
        return means[method][corpus] + 0.01 * (seed - 1) * (method[0] == "m")

    store(**SWEEP, method="znrp,mp,m,znr", edit=scored(score))
    store(corpus=CORPORA[0], levels=2, method="brown", name="partial", edit=scored(lambda *_: 0.1))
    rows = table(cli, "leaderboard")
    assert {r["method"]: (r["place"], r["mean_rank"], r["score"]) for r in rows} == {
        "m": (1, 1.375, pytest.approx(1)),
        "mp": (1, 1.625, pytest.approx(0.975)),
        "znr": (3, 3, 0.5),
        "znrp": (4, 4, 0.25),
        "brown": (None, None, None),
    }
    assert sorted(r["standing"] for r in rows if r["method"] == "mp") == ["behind"] + ["best"] * 3
    assert (rows[0]["total_seconds"], rows[0]["seconds"], rows[4]["gap"]) == pytest.approx(
        (2, 0.5, -0.025)
    )
    text = cli("report").prose
    assert "1= m " in text
    assert "ran on every corpus, m comes first, but cannot be told from mp." in text
    assert "m is ahead of every other method" in cli("report --method m,znr").prose
    assert all(f"{corpus}, all words" in cli("report --full").prose for corpus in CORPORA)


def test_percentages_differ_by_points(cli):
    def edit(trial, outcome):
        outcome.levels[-1]["many_to_one"] = {"znr": 0.5, "znrp": 0.4}[trial.config.method.name]
        return outcome

    store(corpus=CORPORA[0], levels=2, method="znr,znrp", edit=edit)
    assert "znrp is 10.0 points below it" in cli("report --full --metric many_to_one").prose


def test_a_crowded_leaderboard_says_how_many_it_leaves_out(cli):
    sizes = {"corpus": CORPORA[0], "levels": 2, "repeats": 1}
    store(**sizes, method="finch-chater,znr", params={"contexts": list(range(3, 25))})
    assert "--full shows 19 more" in cli("report").prose
    assert "--full shows" not in cli("report --full").prose


@pytest.mark.parametrize("corpora", [1, 2, 5])
def test_the_intervals_cover(corpora):
    random, covered = np.random.default_rng(corpora), []
    spreads = np.geomspace(1, 8, corpora)
    for _ in range(1500):
        effects = random.normal(size=corpora) * (corpora > 2)
        a, b = (
            [mean_of(m + s * random.normal(size=3)) for m, s in zip(own, spreads, strict=True)]
            for own in (effects, 0 * effects)
        )
        score, gap = stratified_mean(a), gap_between(a, b)
        covered.append([score.low < effects.mean() < score.high, gap.low < 0 < gap.high])
    assert np.mean(covered, axis=0).min() > 0.935
    assert np.mean(covered, axis=0)[0] < 0.9999


def test_the_effect_of_each_varied_parameter(cli):
    def score(method, params, corpus, seed):
        return params["window"] + params["contexts"] / 100

    params = {"window": [2, 1], "contexts": [10, 5]}
    store(corpus=CORPORA[0], method="finch-chater", classes=3, params=params, edit=scored(score))
    found = [(r["parameter"], r["value"], r["score"], r["best"]) for r in table(cli, "parameters")]
    assert [row[:2] for row in found] == [
        ("contexts", 5),
        ("contexts", 10),
        ("window", 1),
        ("window", 2),
    ]
    assert np.ravel([row[2:] for row in found]) == pytest.approx(
        [1.55, 2.05, 1.6, 2.1, 1.075, 1.1, 2.075, 2.1]
    )
    assert "window 2 2.0750 2.1000" in cli("report").prose


def test_every_printed_label_is_a_filter(cli):
    Path("mine.py").write_text("def F(words, Path='a/B'): return [0] * len(words)")
    options = {"corpus": "customers:size=80", "levels": 2, "seeds": 1, "repeats": 1}
    store(
        **options,
        method="exchange,mine:F",
        vocab="20,all",
        effort="quick,normal",
        params={"Path": ["a/B", "c"]},
    )
    Path("mine.py").write_text("def F(words, Path='a/B'): return [1] * len(words)")
    store(
        **options,
        method="mine:F,m",
        vocab=20,
        rare="drop,pseudo",
        engine="fast,paper",
        lowercase=True,
        name="b",
    )
    store(**options, method="mine:F", vocab=20, name="c")
    for flags in ("", "--level 1"):
        labels = {row["method"] for row in table(cli, "leaderboard", flags)}
        assert len(labels) > 9
        for label in labels:
            trials = json.loads(cli("list --format json --method", label).out)["trials"]
            assert {t["method"] for t in trials} == {
                label.split(" (")[0].split("#")[0].split("@")[0]
            }
    for flag, label, count in (
        ("--method", "m (paper)", 2),
        ("--method", "exchange/quick (V=20)", 1),
        ("--vocab", "all words", 4),
        ("--vocab", "V = 20", 11),
        ("--corpus", "customers:size=80 (synthetic), lower-cased", 6),
    ):
        assert len(json.loads(cli("list --format json", flag, label).out)["trials"]) == count


def test_one_table_as_tidy_csv(cli, refusal):
    store(**SWEEP, method="m,znr")
    rows = list(csv.DictReader(io.StringIO(cli("report --table leaderboard --format csv").out)))
    assert [float(row["mean"]) for row in rows] == [
        row["mean"] for row in table(cli, "leaderboard")
    ]
    assert (len(rows), "table" in rows[0]) == (8, False)
    assert "Did you mean 'timing'?" in refusal("report --table timings")


@pytest.fixture
def hostile():
    Path(HOSTILE).write_text("a b c a b d a c d")
    store(corpus=HOSTILE, method="m,znr", levels=2, seeds=3)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_alone_and_inside_a_paper(hostile, cli):
    assert (
        cli("report --full -o alone.tex").code
        == cli("report --table leaderboard -o part.tex").code
        == 0
    )
    Path("paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{part}After\end{document}"
    )
    for name in ("alone", "paper"):
        done = run(
            ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", f"{name}.tex"],
            errors="replace",
        )
        assert done.returncode == 0, done.stdout


def test_latex_escapes_users_text(hostile, cli):
    escaped = r"{[}a{]}\_\%\&\#\$\texttt{\char94}\texttt{\char126}\texttt{\char92}input\{x\}$<$b$>$"
    assert escaped + r"{-}{-}\harnessChar{0416}{Ж}\"{u}" in cli("report --format latex").out


@pytest.mark.parametrize(("form", "opening"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_go_to_files(form, opening, hostile, cli):
    assert cli(f"report --figures out --figure-format {form}").code == 0
    figures = list(Path("out").iterdir())
    assert len(figures) >= 3
    assert all(f.suffix == f".{form}" and f.read_bytes().startswith(opening) for f in figures)


def test_every_help_has_examples_that_parse(cli, refusal):
    commands = parsers()[1]
    assert all(name in cli("help").out for name in commands)
    for name in commands:
        examples = cli(f"help {name}").out.partition("examples:\n")[2].splitlines()
        assert name in {parse(line.split("#")[0].split()[1:]).command for line in examples}
    Path("s.toml").write_bytes('name = "é"'.encode("cp1252"))
    assert refusal("run s.toml").endswith("Save it as UTF-8.")
