"""Using classes: tagging new text, going on from a file, and seeing what marks a class."""

import json
import random
import tracemalloc
from pathlib import Path

import pytest

import harness
from harness.classes import tagging
from sweeps import store
from texts import treebank

STEMS = [a + b for a in "bdfgklmp" for b in ("ar", "ol", "im", "ut")]


def sentences(count=400):
    generator = random.Random(0)
    for _ in range(count):
        a, b, c = generator.choices(STEMS, k=3)
        yield [("the", "DET"), (f"{a}ness", "NOUN"), (f"{b}ed", "VERB"), (f"{c}ly", "ADV")]


@pytest.fixture
def classes():
    Path("train.conllu").write_text(treebank(sentences()))
    store(
        corpus="train.conllu",
        method="exchange",
        classes=5,
        seeds=1,
        boundary="line",
        lowercase=True,
    )
    found = harness.load_classes()
    found.write("c.json")
    found.write("c.txt")
    return found


def test_an_unseen_word_goes_by_its_spelling_and_else_by_its_neighbours(classes):
    the, noun, verb, adverb = (classes[word] for word in ("the", "barness", "bared", "barly"))
    assert len({the, noun, verb, adverb}) == 4
    assert [classes.guess(word) for word in ("zuzness", "zuzed", "zuzly", "THE")] == [
        noun,
        verb,
        adverb,
        the,
    ]
    assert classes.tag("The qqq bared") == [("The", the), ("qqq", noun), ("bared", verb)]
    assert classes.tag(["barness", "q q", "barly"])[1] == ("q q", verb)
    assert classes.tag("") == []
    with pytest.raises(KeyError):
        classes["zuzed"]


@pytest.mark.parametrize("source", ["runs", "c.json", "c.txt"])
def test_every_format_has_the_same_tags(source, classes, cli):
    Path("new.txt").write_text("The zuzness\r\n\r\nbared")
    the, noun, verb = (classes[word] for word in ("the", "barness", "bared"))

    def tagged(flags=""):
        return cli(f"tag {source} new.txt {flags}").out

    assert tagged().split() == ["The", the, "zuzness", noun, "bared", verb]
    assert tagged("--mark-guessed").split()[2::3] == ["known", "guessed", "known"]
    assert tagged("--format text") == f"{the} {noun}\n\n{verb}\n"
    assert tagged("--format text --level 1 --mark-guessed") == f"{the[0]} {noun[0]}?\n\n{verb[0]}\n"
    first = json.loads(tagged("--format jsonl").splitlines()[0])
    assert (first["tokens"], first["tags"]) == (["The", "zuzness"], [the, noun])
    assert first["guessed"] == [False, True]
    assert f"2\tzuzness\t_\t_\t{noun}\t_\t_\t_\t_\tClass={noun}\n\n" in tagged("--format conllu")


def test_in_rows_an_empty_line_ends_each_sentence_of_a_treebank(classes, cli):
    Path("new.conllu").write_text(treebank(list(sentences(2))))
    rows = cli("tag runs new.conllu").out.split("\n")
    assert list(map(bool, rows)) == [*[True] * 4, False, *[True] * 4, False, False]


def test_a_record_that_is_tagged_in_parts_comes_back_whole(classes, monkeypatch):
    records = [["the", "zuzness", "bared"] * 200, [], ["barly"]]
    whole = classes.tag_many(records), classes.fields(records)
    monkeypatch.setattr(tagging, "PIECE_BYTES", 200)
    monkeypatch.setattr(tagging, "LONGEST_RECORD", 30)
    assert (classes.tag_many(records), classes.fields(records)) == whole
    assert whole[1]["guessed"].to_pylist() == [200, 0, 0]


def test_text_is_cut_as_in_training(cli):
    store(corpus="customers:size=99", method="brown", classes=4, tokenizer="whitespace", repeats=1)
    Path("new.txt").write_text("P/L LTD.")
    assert cli("tag runs new.txt").out.split()[::2] == ["P/L", "LTD."]
    assert len(cli("tag runs new.txt --tokenizer words").out.splitlines()) == 5


def test_a_treebank_keeps_its_lines_even_among_other_files(classes, cli):
    Path("new").mkdir()
    Path("new/a.txt").write_text("the\nthe")
    lines = [
        "# id = 1",
        "1-2\tthebared" + "\t_" * 8,
        "1\tthe" + "\t_" * 7 + "\tA=b",
        "2\tzuzness" + "\t_" * 8,
    ]
    Path("new/b.conllu").write_text("\n".join(lines))
    assert cli("tag runs new -o out.conllu --mark-guessed").code == 0
    lines[2] += f"|Class={classes['the']}"
    lines[3] = lines[3][:-1] + f"Class={classes['barness']}|Guessed=Yes"
    assert Path("out.conllu").read_text().split("\n\n")[2:] == ["\n".join(lines), ""]


def test_no_unseen_word_joins_a_closed_class():
    Path("c.txt").write_text("pinned:x\tbared\t9\npinned:x\tboled\t9\n0\tcat\t1\n")
    assert harness.load_classes("c.txt").guess("zuzed") == "0"


