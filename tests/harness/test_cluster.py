import importlib.util
import os
import shlex
import shutil
import signal
import sys
from pathlib import Path

import pytest

import harness
import workloads
from harness.corpus.builtin import builtin_lines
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
            "ours is missing or wrong": cluster.head.run(JOIN, work, RAY_AUTH_TOKEN="0" * 64),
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


@needs_namespaces
def test_a_killed_head_ends_the_driver_and_a_new_one_finishes_each_trial_once(work, monkeypatch):
    monkeypatch.setenv("GATE", str(work.parent / "gate"))
    command = [*JOIN, "--method=workloads:gated", "--seeds=100"]
    with Cluster() as cluster:
        cluster.start_head(cpus=1)
        with started(cluster.head.command(command, work), env=cluster.head.variables) as driver:
            wait_until(lambda: hosts() or driver.poll() is not None)
            for pid in cluster.head.processes("gcs/gcs_server"):
                os.kill(pid, signal.SIGKILL)
            _, err = driver.communicate(timeout=25)
    assert driver.returncode == 2
    assert f"Ray's head at {ADDRESS} is gone" in err.splitlines()[-1]
    (work.parent / "gate").touch()
    with Cluster() as cluster:
        cluster.start_head(cpus=1)
        assert "already stored" in cluster.head.run(command, work).stderr
    calm = store("calm", corpus="text.txt", levels=3, method="workloads:gated", seeds=100)
    assert contents("runs/s") == contents(calm)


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
