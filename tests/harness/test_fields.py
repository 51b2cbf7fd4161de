"""A table comes back whole, with a column for each label."""

import csv
import datetime
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import harness
from harness.classes.fields import fields_of, fields_table
from harness.classes.tagging import Record
from harness.tabular import workbook

WORDS = {"first": "Ann Bob", "last": "Smith Jones", "kind": "Ltd L C", "mark": "- . ,"}
NAMES = ["Ann  Smith-Jones", "", "Jones L.L.C.", 'Smith, Bob "Ann"', "Bob\nSmith"]
FIELDS = {
    "last": ["Smith-Jones", "", "Jones", "Smith", "Smith"],
    "kind": ["", "", "L.L.C.", "", ""],
}
DOUBTS = ["row_probability", "probability"]
ROWS = [{"id": f"00{k}", "name": name, "last": f"own {k}"} for k, name in enumerate(NAMES)]


@pytest.fixture(scope="module")
def tagger_path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fields")
    pairs = (f"{word}\t{label}\n" for label, words in WORDS.items() for word in words.split())
    (folder / "l.tsv").write_text("".join(pairs))
    harness.Teacher(NAMES * 5, labels=folder / "l.tsv").tagger().write(folder / "my.tagger")
    return folder / "my.tagger"


@pytest.fixture
def fields(cli, tagger_path):
    def run(source, target, *flags):
        reply = cli(
            "tag", tagger_path, source, "--column=name", "--format=fields", "-o", target, *flags
        )
        assert reply.code == 0, reply.err
        return reply.err

    return run


def write(frame, path):
    {
        ".csv": lambda: frame.to_csv(path, index=False, sep=";"),
        ".tsv": lambda: frame.to_csv(path, index=False, sep="\t"),
        ".json": lambda: frame.to_json(path, orient="records"),
        ".jsonl": lambda: frame.to_json(path, orient="records", lines=True),
        ".parquet": lambda: frame.to_parquet(path),
        ".arrow": lambda: frame.to_feather(path),
        ".xlsx": lambda: frame.to_excel(path, index=False),
    }[Path(path).suffix]()
    return path


def read(path):
    return (
        {
            ".csv": lambda: pd.read_csv(path, dtype=str),
            ".tsv": lambda: pd.read_csv(path, dtype=str, sep="\t"),
            ".jsonl": lambda: pd.read_json(path, lines=True, dtype=False),
            ".parquet": lambda: pd.read_parquet(path),
            ".xlsx": lambda: pd.read_excel(path, dtype=str),
        }[Path(path).suffix]()
        .astype(object)
        .fillna("")
    )


@pytest.mark.parametrize("source", ["csv", "tsv", "json", "jsonl", "parquet", "arrow", "xlsx"])
@pytest.mark.parametrize("target", ["csv", "tsv", "jsonl", "parquet", "xlsx"])
def test_every_row_and_column_comes_back_with_its_fields(source, target, fields):
    assert "Tagged 5 rows" in fields(write(pd.DataFrame(ROWS), f"in.{source}"), f"out.{target}")
    table = read(f"out.{target}")
    assert list(table) == ["id", "name", "last", "first", "last_2", "kind", "mark", *DOUBTS]
    assert table[["id", "name", "last"]].to_dict("records") == ROWS
    assert table["last_2"].tolist() == FIELDS["last"]
    assert table["kind"].tolist() == FIELDS["kind"]
    assert table["probability"][1] == ""
    assert 0.5 < float(table["probability"][0]) <= 1


def test_python_gives_the_same_and_the_lowest_probability(tagger_path):
    tagger = harness.load_tagger(tagger_path)
    table = tagger.fields(pd.Series([*NAMES, None]))
    assert [cell or "" for cell in table["last"].to_pylist()] == [*FIELDS["last"], ""]
    lowest = min(sure for *_, sure in tagger.tag(NAMES[3], probabilities=True))
    assert table["probability"][3].as_py() == lowest
    assert tagger.fields([]).column_names == table.column_names


def test_plain_classes_give_their_tags_as_labels(cli):
    Path("classes.txt").write_text("0\tAnn\t2\n0\tBob\t2\n1\tSmith\t2\n")
    Path("in.csv").write_text("name\nAnn Bob Smith\n\nSmith Smyth\n")
    written = cli("tag classes.txt in.csv --format fields").out
    assert (
        written
        == "name,0,1,guessed\nAnn Bob Smith,Ann Bob,Smith,0\n,,,0\nSmith Smyth,,Smith Smyth,1\n"
    )
    assert harness.load_classes("classes.txt").fields(["Smith Ann"]).to_pylist() == [
        {"0": "Ann", "1": "Smith", "guessed": 0}
    ]


@pytest.mark.parametrize(
    ("cell", "tokens", "labels", "expected"),
    [
        ("A b A", "A b A", "x y x", {"x": "A A", "y": "b"}),
        ("so\u00adft  one", "soft one", "x x", {"x": "so\u00adft  one"}),
        ("a-b - c", "a - b - c", "x m x m x", {"x": "a-b c", "m": "-"}),
        ("a-b", "a - b", "x m y", {"x": "a", "m": "-", "y": "b"}),
        ("Ltd.", "Ltd .", "x m", {"x": "Ltd", "m": "."}),
        ("a- b", "a - b", "x m x", {"x": "a b", "m": "-"}),
        ("a -b", "a - b", "x m x", {"x": "a b", "m": "-"}),
        ("a1b", "a 1 b", "x m x", {"x": "a b", "m": "1"}),
        ("P.C.", "P . C .", "x m x m", {"x": "P.C."}),
        ("P.C,", "P . C ,", "x m x m", {"x": "P.C", "m": ","}),
        ("P-C.", "P - C .", "x m x m", {"x": "P-C", "m": "."}),
        ("P. C.", "P . C .", "x x x m", {"x": "P. C", "m": "."}),
        ("P.C.", "P . C .", "y m x m", {"y": "P", "m": ". .", "x": "C"}),
        (".C.", ". C .", "x x m", {"x": ".C", "m": "."}),
        (["a", "b", "c"], "a b c", "x x y", {"x": "a b", "y": "c"}),
        ("é\ud800 b", "é b", "x x", {"x": "é b"}),
    ],
)
def test_a_field_is_cut_from_the_cell_s_own_characters(cell, tokens, labels, expected):
    assert fields_of(cell, Record(tokens.split(), labels.split(), []), False) == expected


