import shutil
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
    return folder


def hosts():
    if not Path("runs/s/manifest.json").exists():
        return []
    return harness.load_results()["host"].to_pylist()


@needs_namespaces
def test_a_node_joins_mid_sweep_and_dies_and_no_trial_is_lost(work, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(workloads.__file__).parent))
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
