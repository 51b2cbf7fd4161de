"""A small file that would unpack to a huge one is refused before it is parsed."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import harness
from harness import HarnessError
from harness.classes.parsing import read_class_file
from harness.classes.tagger_name import HEADER
from harness.cli.main import main
from harness.corpus.model import Needs
from harness.corpus.saved import load_saved
from harness.learning.tagger import archive
from harness.text.reading import Reading


def test_a_padded_class_file_is_refused_and_a_large_one_is_read():
    Path("a.gz").write_bytes(gzip.compress(b"the 1\n" * 1_000_000))
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", "<row/>" * 1_000_000)
    for name in ("a.gz", "a.xlsx"):
        with pytest.raises(HarnessError, match="unpacks to over 50 times its size"):
            read_class_file(name)
    rows = "".join(f"{hex(k**40)}\t{k % 7}\n" for k in range(20_000))
    Path("a.gz").write_bytes(gzip.compress(rows.encode(), 1))
    assert len(read_class_file("a.gz").entries) == 20_000


def test_padded_counts_are_refused():
    main(["count", "elman:size=20", "-o", "a.counts"])
    file = pq.ParquetFile("a.counts")
    facts, row = file.metadata.metadata, file.read().slice(0, 1)
    zeros = pa.LargeListArray.from_arrays([0, 1 << 20], np.zeros(1 << 20, np.int64))
    row = row.set_column(2, row.schema[2], zeros.cast(row.schema[2].type))
    with pq.ParquetWriter("b.counts", row.schema) as writer:
        for _ in range(9):
            writer.write_table(row)
        writer.add_key_value_metadata(facts)
    with pytest.raises(HarnessError, match="unpacks to over 200 times its size"):
        load_saved("b.counts", Reading(), Needs())


@pytest.fixture
def members():
    teacher = harness.Teacher(["a b c"] * 30)
    teacher.answer(teacher.question(0, 0), "X")
    teacher.tagger().write("my.tagger")
    with zipfile.ZipFile("my.tagger") as file:
        return {name: file.read(name) for name in file.namelist()}


def packed(members):
    with zipfile.ZipFile("new.tagger", "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return "new.tagger"


def test_a_tagger_with_padded_json_is_refused_before_it_is_parsed(members, monkeypatch):
    members[HEADER] = b'{"pad": [' + b"[]," * 4_000_000 + b"0]," + members[HEADER][1:]
    monkeypatch.setattr(archive.json, "loads", None)
    with pytest.raises(HarnessError, match="over 100 times its size in memory"):
        harness.load_tagger(packed(members))


@pytest.mark.parametrize(
    ("kind", "shape"), [("<f4", (10**6, 10**6)), ("<f4", (0, 10**12)), ("|V0", (10**6, 10**6))]
)
def test_a_false_shape_in_a_tagger_is_called_that(members, kind, shape):
    header = {"descr": kind, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(content := io.BytesIO(), header)
    with pytest.raises(HarnessError, match="not of the shape that it claims"):
        harness.load_tagger(packed(members | {"vectors.npy": content.getvalue()}))


def test_what_packs_too_well_to_be_read_is_written_unpacked(monkeypatch):
    monkeypatch.setattr(archive, "_ALWAYS_ALLOWED", 0)
    archive.write_archive(file := io.BytesIO(), {}, {"zeros": np.zeros(100_000)})
    assert archive.read_archive(file, archive.allowance(file.tell()))[1]["zeros"].size == 100_000
