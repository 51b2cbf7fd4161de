"""Answers are a person's work: they outlive spreadsheets, edits to the text, and crashes."""

import errno
import os
import signal
import sys
from collections import Counter
from pathlib import Path

import pytest

import harness
from answering import give, labels, rows, save, sheet_over
from harness import HarnessError
from harness.common.files import replacing
from harness.teaching.answers.file import AnswerFile
from harness.teaching.answers.tagset import Tagset
from processes import HARNESS, run, started
from texts import plain_text, tagged_sentences

LINES = [
    "agent 007 met the café owner",
    'so x = y , said " Zoë " ; fine',
    "it is TRUE on 1/2 or 3.50 -5 +1 =SUM(A1)",
    "the owner met the agent",
]


def sheet_of(lines=LINES, **options):
    return sheet_over(lines, **options)


@pytest.fixture
def answers():
    """One for every token."""
    every = {
        place: ["NOUN", "VERB", "é t"][place % 3] for place in range(len(" ".join(LINES).split()))
    }
    give(sheet_of(), every)
    return every


def test_no_cell_is_a_formula(answers):
    assert not [cell for row in rows() for cell in row if cell[1:] and cell[0] in "=+-@"]
    assert labels(sheet_of()) == answers


@pytest.mark.parametrize("has_journal", [False, True])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252", "mac_roman"])
def test_a_spreadsheet_sorts_converts_and_saves_it(answers, separator, encoding, has_journal):
    if not has_journal:
        Path(".l.csv.journal").unlink()
    changed = {"007": "7", "1/2": "02-Jan", "3.50": "3,5", "'+1": "1", "'=SUM(A1)": "#NAME?"}
    header, *body = ([changed.get(cell, cell) for cell in row] for row in rows())
    body[0][6], body[1][6] = "noun", " Verb "
    table = [["My labels"], [], [*map(str.title, header[::-1]), "note"], [""] * 8]
    save(table + sorted([*row[::-1], "mine"] for row in body), separator, encoding)
    sheet = sheet_of()
    assert labels(sheet) == answers
    give(sheet, {0: "ADJ"})
    assert labels(sheet_of()) == answers | {0: "ADJ"}
    assert Path("l.csv").read_text("utf-8-sig").count("mine") == len(answers)


@pytest.mark.parametrize("record", ["1,234", "1.234", "1 234", "1'234", "1234.00", "1234,0"])
def test_a_spreadsheet_s_way_to_write_a_number_leads_to_the_same_token(record):
    save([["record", "position", "word", "label"], [record, "1.0", "b", "X"]])
    assert labels(sheet_of(["a b"] * 1300)) == {2 * 1234 + 1: "X"}


def test_where_the_words_do_not_show_the_code_page_the_user_s_counts():
    save([["word", "label"], ["the", "слово"]], encoding="koi8_r")
    assert labels(sheet_of(encoding="koi8_r")) == {"the": "слово"}


@pytest.mark.parametrize(
    ("tagset", "in_use", "typed", "spelt"),
    [
        (None, "noun Noun Noun", "NOUN", "Noun"),
        (None, "noun Noun", "NOUN", "Noun"),
        (None, "noun", "proper   noun", "proper noun"),
        ("N,n,V", "", "n", "n"),
        ("N,n,V", "v", "v", "V"),
        ("N,V", "", "？？", "?"),
        ("N,V", "", " ", ""),
    ],
)
def test_a_typed_label_takes_its_usual_spelling(tagset, in_use, typed, spelt):
    assert Tagset(tagset).speller(Counter(in_use.split()))(typed) == spelt


def test_a_label_that_is_like_none_of_the_tagset_gets_the_list():
    with pytest.raises(HarnessError, match="Use one of N, V, other"):
        Tagset("N,V,other").speller({})("xyzzy")


@pytest.mark.parametrize("name", ["l.xlsx", "l.XLS", "l.ods"])
def test_a_workbook_cannot_keep_the_labels(name):
    with pytest.raises(HarnessError, match="names a workbook"):
        AnswerFile(Path(name))


def test_a_kind_that_was_worked_out_is_saved_with_the_next_change():
    give(sheet := sheet_of(), {0: "A"})
    sheet.mark([0], "random")
    give(sheet, {1: "B"})
    assert [row[7] for row in rows()[1:]] == ["random", ""]


def test_answers_are_found_again_in_a_changed_text_and_the_rest_are_kept(answers, caplog):
    changed = ["a new first line", LINES[3], LINES[0], LINES[2]]
    sheet = sheet_of(changed)
    old_places = [*range(27, 32), *range(6), *range(17, 27)]
    assert labels(sheet) == {4 + new: answers[old] for new, old in enumerate(old_places)}
    assert [row.word for key, row in sheet.rows.items() if key in sheet.lost] == LINES[1].split()
    assert "'so' as NOUN is not found in the text; it is kept" in caplog.text
    give(sheet, {0: "?"})
    assert labels(sheet_of()) == answers


@pytest.mark.parametrize(
    "content",
    [
        "word,label\nthe,DET\nmet,VERB\n",
        "the\tDET\r\nmet\tVERB",
        "the DET\n\nmet  VERB\n",
        "Tag;Token\nDET;the\nVERB;met\n",
    ],
)
def test_a_word_list_is_a_valid_start(content):
    Path("l.csv").write_text(content)
    assert labels(sheet_of()) == {"the": "DET", "met": "VERB"}


