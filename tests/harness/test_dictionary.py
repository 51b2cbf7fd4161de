"""A dictionary, in the forms that people keep one, limits the labels that a word may have."""

from pathlib import Path

import openpyxl
import pytest

import harness
from answering import sheet_over
from harness import HarnessError
from harness.teaching.dictionary import read_dictionary
from texts import AMBIGUOUS, plain_text, tagged_sentences, treebank

SENTENCES = tagged_sentences(150)
LIFT = """<?xml version="1.0" encoding="UTF-8"?><lift version="0.13">
<entry><lexical-unit><form lang="x"><text>fish</text></form></lexical-unit>
  <sense><grammatical-info value="n"/><gloss lang="en"><text>pike</text></gloss>
    <reversal type="en"><grammatical-info value="adj"/></reversal>
    <subsense><grammatical-info value="v"/></subsense></sense></entry>
<entry><lexical-unit><form lang="x"><text>café</text></form></lexical-unit>
  <relation type="_component-lexeme" ref="c"><trait name="variant-type" value="x"/></relation>
</entry>
<entry id="c"><variant><form lang="x"><text>in</text></form>
  <trait name="morph-type" value="prefix"/></variant>
  <trait name="morph-type" value="stem"/><sense><grammatical-info value="n"/></sense></entry>
<entry><lexical-unit><form lang="x"><text>a</text></form></lexical-unit>
  <trait name="morph-type" value="suffix"/><sense><grammatical-info value="v"/></sense></entry>
<entry dateDeleted="2020-01-01"><lexical-unit><form lang="x"><text>old</text></form></lexical-unit>
  <sense><grammatical-info value="n"/></sense></entry></lift>"""


@pytest.fixture(autouse=True)
def with_a_text(in_an_empty_folder):
    Path("text.txt").write_text(plain_text(SENTENCES))


def entries(path):
    found = read_dictionary(path, sheet_over(["café fish"]), None).entries
    return {word: sorted(set(labels)) for word, labels in found.items()}


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ("word,label\nfish,n\ncafé,n\nfish,v\n", "utf-8"),
        ('My words\n\nGloss;Headword;Part of speech\npike;fish;"n, v"\nbar;café;n\n', "cp1252"),
        ("word\tpos1\tpos2\nfish\tn\tv\ncafé\tn\t\n", "utf-16"),
        ("word,tag\nfish,n\n,v\ncafé,n\n", "utf-8"),
        ("No.,Swahili,Tags,POS\n1,fish,loan,n or v\n2,café,,n\n3,so,,N/A\n4,-a,,v\n", "utf-8"),
        ("fish n v\ncafé n\n", "utf-8"),
        ("fish\tn/v\ncafé\tn\n", "utf-8"),
        ("fish\tn\t12\nfish\tv\t3\ncafé\tn\t1\n", "utf-8"),
        ("word,pos\nfish,n v\nfish,v\ncafé,n\n", "utf-8"),
        (
            "\\_sh v3.0\n\n\\lx fish\n\\ps n\n\\ge pike\n\\ps v\n\n\\lx café\n\\ps n\n"
            "\\lx no\n\\lx -a\n\\a a\n\\ps v\n",
            "cp1252",
        ),
        (LIFT, "utf-8"),
    ],
)
def test_every_form_gives_the_same_entries(content, encoding):
    Path("d").write_bytes(content.encode(encoding))
    assert entries("d") == {"fish": ["n", "v"], "café": ["n"]}


def test_every_sheet_of_a_workbook_and_a_label_of_two_words():
    book = openpyxl.Workbook()
    book.active.append(["Notes", "by me"])
    for row in (["Ann", "proper noun"], ["fish", "noun"]):
        (sheet := book.create_sheet()).append(["Word", "POS"])
        sheet.append(row)
    book.save("d.xlsx")
    assert entries("d.xlsx") == {"Ann": ["proper noun"], "fish": ["noun"]}


