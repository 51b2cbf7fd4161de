import gzip
import importlib.util
import os
import re
import shlex
import shutil
import signal
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import harness
import workloads
from harness.corpus.builtin import builtin_lines
from harness.corpus.loading import load_corpus
from harness.corpus.model import Needs
from harness.sweep import execution
from harness.text.reading import Reading
from network import ADDRESS, Cluster
from processes import HARNESS, LOOPBACK_ONLY, PATIENCE, needs_namespaces, run, started, wait_until
from sweeps import contents, store

JOIN = [*HARNESS, "run", "--corpus=text.txt", "--levels=3", "--name=s", f"--address={ADDRESS}"]


@pytest.fixture
def work(tmp_path, monkeypatch):
    """The driver's folder, which workers cannot see."""
    folder = tmp_path / "work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    Path("text.txt").write_text("\n".join(builtin_lines("elman:size=100")))
    shutil.copy(workloads.__file__, ".")  # So it reaches them only with the sweep.
    return folder


def hosts():
    if not Path("runs/s/manifest.json").exists():
        return []
    return harness.load_results()["host"].to_pylist()


@needs_namespaces
def test_a_node_joins_mid_sweep_and_dies_and_no_trial_is_lost(work, monkeypatch):
    gate = work.parent / "gate"
    monkeypatch.setenv("GATE", str(gate))
    with Cluster() as cluster:
        cluster.start_head(cpus=1)
        command = cluster.head.command([*JOIN, "--method=m,workloads:gated", "--seeds=300"], work)
        with started(command, env=cluster.head.variables) as driver:
            wait_until(lambda: "head" in hosts() or driver.poll() is not None)
            worker = cluster.add_worker("late", hidden=work)
            assert worker.run(["ls", work]).stdout == ""
            wait_until(lambda: "late" in hosts() or driver.poll() is not None)
            worker.kill()
            gate.touch()
            _, err = driver.communicate(timeout=PATIENCE)
    assert driver.returncode == 0, err
    assert set(hosts()) == {"head", "late"}
    calm = store("calm", corpus="text.txt", levels=3, method="m,workloads:gated", seeds=300)
    assert contents("runs/s") == contents(calm)


@needs_namespaces
def test_every_way_to_fail_to_join_is_explained(work):
    other = work.parent / "other"
    shutil.copytree(Path(harness.__file__).parent, other / "harness")
    (other / "harness/version.py").write_text('__version__ = "0.0.1"')
    with Cluster() as cluster:
        cluster.start_head(cpus=0)
        cluster.add_worker("old", hidden=work, PYTHONPATH=str(other))
        stranger = cluster.connect("stranger")
        replies = {
            "The node old has harness 0.0.1": cluster.head.run(JOIN, work),
            "needs its token": cluster.head.run(["env", "-u", "RAY_AUTH_TOKEN", *JOIN], work),
            "missing or wrong": cluster.head.run(
                ["env", "-u", "RAY_AUTH_TOKEN", "-u", "RAY_AUTH_MODE", *JOIN], work
            ),
            "Set RAY_AUTH_TOKEN to": cluster.head.run(JOIN, work, RAY_AUTH_TOKEN="0" * 64),
            "must run on a node": stranger.run(JOIN, work),
            "Cannot reach Ray at 10.77.0.9:6379": cluster.head.run(
                [*JOIN, "--address=10.77.0.9:6379"], work
            ),
        }
    for message, reply in replies.items():
        assert message in reply.stderr
        assert reply.returncode == 2
        assert "Traceback" not in reply.stderr


@needs_namespaces
def test_a_listener_that_is_not_ray_causes_no_hang(work):
    script = """
import socket, subprocess, sys
with socket.create_server(("127.0.0.1", 6379)):
    sys.exit(subprocess.call(sys.argv[1:]))
"""
    done = run([*LOOPBACK_ONLY, sys.executable, "-c", script, *JOIN, "--address=127.0.0.1:6379"])
    assert done.returncode == 2
    assert "does not answer as Ray" in done.stderr


