"""Each measure against an outside or a naive twin, and measures from sweep to export."""

import itertools
import json
import math
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics as sklearn

import harness
import oracle
from harness.corpus.builtin import builtin_lines
from harness.corpus.loading import load_corpus
from harness.corpus.model import with_heldout
from harness.metrics import METRICS, measure_all
from harness.metrics.partitions import adjusted_rand, fingerprint
from harness.text.reading import Reading
from sweeps import store
from texts import treebank

NAMES = {"corpus": "customers:size=400", "method": "m", "levels": 3, "vocab": 60, "seeds": 5}
OWN = """
import numpy as np

def largest(labels, counts):
    return np.bincount(labels, counts).max() / counts.sum()

largest.better = "lower"

def broken(labels):
    return labels["x"]

def greedy(labels, oracle):
    return 1

def both(gold, heldout):
    return 1

def endless():
    return np.inf

def sideways():
    return 1

sideways.better = "up"
"""


@pytest.fixture(autouse=True)
def files(in_an_empty_folder):
    Path("own.py").write_text(OWN)
    for name, seed in (("held.txt", 1), ("other.txt", 2)):
        Path(name).write_text("\n".join(builtin_lines(f"customers:size=200,seed={seed}")))
    yield
    sys.modules.pop("own", None)


def scores(cli, metric, flags=""):
    tables = json.loads(cli(f"report --format json {flags}").out)
    return [row for row in tables["scores"] if row["metric"] == metric]


def last_level(name, runs="runs", level=3):
    return {
        r["seed"]: r[name] for r in harness.load_results(runs).to_pylist() if r["level"] == level
    }


@pytest.mark.parametrize("seed", range(12))
def test_agreement_with_gold_tags(seed):
    generator = random.Random(seed)
    tokens = [
        (
            generator.choice("abcdefgh"),
            generator.choice("NVA"[: 1 + seed % 3]),
            generator.choice("1234"),
        )
        for _ in range(60)
    ]
    Path("t.conllu").write_text(treebank([tokens]))
    corpus = load_corpus("t.conllu", Reading())
    label = {word: 3 * generator.randrange(1 + seed % 5) for word in corpus.words}
    found = measure_all(METRICS.values(), corpus, np.array(list(label.values())))
    ours = [label[word] for word, *_ in tokens]
    for prefix, column in (("", 1), ("fine_", 2)):
        gold = [token[column] for token in tokens]
        table = sklearn.cluster.contingency_matrix(gold, ours)
        square = np.pad(table, [(0, 5 - size) for size in table.shape])
        paired = max(square[range(5), order].sum() for order in itertools.permutations(range(5)))
        assert found[f"{prefix}v_measure"] == pytest.approx(
            sklearn.v_measure_score(gold, ours), abs=1e-9
        )
        assert found[f"{prefix}many_to_one"] == pytest.approx(table.max(axis=0).sum() / 60)
        assert found[f"{prefix}one_to_one"] == pytest.approx(paired / 60)
        numbers = np.unique(gold, return_inverse=True)[1]
        assert adjusted_rand(np.array(ours), numbers) == pytest.approx(
            sklearn.adjusted_rand_score(gold, ours)
        )


@pytest.mark.parametrize(("tagged", "is_scored"), [(1, False), (4, False), (5, True)])
def test_stray_fine_tags_give_no_score(tagged, is_scored):
    tokens = [(word, "N", "X" if k < tagged else "_") for k, word in enumerate("ababababab")]
    Path("t.conllu").write_text(treebank([tokens]))
    found = measure_all(METRICS.values(), load_corpus("t.conllu", Reading()), np.arange(2))
    assert ("many_to_one" in found, "fine_many_to_one" in found) == (True, is_scored)


def test_an_optimum_is_the_same_under_other_labels():
    a, b, c = (
        fingerprint(np.array(labels)) for labels in ([0, 0, 1, 2], [5, 5, 0, 1], [0, 1, 1, 2])
    )
    assert a == b != c


