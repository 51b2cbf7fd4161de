"""Labels with a head and parts: how they are learnt, stored, renamed and written."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import harness
from answering import rows, save
from harness import limits
from harness.common.parts import head_of, joined, renamed, split
from harness.learning.breakdown import Facet, measured_facets
from harness.page.progress import Progress
from harness.page.review import Review
from harness.teaching.answers.sheet import Answer
from harness.teaching.opening import Request, open_session
from harness.text.reading import ReadingOptions
from texts import inflected_sentences, plain_text

pytestmark = pytest.mark.usefixtures("with_small_models")

SENTENCES = inflected_sentences(150)
RECORDS = [[word for word, _ in sentence] for sentence in SENTENCES]
GOLD = [label for sentence in SENTENCES for _, label in sentence]


def gold(question):
    return SENTENCES[question.record][question.position][1]


def answer(teacher, count, how=str, **options):
    questions = teacher.ask(count, **options)
    teacher.answer_many((question, how(gold(question))) for question in questions)
    return questions


def labels_of(teacher):
    return [token.label for record in teacher.labelled() for token in record]


def write_treebank():
    lines = (
        [
            "\t".join([str(n), word, "_", head, "_", "|".join(parts[::-1]) or "_", *"____"])
            for n, (word, label) in enumerate(sentence, 1)
            for head, *parts in [label.split("|")]
        ]
        for sentence in SENTENCES
    )
    Path("gold.conllu").write_text("".join("\n".join(own) + "\n\n" for own in lines))


def conllu_labels(name):
    cells = (line.split("\t") for line in Path(name).read_text().splitlines())
    return [f"{own[3]}|{own[5]}".removesuffix("|_") for own in cells if own[1:]]


@pytest.mark.parametrize("label", ["A|B", "a=b", "|K=V", "A|K=", "A|K=V|K=W", "A|K=V|x"])
def test_a_label_without_well_formed_parts_is_flat(label):
    assert split(label) == (label, {})


def test_parts_are_sorted_as_conllu_has_them():
    label = "NOUN|NumType=Card|Number=Sing|Case=Nom,Acc"
    assert joined(*split(label)) == "NOUN|Case=Acc,Nom|Number=Sing|NumType=Card"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("N", "X", "X|A=1|B=2"),
        ("A=1", "C=3", "N|B=2|C=3"),
        ("A=", "C=", "N|B=2|C=1"),
        ("A=1", "", "N|B=2"),
        ("A=2", "C=3", "N|A=1|B=2"),
        ("A", "C", "N|A=1|B=2"),
    ],
)
def test_renaming_a_head_a_part_or_a_key(old, new, expected):
    assert renamed("N|A=1|B=2", old, new) == expected


@pytest.mark.parametrize("answers", [60, 240])
def test_whole_labels_are_learnt_saved_and_exported(answers):
    teacher = harness.Teacher(RECORDS, tagset="upos")
    for _ in range(6):
        answer(teacher, answers // 6)
    found = labels_of(teacher)
    assert np.mean(np.equal(found, GOLD)) > 0.95
    assert set(found) <= set(GOLD)
    teacher.tagger().write("my.tagger")
    tagged = harness.load_tagger("my.tagger").tag_many(RECORDS)
    assert [label for record in tagged for _, label in record] == found
    teacher.export("out.conllu")
    assert conllu_labels("out.conllu") == found


def test_a_part_is_learnt_from_every_head_that_has_it():
    records = [[f"{a}{b}{end}"] for a in "bdgklmp" for b in "aeiou" for end in ("ta", "nis")]
    teacher, number = harness.Teacher([*records, ["x"], ["y"]]), ("Number=Sing", "Number=Plur")
    teacher.answer_many((teacher.question(k, 0), "A") for k in range(60, 70))
    teacher.answer_many((teacher.question(70 + k, 0), f"A|{number[k]}") for k in range(2))
    # Only the answers about N show which ending is which.
    teacher.answer_many((teacher.question(k, 0), f"N|{number[k % 2]}") for k in range(40))
    assert labels_of(teacher)[60:70] == [f"A|{own}" for own in number] * 5


def test_the_tagset_checks_the_head_and_parts_get_one_spelling():
    teacher = harness.Teacher(RECORDS, tagset="upos", labels="l.csv")
    teacher.answer(teacher.question(0, 0), "noun|Number=Plur|Case=Gen")
    teacher.answer(teacher.question(0, 1), "NOUN | case=gen")
    assert [row[6] for row in rows()[1:]] == ["NOUN|Case=Gen|Number=Plur", "NOUN|Case=Gen"]
    with pytest.raises(harness.HarnessError, match="Did you mean NOUN"):
        teacher.answer(teacher.question(0, 2), "NUON|Case=Gen")
    with pytest.raises(harness.HarnessError, match="Write a label with parts as"):
        teacher.answer(teacher.question(0, 2), "NOUN|Plur")


def test_heads_first_and_then_the_parts_of_one():
    teacher = harness.Teacher(RECORDS, labels="l.csv")
    plain = [q for _ in range(4) for q in answer(teacher, 15, head_of)]
    refining = [q for _ in range(4) for q in answer(teacher, 4, refine="noun")]
    assert np.mean([gold(q).startswith("NOUN") for q in refining]) > 0.9
    found = teacher.labelled()
    nouns = [q for q in plain if gold(q).startswith("NOUN")]
    own = [found[q.record][q.position] for q in nouns]
    assert np.mean([token.label == gold(q) for token, q in zip(own, nouns, strict=True)]) > 0.85
    assert {(head_of(token.label), token.origin) for token in own} == {("NOUN", "model")}
    with pytest.raises(harness.HarnessError, match="No answer has the label NUM"):
        teacher.ask(refine="NUM")


def test_a_token_is_checked_only_if_its_answer_leaves_no_parts_open():
    session = open_session(Request(RECORDS, ReadingOptions()))
    session.change({0: Answer("N"), 1: Answer("V")})
    session.change({2: Answer("N|A=1")})
    assert session.trainer.is_checked(np.arange(4)).tolist() == [False, True, True, False]


def test_a_bare_head_means_no_parts_only_once_the_head_has_had_some_and_sorting_keeps_that():
    the = [(r, 0) for r, record in enumerate(RECORDS) if record[0] == "the"][:2]
    no = next((r, 0) for r, record in enumerate(RECORDS) if record[0] == "no")
    with harness.Teacher(RECORDS, labels="l.csv") as teacher:
        for address, label in ((the[0], "DET"), (no, "DET|Polarity=Neg"), (the[1], "DET")):
            teacher.answer(teacher.question(*address), label)
    assert sorted(row[7] for row in rows()[1:]) == ["", "head", "whole"]
    header, *body = rows()
    save([header, *body[::-1]])
    found = harness.Teacher(RECORDS, labels="l.csv").labelled()
    assert [found[r][p][1::2] for r, p in the] == [("DET", "model"), ("DET", "answer")]


def test_a_plain_head_agrees_with_a_colleague_s_parts_unless_it_is_whole():
    for name, labels in (("bob", ["N|A=1"] * 3), ("l", ["N", "N|A=2", "N"])):
        with harness.Teacher(RECORDS, labels=f"{name}.csv") as teacher:
            for record, label in enumerate(labels):
                teacher.answer(teacher.question(record, 1), label)
    teacher = harness.Teacher(RECORDS, labels="l.csv", colleagues="bob.csv")
    [bob] = teacher.agreement()
    assert (bob.tokens, bob.confusions) == (3, [("N|A=2", "N|A=1", 1), ("N", "N|A=1", 1)])
    assert len(teacher._session.team.disputed()) == 2


def test_a_spreadsheet_s_bare_heads_are_told_by_their_order():
    typed = [[r, 0, RECORDS[r][0], label] for r, label in enumerate(("X", "X|A=1", "X"))]
    save([["record", "position", "word", "label"], *typed])
    found = harness.Teacher(RECORDS, labels="l.csv").labelled()
    assert [record[0].origin for record in found[:3]] == ["model", "answer", "answer"]


def test_a_treebank_s_feats_are_gold(cli, refusal):
    write_treebank()
    assert cli("teach gold.conllu --use-tags --feats -o my.tagger --export out.conllu").code == 0
    assert conllu_labels("out.conllu") == GOLD
    assert set(harness.load_tagger("my.tagger").labels) == set(GOLD)
    cli("export my.tagger -o lexicon.csv")
    [no] = [
        row
        for row in csv.DictReader(Path("lexicon.csv").read_text().splitlines())
        if row["word"] == "no"
    ]
    assert (no["head"], no["Polarity="], no["Number="]) == ("DET", "Neg", "")

    tables = json.loads(cli("teach gold.conllu --simulate 50 --seeds 1 --feats --format json").out)
    assert 0.9 < tables["curve"][-1]["accuracy"] <= tables["curve"][-1]["head_accuracy"]
    assert {"NOUN", "Tense=Past"} < {row["name"] for row in tables["facets"]}
    Path("raw.txt").write_text(plain_text(SENTENCES))
    assert "has no FEATS" in refusal("teach raw.txt --simulate 50 --feats")


def test_without_feats_a_treebank_s_own_outrank_all_but_an_answer(cli):
    write_treebank()
    place = GOLD.index("NOUN|Number=Plur")
    with harness.Teacher("gold.conllu", labels="l.csv", use_tags=True) as teacher:
        addresses = [(n, k) for n, record in enumerate(RECORDS) for k in range(len(record))]
        teacher.answer(teacher.question(*addresses[place]), "NOUN|Number=Dual")
    said = cli("teach gold.conllu --use-tags --labels l.csv --export out.conllu").err
    assert "they teach only if you pass --feats" in said
    expected = conllu_labels("gold.conllu")
    expected[place] = "NOUN|Number=Dual"
    assert conllu_labels("out.conllu") == expected
    assert "--feats" not in cli("teach gold.conllu --use-tags --feats --labels l.csv -o t").err


@pytest.mark.parametrize(
    ("old", "flag", "expected"),
    [
        ("_\t_\tNumber=Dual", "--keep-tags", "NOUN|A_b=c|Number=Dual"),
        ("NOUN\t_\tA_b=d|Case=Gen|Number=Dual", "", "NOUN|A_b=c|Case=Gen|Number=Plur"),
        ("VERB\t_\tTense=Past", "", "NOUN|A_b=c|Number=Plur"),
    ],
)
def test_a_word_s_own_features_stay_unless_they_or_their_head_are_replaced(
    old, flag, expected, cli
):
    Path("l.csv").write_text("word,label\ncats,NOUN|A b=c|Number=Plur\n")
    Path("in.conllu").write_text(f"1\tcats\t_\t{old}\t_\t_\t_\t_\n\n")
    harness.Teacher(["cats sleep"], labels="l.csv").tagger().write("my.tagger")
    cli(f"tag my.tagger in.conllu -o out.conllu {flag}")
    assert conllu_labels("out.conllu") == [expected]


def test_the_limit_on_labels_counts_heads(monkeypatch):
    monkeypatch.setattr(limits, "LABELS", 3)
    monkeypatch.setattr(limits, "COMBINATIONS", 6)
    teacher = harness.Teacher(RECORDS)
    teacher.answer_many((teacher.question(k, 0), f"N|K={k}") for k in range(6))
    with pytest.raises(harness.HarnessError, match="over 6 labels with parts"):
        teacher.answer(teacher.question(9, 0), "N|K=9")


def test_facets_are_counted_by_head_and_by_part():
    found = measured_facets(["N|A=1", "N|A=1", "V", "V"], ["N|A=1", "V|A=1", "V|A=1", "X"])
    assert found == [
        Facet("A=1", 0.75, 1, pytest.approx(2 / 3)),
        Facet("N", 0.25, 0.5, 1),
        Facet("V", 0.5, 0.5, 0.5),
        Facet("X", 0.25, None, 0),
    ]


def test_a_suggested_group_is_named_at_a_stroke_and_a_part_renamed():
    session = open_session(Request(RECORDS, ReadingOptions()))
    session.change({place: Answer(head_of(GOLD[place])) for place in range(120)})
    groups = {group.title: group for group in session.groups("VERB")}
    assert {"-ed", "-ing"} <= set(groups)
    assert all(word.endswith("ed") for word in groups["-ed"].words)
    session.change(session.naming("VERB", groups["-ed"].words, "Tense=Past"))
    verbs = np.array([place for place, label in enumerate(GOLD) if label.startswith("VERB")])
    expected = ["VERB|Tense=Past" if "Past" in GOLD[place] else "VERB" for place in verbs]
    assert np.mean(session.labelling(verbs).spelt() == expected) > 0.9

    undo = session.change(session.renaming("Tense=", "Time="))
    assert "VERB|Time=Past" in session.trainer.labels
    session.change(undo)
    assert {*session.trainer.labels} == {*map(head_of, GOLD), "VERB|Tense=Past"}


def test_naming_one_part_of_a_group_leaves_it_its_others():
    session = open_session(Request(RECORDS, ReadingOptions()))
    session.change({place: Answer(GOLD[place]) for place in range(200)})
    verbs = [k for k, label in enumerate(GOLD) if k >= 200 and "Mood=Ind" in label]
    words = {session.text.spelt(k, k + 1)[0] for k in verbs}
    session.change(session.naming("VERB", words, "Mood=Ind"))
    found = session.labelling()
    assert np.mean(found.spelt()[verbs] == np.array(GOLD)[verbs]) > 0.9
    session.tagger().write("t.tagger")
    saved = harness.load_tagger("t.tagger").tag_many(RECORDS, probabilities=True)
    _, labels, probabilities = zip(*(token for record in saved for token in record), strict=True)
    assert list(labels) == found.spelt().tolist()
    assert probabilities == pytest.approx(found.confidences, abs=0.02)


def test_everything_works_while_only_a_named_group_has_parts():
    session = open_session(Request(RECORDS, ReadingOptions()))
    session.change({place: Answer(head_of(GOLD[place])) for place in range(120)})
    [group] = [group for group in session.groups("VERB") if group.title == "-ed"]
    session.change(session.naming("VERB", group.words, "Tense=Past"))
    [verb] = [own for own in Review(session).overview()["labels"] if own["label"] == "VERB"]
    assert [own["part"] for own in verb["parts"]] == ["Tense=Past"]
    assert [own["name"] for own in Progress(session).report()["facets"]] == ["Tense=Past"]
    session.tagger().write("t.tagger")
    tagged = harness.load_tagger("t.tagger").tag(["the", "fish", group.words[0], "a", "duck"])
    assert tagged[2][1] == "VERB|Tense=Past"
    session.refine("VERB")
    assert {head_of(GOLD[place]) for place in session.questions(4)} == {"VERB"}


def test_naming_a_large_group_leaves_the_other_words_as_they_were():
    session = open_session(Request(RECORDS, ReadingOptions()))
    session.change({place: Answer(GOLD[place]) for place in range(40)})
    singular = np.flatnonzero(np.equal(GOLD, "NOUN|Number=Sing"))
    before = session.labelling(singular).spelt().tolist()
    [group] = [group for group in session.groups("NOUN") if group.title in ("-s", "-ns", "-ons")]
    session.change(session.naming("NOUN", group.words, "Number=Plur"))
    assert len(group.words) > 20
    assert session.labelling(singular).spelt().tolist() == before


def test_keys_are_not_merged_where_a_value_would_be_lost():
    session = open_session(Request(RECORDS, ReadingOptions()))
    session.change({0: Answer("V|Form=Fin|Tense=Past")})
    with pytest.raises(harness.HarnessError, match="would lose Tense=Past"):
        session.renaming("Form=", "Tense=")


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ("NOUN|Number=Sing.", "'Number=Sing.' is now a part beside 'Number=Sing'"),
        ("NOUN|Numbr=Sing", "'Numbr' is now a key beside 'Number'"),
        ("NOUN|Sing", "is now a label without parts"),
        ("NOUN|Sing", "go in XPOS and not UPOS, since these are no universal tags: NOUN|Sing."),
    ],
)
def test_a_slip_in_a_part_gets_a_warning(slip, said, cli):
    Path("raw.txt").write_text(plain_text(SENTENCES))
    rules = zip("abcdef", ["DET", "ADJ", "VERB", *["NOUN|Number=Sing"] * 2, slip], strict=True)
    save([["word", "label"], *rules])
    assert said in cli("teach raw.txt --labels l.csv --export out.conllu").err


def test_a_saved_tagger_gives_an_answered_token_its_parts_however_odd():
    teacher = harness.Teacher(RECORDS)
    places = [(row, k) for row in range(20) for k in range(len(RECORDS[row]))]
    teacher.answer_many((teacher.question(row, k), SENTENCES[row][k][1]) for row, k in places)
    row, k = next((row, k) for row, k in places if SENTENCES[row][k][1] == "NOUN|Number=Sing")
    teacher.answer(teacher.question(row, k), "NOUN|Number=Plur")
    teacher.tagger().write("my.tagger")
    found = harness.load_tagger("my.tagger").tag(RECORDS[row], probabilities=True)
    assert found[k][1:] == ("NOUN|Number=Plur", 1)
