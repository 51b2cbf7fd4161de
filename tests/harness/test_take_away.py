import csv
import io
import json
import random
import sys
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import pytest

import harness
import oracle
from harness.store.schema import RESULTS
from harness.trial.outcome import Failure
from sweeps import store

ESCAPE = "\x1bc"  # It resets a terminal. A colour code would be left out of the corpus.
ODD = [
    "007",
    ",",
    '"',
    "NaN",
    "$",
    "<s>",
    "<unk>",
    "#",
    "[/b]",
    "<script>",
    "a|b",
    "=SUM(A1)",
    "'=1",
    ESCAPE,
    "\x9b",
]
TOKENS = random.Random(0).choices(ODD, k=300)


@pytest.fixture
def odd_runs():
    """A sweep of awkward words, whose corpus file is gone."""
    Path("[b]<i>|.txt").write_text(" ".join(TOKENS), "utf-8")
    store(corpus="[b]<i>|.txt", tokenizer="whitespace", method="m", vocab="8,12", levels=3, seeds=4)
    Path("[b]<i>|.txt").unlink()


def test_the_public_surface():
    assert harness.__all__ == [
        "ClassVectorizer",
        "Classes",
        "HarnessError",
        "Question",
        "Report",
        "SweepStatus",
        "Tagger",
        "Teacher",
        "Token",
        "__version__",
        "cluster",
        "load_classes",
        "load_results",
        "load_tagger",
        "report",
        "run_sweep",
        "score",
    ]
    assert all(hasattr(harness, name) for name in harness.__all__)


@pytest.mark.parametrize("level", [1, 3])
def test_export_writes_the_best_trial_at_the_level_and_says_which(level, odd_runs, cli):
    results = harness.load_results()
    assert results.schema == RESULTS
    best = max(row["whole_acmi"] for row in results.to_pylist() if row["level"] == level)
    reply = cli(f"export runs --level {level}")
    rows = [line.split("\t") for line in reply.out.split("\n")[:-1]]
    assert {word: int(count) for _, word, count in rows} == Counter(TOKENS)
    assert {len(bits) for bits, _, _ in rows} == {level}
    assert oracle.acmi(TOKENS, {word: bits for bits, word, _ in rows}) == pytest.approx(best)
    assert cli(f"export runs --level {level} --trial {reply.err.split()[1][:8]}").out == reply.out


def test_every_format_holds_the_same_classes(odd_runs, cli):
    tags = dict(harness.load_classes())
    numbers = dict(line.split("\t") for line in cli("export --format mkcls").out.split("\n")[:-1])
    assert oracle.partition([numbers[word] for word in tags]) == oracle.partition(
        list(tags.values())
    )
    assert sorted(set(map(int, numbers.values()))) == list(range(1, len(set(tags.values())) + 1))
    text = cli("export --format json").out
    assert {
        row["word"]: row["tag"] for row in json.loads(text)["words"] if row["kind"] != "pseudo"
    } == tags
    assert "\x9b" not in text
    rows = list(csv.DictReader(io.StringIO(cli("export --format csv").out)))
    guarded = {
        f"'{word}" if word in ("=SUM(A1)", "'=1") else word: tag for word, tag in tags.items()
    }
    assert {row["word"]: row["tag"] for row in rows if row["kind"] != "pseudo"} == guarded
    assert any(row["kind"] == "pseudo" for row in rows)


@pytest.mark.parametrize("command", ["export", "cluster elman:size=50", "propose elman:size=50"])
def test_nothing_is_overwritten_without_force(command, odd_runs, cli, refusal):
    Path("mine.txt").write_text("precious")
    assert "--force" in refusal(f"{command} -o mine.txt")
    assert Path("mine.txt").read_text() == "precious"
    assert cli(f"{command} -o mine.txt --force").code == 0
    assert "\t" in Path("mine.txt").read_text("utf-8")


def test_export_does_not_guess(cli, refusal):
    store(
        corpus=["elman:size=50", "customers:size=50"],
        method="znr",
        vocab="9,12",
        levels=2,
        whole_vocabulary=False,
    )
    assert "--corpus" in refusal("export")
    assert "--vocab" in refusal("export --corpus elman:size=50")
    reply = cli("export --corpus elman:size=50 --vocab 9")
    assert len(reply.out.splitlines()) == 9
    assert "Rare words have no tags" in reply.err
    assert "No trial ids start with" in refusal("export --trial zz")


