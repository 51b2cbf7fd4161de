"""A table, a page or a Python object gives the same corpus as its clean text."""

import csv
import io
import json
import random
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import harness
from harness import HarnessError, limits
from harness.corpus.loading import load_corpus
from harness.text.containers import files
from harness.text.reading import Reading
from harness.text.tables import delimited, jsontext

NAMES = [
    "Müller Bakery Ltd",
    "Acme Floors Inc",
    "Smith, Jones & Co",
    'The "Acme"; Bakery',
    "Zoë Ltd",
]
ROWS = [{"id": k, "name": name, "since": f"2024-01-0{k + 1}"} for k, name in enumerate(NAMES)]
FRAME = pd.DataFrame(ROWS)


def id_of(source, **reading):
    return load_corpus(source, Reading(boundary="line", **reading)).id


def saved(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def clean(lines=NAMES):
    return id_of(saved("clean.txt", "\n".join(lines)), input_format="text")


def by(write, *arguments):
    buffer = io.BytesIO()
    write(*arguments, buffer)
    return buffer.getvalue()


def arrow(new, sink):
    with new(sink, pa.table(FRAME).schema) as writer:
        writer.write_table(pa.table(FRAME), 2)


def workbook(sheets, sink):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(sink)


CSV = FRAME.to_csv(index=False)
SHEET = [["Customers"], [], list(FRAME), *FRAME.values.tolist()]
FILES = {
    "plain.csv": CSV,
    "index.csv": FRAME.to_csv(),
    "semicolons.csv": FRAME.to_csv(sep=";", index=False, lineterminator="\r\n"),
    "declared.csv": "sep=|\n" + FRAME.to_csv(sep="|", index=False),
    "title.csv": "Customers, May\n\n" + CSV,
    "padded title.csv": "Customers,,\n,,\n" + CSV + ",,\n9,,2024-02-01\n10\n",
    "break.csv": CSV.replace("Acme Floors Inc", '"Acme\r\nFloors Inc"'),
    "wide.csv": CSV.encode("utf-16"),
    "one.csv": FRAME[["name"]].to_csv(index=False),
    "unquoted one.csv": "name\n" + "\n".join(NAMES),
    "quoted.tsv": FRAME.to_csv(sep="\t", index=False),
    "lines.jsonl": "\n\n".join(map(json.dumps, ROWS)),
    "lines.json": "\n".join(map(json.dumps, ROWS)),
    "lines without a name": "\n".join(map(json.dumps, ROWS)),
    "strings.jsonl": "\n".join(map(json.dumps, NAMES)),
    "strings.json": json.dumps(NAMES),
    "list.json": json.dumps(ROWS, indent=1),
    "wrapped.json": json.dumps({"version": 1, "data": [{"of": row} for row in ROWS]}),
    **{f"{o}.json": FRAME.to_json(orient=o) for o in ("columns", "split", "index", "records")},
    "table.parquet": by(pq.write_table, pa.table(FRAME)),
    "nested": by(pq.write_table, pa.table({"of": ROWS})),
    "file.arrow": by(arrow, pa.ipc.new_file),
    "stream.arrow": by(arrow, pa.ipc.new_stream),
    "book.xlsx": by(workbook, [SHEET]),
    "page.html": "<title>No</title><style>p{}</style><script>a<b</script><p hidden>No<p>"
    "M&uuml;l<b>ler</b>\nBakery Ltd<br>Acme Floors Inc<!-- No --><ul><li>Smith, Jones &amp; Co"
    '<li style="display: none">No<li>The "Acme"; Bakery</ul><![x]><td>Zo&#235; Ltd<a href="',
    "old page": ('<html><meta charset="latin1"><pre>' + "\n".join(NAMES)).encode("cp1252"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_sole_column_of_text_needs_no_flag(name):
    assert id_of(saved(name, FILES[name])) == clean()


@pytest.mark.parametrize(
    ("name", "content", "reading"),
    [
        ("t.csv", FRAME.assign(town="Ely").to_csv(), {"column": " NAME"}),
        ("t.csv", FRAME.assign(town="Ely").rename(columns={"name": "Text"}).to_csv(), {}),
        ("t.csv", FRAME.to_csv(index=False, header=False), {"column": "2"}),
        ("t.csv", CSV, {"column": "2"}),
        ("t.csv", CSV.encode("cp1252"), {"encoding": "cp1252"}),
        ("t.txt", FRAME.to_csv(sep="\t").encode("utf-16"), {"column": "name"}),
        ("t.dat", CSV, {"input_format": "csv"}),
        ("t.csv", "\n".join(NAMES), {"input_format": "text"}),
        (
            "t.xlsx",
            by(workbook, [SHEET[:5], [["Notes"]], [SHEET[2], *SHEET[5:]]]),
            {"column": "name"},
        ),
    ],
    ids=range(9),
)
def test_flags_settle_the_rest(name, content, reading):
    assert id_of(saved(name, content), **reading) == clean()


def test_a_mark_in_every_row_but_the_header_is_no_separator():
    assert delimited.separator_in("id,name,tags\n1,Ann,a;b\n2,Bob,c;d\n3,Cy,e;f\n") == ","


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        (
            "t.csv",
            FRAME.assign(town=["Ely", "Rye", "Ely", "Wem", "Rye"]).to_csv(index=False),
            "--column name gives 'Müller Bakery Ltd Acme .*--column town gives 'Ely Rye",
        ),
        ("t.csv", FRAME.to_csv(index=False, header=False), "no header.*--column 2"),
        ("t.csv", CSV + '7,"Open Ltd,2024\n8,Shut,2024\n', "line 7: a cell opens"),
        ("t.csv", CSV.replace("name", "text") + "7,Smith, Jones,2024\n", "has 4 cells"),
        ("t.csv", CSV.encode("cp1252"), "--encoding"),
        ("t.jsonl", '{"text": "a b"}\n{"text": "c}\n', "line 2: not valid JSON"),
        ("t.json", '[{"text": "a b"},\n{"text": "c"}', "not valid JSON"),
        ("t.json", '[{"text": "a b"},\n{"text": c}]', "line 2: not valid JSON"),
        ("t.json", "[" * 100_000, "over 100 deep"),
        ("t.parquet", FILES["table.parquet"][:-9], "damaged"),
        ("t.xlsx", FILES["book.xlsx"][:-99], "damaged"),
        ("t.xlsx", by(workbook, [SHEET, SHEET]), "several sheets.*--column"),
        ("t.pdf", "%PDF-1.4 words", "a PDF"),
    ],
    ids=range(13),
)
def test_what_is_ambiguous_or_broken_is_refused(name, content, cause):
    with pytest.raises(HarnessError, match=cause):
        id_of(saved(name, content))


def test_a_table_read_as_text_gets_a_warning(caplog):
    id_of(saved("t.txt", CSV))
    assert "looks like a table" in caplog.text
    caplog.clear()
    clean()
    id_of(saved("prose.txt", "Well, yes.\nNo, sir.\nOh, why?\nAh, so."))
    assert caplog.text == ""


def test_a_cell_has_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "CELL_BYTES", 1000)
    for name, content in (
        ("t.csv", 'text\n"a ' + "b\n" * 900 + '"'),
        ("t.json", json.dumps(["a " * 900])),
    ):
        with pytest.raises(HarnessError, match="of over"):
            id_of(saved(name, content))


