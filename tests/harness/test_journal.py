"""A stale copy of the labels file loses nothing, and a deliberate edit is obeyed."""

import random
import re
import unicodedata
from pathlib import Path

import pytest

from answering import give, labels, rows, save, sheet_over
from harness.teaching.answers import file
from texts import plain_text, tagged_sentences

LINES = plain_text(tagged_sentences(40)).splitlines()


@pytest.fixture(autouse=True)
def without_waiting(monkeypatch):
    monkeypatch.setattr(file, "_SETTLING_SECONDS", 0.004)


@pytest.fixture(params=["running", "restarted"])
def reopened(request):
    """Lets a sheet see the file as it now is, in one of the two ways."""

    def refreshed(sheet):
        sheet.refresh()
        return sheet

    return refreshed if request.param == "running" else lambda _: sheet_over(LINES)


def answered(sheet, places, label="A"):
    for place in places:
        give(sheet, {place: label})
    return sheet


def on_disk():
    """What the CSV says without its journal."""
    return {(int(row[0]), int(row[1])): row[6] for row in rows()[1:] if row[0]}


def test_a_stale_copy_keeps_its_edits_and_gets_the_later_answers_back(reopened, caplog):
    sheet = answered(sheet_over(LINES), range(5))
    header, first, second, *rest = rows()
    answered(sheet, range(5, 35), "B")
    give(sheet, {2: "C", 3: None})
    second[6] = "EDITED"
    expected = {1: "EDITED", 2: "C", 4: "A"} | dict.fromkeys(range(5, 35), "B")
    for _ in range(2):  # The spreadsheet stays open, and is saved again.
        save([header, second, *rest])
        sheet = reopened(sheet)
        assert labels(sheet) == expected
        assert sorted(on_disk().values()) == sorted(expected.values())
    assert "older copy, which lacked 31 later answers" in caplog.text
    assert "1 answer went from l.csv. To get any back, copy its row from l.removed" in caplog.text
    assert rows("l.removed.csv")[1:] == [first]
    save([*rows(), first])
    assert labels(reopened(sheet)) == expected | {0: "A"}


@pytest.mark.parametrize("kept", [0, 1, 34])
def test_the_latest_rows_can_be_deleted_though_the_rest_looks_like_an_old_copy(kept, reopened):
    sheet = answered(sheet_over(LINES), range(35))
    save(rows()[: 1 + kept])
    assert list(labels(reopened(sheet))) == list(range(kept))
    assert list(labels(sheet_over(LINES))) == list(range(kept))
    assert len(rows("l.removed.csv")) == 1 + 35 - kept


def test_a_second_save_neither_repeats_an_edit_nor_misses_its_undoing(reopened):
    sheet = answered(sheet_over(LINES), range(2))
    header, first, second = rows()
    save([header, [*first[:6], "B", *first[7:]], [*second[:6], "B", *second[7:]]])
    give(sheet := reopened(sheet), {0: "C"})
    save([header, [*first[:6], "B", *first[7:]], second])
    assert labels(reopened(sheet)) == {0: "C", 1: "A"}


def test_where_both_changed_an_answer_the_later_save_counts_and_says_so(reopened, caplog):
    sheet = answered(sheet_over(LINES), [0])
    header, row = rows()
    give(sheet, {0: "B"})
    save([header, [*row[:6], "C", *row[7:]]])
    assert labels(reopened(sheet)) == {0: "C"}
    assert "from B to C, which now counts" in caplog.text


def test_a_word_list_that_was_open_all_along_loses_no_answer(reopened):
    Path("l.csv").write_text("word,label\nthe,DET\n")
    sheet = answered(sheet_over(LINES), range(3))
    Path("l.csv").write_text("word,label\nthe,DET\na,DET\n")
    assert labels(reopened(sheet)) == {"the": "DET", "a": "DET", 0: "A", 1: "A", 2: "A"}