def test_the_tree_shows_words_and_pseudo_words_as_text(odd_runs, cli):
    reply = cli("tree --depth 3 --words 20")
    assert set(ODD[:-2]) | {"\\x1bc", "\\x9b"} | set(harness.load_classes().pseudo_words) <= set(
        reply.out.split()
    )
    assert "\x1b" not in reply.out + reply.err
    assert cli("tree --depth 1 --words 1").out.count("── ") == 2


def test_a_terminal_never_gets_a_control_character(odd_runs, cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for form in ("paths", "mkcls", "csv", "json"):
        out = cli(f"export --format {form}").out
        assert "1bc" in out
        assert not set("\x1b\x9b") & set(out)


def test_markup_stays_text_in_reports(odd_runs, cli):
    store(
        corpus="elman:size=50", method="znr", edit=lambda *_: Failure(f"[/b] <script> a|b {ESCAPE}")
    )
    assert "[/b] <script> a|b \\x1bc" in cli("report").prose
    assert r"\[/b\] \<script\> a\|b \\x1bc" in cli("report --format markdown").out
    parser, elements, text = HTMLParser(), set(), []
    parser.handle_starttag, parser.handle_data = lambda name, _: elements.add(name), text.append
    parser.feed(cli("report --format html").out)
    assert not elements & {"i", "s", "unk"}
    assert cli("report --format html").out.count("<script") == 1
    assert set(ODD[:-2]) <= set(" ".join(text).split())


def test_a_word_and_its_neighbours_from_a_paths_file(cli, refusal):
    Path("c.paths").write_text("000\tcat\t5\n001\tdog\t2\n01\tfish\t9\n1\teat\t20\n000\tlion\t1\n")
    assert cli("tree c.paths --word cat").prose.endswith("lion 000 1 dog 001 2 fish 01 9 eat 1 20")
    assert "1 (1) eat" in cli("tree c.paths").prose
    assert "Did you mean 'cat'?" in refusal("tree c.paths --word caat")


def test_classes_from_token_lists_in_silence(capfd):
    sentences = [[noun, verb] for noun in ("Cats", "Dogs") for verb in ("eat", "nap")] * 5
    classes = harness.cluster(iter(sentences), classes=2, lowercase=True)
    assert classes["CATS"] == classes["dogs"] != classes["eat"]
    assert classes.similar("eat", 1) == ["nap"]
    assert classes.get("birds") is None
    assert capfd.readouterr() == ("", "")
    with pytest.raises(harness.HarnessError, match="one method"):
        harness.cluster(sentences, method="m,znr")
    with pytest.raises(harness.HarnessError, match="no level 2"):
        classes.cut(2)


@pytest.mark.parametrize("method", ["exchange", "brown", "anneal"])
def test_flat_methods_make_any_number_of_classes(method):
    classes = harness.cluster("customers:size=500", method=method, classes=50)
    assert (len(set(classes.values())), classes.trial["levels"]) == (50, 6)


@pytest.mark.parametrize(
    "content",
    [
        b"0\ta\t2\n0\tb\t1\n11\t0\t3\n",
        "$\t1\na\t2\nb\t2\n0\t3\n".encode("utf-8-sig"),
        "a\t0\t2\r\nb\t0\t1\r\n0\t1\t3\r\n<unk>\t1\t0\r\n".encode("utf-16"),
        b'"0"\t"a"\t"2"\n"0"\t"b"\t"1"\n"11"\t"0"\t"3"\n',
    ],
    ids=["wcluster", "mkcls", "clustercat", "spreadsheet"],
)
def test_score_reads_each_peers_file_and_counts_what_it_lacks(content, cli):
    text = "a 0 b 0 a 0 c d c"
    Path("text.txt").write_text(text)
    Path("classes").write_bytes(content)
    [row] = json.loads(cli("score text.txt classes --format json").out)["scores"]
    assert (row["classes"], row["words_lacking"], row["tokens_lacking"]) == (2, 2, 3)
    assert row["acmi"] == pytest.approx(
        oracle.acmi(text.split(), dict(zip("ab0cd", "xxyzz", strict=True)))
    )
