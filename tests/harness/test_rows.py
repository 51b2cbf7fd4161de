"""Rows of fields: decoded whole, cut without their separators, and checked in a spreadsheet."""

import codecs
import csv
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harness
from answering import rows
from benchmarks.addresses import addresses
from harness.classes.fields import Labeller, fields_of
from harness.classes.tagging import Record
from harness.learning import interviewer
from harness.learning.recipe import FOR_ROWS
from harness.learning.tagger.chain import Chain, Layout
from harness.learning.tagger.predict import MODEL, Prediction
from harness.teaching.fields import has_fields
from harness.teaching.reading import make_extractor, read_text
from harness.teaching.row_sheet import Triage, aligned
from harness.text.reading import ReadingOptions
from texts import plain_text, tagged_sentences, treebank

ADDRESSES = list(addresses(400))
TEXTS = [" ".join(word for word, _ in own) for own in ADDRESSES]
TEACH = "teach in.csv --column address --tokenizer whitespace --labels l.csv"


@pytest.fixture(autouse=True)
def with_a_small_pool(monkeypatch):
    monkeypatch.setattr(interviewer, "POOL", 300)


def taught(answers, **options):
    teacher = harness.Teacher(TEXTS, tokenizer="whitespace", **options)
    for _ in range(answers // 20):
        teacher.answer_many((q, ADDRESSES[q.record][q.position][1]) for q in teacher.ask(20))
    return teacher


def are_right(tagger, own):
    tagged = tagger.tag_many([word for word, _ in address] for address in own)
    return np.array([found == address for found, address in zip(tagged, own, strict=True)])


@pytest.mark.parametrize(
    ("lines", "labels", "expected"),
    [
        (TEXTS, [], True),
        ([text.lower() for text in TEXTS], [], True),
        (["ann smith", "bob", "acme holdings ltd"] * 9, [], True),
        (TEXTS, ["NOUN", "PROPN|Number=Sing"], False),
        (plain_text(tagged_sentences(50)).splitlines(), [], False),
        (plain_text(own[:-1] for own in tagged_sentences(50)).splitlines(), [], False),
        ([f"{text} ." for text in TEXTS], [], False),
    ],
)
def test_rows_are_told_from_prose(lines, labels, expected):
    assert has_fields(read_text(lines, ReadingOptions()), labels) == expected


def test_more_rows_come_out_whole_and_their_probability_is_honest():
    new, tagger = list(addresses(1000, seed=1)), (teacher := taught(160)).tagger()
    is_right = are_right(tagger, new)
    assert is_right.mean() > are_right(taught(160, fields=False).tagger(), new).mean() + 0.05
    table = tagger.fields(" ".join(word for word, _ in own) for own in new)
    probabilities = table["row_probability"].to_numpy()
    assert probabilities.mean() == pytest.approx(is_right.mean(), abs=0.12)
    assert probabilities[is_right].mean() > probabilities[~is_right].mean() + 0.1
    tagger.write("my.tagger")
    assert harness.load_tagger("my.tagger").fields(TEXTS) == tagger.fields(TEXTS)
    own = [[token[:2] for token in record] for record in teacher.labelled()]
    assert own == tagger.tag_many(TEXTS)


@pytest.mark.parametrize(("seen", "expected"), [([0, 1, 1], [0, 1, 1]), ([0, 1, 0], [0, 1, 0])])
def test_the_order_is_learnt_and_may_repeat_a_field(seen, expected):
    def layout(count):
        every = np.arange(3 * count)
        return Layout(every, np.arange(count + 1) * 3, np.zeros_like(every), every)

    chain = Chain.of(layout(50).counts(np.array(seen * 50), 2), False)
    odds = np.array([[0.9, 0.1], [0.1, 0.9], [0.5, 0.5]], np.float32)
    alone = Prediction(odds.argmax(axis=1), np.full(3, MODEL), odds, odds)
    assert chain.decode(alone, layout(1)).labels.tolist() == expected


def test_a_separator_is_never_asked_about_and_random_questions_are_whole_rows():
    teacher = harness.Teacher(TEXTS, labels="l.csv")
    for _ in range(8):
        teacher.answer_many((question, "field") for question in teacher.ask(20))
    assert not {row[3] for row in rows()} & {",", "."}
    assert not {question.word for question in teacher.doubtful(500)} & {",", "."}
    record = next(int(row[0]) for row in rows()[1:] if row[7] == "random")
    words = [word for word in teacher.question(record, 0).tokens if word not in ",."]
    assert sorted(row[3] for row in rows() if row[0] == str(record)) == sorted(words)


@pytest.mark.parametrize(
    ("cell", "tokens", "labels", "expected"),
    [
        ("Chicago, IL", "Chicago, IL", "c s", {"c": "Chicago", "s": "IL"}),
        ("Chicago, IL, 6", "Chicago , IL , 6", "c x s x z", {"c": "Chicago", "s": "IL", "z": "6"}),
        (
            "Acme, Inc., NY",
            "Acme , Inc . , NY",
            "n n k k k s",
            {"n": "Acme", "k": "Inc.", "s": "NY"},
        ),
        (
            "A L.L.C.; B",
            "A L . L . C . ; B",
            "n k k k k k k k b",
            {"n": "A", "k": "L.L.C.", "b": "B"},
        ),
        ("Smith, Jones - 5", "Smith , Jones - 5", "n n n n z", {"n": "Smith, Jones", "z": "5"}),
        ("8 1/2 Elm", "8 1 / 2 Elm", "n n x z s", {"n": "8 1/2", "s": "Elm"}),
        ("at -5", "at - 5", "a z z", {"a": "at", "z": "-5"}),
    ],
)
def test_a_separator_at_a_field_s_edge_belongs_to_none(cell, tokens, labels, expected):
    assert fields_of(cell, Record(tokens.split(), labels.split(), []), True) == expected


@pytest.mark.parametrize(
    ("text", "fields", "expected"),
    [
        ("11745 I 10 W", {"n": "11745", "s": "I 10", "d": "W"}, "n s s d"),
        ("Main St and Oak St", {"s": "Main Oak", "t": "St St", "x": "and"}, "s t x s t"),
        ("New York , New York", {"c": "New York", "s": "new york"}, "c c None s s"),
        ("Ash LLC 18 Ash", {"a": "Ash", "n": "18", "r": "Ash LLC"}, "r r n a"),
        ("Boston, 02134", {"c": "Boston", "z": "2134"}, "c z"),
        ("Boston MA", {"c": "Boston"}, None),
        ("Boston", {"c": "Boston", "s": "Boston"}, None),
    ],
)
def test_corrected_fields_are_traced_to_their_tokens(text, fields, expected):
    found = aligned(text.split(), fields)
    assert (found and " ".join(map(str, found))) == expected


def test_as_many_rows_go_unchecked_as_the_accuracy_allows():
    probabilities = [1, 0.99, 0.9, 0.8, 0.5, 0.5, 0.2, 1]
    cells = ["a", "b", "c", "d", "e", "e", "f", "answered"]

    def records(own):
        for cell, probability in zip(own, probabilities, strict=True):
            yield Record(
                [cell], ["x"], [False], is_given=[cell == "answered"], row_probability=probability
            )

    triage = Triage(0.95)
    list(triage.watching(Labeller(["x"], records, True)).records(cells))
    assert "cover 1 row. Of 7 other rows, 3 can go unchecked" in triage.summary()
    assert "row_probability is at least 0.9." in triage.summary()
    assert triage.write(Path("rows.csv"), False) == 3
    assert pd.read_csv("rows.csv")["x"].tolist() == ["f", "e", "d"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_new_batch_s_doubtful_rows_go_back_as_answers(suffix, cli):
    batch = list(addresses(60, seed=2))
    texts = [" ".join(word for word, _ in own) for own in batch]
    for name, own in (("in.csv", TEXTS), ("new.csv", [*texts, None])):
        pd.DataFrame({"address": own, "id": range(len(own))}).to_csv(name, index=False)
    with taught(60, labels="l.csv") as teacher:
        teacher.tagger().write("my.tagger")
    flags = f"--column address --format fields -o out.csv --accuracy 99 --doubtful rows.{suffix}"
    assert "no text in 1 row. Of 60 other rows, " in cli(f"tag my.tagger new.csv {flags}").err
    assert Path(f"rows.{suffix}").read_bytes().startswith((codecs.BOM_UTF8, b"PK"))
    read, write = (pd.read_csv, "to_csv") if suffix == "csv" else (pd.read_excel, "to_excel")
    sheet = read(f"rows.{suffix}", dtype=str)
    assert sheet["row_probability"].astype(float).is_monotonic_increasing

    first, second = sheet["text"][:2]
    fields = [name for name in sheet if name not in ("text", "checked", "row_probability", "guess")]
    sheet.loc[0, fields], sheet.loc[0, "whole"] = None, first
    sheet.loc[1, "checked"], sheet.loc[2, fields[0]] = "x", "Nowhere"
    sheet.loc[3, "checked"], sheet["row no"] = "?", range(1000, 1000 + len(sheet))
    getattr(sheet, write)(f"rows.{suffix}", index=False)
    if suffix == "csv":
        Path("rows.csv").write_text(Path("rows.csv").read_text() + "Checked in January\n")
    assert "the corpus has no row" in cli(f"{TEACH} --checked rows.{suffix}").err
    before = len(rows())
    said = cli(f"{TEACH.replace('in.csv', 'in.csv new.csv')} --checked rows.{suffix}").err
    assert f"Saved 1 corrected row and 1 marked row. Left {len(sheet) - 4} in" in said
    assert "line 4: the text has no 'Nowhere'" in said
    assert "line 5: it has '?' under checked" in said
    assert "of the rows are wholly right" in " ".join(said.split())
    added = rows()[before:]
    assert [row[3] for row in added] == f"{first} {second}".split()
    assert {row[6] for row in added[: len(first.split())]} == {"whole"}


@pytest.mark.parametrize(
    ("edit", "corrected"),
    [({"name": "Ann Bob", "other": "&"}, 1), ({"name": "Ann & Bob,", "no": "7"}, 0)],
)
def test_moving_a_lone_mark_is_a_correction_and_a_spreadsheet_s_respelling_is_none(
    edit, corrected, cli
):
    Path("in.csv").write_text("text\nAnn & Bob +007\n")
    Path("l.csv").write_text("word,label\nAnn,name\n&,name\nBob,name\n+007,no\n")
    teach = "teach in.csv --tokenizer whitespace --fields --labels l.csv"
    guess = Record(["Ann", "&", "Bob", "+007"], ["name"] * 3 + ["no"], [], row_probability=0.5)
    triage, labeller = Triage(None), Labeller(["name", "no"], lambda cells: [guess], True)
    list(triage.watching(labeller).records(["Ann & Bob +007"]))
    triage.write(Path("rows.csv"), False)
    pd.read_csv("rows.csv", dtype=str).assign(**edit).to_csv("rows.csv", index=False)
    said = cli(f"{teach} --checked rows.csv").err
    assert f"Saved {corrected} corrected" in said
    assert ("Left 1 in" in said) != corrected
    assert ("other" in Path("l.csv").read_text()) == corrected


def test_an_export_and_a_simulation_go_by_row_and_by_field(cli):
    pd.DataFrame({"address": TEXTS}).to_csv("in.csv", index=False)
    taught(60, labels="l.csv").close()
    assert "can go unchecked" in cli(f"{TEACH} --export out.csv --accuracy 80%").err
    table = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    assert not any(row["city"].endswith(",") for row in table)
    # A row is no surer than its least sure token.
    assert all(float(row["row_probability"]) <= float(row["probability"]) + 0.001 for row in table)

    Path("gold.conllu").write_text(treebank(ADDRESSES))
    tables = json.loads(cli("teach gold.conllu --simulate 60 --seeds 1 --format json").out)
    last = tables["curve"][-1]
    assert math.pow(last["accuracy"], 12) < last["row_accuracy"] < last["accuracy"]
    assert min(row["recall"] for row in tables["facets"]) < 0.5 < tables["facets"][0]["recall"]


def test_a_word_has_one_bare_form_and_shape_whatever_its_case_and_separators():
    loaded = read_text(TEXTS, ReadingOptions(tokenizer="whitespace"))
    extractor = make_extractor(loaded.corpus, 0, recipe=FOR_ROWS)
    blocks = extractor.word_blocks(extractor.profiler.of(["Ave.", "AVE.,", "12"]))
    for name in ("bare_word", "bare_shape"):
        plain, marked, number, _ = blocks[name].keys
        assert plain == marked != number


def test_a_row_whose_words_are_answered_has_that_origin():
    teacher = harness.Teacher(["Ann, Bath", "Bob, York"] * 3 + ["Cy, Hull"])
    teacher.answer_many([(teacher.question(0, 0), "name"), (teacher.question(0, 2), "town")])
    teacher.export("out.csv")
    assert pd.read_csv("out.csv")["origin"].tolist()[:3] == ["answer", "model", "answer"]