def test_an_emptied_file_is_restored_and_a_deleted_one_starts_afresh():
    answered(sheet_over(LINES), range(3))
    Path("l.csv").write_text("")
    assert len(labels(sheet_over(LINES))) == len(on_disk()) == 3
    Path("l.csv").unlink()
    assert labels(answered(sheet_over(LINES), [7])) == labels(sheet_over(LINES)) == {7: "A"}
    assert len(rows("l.removed.csv")) == 4


def test_questions_and_answers_of_a_spreadsheet_outlive_an_older_copy(cli):
    Path("text.txt").write_text("\n".join(LINES))
    cli("teach text.txt --labels l.csv --ask 3")
    blank = rows()
    save([blank[0], *([*row[:6], "A", *row[7:]] for row in blank[1:])])
    cli("teach text.txt --labels l.csv --ask 2")
    save(blank)
    assert "lacked 3 later answers" in cli("teach text.txt --labels l.csv -o my.tagger").err
    assert [row[6] for row in rows()[1:]] == ["A", "A", "A", "", ""]


@pytest.mark.parametrize("lost", range(1, 60, 7))
def test_a_crash_within_a_save_loses_no_earlier_answer_and_spoils_none(lost):
    sheet = answered(sheet_over(LINES), range(3))
    before = Path("l.csv").read_bytes()
    give(sheet, {3: "a label, with a comma"})
    Path("l.csv").write_bytes(before + Path("l.csv").read_bytes()[len(before) : -lost])
    assert labels(sheet_over(LINES)) == labels(sheet)
    with Path(".l.csv.journal").open("ab") as journal:
        journal.write(b'{"save":"0')
    assert labels(answered(sheet_over(LINES), [4])) == labels(sheet_over(LINES))


def test_a_damaged_journal_leaves_the_file_as_it_stands(caplog):
    answered(sheet_over(LINES), range(3))
    Path(".l.csv.journal").write_bytes(b"\xff" + Path(".l.csv.journal").read_bytes())
    assert len(labels(answered(sheet_over(LINES), [3]))) == len(labels(sheet_over(LINES))) == 4
    assert caplog.text.count("is damaged") == 1


def test_saving_one_answer_leaves_the_other_rows_untouched(monkeypatch):
    monkeypatch.setattr(file, "SMALL_BYTES", 0)
    give(sheet_over(LINES), dict.fromkeys(range(100), "A"))
    sheet, before = sheet_over(LINES), Path("l.csv").read_bytes()
    with monkeypatch.context() as patch:
        patch.delattr(file, "replacing")
        for change in ({100: "B"}, {0: "B"}, {1: None}):
            give(sheet, change)
    after = Path("l.csv").read_bytes()
    assert sum(a != b for a, b in zip(before, after, strict=False)) < len(before) / 30
    Path(".l.csv.journal").unlink()
    assert labels(sheet_over(LINES)) == labels(sheet)
    sheet.close()
    assert b"\n\n" not in Path("l.csv").read_bytes()


@pytest.mark.parametrize("seed", range(20))
def test_any_turns_of_page_spreadsheet_and_restart_end_with_what_each_meant(seed, monkeypatch):
    """The spreadsheet edits only rows that the page has not touched since it was opened."""
    monkeypatch.setattr(file, "SMALL_BYTES", 500)
    generator, meant = random.Random(seed), {0: "A"}
    sheet, copy, touched = answered(sheet_over(LINES), [0]), rows(), set()
    starts = [0]
    for line in LINES:
        starts.append(starts[-1] + len(line.split()))
    for _ in range(60):
        act, label = generator.random(), generator.choice(["A", "B", "C", None])
        if act < 0.6:
            touched.add(place := generator.randrange(40))
            give(sheet, {place: label})
            meant[place] = label
        elif act < 0.7:
            copy, touched = rows(), set()
        elif act < 0.8:
            sheet = sheet_over(LINES)
        else:
            own = {starts[int(row[0])] + int(row[1]): row for row in copy[1:]}
            for place in generator.sample(sorted(own.keys() - touched), bool(own.keys() - touched)):
                meant[place] = own[place][6] = label
            copy = [copy[0], *(row for row in own.values() if row[6])]
            save([copy[0], *generator.sample(copy[1:], len(copy) - 1)], generator.choice(",;"))
            sheet.refresh()
            copy = [row[:] for row in copy]
        assert labels(sheet) == {place: own for place, own in meant.items() if own}


