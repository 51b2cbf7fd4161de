import json
import re
import unicodedata
from itertools import pairwise
from pathlib import Path

import pytest

import harness
import oracle
from harness.corpus.builtin import builtin_lines
from harness.corpus.pseudo import pseudo_word
from harness.metrics.elman import grade

TEXT = "the cat saw the dog and the dog saw a cat and a bird saw 12 <word4> the cat <word4>"
WORDS = TEXT.split()


@pytest.mark.parametrize(
    ("word", "pseudo"),
    [
        ("123", "<numeric3>"),
        ("K9", "<alphanumeric2>"),
        ("ARISTOTLE", "<word9>"),
        ("FLRCVRNGS", "<acronym9>"),
        ("myth", "<word4>"),
        ("çà", "<word2>"),
        ("вздр", "<word4>"),
        ("हिन्दी", "<word6>"),
        ("P/L", "<nota3>"),
    ],
)
def test_pseudo_words(word, pseudo):
    assert pseudo_word(word) == pseudo


def test_dropped_words_are_not_joined_across():
    classes = harness.cluster([WORDS], method="znr", vocab=3, levels=2, rare="drop")
    frequent = {"the", "cat", "saw"}
    kept = [(classes[a], classes[b]) for a, b in pairwise(WORDS) if {a, b} <= frequent]
    assert classes.trial["acmi"] == pytest.approx(oracle.acmi_of_pairs(kept))
    assert classes.pseudo_words == {}


def test_a_literal_pseudo_word_is_a_word_and_both_scores_are_right():
    classes = harness.cluster([WORDS], method="znr", vocab=7, levels=3)
    assert set(classes) == set(WORDS)
    assert set(classes.pseudo_words) == {"<word4>", "<numeric2>"}
    pooled = {"bird": classes.pseudo_words["<word4>"], "12": classes.pseudo_words["<numeric2>"]}
    assert (classes.trial["vocab"], classes.trial["items"]) == (7, 9)
    assert classes.trial["acmi"] == pytest.approx(oracle.acmi(WORDS, {**classes, **pooled}))
    assert classes.trial["whole_acmi"] == pytest.approx(oracle.acmi(WORDS, classes))


def test_cluster_writes_every_word_and_says_where_pseudo_words_landed(cli):
    reply = cli("cluster elman:size=500 --method znr --vocab 10 --levels 3")
    assert len(reply.out.splitlines()) == 29
    assert re.search("[01]{3} <word5>", reply.err)


def test_a_vocabulary_above_the_corpus_takes_every_word():
    assert harness.cluster([WORDS], vocab=10_000).trial["vocab"] == len(set(WORDS))


def test_generated_corpora_follow_their_size_and_seed():
    for name in ("elman", "customers"):
        first, again, other = (
            list(builtin_lines(f"{name}:size=30,seed={seed}")) for seed in (1, 1, 2)
        )
        assert len(first) == 30
        assert first == again != other
    assert "synthetic" in harness.cluster("customers:size=50", classes=2).trial["corpus"]


@pytest.mark.parametrize("method", ["m", "znrp", "exchange", "brown", "anneal"])
def test_pinned_words_keep_their_classes_outside_the_tree(method):
    Path("closed.tsv").write_text("the\tdet\na\tdet\nbird\todd\n")
    classes = harness.cluster([WORDS], method=method, vocab=5, levels=1, pinned="closed.tsv")
    pinned = {word: tag for word, tag in classes.cut(1).items() if tag not in ("0", "1")}
    assert pinned == {"the": "pinned:det", "a": "pinned:det", "bird": "pinned:odd"}
    assert classes.trial["classes"] == 2
    assert classes.trial["whole_acmi"] == pytest.approx(oracle.acmi(WORDS, classes))
    assert classes.similar("the") == ["a"]


PINNED = "# Mine\nthé\tdet\na\tdet\n#\tsign\n"


@pytest.mark.parametrize(
    "content",
    [
        PINNED.encode("utf-8-sig"),
        PINNED.replace("\n", "\r\n").encode("utf-16"),
        PINNED.replace("\n", "\r").encode(),
        unicodedata.normalize("NFD", PINNED).encode(),
        'word\tclass\n"thé"\t"det"\t\n\nA\xa0 det\n#\tsign'.encode(),
    ],
    ids=range(5),
)
def test_a_pinned_file_as_people_save_it(content):
    Path("closed.tsv").write_bytes(content)
    classes = harness.cluster([["thé", "x", "a", "y", "#"]], pinned="closed.tsv", lowercase=True)
    assert [classes[word] for word in ("thé", "a", "#")] == [
        "pinned:det",
        "pinned:det",
        "pinned:sign",
    ]


def test_a_pinned_files_faults_are_reported_by_line(cli, refusal):
    Path("closed.tsv").write_text("eat\tv\nunicorn\tn\neat\tv\n")
    reply = cli("cluster elman:size=200 --pinned closed.tsv")
    assert "line 2: 'unicorn' is not in" in reply.err
    assert "line 3: 'eat' repeats line 1" in reply.err
    Path("closed.tsv").write_text("eat\tv\n\neat\tn\n")
    assert "line 3: 'eat' is in class 'n', but line 1" in refusal(
        "cluster elman --pinned closed.tsv"
    )
    Path("closed.tsv").write_text("eat\tv\nsleep\n")
    assert "line 2: expected a word and its class" in refusal("cluster elman --pinned closed.tsv")


def test_the_two_pass_workflow(cli):
    assert cli("propose customers:size=3000 --boundary line -o closed.tsv").code == 0
    assert "looks closed" in Path("closed.tsv").read_text()
    reply = cli(
        "cluster customers:size=3000 --boundary line --pinned closed.tsv --classes 8 --format json"
    )
    assert "ignored" not in reply.err
    tags = {row["word"]: row["tag"] for row in json.loads(reply.out)["words"]}
    assert tags["PTY"].startswith("pinned:")
    assert sum(tag.startswith("pinned:") for tag in tags.values()) < len(tags) / 10


PERFECT = {
    "0000": "man woman girl boy",
    "0001": "cat mouse dog",
    "0010": "dragon monster lion",
    "0100": "book rock car",
    "0110": "cookie bread sandwich",
    "0111": "glass plate",
    "1000": "think sleep exist",
    "1001": "chase like see",
    "1010": "move break",
    "1100": "smell",
    "1101": "smash",
    "1110": "eat",
}


@pytest.mark.parametrize(
    ("changes", "error", "misplaced"),
    [
        ({}, "none", ""),
        ({"break": "0110", "see": "0000"}, "none", ""),
        ({"cat": "0000"}, "low", "cat"),
        ({"smash": "0101", "plate": "1111", "glass": "1111"}, "medium", "glass plate smash"),
        (
            dict.fromkeys(("man", "woman", "girl", "boy", "cat"), "1111"),
            "high",
            "boy cat girl man woman",
        ),
    ],
)
def test_elman_grades_follow_the_papers_examples(changes, error, misplaced):
    tags = {word: tag for tag, words in PERFECT.items() for word in words.split()}
    assert grade(tags | changes) == (error, misplaced.split())


def test_znrp_finds_elmans_grammar(cli):
    assert "grammar: none." in cli("cluster elman --method znrp").err
