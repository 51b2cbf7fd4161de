"""After any fault, the same command finishes the sweep as if nothing had happened."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import harness
import tagkernels
import workloads
from harness.store.folder import stored_trials
from harness.store.parquet import parquet_files
from harness.sweep.execution import Execution
from inline import WITHOUT_RAY, InlineSession
from processes import (
    HARNESS,
    PATIENCE,
    cpu_seconds,
    descendants,
    living,
    needs_linux,
    needs_namespaces,
    on_one_cpu,
    run,
    started,
    wait_until,
)
from sweeps import contents, store

STEADY = {
    "corpus": "elman:size=100",
    "method": "m,workloads:gated",
    "levels": 3,
    "seeds": 50,
    "name": "s",
}
QUICK = STEADY | {"method": "m", "seeds": 4}


def command(options, *flags, program=HARNESS):
    return [*program, "run", *(f"--{name}={value}" for name, value in options.items()), *flags]


@pytest.fixture(autouse=True)
def own_workloads(in_an_empty_folder, monkeypatch):
    shutil.copy(workloads.__file__, ".")
    monkeypatch.setenv("GATE", str(Path("gate").absolute()))


def undisturbed():
    Path("gate").touch()
    return contents(store("calm", **STEADY))


@pytest.fixture
def finish(cli, monkeypatch):
    """Run the same command again, with the real driver and workers but no Ray."""
    monkeypatch.setattr(Execution, "session", lambda *_: InlineSession())

    def again(options):
        Path("gate").touch()
        reply = cli("", *command(options, program=[]))
        assert reply.code == 0, reply.err
        return reply

    return again


def has_results():
    return bool(parquet_files(Path("runs/s/results")))


def assert_gone(pids):
    assert len(pids) > 2
    wait_until(lambda: not pids & living().keys(), 30)


@needs_linux
@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name
)
def test_a_signal_to_the_driver(number, finish):
    with started(command(STEADY, "--workers=1")) as driver:
        wait_until(has_results)
        family = descendants(driver.pid)
        send = os.killpg if number == signal.SIGINT else os.kill  # A terminal signals the group.
        send(driver.pid, number)
        _, err = driver.communicate(timeout=PATIENCE)
    assert_gone(family)
    assert ("The program was killed" in err) == (number == signal.SIGKILL)
    if number != signal.SIGKILL:
        assert driver.returncode == 130
        assert "To resume, run the same command again." in err
        assert "Traceback" not in err
    (results, tags), expected = contents("runs/s"), undisturbed()
    assert set() < set(results) < set(expected[0])
    stored = {result[0] for result in results}
    assert {row for row in expected[1] if row[0] in stored} <= set(tags)
    assert "already stored" in finish(STEADY).err
    assert contents("runs/s") == expected


@needs_linux
@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_a_signal_while_ray_is_starting(number, code):
    with started(command(STEADY)) as driver:
        wait_until(lambda: len(descendants(driver.pid)) > 6)
        family = descendants(driver.pid)
        driver.send_signal(number)
        driver.communicate(timeout=PATIENCE)
    assert driver.returncode == code
    assert_gone(family)


@needs_linux
@pytest.mark.parametrize("verb", ["run --corpus", "cluster"])
def test_ctrl_c_inside_a_kernel(verb):
    minutes = f"{verb} customers --method m --engine paper --vocab 9000 --allow-long".split()
    harness.cluster("elman:size=9", method="m", engine="paper", levels=1)  # Compile first.
    with started([*HARNESS, *minutes]) as driver:
        wait_until(lambda: max(map(cpu_seconds, {driver.pid, *descendants(driver.pid)})) > 6)
        os.killpg(driver.pid, signal.SIGINT)
        _, err = driver.communicate(timeout=20)
    assert driver.returncode == 130
    assert "Traceback" not in err


def test_killed_between_tags_and_results(finish):
    script = """
import os, sys
from inline import main_without_ray

def die_before_renaming_results(event, arguments):
    if event == "os.rename" and "/results/" in str(arguments[1]):
        os.kill(os.getpid(), 9)

