"""The corpus comes back with its labels, their origins, and all else that it had."""

import csv
import json
import re
import unicodedata
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import harness
from answering import rows
from harness import HarnessError
from processes import HARNESS, run
from texts import plain_text, tagged_sentences, treebank

SENTENCES = tagged_sentences(60)
DECOMPOSED = unicodedata.normalize("NFD", "àmì")
RICH = f"""# newdoc id = d1
# sent_id = s1
1-2\tthefish\t_\t_\t_\t_\t_\t_\t_\t_
1\tthe\tthe\tX\tDT\tDefinite=Def\t2\tdet\t2:det\tOrigin=Latin|Gloss={DECOMPOSED}
2\tfish\tfish\t_\tNN\t_\t0\troot\t0:root\tSpaceAfter=No
2.1\tis\tbe\tAUX\t_\t_\t_\t_\t2:cop\t_

"""


@pytest.fixture(autouse=True)
def files(in_an_empty_folder):
    Path("gold.conllu").write_text(RICH + treebank(SENTENCES), "utf-8")
    Path("text.txt").write_text(plain_text(SENTENCES))
    Path("l.csv").write_text("word,label,kind\nthe,DET,always\nfish,NOUN,\n.,PUNCT,always\n")


def test_a_treebank_keeps_all_but_the_column_of_its_labels(cli):
    said = cli("teach gold.conllu --labels l.csv --export out.conllu").err
    out = Path("out.conllu").read_text("utf-8")
    ours = r"\|?Probability=[\d.]+\|Origin=(word|model)$"
    expected = RICH.replace("\tX\t", "\tDET\t").replace("fish\t_\tNN", "fish\tNOUN\tNN")
    assert re.sub(ours, "", out, flags=re.MULTILINE).startswith(expected)
    assert f"{out.count('Origin=word')} from your word rules" in said
    assert f"{out.count('Origin=model')} from the model" in said
    texts = Path("gold.conllu").read_text("utf-8"), out
    old, new = (re.findall(r"^\d+\t.*?\t.*?\t(\w+)", own, re.M) for own in texts)
    assert f"replaces {sum(a not in ('_', b) for a, b in zip(old, new, strict=True))} tag" in said


def test_an_untagged_copy_of_a_sentence_gets_the_other_s_tags():
    Path("two.conllu").write_text(treebank([SENTENCES[0], [(w, "_") for w, _ in SENTENCES[0]]]))
    harness.Teacher("two.conllu", use_tags=True).export("out.conllu")
    first, second, _ = Path("out.conllu").read_text().split("\n\n")
    assert first == second


def test_with_its_own_tags_only_the_untagged_tokens_change_and_a_pipe_will_do():
    with Path("gold.conllu").open() as piped:
        done = run([*HARNESS, "teach", "-", "--use-tags", "--export=out.conllu"], stdin=piped)
    assert done.returncode == 0, done.stderr
    old, new = (
        [line.split("\t")[:9] for line in Path(name).read_text("utf-8").split("\n")]
        for name in ("gold.conllu", "out.conllu")
    )
    assert [(a[1], b[3]) for a, b in zip(old, new, strict=True) if a != b] == [("fish", "NOUN")]


def test_every_format_has_the_tokens_of_labelled():
    teacher = harness.Teacher("text.txt", labels="l.csv")
    teacher.answer(teacher.question(0, 1), "=odd")
    expected = [tuple(token) for record in teacher.labelled() for token in record]
    assert {own[3] for own in expected} == {"answer", "word", "model"}
    for suffix in ("tsv", "jsonl", "csv", "parquet"):
        teacher.export(f"out.{suffix}")
    lines = [line.split("\t") for line in Path("out.tsv").read_text().splitlines() if line]
    assert [(a, b, float(c), d) for a, b, c, d in lines] == expected
    records = map(json.loads, Path("out.jsonl").read_text().splitlines())
    keys = ("tokens", "tags", "probabilities", "origins")
    assert [own for r in records for own in zip(*map(r.get, keys), strict=True)] == expected
    assert [tuple(row.values())[2:] for row in pq.read_table("out.parquet").to_pylist()] == expected
    assert rows("out.csv")[2] == ["0", "1", expected[1][0], "'=odd", "1.0", "answer"]