def test_quotation_marks_in_tsv_without_quoting_are_text():
    lines = ['"Hi," she said', '"Open', "then shut"]
    assert id_of(saved("t.tsv", "id\ttext\n" + "".join(f"1\t{n}\n" for n in lines))) == clean(lines)


@pytest.mark.parametrize("seed", range(20))
def test_random_tables_read_in_small_blocks(seed, monkeypatch):
    generator = random.Random(seed)
    parts = [*'ab,;\t"\n\\[{ ', "word", "é"]
    cells = [
        "x y",
        *("".join(generator.choices(parts, k=generator.randrange(9))) for _ in range(200)),
    ]
    expected = clean([cell.replace("\n", " ") for cell in cells])
    for module in (files, delimited, jsontext):
        monkeypatch.setattr(module, "HEAD_BYTES", 300)
    monkeypatch.setattr(files, "BLOCK_BYTES", generator.randrange(20, 200))
    with Path("t.csv").open("w", encoding="utf-8", newline="") as file:
        rows = ([k, cell, "z"][: 2 + (k % 50 > 0)] for k, cell in enumerate(cells, 1))
        csv.writer(file, delimiter=",;\t"[seed % 3]).writerows([["n", "text", "z"], *rows])
    rows = [{"text": cell or None, "more": [cell]} for cell in cells]
    saved("t.jsonl", "\n".join(map(json.dumps, rows)))
    saved("t.json", json.dumps(rows, indent=seed % 2 or None))
    pq.write_table(pa.Table.from_pylist(rows), "t.parquet", row_group_size=17)
    saved("t.html", "".join(f"<p>{cell}" for cell in cells))
    assert {id_of(f"t.{kind}") for kind in ("csv", "jsonl", "json", "parquet", "html")} == {
        expected
    }


def test_a_cell_may_hold_tokens():
    lists = [["it's", "New York", "a-b"], [], ["a-b", '"']]
    pq.write_table(pa.table({"id": [1, 2, 3], "tokens": lists}), "t.parquet")
    pd.DataFrame({"tokens": lists}).to_csv("python.csv")
    pd.read_parquet("t.parquet").to_csv("numpy.csv")
    saved("t.jsonl", "\n".join(json.dumps({"tokens": own}) for own in lists))
    assert set(load_corpus(lists, Reading()).words) == {"it's", "New_York", "a-b", '"'}
    sources = ("t.parquet", "python.csv", "numpy.csv", "t.jsonl", pa.array(lists))
    assert set(map(id_of, sources)) == {id_of(lists)}


@pytest.mark.parametrize(
    "source",
    [
        NAMES,
        ROWS,
        FRAME,
        pa.table(FRAME),
        pd.Series([*NAMES, None]),
        pd.Series([*NAMES, None], dtype="string"),
        np.array(NAMES),
        pa.chunked_array([NAMES[:2], [None, *NAMES[2:]]]),
    ],
    ids=range(8),
)
def test_what_python_holds(source):
    assert id_of(source) == clean()


def test_token_ids():
    ids = np.arange(3000) % 7
    assert id_of(ids) == id_of(ids.tolist()) == clean([" ".join(map(str, ids))])
    assert id_of(ids.reshape(2, -1)) == clean(
        [" ".join(map(str, row)) for row in ids.reshape(2, -1)]
    )
    classes = harness.cluster(ids, classes=7)
    assert classes[np.int64(3)] == classes["3"] != classes[4]
    for wrong in ([[1.5, 2]], [b"bytes"], 7, {"a": "b"}):
        with pytest.raises(HarnessError, match=r"Give|Choose"):
            harness.cluster(wrong)