def test_memory_does_not_grow_with_the_text(classes, cli, monkeypatch):
    monkeypatch.setattr(tagging, "PIECE_BYTES", 2000)
    monkeypatch.setattr(tagging, "LONGEST_RECORD", 300)
    monkeypatch.setattr("harness.text.containers.files.BLOCK_BYTES", 2000)
    peaks = []
    for words in (100, 5_000, 20_000):
        Path("new.txt").write_text(
            " ".join(f"the {k:b}ness".replace("0", "q").replace("1", "z") for k in range(words))
        )
        tracemalloc.start()
        assert cli("tag c.txt new.txt --format text -o out.txt --force").code == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert (
            Path("out.txt").read_text()
            == " ".join([classes["the"], classes["barness"]] * words) + "\n"
        )
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.parametrize("method", ["exchange", "morph", "anneal", "brown"])
@pytest.mark.parametrize("form", ["paths", "mkcls"])
def test_init_places_what_the_file_lacks_and_keeps_its_names(method, form):
    names = {"DET": ("1110", 40), "NOUN": ("0000", 7), "VERB": ("0100", 0), "ADV": ("1000", 12)}
    gold = dict(pair for sentence in sentences() for pair in sentence)
    line = "{0}\t{word}\t1\n" if form == "paths" else "{word}\t{1}\n"
    listed = (line.format(*names[tag], word=word) for word, tag in gold.items() if word[0] != "b")
    Path("old").write_text("".join(listed))
    text = [[word for word, _ in sentence] for sentence in sentences()]
    rows = [
        row.split("\t")
        for row in harness.cluster(text, method=method, init="old").dumps(form).splitlines()
    ]
    found = {row[1]: row[0] for row in rows} if form == "paths" else {w: int(n) for w, n in rows}
    assert found == {word: names[tag][form == "mkcls"] for word, tag in gold.items()}


def test_a_pinned_class_takes_no_tag_from_the_classes_of_init():
    names = {"DET": "00", "NOUN": "01", "VERB": "10", "ADV": "11"}
    old = {word: names[tag] for sentence in sentences() for word, tag in sentence}
    text = [[word for word, _ in sentence] + ["."] for sentence in sentences()]
    found = harness.cluster(text, init=old | {".": "11"}, pinned={"stop": ["."]}, classes=4)
    assert dict(found) == old | {".": "pinned:stop"}


def test_init_in_a_sweep_is_another_configuration(classes, cli, refusal):
    options = {
        "corpus": "train.conllu",
        "method": "exchange",
        "seeds": 1,
        "boundary": "line",
        "lowercase": True,
    }
    store(init="c.txt", classes=8, name="more", **options)
    store(classes=8, name="afresh", **options)
    results = harness.load_results(classes=8).to_pylist()
    assert {"init" in json.loads(row["params"]) for row in results} == {True, False}
    more = harness.load_classes("runs/more")
    assert more["the"] == classes["the"]
    assert len(set(more.values())) > len(set(classes.values()))
    assert "cannot go on from --init" in refusal("cluster train.conllu --init c.txt --method m")


def test_the_tree_says_what_marks_a_class(classes, cli):
    marks = "100% ADV · ends in -ly"
    assert marks in cli("tree").prose
    assert marks in cli("tree c.txt --text train.conllu --word barly").prose
    assert "follows the" in cli("tree").prose
    assert "ends in -ly" in cli("tree c.txt").prose
    assert "follows" not in cli("tree c.txt").prose


def test_pseudo_words_are_only_counted_above_the_classes(cli):
    store(corpus="customers:size=500", method="znr", vocab=30, levels=4, repeats=1)
    assert "pseudo-words" in cli("tree --depth 1").prose
    assert "<word" not in cli("tree --depth 1").out
    assert "<word" in cli("tree --depth 4").out


def test_a_treebank_that_declares_fewer_columns_gains_the_one_for_notes(cli):
    Path("c.tsv").write_text("a\t0\nb\t1\n")
    Path("t.conllu").write_text("# global.columns = ID FORM\n# note\n1\ta\n2\tb\n\n")
    assert cli("tag c.tsv t.conllu -o out.conllu").code == 0
    expected = "# global.columns = ID FORM MISC\n# note\n1\ta\tClass=0\n2\tb\tClass=1\n\n"
    assert Path("out.conllu").read_text() == expected


def test_a_class_that_splits_stays_in_its_part_of_the_tree():
    halves = {"DET": "0", "NOUN": "0", "VERB": "1", "ADV": "1"}
    old = {word: halves[tag] for sentence in sentences() for word, tag in sentence}
    text = [[word for word, _ in sentence] for sentence in sentences()]
    found = harness.cluster(text, init=old, classes=4, boundary="line")
    assert len(set(found.values())) == 4
    assert {word: tag[0] for word, tag in found.items()} == old


def test_an_empty_line_makes_no_sentence_of_conllu(cli):
    Path("c.tsv").write_text("a\t0\nb\t1\n")
    Path("t.txt").write_text("a\n\nb\n")
    assert cli("tag c.tsv t.txt --format conllu").out.count("# text") == 2