@pytest.mark.parametrize("label", ["сущ", "名", "ọ̀rọ̀"])
def test_an_encoding_that_lacks_the_letters_spoils_no_answer(label):
    lines = [unicodedata.normalize("NFD", "àwọn ọmọ pé"), "дом стоит"]
    give(sheet_over(lines), dict.fromkeys(range(5), label))
    Path("l.csv").write_bytes(Path("l.csv").read_text("utf-8-sig").encode("cp1252", "replace"))
    assert labels(sheet_over(lines)) == dict.fromkeys(range(5), unicodedata.normalize("NFC", label))


@pytest.mark.parametrize("has_journal", [False, True])
@pytest.mark.parametrize("dropped", [(1,), (0, 1), (2, 4), (7, 8)])
def test_columns_may_be_dropped_and_the_header_sorted_in(dropped, has_journal):
    expected = labels(answered(sheet_over(LINES), range(30)))
    if not has_journal:
        Path(".l.csv.journal").unlink()
    header, *body = ([cell for k, cell in enumerate(row) if k not in dropped] for row in rows())
    save([*body[:25], header, *body[25:]])
    assert labels(sheet_over(LINES)) == expected


def test_a_second_copy_keeps_the_first_s_column_and_says_what_it_undoes(caplog):
    answered(sheet_over(LINES), range(2))
    header, first, second = rows()
    save([[*header, "note"], [*first[:6], "B", *first[7:], "mine"], second])
    answered(sheet_over(LINES), [2])
    save([header, first, second])
    assert labels(sheet_over(LINES)) == {0: "A", 1: "A", 2: "A"}
    assert "from B to A" in caplog.text
    assert "mine" in rows()[1]


def test_a_row_whose_address_was_changed_is_still_that_row():
    answered(sheet_over(LINES), [8])
    header, row = rows()
    save([header, ["30", *row[1:]]])
    assert labels(sheet_over(LINES)) == {8: "A"}
    assert not Path("l.removed.csv").exists()


def test_a_number_that_a_spreadsheet_converts_is_no_edit():
    lines = ["007 008 009", *LINES]
    answered(sheet_over(lines), [1])
    header, row = rows()
    save([header, [*row[:2], "7", "8", "9", *row[5:]]])
    journal = Path(".l.csv.journal").read_bytes()
    assert labels(sheet_over(lines)) == {1: "A"}
    assert not re.search(rb'"[789]"', Path(".l.csv.journal").read_bytes()[len(journal) :])


def test_a_save_that_is_under_way_is_waited_for(monkeypatch):
    sheet = answered(sheet_over(LINES), range(3))
    whole, table = Path("l.csv").read_bytes(), rows()
    monkeypatch.setattr(file, "_SETTLING_SECONDS", 60)
    rest = iter([whole])

    def finish_saving(_):
        for content in rest:
            Path("l.csv").write_bytes(content)

    monkeypatch.setattr(file.time, "sleep", finish_saving)
    save(table[:2])
    sheet.refresh()
    assert len(labels(sheet)) == 3


def test_a_question_mark_typed_into_utf_8_is_meant():
    give(sheet_over(LINES), {0: "Aé", 1: "Bé"})
    header, first, second = rows()
    save([header, [*first[:6], "A?", *first[7:]], second])
    assert labels(sheet_over(LINES)) == {0: "A?", 1: "Bé"}