@needs_namespaces
def test_a_large_nodes_death_costs_its_last_trial_one_attempt(work, monkeypatch):
    monkeypatch.setenv("GATE", str(work.parent))
    attempts = work.parent / "attempts"
    with Cluster() as cluster:
        cluster.start_head(cpus=0)
        doomed = cluster.add_worker("doomed", hidden=work, cpus=4)
        flags = ["--method=workloads:last_is_slow", "--seeds=8"]
        with started(
            cluster.head.command([*JOIN, *flags], work), env=cluster.head.variables
        ) as driver:
            wait_until(lambda: attempts.exists() or driver.poll() is not None)
            doomed.kill()
            (work.parent / "open").touch()
            cluster.add_worker("heir", hidden=work)
            _, err = driver.communicate(timeout=PATIENCE)
    assert driver.returncode == 0, err
    assert attempts.read_text().split() == ["doomed", "heir"]


DEMAND = """
import ray, sys
from ray.autoscaler.v2.sdk import get_cluster_status
demand = get_cluster_status(sys.argv[1]).resource_demands.ray_task_actor_demand
print(sum(bundle.count for request in demand for bundle in request.bundles_by_count))
"""


@needs_namespaces
def test_an_empty_cluster_is_asked_for_workers_and_idle_ones_are_let_go(work, monkeypatch):
    monkeypatch.setenv("GATE", str(work.parent))
    with Cluster() as cluster:
        cluster.start_head(cpus=0)

        def demand():
            return cluster.head.run([sys.executable, "-c", DEMAND, ADDRESS]).stdout.strip()

        flags = ["--method=workloads:last_is_slow", "--seeds=8", "--workers=5"]
        with started(
            cluster.head.command([*JOIN, *flags], work), env=cluster.head.variables
        ) as driver:
            wait_until(lambda: demand() == "5", 60)
            worker = cluster.add_worker("grown", hidden=work, cpus=2)
            wait_until((work.parent / "attempts").exists)
            wait_until(lambda: len(worker.processes("ray::Actor")) == 1 and demand() == "0", 60)
            (work.parent / "open").touch()
            _, err = driver.communicate(timeout=PATIENCE)
    assert driver.returncode == 0, err


GATED = [*JOIN, "--method=workloads:gated", "--seeds=100"]


def after_killing(title, timeout, work, monkeypatch):
    """Kill one of the head's processes in mid-sweep. Returns the ended driver and its errors."""
    monkeypatch.setenv("GATE", str(work.parent / "gate"))
    with Cluster() as cluster:
        cluster.start_head(cpus=1)
        with started(cluster.head.command(GATED, work), env=cluster.head.variables) as driver:
            wait_until(lambda: hosts() or driver.poll() is not None)
            for pid in cluster.head.processes(title):
                os.kill(pid, signal.SIGKILL)
            _, err = driver.communicate(timeout=timeout)
    return driver, err


@needs_namespaces
def test_a_killed_head_ends_the_driver_and_a_new_one_finishes_each_trial_once(work, monkeypatch):
    driver, err = after_killing("gcs/gcs_server", 25, work, monkeypatch)
    assert driver.returncode == 2
    assert f"Ray's head at {ADDRESS} is gone" in err.splitlines()[-1]
    (work.parent / "gate").touch()
    with Cluster() as cluster:
        cluster.start_head(cpus=1)
        assert "already stored" in cluster.head.run(GATED, work).stderr
    calm = store("calm", corpus="text.txt", levels=3, method="workloads:gated", seeds=100)
    assert contents("runs/s") == contents(calm)


@needs_namespaces
def test_a_driver_that_dies_with_its_node_is_explained(work, monkeypatch):
    driver, err = after_killing("raylet/raylet", PATIENCE, work, monkeypatch)
    assert driver.returncode
    assert err.splitlines()[-1].endswith("make it a node again first.")