@pytest.mark.parametrize("seed", range(5))
def test_perplexity_matches_the_oracles_proper_distribution(seed):
    generator = random.Random(seed)
    training, heldout = (
        ["~", *generator.choices("abcdef", k=40), "z"],  # ~ has the last number, as −1 would.
        generator.choices("abcdefzXY", k=60),
    )
    corpus = load_corpus([training], Reading())
    classes = {word: generator.randrange(3) for word in corpus.words} | {"z": 4}

    def probability(previous, word):
        return oracle.class_bigram_probability(training, classes, previous, word)

    assert [
        sum(probability(previous, word) for word in classes) for previous in "azX"
    ] == pytest.approx([1] * 3)
    logs = [math.log(probability(a, b)) for a, b in itertools.pairwise(heldout) if b in classes]
    corpus = with_heldout(corpus, load_corpus([heldout], Reading()))
    assert METRICS["perplexity"].measure(
        corpus, np.array([classes[w] for w in corpus.words])
    ) == pytest.approx(math.exp(-np.mean(logs)))
    assert corpus.heldout.unknown_share == pytest.approx(1 - len(logs) / 59)


def test_perplexity_has_a_spread_and_the_lowest_is_best(cli):
    store(**NAMES, heldout="held.txt")
    by_seed = last_level("perplexity")
    [row] = scores(cli, "perplexity", "--metric perplexity")
    assert (row["n"], row["min"], row["max"], row["leads"]) == (
        5,
        min(by_seed.values()),
        max(by_seed.values()),
        True,
    )
    best = harness.load_classes(by="perplexity").trial
    assert (best["perplexity"], best["trial_id"]) == (row["min"], row["best_trial"])
    assert best["trial_id"] in cli("tree --by perplexity").err
    tables = json.loads(cli("report --metric perplexity --format json").out)
    assert [r["value"] for r in tables["restarts"]][::2] == pytest.approx([row["mean"], row["min"]])
    assert tables["perplexity"][-1]["perplexity"] == harness.load_classes().trial["perplexity"]


@pytest.mark.parametrize("method", ["m", "exchange"])
@pytest.mark.parametrize("first", [None, "other.txt"])
def test_text_named_later_gives_what_the_sweep_would_have_measured(first, method, cli):
    store("direct", **NAMES | {"method": method}, heldout="held.txt")
    store(**NAMES | {"method": method}, heldout=first)
    for level in (2, 3):
        [row] = scores(cli, "perplexity", f"--heldout held.txt --level {level}")
        assert row["quantiles"] == pytest.approx(
            sorted(last_level("perplexity", "direct", level).values())
        )


def test_a_users_measure_is_stored_reported_and_chosen_by_without_its_module(cli):
    store(**NAMES, metric="own:largest")
    store("plain", **NAMES)
    lowest = min(last_level("own:largest").values())
    assert harness.load_classes("plain", by="own:largest").trial["own:largest"] == lowest
    Path("own.py").unlink()
    del sys.modules["own"]
    assert harness.load_classes(by="own:largest").trial["own:largest"] == lowest
    assert "own:largest, lower is better, at level 3" in cli("report --metric own:largest").prose
    assert cli("compare runs runs --metric own:largest --fail-on-regression").code == 0


def test_scores_of_an_edited_measure_are_not_mixed(cli):
    store(**NAMES, metric="own:largest")
    Path("own.py").write_text(OWN.replace("return np", "return 100 + np"))
    store(**NAMES | {"seeds": "5-6"}, metric="own:largest")
    assert [(r["n"], r["min"] > 100) for r in scores(cli, "own:largest")] == [(2, True)]
    assert [
        (r["n"], r["min"] > 100) for r in scores(cli, "own:largest", "--metric own:largest")
    ] == [(7, True)]


def test_perplexities_on_different_texts_are_not_compared(refusal, cli):
    store("a", **NAMES, heldout="held.txt")
    store("b", **NAMES, heldout="other.txt")
    assert "on different text" in refusal("compare a b --metric perplexity")
    tables = json.loads(cli("compare a b --metric perplexity --heldout held.txt --format json").out)
    assert [row["verdict"] for row in tables["scores"]] == ["no change"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report --metric perplexiy", "Did you mean 'perplexity'?"),
        ("report --metric perplexity", "--heldout FILE"),
        ("export --by v_measure", "CoNLL-U treebank"),
        ("export --by own:broken", "IndexError"),
        ("export --by own:greedy", "takes 'oracle'"),
        ("export --by own:both", "takes both gold and heldout"),
        ("export --by own:endless", "returned inf"),
        ("export --by own:sideways", 'must be "higher" or "lower", not \'up\''),
        ("run --corpus elman --metric one_to_one", "CoNLL-U treebank"),
    ],
)
def test_refusals(command, message, refusal):
    store(**NAMES)
    assert message in refusal(command)