def test_no_cell_becomes_a_formula(fields):
    Path("in.csv").write_text("name,sum\n=Ann(),-1.5\n@Bob,+1+1\n")
    assert "apostrophe" in fields("in.csv", "out.csv")
    rows = list(csv.reader(Path("out.csv").read_text().splitlines()))
    assert [row[:2] for row in rows[1:]] == [["'=Ann()", "-1.5"], ["'@Bob", "'+1+1"]]
    fields("in.csv", "out.xlsx")
    cells = [cell for row in openpyxl.load_workbook("out.xlsx").active for cell in row]
    assert "=Ann()" in [cell.value for cell in cells]
    assert "f" not in [cell.data_type for cell in cells]


def test_types_are_kept_and_later_keys_are_not_lost(fields):
    typed = pa.table(
        {"n": [2**60, None], "day": [datetime.date(2020, 1, 2)] * 2, "name": ["Ann", None]}
    )
    pq.write_table(typed, "in.parquet")
    fields("in.parquet", "out.parquet")
    assert pq.read_table("out.parquet").select(typed.column_names) == typed
    records = [{"name": "Ann"}] * 2500 + [{"name": "Bob", "late": {"a": [1]}}]
    Path("in.jsonl").write_text("\n".join(map(json.dumps, records)))
    fields("in.jsonl", "out.jsonl")
    written = list(map(json.loads, Path("out.jsonl").read_text().splitlines()))
    assert [{k: v for k, v in row.items() if k in ("name", "late")} for row in written] == records
    assert [row["first"] for row in written] == [row["name"] for row in records]


def test_a_workbook_s_codes_and_days_come_back_as_shown_and_what_cannot_is_named(fields):
    midnight = datetime.datetime(2024, 1, 2)
    shown = [
        (501, "00000", "00501"),
        (1234567, "00000", "1234567"),
        (5011234, r"00000\-0000", "00501-1234"),
        (7, "0", "7"),
        (midnight, "dd/mm/yyyy", "2024-01-02"),
        (midnight, "dd/mm/yyyy hh:mm", "2024-01-02T00:00:00"),
    ]
    book = openpyxl.Workbook()
    book.active.append(["name", "code"])
    for value, number_format, _ in shown:
        book.active.append(["Ann", value])
        book.active.cell(book.active.max_row, 2).number_format = number_format
    book.save("in.xlsx")
    assert fields("in.xlsx", "out.csv") == "Tagged 6 rows.\n"
    assert read("out.csv")["code"].tolist() == [text for *_, text in shown]
    second = book.create_sheet("Feb")
    for row in (["name", "code"], ["Bob", "=1+1"]):
        second.append(row)
    book.save("in.xlsx")
    said = fields("in.xlsx", "more.csv")
    assert said.count("without their values, as in cell B2,") == 1
    assert "sheet Feb: its rows follow" in said


def test_rows_that_do_not_fit_a_sheet_go_on_to_the_next(fields, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    fields(write(pd.DataFrame(ROWS), "in.csv"), "out.xlsx")
    sheets = pd.read_excel("out.xlsx", None, dtype=str).values()
    assert [sheet["id"].tolist() for sheet in sheets] == [["000", "001", "002"], ["003", "004"]]


def test_an_unknown_suffix_and_the_input_itself_are_refused(refusal, tagger_path):
    before = Path(write(pd.DataFrame(ROWS), "in.csv")).read_bytes()
    command = f"tag {tagger_path} in.csv --column name --format fields --force -o"
    assert "End the name in .csv" in refusal(command, "out.ods")
    assert "in.csv" in refusal(command, "in.csv")
    assert Path("in.csv").read_bytes() == before


@pytest.mark.parametrize("kept", [0, 4, 100])
def test_a_repeated_cell_is_labelled_once_and_gets_the_same_fields(kept, tagger_path, monkeypatch):
    monkeypatch.setattr("harness.classes.fields._KEPT_CELLS", kept)
    monkeypatch.setattr("harness.classes.fields._ROWS_AT_ONCE", 1)
    monkeypatch.setattr("harness.classes.fields.SAMPLED_ROWS", 3)
    labeller, asked = harness.load_tagger(tagger_path)._of_cells, []
    cells = [*NAMES, None, ["Ann", "Smith"], *NAMES[::-1], ["Bob"], 7, *NAMES]
    counting = labeller._replace(records=lambda own: labeller.records(asked.extend(own) or own))
    assert fields_table(cells, counting) == fields_table(cells, labeller._replace(is_pure=False))
    assert kept < 100 or len(asked) == len(NAMES) + 4


def test_copies_that_were_answered_differently_keep_their_own_fields():
    teacher = harness.Teacher(["Lee", "Lee", "Lee", "Ann Smith"])
    teacher.answer_many((teacher.question(k, 0), label) for k, label in enumerate("aba"))
    assert teacher.tagger().fields(["Lee"] * 3)["b"].to_pylist() == [None, "Lee", None]
