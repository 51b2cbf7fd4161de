"""Tagging in splits gives what one process gives, whatever dies on the way."""

import contextlib
import json
import os
import pickle
import re
import shutil
import signal
import sys
import textwrap
from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import harness
from harness.api import spreading
from harness.api.tagging import TaggingJob
from harness.classes.model import tagger_of
from harness.common.locks import hold_lock
from harness.corpus import splits
from harness.corpus.builtin import builtin_lines
from harness.corpus.shards import Shard
from harness.errors import HarnessError
from harness.learning.tagger import tagger as tagger_module
from harness.sweep.execution import Execution
from harness.text.reading import ReadingOptions
from harness.text.tables import columnar
from harness.writing.shard_folder import ShardFolder
from network import ADDRESS, Cluster
from processes import needs_namespaces, started, wait_until

MANUAL = (Path(__file__).parents[2] / "docs/tagging.md").read_text("utf-8")
RAY_DATA, POLARS, DUCKDB = re.findall(r"^```python skip\n(.*?)^```", MANUAL, re.M | re.S)
NAMES = [None if k % 50 == 7 else own for k, own in enumerate(builtin_lines("customers:size=600"))]
FIELDS = "customers.parquet --column name --format fields"


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    for name, last in (("my", "trade"), ("other", "shop")):
        (folder / f"{name}.csv").write_text(f"word,label\nPTY,form\nBAKERY,{last}\n")
        teacher = harness.Teacher(NAMES[:200], labels=folder / f"{name}.csv")
        teacher.tagger().write(folder / f"{name}.tagger")
    harness.cluster(NAMES, classes=8).write(folder / "classes.txt")
    return folder


@pytest.fixture(autouse=True)
def inputs(models, in_an_empty_folder, monkeypatch):
    """A table of six splits, and a folder of files of several kinds."""
    monkeypatch.setattr(splits, "SPLIT_ROWS", 100)
    shutil.copytree(models, ".", dirs_exist_ok=True)
    towns = pa.array([f"{k % 3 + 1000}" for k in range(len(NAMES))]).dictionary_encode()
    table = pa.table({"id": range(len(NAMES)), "name": NAMES, "town": towns})
    pq.write_table(table, "customers.parquet", row_group_size=50)
    Path("mixed").mkdir()
    Path("mixed/a.txt").write_text("\n".join(filter(None, NAMES[:40])))
    Path("mixed/b.jsonl").write_text(json.dumps({"text": NAMES[1], "more": 1}))
    Path("mixed/c.png").write_bytes(b"\x89PNG")
    Path("mixed/d.conllu").write_text("1\tPTY\t_\t_\ttrade\t_\t0\t_\t_\t_\n\n")
    nested = pa.table({"all": [{"names": own, "n": 1} for own in NAMES]})
    pq.write_table(nested, "mixed/e.parquet", row_group_size=200)


@pytest.fixture
def sent(monkeypatch):
    """Stand in for Ray, with all that travels pickled. Lists the splits that workers were sent."""
    numbers = []

    def for_each(self, function, job, own):
        for split in own:
            numbers.append(split.number)
            yield pickle.loads(pickle.dumps(function(*pickle.loads(pickle.dumps((job, [split]))))))

    monkeypatch.setattr(Execution, "for_each", for_each)
    monkeypatch.setattr(Execution, "__enter__", lambda self: self)
    return numbers


def parts(folder):
    return sorted(Path(folder).glob("part-*"))


def joined(folder):
    return "".join(path.read_text("utf-8") for path in parts(folder))


def rows(*paths):
    return [row for path in paths for row in pq.read_table(path).to_pylist()]


@pytest.mark.parametrize("model", ["my.tagger", "classes.txt"])
@pytest.mark.parametrize("form", ["tsv", "text", "jsonl", "conllu"])
@pytest.mark.parametrize(("source", "files", "cut"), [("customers.parquet", 1, 6), ("mixed", 5, 7)])
def test_splits_give_the_text_of_one_process(cli, sent, model, form, source, files, cut):
    command = f"tag {model} {source} --format {form}"
    alone, streamed = cli(command), cli(f"{command} --workers 2")
    assert streamed.out == alone.out != ""
    assert sent == [*range(cut if model == "my.tagger" else files)]
    stored = cli(f"{command} --workers 2 -o out/")
    assert joined("out") == alone.out
    assert len({reply.err.splitlines()[-1] for reply in (alone, streamed, stored)}) == 1


