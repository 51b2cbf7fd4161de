"""Parameters and evidence, for our methods and for other people's."""

import json
import sys
from collections import Counter
from pathlib import Path

import pytest
import ray.cloudpickle

import harness
from harness.corpus import counting
from harness.corpus.loading import load_corpus
from harness.corpus.model import Needs
from harness.sweep.on_ray import session
from harness.text.reading import Reading
from sweeps import plan_of, store

SMALL = {"corpus": "elman:size=100", "classes": 4, "seeds": 2}
MINE = """
seen = {}

def f(words, bigrams, classes, seed, window=2, weight: float = 1.0, side="left", fold=False):
    "By length."
    seen.update(window=window, weight=weight, side=side, fold=fold)
    return [len(word) // window % classes for word in words]

def curious(words, counts, contexts, spellings, tokens, window=2):
    seen.update(locals())
    return [0] * len(words)

def anything(words, **options):
    seen.update(options)
    return [0] * len(words)

def needy(words, depth, **_):
    return [0] * len(words)
"""


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    Path("mine.py").write_text(MINE)
    yield
    sys.modules.pop("mine", None)


def params_of(plan):
    return [(config.method.name, config.params) for config in plan.configs]


def ids(**options):
    return [config.id for config in plan_of(**SMALL | options).configs]


def test_each_spelling_of_a_parameter_makes_the_same_axis():
    Path("s.toml").write_text('[params."mine:f"]\nwindow = [2, 3]')
    expected = ids(method="mine:f", params="window=2,3")
    assert len(set(expected)) == 2
    for params in (
        ["mine:f.window=2", "mine:f.window=3"],
        {"window": [2, 3]},
        {"mine:f": {"window": "2,3"}},
    ):
        assert ids(method="mine:f", params=params) == expected
    assert ids(method="mine:f", file="s.toml") == expected
    assert ids(method="mine:f", file="s.toml", params="window=3") == expected[1:]
    assert ids(method="mine:f") == expected[:1]


def test_effort_and_engine_are_parameters_and_part_of_the_id():
    by_flag = ids(method="exchange,m", effort="quick,best", engine="fast,paper")
    assert len(set(by_flag)) == 4
    assert ids(method="exchange,m", params=["effort=quick,best", "m.engine=fast,paper"]) == by_flag
    assert ids(method="m", effort="best") == ids(method="m")
    plan = plan_of(**SMALL, method="exchange,anneal", effort="best", params="anneal.effort=quick")
    efforts = [(name, params["effort"]) for name, params in params_of(plan)]
    assert efforts == [("exchange", "best"), ("anneal", "quick")]


def test_a_function_gets_typed_keywords():
    harness.cluster("elman:size=50", method="mine:f", params=["weight=2", "side=7", "fold=True"])
    seen = sys.modules["mine"].seen
    assert repr(seen) == repr({"window": 2, "weight": 2.0, "side": "7", "fold": True})
    harness.cluster("elman:size=50", method="mine:anything", params={"rate": "0.5"})
    assert seen["rate"] == 0.5


def test_parameters_are_stored_labelled_where_they_differ_and_filtered_on(cli):
    store(**SMALL, method="mine:f,znr", params=["window=1,3", "weight=0.5"])
    assert set(
        harness.load_results(method="mine:f", params={"window": 3})["params"].to_pylist()
    ) == {'{"fold": false, "side": "left", "weight": 0.5, "window": 3}'}

    def labels(flags):
        return [
            row["method"] for row in json.loads(cli(f"report --format json {flags}").out)["spread"]
        ]

    assert labels("") == ["znr", "mine:f/window=1", "mine:f/window=3"]
    assert labels("--param window=3") == ["znr", "mine:f/window=3"]
    assert "Did you mean 'window'?" in cli("report --param windows=3").err
    assert len(json.loads(cli("compare runs runs --format json").out)["changes"]) == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method mine:f --param windw=2", "Did you mean 'window'?"),
        ("--method exchange --param efort=best", "Did you mean 'effort'?"),
        ("--method exchange --param exchang.effort=best", "Did you mean 'exchange'?"),
        ("--method brown --param effort=best", "there are none for"),
        ("--method exchange --param effort=bets", "Did you mean 'best'?"),
        ("--method mine:f --param weight=heavy", "mine:f.weight must be a number"),
        ("--method mine:f --param weight=nan", "mine:f.weight must be a number"),
        ("--method mine:f --param fold=2", "true or false"),
        ("--method mine:f --param window", "NAME=VALUE"),
        ("--method mine:f --param window=", "a name and a value"),
        ("--method mine:needy", "--param depth=VALUE"),
        ("--method mine:needy --param depht=1", "Did you mean 'depth'?"),
        ("--method mine:curious --param window=999", "from 1 to 50"),
    ],
)
def test_refusals(flags, message, refusal):
    assert message in refusal(f"run --corpus elman:size=9 --dry-run {flags}")


