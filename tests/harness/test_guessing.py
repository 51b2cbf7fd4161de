"""The guess at an unseen word's class, against the formulae worked out a word at a time."""

import itertools
import math
import random
from pathlib import Path

import numpy as np
import pytest

import harness
from harness.classes import guessing
from harness.classes.guessing import ContextModel, SpellingModel

CLASSES = range(3)


def refined(classes, keys, word):
    """P(class), refined by the words that share each key in turn, smoothed by ten words."""
    chances = [list(classes.values()).count(c) / len(classes) for c in CLASSES]
    for key in keys:
        alike = [label for other, label in classes.items() if key(other) == key(word)]
        chances = [(alike.count(c) + 10 * chances[c]) / (len(alike) + 10) for c in CLASSES]
    return np.array(chances)


@pytest.mark.parametrize("seed", range(5))
def test_spelling(seed):
    generator = random.Random(seed)
    words = ["".join(generator.choices("ab", k=generator.randint(1, 8))) for _ in range(200)]
    words = [word.capitalize() if generator.random() < 0.3 else word for word in words]
    classes = {word: generator.choice(CLASSES) for word in words[20:]}
    model = SpellingModel(list(classes), np.array(list(classes.values())), len(CLASSES))
    endings = [lambda w, n=n: (w[0].isupper(), w.lower()[::-1][:n]) for n in range(6)]
    beginnings = [lambda w, n=n: w.lower()[:n] for n in range(1, 7)]
    for word in [*words[:20], "abc", "cab"]:
        lift = refined(classes, beginnings, word) / refined(classes, [], word)
        expected = refined(classes, endings, word) * lift**0.6
        assert np.exp(model.scores(word, None)) == pytest.approx(expected)
        expected[1] += expected.sum()  # The twin's class is as likely as all the evidence.
        assert np.exp(model.scores(word, 1)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_context(seed):
    every = range(len(CLASSES) + 1)  # The last is the boundary.
    pairs = list(itertools.pairwise(random.Random(seed).choices(every, k=15)))
    context = ContextModel(len(CLASSES))
    context.learn(*np.transpose(pairs))
    context.learn(np.array([0]), np.array([2]), np.array([3]))
    pairs += [(0, 2)] * 3

    def lift(first, second):
        if min(first, second) < 0:
            return 0
        share = (sum(b == second for _, b in pairs) + 1) / (len(pairs) + len(every))
        followers = [b for a, b in pairs if a == first]
        kinds = len(set(followers)) + 1
        chance = (followers.count(second) + kinds * share) / (len(followers) + kinds)
        return math.log(chance / share)

    for before, after in itertools.product([-1, *every], repeat=2):
        expected = [lift(before, c) + lift(c, after) for c in CLASSES]
        assert context.scorer()(before, after) == pytest.approx(expected)


def test_very_many_classes_share_rows_with_their_neighbours_in_the_tree(monkeypatch):
    monkeypatch.setattr(guessing, "_CONTEXT_CLASSES", 2)
    context = ContextModel(4)
    context.learn(np.array([0, 2, 4]), np.array([3, 0, 1]), 9)
    a, b, c, d = context.scorer()(1, -1)
    assert a == b < c == d


@pytest.mark.parametrize(
    ("text", "like"), [("a1 ? c1", "b1"), ("b1 ?", "c1"), ("? b1", "a1"), ("? ? a1", "c1")]
)
def test_either_neighbour_alone_decides_by_the_training_text(text, like):
    lines = [f"a{k % 2} b{k // 2 % 2} c{k // 4 % 2}" for k in range(80)]
    classes = harness.cluster([" ".join(lines)], classes=3, tokenizer="whitespace")
    assert dict(classes.tag(text))["?"] == classes[like]


def test_a_class_file_learns_neighbours_from_the_text_that_it_tags():
    Path("c.txt").write_text("00\ta\t1\n01\tb\t1\n1\tc\t1\n")
    assert harness.load_classes("c.txt").tag("a b c " * 20 + "a ? c ?")[-3::2] == [
        ("?", "01"),
        ("?", "00"),
    ]


@pytest.mark.parametrize(("word", "tag"), [("Walked", "1"), ("paris", "0"), ("Talked", "0")])
def test_a_word_goes_with_itself_in_another_case(word, tag):
    rows = ["1\twalked", "1\tparks", "1\tparts", "0\tParis", "0\tWilked", "0\tMarked", "0\tBalked"]
    Path("c.txt").write_text("".join(f"{row}\t1\n" for row in rows))
    assert harness.load_classes("c.txt").guess(word) == tag