@pytest.mark.parametrize("model", ["my.tagger", "classes.txt"])
def test_splits_give_the_fields_of_one_process(cli, sent, model):
    for source in ("mixed --format fields", FIELDS):
        assert (
            cli(f"tag {model} {source} --workers 2").out == cli(f"tag {model} {source}").out != ""
        )
    for flags in ("-o alone.parquet", "-o one.parquet --workers 2", "-o out/ --workers 2"):
        assert "Tagged 600 rows." in cli(f"tag {model} {FIELDS} {flags}").err
    names = [f"part-0000{k}.parquet" for k in range(6 if model == "my.tagger" else 1)]
    assert [path.name for path in parts("out")] == names
    assert pq.read_table("out").schema == pq.read_schema("alone.parquet")
    assert rows("out") == rows("one.parquet") == rows("alone.parquet")
    cli(f"tag {model} {FIELDS} -o out.jsonl/")
    assert joined("out.jsonl").count("\n") == 600


def test_the_start_of_the_corpus_decides_for_every_split(cli, sent):
    prose = textwrap.wrap(" ".join(filter(None, NAMES)).lower(), 70)
    Path("prose").mkdir()
    Path("prose/a.txt").write_text("\n".join(prose))
    Path("prose/b.txt").write_text("PTY\nBAKERY\nPTY")  # Too short to look wrapped.
    pq.write_table(pa.table({"text": prose}), "prose/c.parquet", row_group_size=100)
    late = {"name": [*NAMES[:100], *["1"] * 100], "note": [*["1"] * 100, *NAMES[:100]]}
    pq.write_table(pa.table(late), "late.parquet", row_group_size=100)
    for source in ("prose", "late.parquet"):
        command = f"tag my.tagger {source} --format conllu"
        assert cli(f"{command} --workers 2").out == cli(command).out != ""
    assert sent == [0, 1, 2, 0, 1]


def test_empty_and_damaged_row_groups(cli, refusal, sent, monkeypatch):
    monkeypatch.setattr(columnar, "_BATCH_ROWS", 50)  # So that a worker meets the damage first.
    table = pq.read_table("customers.parquet")
    with pq.ParquetWriter("gaps.parquet", table.schema) as writer:
        for start, stop in ((0, 0), (0, 150), (0, 0), (150, 170), (0, 0)):
            writer.write_table(table[start:stop])
    assert cli("tag my.tagger gaps.parquet --format fields -o gaps/").code == 0
    assert [len(rows(path)) for path in parts("gaps")] == [150, 20]
    column = pq.read_metadata("customers.parquet").row_group(5).column(1)
    with Path("customers.parquet").open("r+b") as file:
        file.seek(column.data_page_offset)
        file.write(b"\xff" * 20)
    assert "rows of" in refusal(f"tag my.tagger {FIELDS} -o out/")
    assert (len(parts("out")), Path("out/_SUCCESS").exists()) == (2, False)


def test_the_driver_writes_the_shards_that_a_worker_cannot(cli, sent, monkeypatch):
    monkeypatch.setattr(ShardFolder, "is_reached", lambda self: False)
    cli(f"tag my.tagger {FIELDS} -o alone.parquet")
    assert cli(f"tag my.tagger {FIELDS} --workers 2 -o out/").code == 0
    assert rows("out") == rows("alone.parquet")


def test_only_missing_and_spoilt_shards_are_written_again(cli, sent):
    command = "tag my.tagger customers.parquet --workers 2 -o out.conllu/"
    whole, expected = cli(command), joined("out.conllu")
    Path("out.conllu/part-00001.conllu").unlink()
    Path("out.conllu/part-00003.conllu").write_text("cut short")
    Path("out.conllu/.harness/4.json").write_text("{")
    again = cli(command)
    assert sent[6:] == [1, 3, 4]
    assert "Found 3 of 6 shards already written." in again.err
    assert joined("out.conllu") == expected
    assert again.err.splitlines()[-1] == whole.err.splitlines()[-1]