def test_a_program_gets_a_parameter_as_a_placeholder():
    script = "import sys; open(sys.argv[1], 'w').write(f'cat a\\ndog {sys.argv[2]}')"
    Path("tool.py").write_text(script)
    command = [sys.executable, "./tool.py", "{output}", "{dog}"]
    Path("s.toml").write_text(
        f"[external.tool]\ncommand = {command}\n[params.tool]\ndog = ['a', 'b']"
    )
    store(**SMALL, file="s.toml", method="tool", repeats=1)
    made = [harness.load_classes(params={"dog": label}).trial["classes"] for label in "ab"]
    assert made == [1, 2]


def test_methods_lists_parameters_and_sources(cli):
    assert "effort = normal (quick, normal, best)" in cli("methods").prose
    own = cli("methods mine:f").prose
    assert all(part in own for part in ("By length.", "weight = 1.0 (a number)", "mine.py"))


def test_a_function_can_ask_for_more_evidence():
    text = ["walked", "and", "talked", "and", "walked", "off"]
    harness.cluster([text], method="mine:curious", classes=2, params={"window": 3})
    seen = sys.modules["mine"].seen
    words = seen["words"]
    assert [words[item] for item in seen["tokens"][0]] == text
    assert dict(zip(words, seen["counts"], strict=True)) == Counter(text)
    assert list(seen["contexts"]) == [-3, -2, -1, 1, 2, 3]
    for offset, rows in seen["contexts"].items():
        expected = Counter((w, text[k + offset]) for k, w in enumerate(text) if 0 <= k + offset < 6)
        assert {(words[a], words[b]): n for a, b, n in rows} == expected
    ending = dict(zip(words, seen["spellings"]["last2"], strict=True))
    assert ending["walked"] == ending["talked"] != ending["and"]


def test_distant_pairs_do_not_depend_on_blocks_and_stop_at_a_files_end(monkeypatch):
    texts = ["a b c a d b a c c", "d a"]
    Path("texts").mkdir()
    for number, text in enumerate(texts):
        Path(f"texts/{number}").write_text(text)
    monkeypatch.setattr(counting, "PIECE_BYTES", 3)
    corpus = load_corpus("texts", Reading(), Needs((-4, 2)))
    for distance in (1, 2, 4):
        found = {
            (corpus.words[a], corpus.words[b]): n
            for a, b, n in zip(*corpus.pairs_at(distance), strict=True)
        }
        assert found == Counter(
            p for t in texts for p in zip(t.split(), t.split()[distance:], strict=False)
        )


def test_only_what_is_asked_for_is_counted():
    [plain], [rich] = (plan_of(**SMALL, method=m).corpora for m in ("m,mine:f", "m,mine:curious"))
    assert (plain.distant, plain.spellings, plain.documents) == ({}, None, [])
    assert (list(rich.distant), len(rich.documents), rich.id) == ([2], 1, plain.id)


def test_word_order_is_in_the_id_of_a_method_that_sees_it():
    Path("a").write_text("x a x b x c x")
    Path("b").write_text("x b x a x c x")
    assert ids(corpus="a", method="m") == ids(corpus="b", method="m")
    assert ids(corpus="a", method="mine:curious") != ids(corpus="b", method="mine:curious")


def test_workers_get_one_copy_of_a_corpus_however_many_vocabularies(monkeypatch):
    monkeypatch.setattr(session.ray, "put", lambda value: len(ray.cloudpickle.dumps(value)))
    one, five = (
        sum(session.RaySession.ship(None, plan_of(corpus="customers", vocab=v)).items.values())
        for v in ("10", "10,11,12,13,all")
    )
    assert five < 2 * one
