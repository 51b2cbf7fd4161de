"""When the text changes, an answer follows its own token or is reported as not found."""

import itertools
import random
from pathlib import Path

import pytest

from answering import give, labels, rows, save, sheet_over
from harness.teaching.answers.rows import could_be
from texts import plain_text, tagged_sentences


def places_after(old, new, answered, is_released=False):
    """Where each answer ends up. The file of a release has no anchors, and no journal."""
    give(sheet_over(old), {place: str(place % 400) for place in answered})
    if is_released:
        save(
            [
                [*row[:5], row[5] or "guessed", row[6]] if k else row[:7]
                for k, row in enumerate(rows())
            ]
        )
        Path(".l.csv.journal").unlink()
    give(sheet_over(new), {})  # The rows are written anew, and must then be read the same.
    return {int(label): place for place, label in labels(sheet_over(new)).items()}


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize(
    ("old", "place", "new", "expected"),
    [
        (["May we come in ?", "May"], 5, ["so", "May we come in ?", "May"], 6),
        (["May", "May we come in ?"], 0, ["May we come in ?"], None),
        (["7 Baker St", "221 Baker St"], 3, ["so", "7 Baker St", "221 Baker St"], 4),
        (["221 Baker St", "7 Baker St"], 0, ["7 Baker St"], None),
        (["221 Baker St", "7 Baker St"], 2, ["7 Baker St"], None),
        (["a b c WORD d e f"], 3, ["x", "x y b c WORD d e z"], None),
    ],
)
def test_a_record_that_only_looks_alike_gets_no_answer(old, place, new, expected, is_released):
    assert places_after(old, new, [place], is_released).get(place) == expected


@pytest.mark.parametrize("place", [4, 5])
def test_an_answer_outlives_a_correction_elsewhere_in_its_sentence(place):
    old = ["before", "one two thre four five six seven eight", "after"]
    assert places_after(old, ["new", *(s.replace("thre", "three") for s in old)], [place]) == {
        place: place + 1
    }


@pytest.mark.parametrize(
    ("old", "place", "new", "is_named"),
    [
        ("BURGOS, Ann B.", 0, "BURGOS , Ann B .", True),
        ("BURGOS , Ann B .", 3, "BURGOS, Ann B.", True),
        ("BURGOS, Ann B.", 0, "SMITH, Ann B.", False),
    ],
)
def test_another_tokenizer_is_named_as_the_cause_of_a_lost_row(old, place, new, is_named, caplog):
    assert not places_after([old], [new], [place])
    assert ("Pass the --tokenizer" in caplog.text) == is_named


def test_a_row_that_was_typed_without_context_names_its_token_by_number():
    Path("l.csv").write_text("record,position,word,label\n0,0,Yes,A\n0,1,sir,B\n")
    assert labels(sheet_over(["Yes sir", "Yes"])) == {0: "A", 1: "B"}


def test_a_typed_row_whose_number_names_another_word_is_not_found():
    Path("l.csv").write_text("record,position,word,label\n0,0,Yes,A\n0,1,madam,B\n")
    assert labels(sheet_over(["Yes sir", "Yes"])) == {0: "A"}


def test_one_unchanged_neighbour_tells_the_copies_of_a_record_apart():
    old, new = ["x", "go on", "y", "go on", "z"], ["new", "x", "go on", "y", "go on", "w"]
    assert places_after(old, new, [4]) == {4: 5}


@pytest.mark.parametrize("seed", range(40))
def test_over_random_edits_no_answer_moves_and_most_are_found(seed):
    generator = random.Random(seed)
    stock = plain_text(tagged_sentences(60, seed)).splitlines()
    stock += [f"{number} Baker St" for number in range(12)] + ["May", "May we", "May we come ?"]
    old = generator.sample(stock, 50) + generator.choices(stock[-20:], k=8)  # Some are copies.
    generator.shuffle(old)
    kept = [number for number in range(len(old)) if generator.random() < (0.5, 0.9)[seed % 2]]
    start, end = sorted(generator.sample(range(len(kept)), 2))
    sources = kept[:start] + kept[end:] + kept[start:end]
    for _ in range(5):
        sources.insert(generator.randrange(len(sources)), None)
    unused = iter(line for line in stock[::-1] if line not in old)
    new = [next(unused) if source is None else old[source] for source in sources]
    starts, now = ([0, *itertools.accumulate(len(s.split()) for s in own)] for own in (old, new))
    own = {
        starts[source] + position: now[record] + position
        for record, source in enumerate(sources)
        if source is not None
        for position in range(len(old[source].split()))
    }
    answered = generator.sample(range(starts[-1]), 150)
    found = places_after(old, new, answered)
    for record, line in enumerate(old):
        # A copy that now stands beside this record's old neighbour cannot be told from it.
        before, after = ["", *old, ""][record : record + 3 : 2]
        padded = ["", *new, ""]
        if any(
            new[k] == line and source != record and (padded[k] == before or padded[k + 2] == after)
            for k, source in enumerate(sources)
        ):
            continue
        for place in set(answered) & set(range(starts[record], starts[record + 1])):
            assert found.get(place) in (own.get(place), *[None] * (old.count(line) > 1))


@pytest.mark.parametrize(
    ("text", "cells", "others"),
    [
        ("007", "7 7.00", "70 221 7/1"),
        ("1000", "1,000 1.000", "100 1"),
        ("3.50", "3,5 03-May", "3.6"),
        ("1/2", "02-Jan 45293", "3/4"),
        ("1234567890123", "1.23457E+12", "1234567890124"),
        ("=x", "#NAME? Err:509", "=y , 5"),
        ("-", "", ", ."),
        ("ẹ́kọ", "??k? ẹ́kọ", "eko"),
    ],
)
def test_what_a_spreadsheet_can_make_of_a_cell(text, cells, others):
    every = f"{cells} {others}".split()
    assert [cell for cell in every if could_be(cell, text)] == cells.split()