def test_a_table_comes_back_as_fields_with_its_answers():
    table = [["id", "name"], ["007", "the fish ."], ["8", ""], ["9", "a  duck."]]
    with Path("t.csv").open("w") as file:
        csv.writer(file).writerows(
            table + [["", line] for line in plain_text(SENTENCES).splitlines()]
        )
    teacher = harness.Teacher("t.csv", column="name", labels="l.csv")
    record = next(
        k for k, own in enumerate(teacher.labelled()) if own[1:] and own[1].text == "duck"
    )
    teacher.answer_many((teacher.question(record, k), "BIRD") for k in range(3))
    teacher.export("out.csv")
    header, first, empty, last = rows("out.csv")[:4]
    assert header == [
        "id",
        "name",
        "DET",
        "NOUN",
        "PUNCT",
        "BIRD",
        "row_probability",
        "probability",
        "origin",
    ]
    assert (first[:6], first[8]) == ([*table[1], "the", "fish", ".", ""], "word")
    assert empty == ["8", *[""] * 8]
    assert last == [*table[3], "", "", "", "a  duck.", "1.0", "1.0", "answer"]


@pytest.mark.parametrize("corpus", ["gold.conllu", "t.csv"])
def test_a_corpus_that_changed_meanwhile_is_not_given_the_old_labels(corpus):
    Path("t.csv").write_text("text\n" + plain_text(SENTENCES))
    teacher = harness.Teacher(corpus, labels="l.csv")
    Path(corpus).write_text(Path(corpus).read_text("utf-8").replace("fish", "fowl"), "utf-8")
    with pytest.raises(HarnessError, match="has changed since it was read"):
        teacher.export(f"out{Path(corpus).suffix}")
    assert not list(Path().glob("*out*"))


@pytest.mark.parametrize(
    ("path", "message"),
    [("gold.conllu", "corpus itself"), ("l.csv", "keeps"), ("old.csv", "answers too")],
)
def test_an_export_never_replaces_an_input(path, message):
    Path("old.csv").write_text("record,position,left,word,right,guess,label\n")
    with pytest.raises(HarnessError, match=message):
        harness.Teacher("gold.conllu", labels="l.csv").export(path, force=True)


def test_tag_says_how_many_tags_it_replaces_and_can_keep_them(cli, refusal):
    cli("teach text.txt --labels l.csv -o my.tagger")

    def tags(text):
        return [line.split("\t")[3] for line in text.splitlines() if re.match(r"\d+\t", line)]

    own = tags(Path("gold.conllu").read_text("utf-8"))
    replaced, kept = (
        cli(f"tag my.tagger gold.conllu --format conllu {flag}") for flag in ("", "--keep-tags")
    )
    differ = sum(a not in ("_", b) for a, b in zip(own, tags(replaced.out), strict=True))
    assert f"Replaced {differ} tags that the text already had" in replaced.err
    assert tags(kept.out) == [tag.replace("_", "NOUN") for tag in own]
    assert f"Kept {len(own) - 1} tags" in kept.err
    assert "Leave it out" in refusal("tag my.tagger text.txt --format fields --keep-tags")


def test_an_answer_about_a_mark_inside_a_field_stands():
    teacher = harness.Teacher(["Ann M.D.", *plain_text(SENTENCES).splitlines()])
    teacher.answer_many((teacher.question(0, k), "AAAAB"[k]) for k in range(5))
    teacher.export("out.csv")
    assert rows("out.csv")[1][1:3] == ["Ann M.D", "."]
    assert teacher.tagger().fields(["Ann M.D."])["B"].to_pylist() == ["."]
