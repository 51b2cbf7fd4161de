"""Limits and models, read from files as Linux lays them out."""

import os
from pathlib import Path

import pytest

from harness.machine import cpu_model, memory_bytes, usable_cpus

V1 = {"cpu.cfs_quota_us": "100000", "cpu.cfs_period_us": "100000"}
UNLIMITED = {"cpu.cfs_quota_us": "-1", "cpu.cfs_period_us": "100000"}


def machine(groups, folders):
    files = {"proc/self/cgroup": groups}
    files |= {
        f"sys/fs/cgroup/{f}/{name}": text
        for f, own in folders.items()
        for name, text in own.items()
    }
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    return Path.cwd()


@pytest.mark.parametrize(
    ("groups", "folders"),
    [
        ("0::/", {".": {"cpu.max": "50000 100000", "memory.max": "2000000"}}),
        (
            "0::/slurm/job/step",
            {
                "slurm": {"cpu.max": "100000 100000", "memory.max": "9000000"},
                "slurm/job": {"cpu.max": "max 100000", "memory.max": "2000000"},
                "slurm/job/step": {"cpu.max": "400000 100000", "memory.max": "max"},
            },
        ),
        (
            "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/",
            {"cpu,cpuacct": V1, "memory": {"memory.limit_in_bytes": "2000000"}},
        ),
        (
            "4:memory:/job\n2:cpu:/job",
            {"cpu": UNLIMITED, "cpu/job": V1, "memory/job": {"memory.limit_in_bytes": "2000000"}},
        ),
    ],
    ids=["v2", "nested v2", "v1 in a container", "nested v1"],
)
def test_the_tightest_group_counts(groups, folders, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    root = machine(groups, folders)
    assert (usable_cpus(root), memory_bytes(root)) == (1, 2_000_000)


def test_no_limit_and_another_groups_limit_do_not_count(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert usable_cpus(machine("2:cpu:/mine", {"cpu/mine": UNLIMITED, "cpu/other": V1})) == 64


def test_arm_models_are_told_apart():
    models = set()
    for part in ("0xd0c", "0xd40"):
        Path(part, "proc").mkdir(parents=True)
        core = f"model name\t: ARMv8 Processor\nCPU implementer\t: 0x41\nCPU part\t: {part}\n\n"
        Path(part, "proc/cpuinfo").write_text(core * 4)
        models.add(cpu_model(Path(part).absolute()).partition(" ")[2])
    assert models == {"implementer 0x41, part 0xd0c", "implementer 0x41, part 0xd40"}


@pytest.mark.parametrize(
    ("name", "added"),
    [
        ("AMD EPYC", ", family 25, model 17"),
        ("Intel(R) Xeon(R) CPU @ 2.20GHz", ", family 25, model 17"),
        ("AMD EPYC 7R32", ""),
    ],
)
def test_a_brand_without_a_model_gets_its_generation(name, added):
    Path("proc").mkdir()
    Path("proc/cpuinfo").write_text(
        f"cpu family\t: 25\nmodel\t\t: 17\nmodel name\t: {name}\n\n" * 2
    )
    assert cpu_model(Path.cwd()) == name + added