COUNTING = """
import sys
from harness.cli.main import main
from harness.sweep import execution
execution.SHARD_BYTES = 500
sys.exit(main(sys.argv[1:]))
"""


@needs_namespaces
def test_two_nodes_count_one_file_and_need_no_token_if_the_cluster_has_none(work):
    Path("text.txt").write_text("\n".join(builtin_lines("customers:size=4000")))
    options = {"method": "finch-chater", "boundary": "line", "vocab": 50, "repeats": 1}
    flags = [f"--{name}={value}" for name, value in options.items()]
    with Cluster(RAY_AUTH_MODE="disabled") as cluster:
        cluster.start_head(cpus=1)
        cluster.add_worker("second", hidden=work)
        unset = ["env", "-u", "RAY_AUTH_MODE", "-u", "RAY_AUTH_TOKEN"]
        done = cluster.head.run([*unset, sys.executable, "-c", COUNTING, *JOIN[3:], *flags], work)
    assert done.returncode == 0, done.stderr
    assert "has authentication off" in done.stderr
    assert "shards on 2 nodes" in done.stderr
    assert contents("runs/s") == contents(store("calm", corpus="text.txt", levels=3, **options))


def shards(folder):
    """Some of them packed, and one no text. Returns the id of their corpus."""
    folder.mkdir()
    for seed in range(24):
        text = "\n".join(builtin_lines(f"customers:size=100,seed={seed}")).encode()
        (folder / f"{seed:02}.txt").write_bytes(gzip.compress(text) if seed % 5 == 0 else text)
    (folder / "z.png").write_bytes(b"\x89PNG")
    return load_corpus(folder, Reading(boundary="line")).id


# The driver lingers over its third receipt, so that a node can die with counts that it holds.
PAUSING = """
import pathlib, time
from harness.sweep.on_ray.tasks import Tasks
finished, seen = Tasks.finished, []

def lingering(self):
    seen.extend(tasks := finished(self))
    if len(seen) >= 3 and "doomed" in self.hosts:
        pathlib.Path("paused").touch()
        while not pathlib.Path("killed").exists():
            time.sleep(0.1)
    return tasks

Tasks.finished = lingering
"""


@needs_namespaces
def test_workers_count_their_own_shards_exactly_though_a_node_dies(work):
    expected, _ = shards(work.parent / "seen"), shards(work / "hidden")
    count = ["count", f"--address={ADDRESS}", "--boundary=line", "--window=2", "-o", "c", "--force"]
    with Cluster() as cluster:
        cluster.start_head(cpus=0)
        doomed = cluster.add_worker("doomed", hidden=work, cpus=2)
        command = [sys.executable, "-c", PAUSING + COUNTING, *count, "../seen"]
        with started(cluster.head.command(command, work), env=cluster.head.variables) as driver:
            wait_until(lambda: Path("paused").exists() or driver.poll() is not None)
            doomed.kill()
            cluster.add_worker("heir", hidden=work)
            Path("killed").touch()
            _, err = driver.communicate(timeout=PATIENCE)
        assert "Workers on 2 nodes read and counted 25 files" in err
        assert "z.png is a picture" in err
        assert f"corpus id {expected}" in err
        far = (load_corpus(own, Reading(boundary="line"), Needs((2,))) for own in ("c", "hidden"))
        assert len({corpus.order_id(Needs((2,))) for corpus in far}) == 1
        done = cluster.head.run([sys.executable, "-c", COUNTING, *count, "hidden"], work)
    assert re.search(r"reads all of hidden, since a worker on \S+ does not have", done.stderr)
    assert f"corpus id {expected}" in done.stderr