@pytest.mark.parametrize(("model", "other"), [("my.tagger", "other.tagger"), ("classes.txt", "c")])
def test_a_folder_does_not_mix_two_jobs(cli, refusal, monkeypatch, model, other):
    Path("c").write_text("PTY\t1\nBAKERY\t2\n")
    command = f"tag {model} mixed --format tsv -o out/"
    assert cli(command).code == 0
    assert ": --mark-guessed changed" in refusal(f"{command} --mark-guessed")
    with monkeypatch.context() as patch:
        patch.setattr(spreading, "__version__", "99")
        assert ": the release changed" in refusal(command)
    Path("mixed/a.txt").rename("mixed/a2.txt")
    assert ": the list of input files changed" in refusal(command)
    before = Path("mixed/a2.txt").rename("mixed/a.txt").stat()
    Path("mixed/a.txt").write_text(Path("mixed/a.txt").read_text().swapcase())
    os.utime("mixed/a.txt", ns=(0, before.st_mtime_ns + 1000))
    assert f": the size or the time of {Path.cwd()}/mixed/a.txt changed" in refusal(command)
    shutil.copy(other, model)
    assert ": the tagger and the size " in refusal(command)
    Path("mixed/e.parquet").unlink()
    Path("out/notes").write_text("mine")
    assert cli(f"{command} --force").code == 0
    assert joined("out") == cli(f"tag {model} mixed").out
    assert Path("out/notes").exists()


@pytest.mark.parametrize("form", ["fields", "tsv"])
def test_a_wrong_flag_costs_no_shard_even_with_force(cli, refusal, form):
    Path("in.csv").write_text("id,name\n1,PTY BAKERY\n")
    command = f"tag classes.txt in.csv --format {form} -o out/ --column"
    assert "no column 'nmae'" in refusal(command, "nmae")
    assert cli(command, "name").code == 0
    assert "no column 'nmae'" in refusal(command, "nmae", "--force")
    assert (len(parts("out")), Path("out/_SUCCESS").exists()) == (1, True)


@pytest.mark.parametrize("folder", ["in", "year=2024"])
def test_a_trial_on_one_file_goes_on_with_all_unless_its_columns_would_differ(folder, cli):
    Path(folder).mkdir()
    for name in "ab":
        pq.write_table(pq.read_table("customers.parquet")[:10], f"{folder}/{name}.parquet")
    command = "tag my.tagger --column name --format fields -o out/"
    assert cli(command, f"{folder}/a.parquet").code == 0
    expected = "Found 1 of 2 shards" if folder == "in" else "the rows or columns to take from"
    assert expected in cli(command, folder).err


def test_an_address_of_another_kind_is_no_folder(refusal):
    assert "must start with s3://" in refusal(f"tag my.tagger {FIELDS} -o s3a://bucket/out/")
    assert not Path("s3a:").exists()


def test_a_worker_that_object_storage_refuses_is_named_with_the_cause(monkeypatch):
    def refused(_):
        raise OSError("ACCESS_DENIED")

    monkeypatch.setattr("harness.text.containers.remote._file_system", refused)
    split = splits.Split(0, Shard("s3://bucket/a.txt?region=x", 1, 0), True)
    job = TaggingJob(tagger_of(harness.load_classes("classes.txt"), ReadingOptions()), None, "tsv")
    cause = r"worker on \S+ cannot reach s3://bucket/a.txt \(ACCESS_DENIED\).* driver's keys"
    with pytest.raises(HarnessError, match=cause):
        list(spreading._results(job, None, [split], {}, None))


def test_a_job_goes_on_after_a_file_is_mended_or_added_at_the_end(cli, refusal, sent):
    Path("in").mkdir()
    table = pq.read_table("customers.parquet")
    pq.write_table(table[:10], "in/a.parquet")
    Path("in/b.parquet").write_bytes(Path("in/a.parquet").read_bytes()[:500])
    command = "tag my.tagger in --column name --format fields --workers 2 -o out/"
    assert "b.parquet" in refusal(command)
    for k, name in enumerate("bc", 1):
        pq.write_table(table[10 * k : 10 * k + 10], f"in/{name}.parquet")
        assert f"out now holds {k + 1} shards." in cli(command).err
    assert sent == [0, 1, 1, 2]
    assert [row["id"] for row in rows("out")] == [*range(30)]
    Path("in/c.parquet").unlink()
    assert "the list of input files changed" in refusal(command)
    Path("out/.harness/2.json").unlink()  # As if the job had been killed just before that.
    assert cli(command).code == 0
    assert len(rows("out")) == 20


def test_two_jobs_do_not_write_to_one_folder(cli, refusal):
    command = f"tag my.tagger {FIELDS} -o out/"
    cli(command)
    with contextlib.ExitStack() as stack:
        hold_lock(Path("out/.harness/lock"), stack)
        assert "Another job is writing to" in refusal(f"{command} --force")
    assert "Found 6 of 6" in cli(command).err


def test_a_table_without_rows_gets_no_shard_and_a_dot_in_a_folder_is_no_suffix(cli):
    Path("in").mkdir()
    Path("in/a.csv").write_text("id,name\n")
    Path("in/b.csv").write_text("id,name\n1,PTY BAKERY\n")
    assert "holds 1 shard." in cli("tag my.tagger in --column name --format fields -o v1.2/").err
    assert [path.name for path in parts("v1.2")] == ["part-00001.parquet"]


