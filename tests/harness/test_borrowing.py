"""Teaching from clusterings that were made elsewhere, for some other text."""

import logging
from pathlib import Path

import pytest

from harness import HarnessError
from harness.teaching import borrowing
from harness.teaching.borrowing import borrowed
from harness.teaching.reading import read_text
from harness.text.reading import ReadingOptions
from sweeps import store
from texts import plain_text, tagged_sentences

TEXT = [["The", "cat", "isn’t", "here"], ["the", "dog", "isn’t", "there"]] * 3
CLASSES = {"the": 1, "cat": 2, "dog": 2, "isn't": 3, "here": 4, "there": 4}


def write(name, classes):
    Path(name).write_text("".join(f"{word}\t{own}\n" for word, own in classes.items()), "utf-8")
    return name


def groups(*sources, text=TEXT):
    """The classes of each clustering, as sets of words."""
    corpus = read_text(text, ReadingOptions()).corpus
    clusterings, more = borrowed(corpus, sources)
    words = [*corpus.words[: corpus.types], *more]
    return [
        {frozenset(w for w, n in zip(words, labels, strict=True) if n == k) for k in set(labels)}
        for labels in clusterings
    ]


def sets(*lines):
    return {frozenset(line.split()) for line in lines}


def test_a_word_is_found_in_lower_case_or_with_a_straight_apostrophe(caplog):
    assert groups(write("a.txt", CLASSES)) == [sets("The the", "cat dog", "isn’t", "here there")]
    assert "only" not in caplog.text


def test_other_words_are_kept_if_every_clustering_has_them():
    a, b = write("a.txt", CLASSES | {"cow": 2, "hen": 2}), write("b.txt", CLASSES | {"hen": 4})
    assert groups(a, b) == [
        sets("The the", "cat dog hen", "isn’t", "here there"),
        sets("The the", "cat dog", "isn’t", "here there hen"),
    ]


def test_the_share_of_the_tokens_that_have_a_class_is_told(caplog):
    groups(write("a.txt", {"the": 1, "cat": 2}))
    assert "a.txt has classes for only 38% of the tokens" in caplog.text
    with pytest.raises(HarnessError, match=r"b\.txt names no word"):
        groups("a.txt", write("b.txt", {"x": 1, "y": 2}))


def test_a_tree_with_a_tag_of_one_bit_is_cut_too(monkeypatch):
    monkeypatch.setattr(borrowing, "MOST_CLASSES", 3)
    bits = {1: "0", 2: "10", 3: "110", 4: "111"}
    tree = write("tree.txt", {"word": "tag"} | {word: bits[k] for word, k in CLASSES.items()})
    assert groups(tree) == [sets("The the", "cat dog", "isn’t here there")]


def test_only_a_tree_is_cut_to_fewer_classes(monkeypatch):
    monkeypatch.setattr(borrowing, "MOST_CLASSES", 3)
    bits = {1: "00", 2: "01", 3: "10", 4: "11"}
    tree = write("tree.txt", {word: bits[number] for word, number in CLASSES.items()})
    flat = write("flat.txt", {word: 10 + number for word, number in CLASSES.items()})
    assert groups(tree, flat) == [
        sets("The the cat dog", "isn’t here there"),
        sets("The the", "cat dog", "isn’t", "here there"),
    ]


def test_of_a_sweep_s_corpora_the_largest_that_fits_is_used_and_each_seed_once(caplog):
    caplog.set_level(logging.INFO, "harness")
    for name, size in (("a.txt", 2000), ("b.txt", 3000)):
        Path(name).write_text(plain_text(tagged_sentences(size)))
    store(corpus=["a.txt", "b.txt", "customers:size=9000"], method="m,znr", levels=2, seeds=3)
    text = [line.split() for line in plain_text(tagged_sentences(20)).splitlines()]
    assert len(groups("runs", text=text)) == 4
    assert "Using 4 trials on b.txt" in caplog.text