def test_a_folder_is_tagged_on_ray_as_it_is_here(cli, monkeypatch):
    monkeypatch.setattr(execution, "SHARD_BYTES", 80_000)
    shards(Path("shards"))
    Path("l.csv").write_text("word,label\nPTY,form\nBAKERY,trade\n")
    assert cli("teach shards/01.txt --labels l.csv -o my.tagger").code == 0
    assert cli("cluster shards --classes 8 -o classes.txt").code == 0
    for model in ("my.tagger", "classes.txt"):
        here, there = (
            cli(f"tag {model} shards --format text {f}") for f in ("", "--address local")
        )
        assert there.out == here.out != ""
        assert there.err.splitlines()[-1] == here.err.splitlines()[-1]


IN_OBJECT_STORAGE = """
import socket, subprocess, sys, time
from pyarrow import fs

server = subprocess.Popen(["minio", "server", "--quiet", "--address=127.0.0.1:9000", "data"])
try:
    while socket.socket().connect_ex(("127.0.0.1", 9000)):
        time.sleep(0.1)
    storage = fs.FileSystem.from_uri("s3://texts?region=us-east-1&allow_bucket_creation=true")[0]
    storage.create_dir("texts")
    fs.copy_files("shards", "texts/all", destination_filesystem=storage)
    for command in sys.argv[2:]:
        subprocess.run([sys.executable, "-c", sys.argv[1], *command.split()])
finally:
    server.kill()
"""


@needs_namespaces
@pytest.mark.skipif(not shutil.which("minio"), reason="needs MinIO's server")
def test_shards_in_object_storage():
    shards(Path("shards"))
    pq.write_table(pa.table({"text": ["a cat", "a dog"]}), "shards/table.parquet")
    variables = {
        **dict.fromkeys(("AWS_ACCESS_KEY_ID", "MINIO_ROOT_USER"), "someone"),
        **dict.fromkeys(("AWS_SECRET_ACCESS_KEY", "MINIO_ROOT_PASSWORD"), "a secret key"),
        "AWS_ENDPOINT_URL": "http://127.0.0.1:9000",
        "AWS_EC2_METADATA_DISABLED": "true",
        "MINIO_UPDATE": "off",
        "MINIO_BROWSER": "off",
        "HOME": str(Path.cwd()),
    }
    inputs = {"all": "shards", "all/0*.txt": "shards/0*.txt", "all/table.parquet": "shards/t*"}
    commands = [f"count s3://texts/{key}?region=us-east-1" for key in (*inputs, "none")]
    commands += [f"{commands[0]} --address local", "count s3://me:secret@texts/all"]
    script = [sys.executable, "-c", IN_OBJECT_STORAGE, COUNTING, *commands]
    said = run([*LOOPBACK_ONLY, *script], env=os.environ | variables).stderr
    ids = [load_corpus(path, Reading()).id for path in (*inputs.values(), "shards")]
    assert re.findall(r"corpus id (\w+)", said) == ids, said
    assert "No such corpus: s3://texts/none. Its bucket is missing" in said
    assert "read and counted 26 files" in said
    assert "Keep keys out of an address" in said


@needs_namespaces
@pytest.mark.skipif(not importlib.util.find_spec("aiohttp_cors"), reason="needs ray[default]")
def test_a_ray_job_uses_its_cluster_and_brings_its_own_method_and_measure(work):
    flags = ["--method=workloads:steady", "--metric=workloads:longest_word", "--seeds=3"]
    job = ["sh", "-c", f"cd {work} && {shlex.join([*JOIN[:-1], *flags])}"]
    with Cluster() as cluster:
        cluster.start_head(0, "--include-dashboard=true")
        cluster.add_worker("far", hidden=work)
        submit = [sys.executable, "-m", "ray.scripts.scripts", "job", "submit"]
        done = cluster.head.run([*submit, "--address=http://127.0.0.1:8265", "--", *job])
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"Using Ray at {ADDRESS}, from RAY_ADDRESS: 2 nodes" in done.stdout
    assert set(hosts()) == {"far"}
    assert harness.load_results()["workloads:longest_word"].null_count == 0