@pytest.mark.parametrize("output", ["out/", "out.parquet", "out.parquet --workers 2"])
def test_partitions_in_the_names_of_folders_stay_columns(cli, sent, output):
    table = pa.table({"name": NAMES[:300], "shop": ["a/b c"] * 299 + [None], "year": [2024] * 300})
    pq.write_to_dataset(table, "x=1/in", ["shop", "year"], row_group_size=100)
    assert cli(f"tag my.tagger x=1/in --column name --format fields -o {output}").code == 0
    found = pq.read_table(output.split()[0])
    assert found.column_names[:4] == ["name", "shop", "year", "form"]
    assert Counter(found["shop"].to_pylist()) == {"a/b c": 299, None: 1}
    assert set(found["year"].to_pylist()) == {"2024"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (f"{FIELDS} --workers 2 --accuracy 99", "--accuracy needs one process"),
        (f"{FIELDS} -o out/ --doubtful d.csv", "--doubtful needs one process"),
        (f"{FIELDS} -o out.doc", "Cannot write fields as .doc"),
        (f"{FIELDS} -o mixed --force", "mixed holds other files"),
        (f"{FIELDS} -o my.csv/", "Cannot write to"),
        ("mixed --format tsv -o mixed/out/", "within the corpus itself"),
        ("- --workers 2", "Only files can be tagged"),
        ("customers -o out/", "Only files can be tagged"),
        ("customers.parquet --column none -o out/", "no column 'none'"),
    ],
)
def test_what_cannot_be_spread_is_refused(refusal, sent, flags, cause):
    assert cause in refusal(f"tag my.tagger {flags}")
    assert not Path("out").exists()


def test_fields_take_every_kind_of_arrow_batch():
    tagger, table = harness.load_tagger("my.tagger"), pq.read_table("customers.parquet")
    expected = tagger.fields(NAMES)
    kinds = (pa.large_string(), pa.string_view(), pa.dictionary(pa.int32(), pa.string()))
    for column in (table["name"], *(pa.array(NAMES, kind) for kind in kinds)):
        assert tagger.fields(column) == expected
    for batch in (table, table.combine_chunks().to_batches()[0], table.to_pandas()):
        found = tagger.fields(batch, of="name")
        assert found.drop_columns(["id", "name", "town"]) == expected
        assert found["id"] == table["id"]
    assert tagger.fields(table[:0], of="name").schema == tagger.fields(table, of="name").schema
    assert tagger.fields(pd.DataFrame({"form": ["PTY"]}), of="form")["form_2"][0].as_py() == "PTY"
    assert tagger.fields(pd.DataFrame([[1, "PTY"]]), of=1)["form"][0].as_py() == "PTY"
    for source, name, cause in [
        (table, None, "of="),
        (table, "nam", "Did you mean 'name'"),
        (NAMES, "name", "as a table"),
    ]:
        with pytest.raises(HarnessError, match=cause):
            tagger.fields(source, of=name)


@pytest.mark.parametrize("example", [POLARS, DUCKDB], ids=["polars", "duckdb"])
def test_the_manual_s_functions(example):
    exec(example, names := {})
    expected = names["tagger"].fields(pq.read_table("customers.parquet"), of="name")
    assert pa.table(names["tagged"]).to_pylist() == expected.to_pylist()


def test_a_pickle_is_the_tagger_s_file_and_is_unpacked_once(monkeypatch):
    pickles = [pickle.dumps(harness.load_tagger(f"{name}.tagger")) for name in ("my", "other")]
    assert len(pickles[0]) < Path("my.tagger").stat().st_size + 200
    for own in pickles:
        pickle.loads(own)
    monkeypatch.setattr(tagger_module, "unpacked", None)
    assert [sorted(pickle.loads(own).labels) for own in pickles] == [
        ["form", "trade"],
        ["form", "shop"],
    ]