def test_of_two_rows_about_one_token_the_later_counts_and_both_stay(caplog):
    give(sheet_of(), {1: "A"})
    header, row = rows()
    save([header, row, [*row[:6], "B"], [*row[:6], ""]])
    give(sheet := sheet_of(), {2: "C"})
    assert labels(sheet) == {1: "B", 2: "C"}
    assert "line 2: '007' as A has another label in a later row" in caplog.text
    assert [row[6] for row in rows()[1:]] == ["A", "B", "", "C"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('word,label\nthe,"DET\nmet,VERB\n', "line 2: a cell opens with a quotation mark"),
        ("word,label\nthe,DET,x\n", "line 2: it has more cells than the header"),
        ("word,label\nthe,DET\nmet,VREB\n", "line 3: 'VREB' is not in the tagset"),
        ("word,label,kind\nthe,DET,always\na,DET,alwys\n", "line 3: the kind .* not 'alwys'"),
        ("word,label\nthe,DET\n,DET\n", "line 3: DET is the label of no word"),
        ("one two three\n", "not a labels file"),
    ],
)
def test_a_file_that_cannot_be_read_is_never_overwritten(content, message):
    sheet = sheet_of(tagset="upos")
    Path("l.csv").write_text(content)
    for _ in range(2):
        with pytest.raises(HarnessError, match=message):
            sheet.refresh()
    assert Path("l.csv").read_text() == content


def test_an_edit_made_meanwhile_is_kept():
    with harness.Teacher(LINES, labels="l.csv") as teacher:
        first, second = teacher.ask(2)
        teacher.answer(first, "A")
        save([*rows(), ["", "", "", "agent", "", "", "B"]])
        teacher.answer(second, "C")
    assert [row[6] for row in rows()[1:]] == ["A", "B", "C"]


def test_on_a_full_disk_the_answer_is_refused_and_the_others_stay(answers, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    sheet, before = sheet_of(), Path("l.csv").read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(HarnessError, match="No space left"):
        give(sheet, {0: "ADJ"})
    assert (labels(sheet), Path("l.csv").read_bytes()) == (answers, before)


def test_acknowledged_answers_survive_a_kill_and_a_second_program_is_told():
    Path("text.txt").write_text(plain_text(tagged_sentences(300)))
    script = """
import harness
teacher = harness.Teacher("text.txt", labels="l.csv")
for question in teacher.ask(1000):
    teacher.answer(question, "A")
    print(question.record, question.position, flush=True)
input()
"""
    with started([sys.executable, "-c", script], stdin=-1) as process:
        acknowledged = [process.stdout.readline() for _ in range(20)]
        process.send_signal(signal.SIGSTOP)
        second = run([*HARNESS, "teach", "text.txt", "--labels=l.csv", "--ask=1"])
        process.kill()
        acknowledged += process.stdout
    assert "Another harness is teaching from" in second.stderr
    assert [row[:2] for row in rows()[1:]][: len(acknowledged)] == list(
        map(str.split, acknowledged)
    )
    assert harness.Teacher("text.txt", labels="l.csv").estimate().answers >= len(acknowledged)


def test_a_file_that_is_valid_utf_8_is_read_so_whatever_the_corpus_s_encoding():
    Path("l.csv").write_text("word,label\ncafé,é\n", "utf-8")
    assert labels(sheet_of(["café cafÃ© Ã©"], encoding="cp1252")) == {"café": "é"}


def test_the_file_is_read_again_only_when_something_else_has_written_it(answers):
    sheet = sheet_of()
    assert not sheet.refresh()
    save(rows()[:3])
    assert sheet.refresh()
    assert len(labels(sheet)) == 2


def test_an_answer_beside_very_long_tokens_is_read_again():
    lines = [" ".join(letter * 90_000 for letter in "abcde")]
    give(sheet_of(lines), {2: "A"})
    assert max(len(cell) for row in rows() for cell in row) < 32_767
    assert labels(sheet_of(["new", *lines])) == {3: "A"}


@pytest.mark.parametrize(
    ("label", "is_noticed"), [("noun.", True), ("nuon", True), ("pronoun", False), ("NOUN", False)]
)
def test_a_label_that_looks_like_a_slip_is_noticed(label, is_noticed, caplog):
    give(sheet := sheet_of(), {0: "noun", 1: "noun"})
    for _ in ("when it is given", "when the file is read"):
        give(sheet, {2: label})
        assert (f"{label!r} is now a label beside 'noun'" in caplog.text) == is_noticed
        caplog.clear()
        sheet = sheet_of()


def test_a_column_of_the_user_s_own_that_is_called_kind_stays_theirs():
    Path("l.csv").write_text("word,label,kind\nthe,DET,small\n")
    give(sheet_of(), {"met": "VERB"})
    assert labels(sheet_of()) == {"the": "DET", "met": "VERB"}
    assert rows()[1][6:9] == ["DET", "small", ""]


def test_what_a_killed_program_was_writing_is_removed():
    script = """
import os, pathlib, sys
from harness.common.files import replacing
with replacing(pathlib.Path(sys.argv[1])):
    os._exit(0)
"""
    for name in ("l.csv", "out.tsv", "other.tsv"):
        run([sys.executable, "-c", script, name])
    with replacing(Path("out.tsv")), harness.Teacher(LINES, labels="l.csv") as teacher:
        teacher.answer(teacher.question(0, 0), "A")
        teacher.export("out.tsv")
        left = sorted(path.name.split(".")[1] for path in Path().glob(".*.partial"))
    assert left == ["other", "out"]  # Another file's, and one that is still being written.
