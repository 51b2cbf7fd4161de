"""The preview shows what the other commands would read, from the start of a file alone."""

import gzip
import io
import json
import sys
import tarfile
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest

from harness.corpus.preview import Offer, preview
from harness.text.reading import Reading

CONLL = "1\tOtters\totter\tNOUN\tB-X\n2\tswam\tswim\tVERB\tO\n\n"
CHAT = "@UTF8\n*CHI:\tduck .\n%mor:\tn|duck .\n%pho:\tdʌk\n*MOT:\tyes !\n"


def first(name, content=None, **reading):
    if content:
        Path(name).write_text(content, "utf-8")
    return preview(name, Reading(**reading)).files[0]


def test_columns_are_shown_with_those_on_offer():
    shown = first("a.conll", CONLL * 2)
    assert (shown.format, shown.part, shown.words, shown.tags) == ("conll", "column", ["2"], ["4"])
    assert shown.records == [[("Otters", "NOUN"), ("swam", "VERB")]] * 2
    assert shown.others[1:] == [Offer("3", "otter swim otter swim"), Offer("5", "B-X O B-X O")]
    assert first("a.conll", column="2,5", lowercase=True).records[0][0] == ("otters", "B-X")
    assert json.loads(json.dumps(asdict(shown)))["others"][0]["name"] == "1"


def test_a_piped_transcript_shows_its_other_tiers(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CHAT.encode())))
    shown = first("-", column="CHI")
    assert (shown.words, shown.tags) == (["*CHI"], ["%mor"])
    assert shown.others == [Offer("%pho", "dʌk"), Offer("*MOT", "yes !")]


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
def test_a_table_shows_its_other_columns(suffix):
    frame = pd.DataFrame({"town": ["Ely", "Rye"], "text": ["Don't go.", "Stay"]})
    options = {"orient": "records"} if suffix == "json" else {"index": False}
    getattr(frame, f"to_{suffix.replace('xlsx', 'excel')}")(f"a.{suffix}", **options)
    shown = first(f"a.{suffix}")
    assert (shown.format, shown.words, shown.others) == (
        suffix,
        ["text"],
        [Offer("town", "Ely Rye")],
    )
    assert shown.records == [[("Don't", ""), ("go", ""), (".", "")], [("Stay", "")]]


@pytest.mark.parametrize(
    ("name", "opening", "row"),
    [
        ("a.txt", "", "a cat\n"),
        ("a.txt", "", "one endless line "),
        ("a.csv", "id,text\n", "1,a cat\n"),
        ("a.jsonl", "", '{"text": "a cat", "by": "me"}\n'),
        ("a.conll", "", CONLL),
        ("a.cha", "@UTF8\n", CHAT[6:]),
    ],
)
def test_only_the_start_of_a_huge_file_is_read(name, opening, row):
    megabyte = gzip.compress(row.encode() * (2**20 // len(row)))
    Path(f"{name}.gz").write_bytes(gzip.compress(opening.encode()) + megabyte * 20 + b"damage")
    records = first(f"{name}.gz").records
    assert len(records) == (5 if "\n" in row else 1)
    assert max(map(len, records)) <= 41


def test_a_folder_or_an_archive_shows_its_first_files():
    Path("in").mkdir()
    for name in "abcd":
        Path(f"in/{name}.txt").write_text(f"file {name}\n" * (20_000 if name == "b" else 1))
    found = preview("in", Reading(), 1)
    assert ([own.records[0][1][0] for own in found.files], found.has_more) == (list("abc"), True)
    with tarfile.open("in.tar", "w") as archive:
        archive.add("in")
    found = preview("in.tar", Reading(), 1)
    assert ([own.name[-5] for own in found.files], found.has_more) == (["a", "b"], True)
    assert not preview("in/b.txt", Reading()).has_more


def test_the_command_shows_text_as_text(cli):
    Path("a.conll").write_text(CONLL.replace("Otters", "[bold]\x1b[2J").replace("otter", "[/]"))
    done = cli("preview a.conll --column 2,4 --records 1")
    assert done.code == 0
    assert "Words: column 2" in done.out
    assert "[bold]" in done.out
    assert "[/] swim" in done.out
    assert "\x1b" not in done.out
    assert "swam/VERB" in done.out