# In the middle of writing the third shard, a worker does what the script's variable `fault` says.
FAULTY = """
import os, pathlib, signal, sys, time
from harness.api import spreading
from harness.cli.main import main
from harness.corpus import splits

splits.SPLIT_ROWS, work = 100, pathlib.Path.cwd()

def tag_with(fault, command):
    def faulty(job, own):
        def pieces(job, split, counts):
            for piece in sound(job, split, counts):
                yield piece
                if split.number == 2 and not (work / fault).exists():
                    (work / fault).touch()
                    time.sleep(200) if fault == "hung" else os.kill(os.getpid(), signal.SIGKILL)

        sound, spreading._pieces = spreading._pieces, pieces
        try:
            return vars(spreading).get("calm", spreading._tag_splits)(job, own)
        finally:
            spreading._pieces = sound

    spreading.calm, spreading._tag_splits = spreading._tag_splits, faulty
    assert main(command.split()) == 0
    spreading._tag_splits = spreading.calm
"""
AFTER_THE_STOP = f"""
import ray, socket, subprocess
from pyarrow import fs, parquet

server = subprocess.Popen(["minio", "server", "--quiet", "--address=127.0.0.1:9000", "/mnt/s3"])
ray.init("{ADDRESS}")
assert main(sys.argv[1].split()) == 0
tag_with("killed", "tag my.tagger customers.parquet --workers 2 -o survived/")
tag_with("killed too", "tag my.tagger {FIELDS} --workers 2 -o one.parquet")

while socket.socket().connect_ex(("127.0.0.1", 9000)):
    time.sleep(0.1)
storage = fs.FileSystem.from_uri("s3://texts?region=us-east-1&allow_bucket_creation=true")[0]
storage.create_dir("texts")
fs.copy_files("customers.parquet", "texts/in.parquet", destination_filesystem=storage)
remote = "tag my.tagger s3://texts/in.parquet?region=us-east-1 --format fields --workers 2"
remote += " -o s3://texts/out?region=us-east-1"
tag_with("killed on S3", remote)
storage.delete_file("texts/out/part-00004.parquet")
assert main(remote.split()) == 0
parquet.write_table(parquet.read_table("texts/out", filesystem=storage), "from-s3.parquet")
time.sleep(1)  # An object's time is in seconds.
fs.copy_files("customers.parquet", "texts/in.parquet", destination_filesystem=storage)
assert main(remote.split()) == 2
server.kill()

{RAY_DATA.replace('"customers.parquet"', 'str(work / "customers.parquet")')}
tagged.write_parquet(work / "by-ray-data")
"""


@needs_namespaces
@pytest.mark.skipif(not shutil.which("minio"), reason="needs MinIO's server")
def test_on_a_cluster_with_a_killed_driver_killed_workers_s3_and_ray_data(cli):
    variables = {
        **dict.fromkeys(("AWS_ACCESS_KEY_ID", "MINIO_ROOT_USER"), "someone"),
        **dict.fromkeys(("AWS_SECRET_ACCESS_KEY", "MINIO_ROOT_PASSWORD"), "a secret key"),
        **dict.fromkeys(("MINIO_UPDATE", "MINIO_BROWSER"), "off"),
        "AWS_ENDPOINT_URL": "http://127.0.0.1:9000",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    command = f"tag my.tagger {FIELDS} --workers 1 -o stopped/"
    with Cluster(**variables) as cluster:
        cluster.start_head(cpus=2)
        script = FAULTY + f"tag_with('hung', '{command} --address {ADDRESS}')"
        first = cluster.head.command([sys.executable, "-c", script], Path.cwd())
        with started(first, env=cluster.head.variables) as driver:
            wait_until(lambda: Path("hung").exists() or driver.poll() is not None)
            assert driver.poll() is None, driver.stderr.read()
            os.killpg(driver.pid, signal.SIGKILL)
        early = {path: path.stat().st_mtime_ns for path in parts("stopped")}
        assert len(early) == 2
        assert list(Path("stopped").glob(".part-00002*"))
        assert not Path("stopped/_SUCCESS").exists()
        done = cluster.head.run(
            [sys.executable, "-c", FAULTY + AFTER_THE_STOP, command], Path.cwd()
        )
    assert done.returncode == 0, done.stderr
    assert all(Path(name).exists() for name in ("killed", "killed too", "killed on S3"))
    assert re.findall(r"Found (\d) of 6", done.stderr) == ["2", "5"]
    assert ": the size or the time of s3://texts/in.parquet changed" in done.stderr
    assert early == {path: path.stat().st_mtime_ns for path in early}
    assert {path.name for path in Path("stopped").glob("[._]*")} == {".harness", "_SUCCESS"}
    cli(f"tag my.tagger {FIELDS} -o alone.parquet")
    expected = rows("alone.parquet")
    assert rows("stopped") == rows("one.parquet") == rows("from-s3.parquet") == expected
    assert sorted(rows("by-ray-data"), key=lambda row: row["id"]) == expected
    assert joined("survived") == cli("tag my.tagger customers.parquet").out