@pytest.mark.parametrize(
    "content", ["", "one\ntwo\n", "".join(f"w{k},gloss{k}\n" for k in range(50))]
)
def test_what_is_no_dictionary_is_refused(content):
    Path("d.csv").write_text(content)
    with pytest.raises(HarnessError, match="not a dictionary"):
        entries("d.csv")


def test_listed_words_keep_to_their_labels_teach_others_and_give_way_to_an_answer(cli):
    tags = {
        word: tag
        for sentence in SENTENCES
        for word, tag in sentence
        if word[0] < "m" or len(word) < 4
    }
    lines = [f"{word},{tag}" for word, tag in (tags | dict.fromkeys(AMBIGUOUS, "ADJ/DET")).items()]
    Path("d.csv").write_text("\n".join(["word,label", *lines]))
    teacher = harness.Teacher("text.txt", labels="l.csv", dictionary="d.csv")
    found = [
        (t, pair[1])
        for own, s in zip(teacher.labelled(), SENTENCES, strict=True)
        for t, pair in zip(own, s, strict=True)
    ]
    assert {t.label for t, _ in found if t.text in AMBIGUOUS} <= {"ADJ", "DET"}
    assert {(t.label == tag, t.origin) for t, tag in found if t.text not in AMBIGUOUS} == {
        (True, "word"),
        (True, "model"),
    }
    assert sum(q.word not in tags or q.word in AMBIGUOUS for q in teacher.ask(20)) >= 17

    fish = [
        (r, p)
        for r, own in enumerate(SENTENCES)
        for p, pair in enumerate(own)
        if pair == ("fish", "NOUN")
    ]
    teacher.answer(teacher.question(*fish[0]), "noun")
    teacher.close()
    said = cli("teach text.txt --labels l.csv --dictionary d.csv -o my.tagger").err
    assert "may now be NOUN too, and stays ADJ or DET" in said
    share = sum(t.text in tags or t.text in AMBIGUOUS for t, _ in found) / len(found)
    assert f"which are {share:.0%} of its tokens" in said
    tagged = dict(harness.load_tagger("my.tagger").tag("the fish baled the duck ."))
    assert (tagged["fish"], tagged["duck"] in ("ADJ", "DET")) == ("NOUN", True)


def test_labels_that_the_tagset_lacks_are_named_and_can_be_mapped(cli, refusal):
    Path("d.csv").write_text("word,label\nfish,n\nfish,verb\nthe,det\n")
    command = "teach text.txt --tagset upos --dictionary d.csv --force --export o.tsv"
    assert "lacks these labels of d.csv, so 1 word cannot be used: n." in cli(command).err
    assert "lacks" not in cli(f"{command} --dictionary-labels N=noun").err
    assert {
        line.split("\t")[1] for line in Path("o.tsv").read_text().splitlines() if "fish" in line
    } <= {"NOUN", "VERB"}
    assert "'NUON' is not in the tagset" in refusal(f"{command} --dictionary-labels n=NUON")
    assert "must be like n=NOUN" in refusal(f"{command} --dictionary-labels NOUN")


def test_its_labels_take_the_spelling_of_the_answers():
    Path("d.csv").write_text("word,label\nfish,noun\n")
    Path("l.csv").write_text("word,label\nduck,Noun\n")
    teacher = harness.Teacher("text.txt", labels="l.csv", dictionary="d.csv")
    assert teacher.tagger().labels == ["Noun"]


def test_a_word_list_with_repeated_words_names_the_flag_and_a_simulation_takes_it(cli):
    Path("l.csv").write_text("word,label\nfish,NOUN\nfish,VERB\nthe,PUNCT\n")
    assert "--dictionary" in cli("teach text.txt --labels l.csv -o my.tagger").err
    Path("gold.conllu").write_text(treebank(SENTENCES))
    plain, listed = (
        cli(f"teach gold.conllu --simulate 2 --seeds 1 --format json {flag}").out
        for flag in ("", "--dictionary l.csv")
    )
    assert plain != listed