sys.addaudithook(die_before_renaming_results)
main_without_ray()
"""
    variables = os.environ | {"PYTHONPATH": str(Path(workloads.__file__).parent)}
    assert (
        run(command(STEADY, program=[sys.executable, "-c", script]), env=variables).returncode == -9
    )
    assert parquet_files(Path("runs/s/tags"))
    assert not has_results()
    finish(STEADY)
    assert contents("runs/s") == undisturbed()


def test_trials_that_raise_hang_or_kill_their_worker(finish):
    options = STEADY | {"method": "workloads:troubled", "seeds": 7}
    done = run(command(options, "--timeout=3"))
    assert done.returncode == 1
    reasons = {row["seed"]: row["reason"] for row in pq.read_table("runs/s/failures").to_pylist()}
    assert reasons.keys() == {1, 2, 3}
    assert "ValueError: bad [/b] luck (workloads.py, line " in reasons[1]
    assert "timeout of 3 s" in reasons[2]
    assert "died 3 times" in reasons[3]
    assert [len(Path(f"attempts-{seed}").read_text()) for seed in range(7)] == [1, 1, 1, 3, 2, 1, 1]
    assert done.stdout.startswith("Findings from")
    assert "A worker died" in done.stderr
    assert "Failed trials" in done.stdout
    Path("mended").touch()
    assert "Failed trials" not in finish(options).out
    assert len(contents("runs/s")[0]) == 7 * 3


def test_fail_fast_stops_at_once():
    options = STEADY | {"method": "workloads:troubled"}
    assert run(command(options, "--fail-fast", "--workers=1")).returncode == 1
    assert len(contents("runs/s")[0]) == 3
    assert not Path("attempts-3").exists()


def test_a_second_driver_is_refused_and_a_running_sweep_can_be_read(cli):
    with started(command(STEADY | {"seeds": 5000}, program=WITHOUT_RAY)) as driver:
        wait_until(has_results)
        second = run(command(STEADY))
        assert "still missing" in cli("report").prose
        assert len(pq.read_table("runs/s/results")) > 0
        driver.terminate()
        driver.communicate(timeout=PATIENCE)
    assert second.returncode == 2
    assert "Another harness is running" in second.stderr


def test_truncated_files_are_named_and_their_trials_run_again(finish):
    expected, damaged = contents(store("calm", **QUICK)), []
    for seed, part in enumerate(("results", "tags", None)):
        store(**QUICK | {"seeds": [seed]})
        if part:
            damaged.append(parquet_files(Path("runs/s", part))[-1])
            os.truncate(damaged[-1], 100)
    Path("runs/s/failures/cut.parquet").write_bytes(b"PAR1")
    err = finish(QUICK).err
    moved = {place: len([*Path("runs/s", place).iterdir()]) for place in ("damaged", "unpaired")}
    assert moved == {"damaged": 3, "unpaired": 2}
    assert all(str(path) in err for path in damaged)
    assert "1 already stored" in err
    assert contents("runs/s") == expected


def test_an_edited_corpus_gets_trials_of_its_own(finish):
    options = QUICK | {"corpus": "text.txt"}
    Path("text.txt").write_text("a b c a b d a")
    before = contents(store(**options))
    Path("text.txt").write_text("a b c a d d a")
    done = finish(options)
    assert "differs from an earlier run's" in done.err
    assert done.out.count(": all words, 8 classes") == 2
    assert set(before[1]) < set(contents("runs/s")[1])


def test_an_unwritable_output(refusal):
    Path("file").touch()
    assert "Cannot write to file/s" in refusal("run --corpus elman:size=9 --name s --out file")


@needs_namespaces
def test_a_full_disk(finish):
    expected = undisturbed()
    script = """
        mkdir disk && mount -t tmpfs -o size=40k none disk
        "$@"; echo "exit code $?"
        cp -r disk runs
    """
    done = run(["unshare", "--mount", "sh", "-c", script, "sh", *command(STEADY, "--out=disk")])
    assert "exit code 2" in done.stdout
    assert "No space left on device" in done.stderr
    assert "Traceback" not in done.stderr
    said = re.findall(r"(\d+) of \d+ trials done, in", done.stderr)
    assert said == [str(len(stored_trials(Path("runs/s"))))]
    finish(STEADY)
    assert contents("runs/s") == expected


@needs_namespaces
def test_a_read_only_install_with_no_home_a_long_tmpdir_and_too_many_workers(tmp_path):
    long = tmp_path / ("t" * 120)
    long.mkdir()
    packages = [Path(package.__file__).parent for package in (harness, tagkernels)]
    mounts = "".join(f'mount --bind -o ro "{folder}" "{folder}" && ' for folder in packages)
    # With no cache, each further CPU would compile everything again.
    sweep = on_one_cpu(command(QUICK, "--workers=5000"))
    variables = {
        name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))
    }
    done = run(
        ["unshare", "--mount", "sh", "-c", f'{mounts} exec "$@"', "sh", *sweep],
        env=variables | {"HOME": "/proc/nobody", "TMPDIR": str(long)},
    )
    assert done.returncode == 0, done.stderr
    assert "Using 1 worker, not 5000" in done.stderr
    assert contents("runs/s") == contents(store("calm", **QUICK))


@needs_linux
def test_a_cold_cache_and_then_a_damaged_one(tmp_path, monkeypatch):
    expected = contents(store("calm", **QUICK))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    for _ in ("cold", "damaged"):
        done = run(on_one_cpu(command(QUICK)))
        assert done.returncode == 0, done.stderr
        assert contents("runs/s") == expected
        shutil.rmtree("runs")
        cached = list(Path("cache").rglob("*acmi.*.nb[ic]"))
        assert min(path.stat().st_size for path in cached) > 100
        for path in cached:
            os.truncate(path, 100)


@pytest.mark.parametrize("arguments", ["report", "export", "run --dry-run", "--help"])
def test_output_piped_into_a_reader_that_has_gone(arguments):
    store(**QUICK)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*HARNESS, *arguments.split()], stdout=writer, stderr=subprocess.PIPE, text=True
    )
    os.close(writer)
    assert done.returncode in (0, 141)
    assert "Error" not in done.stderr


def test_closed_standard_streams():
    store(**QUICK)
    assert run(["sh", "-c", '"$@" report >&- 2>&-', "sh", *HARNESS]).returncode == 0
    assert "nothing to classify" in run(["sh", "-c", '"$@" cluster - <&-', "sh", *HARNESS]).stderr
