import os

import pytest

from gpu_sched.backends import host

V1_QUOTA = {"cpu/job/cpu.cfs_quota_us": "300000", "cpu/job/cpu.cfs_period_us": "100000"}


@pytest.fixture
def container(tmp_path, monkeypatch):
    def enter(groups, files):
        for name, text in {"own": groups, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(host, "CGROUPS", tmp_path)
    monkeypatch.setattr(host, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(host, "_cpu_quota", host._cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    return enter


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/queue/job", {"queue/cpu.max": "400000 100000", "queue/job/cpu.max": "800000 100000"}, 4),
        ("0::/as/the/host/names/it", {"cpu.max": "10000 100000"}, 1),
        ("5:memory:/other\n4:cpu,cpuacct:/job", V1_QUOTA, 3),
        ("4:cpu,cpuacct:/job", V1_QUOTA | {"cpu/job/cpu.cfs_quota_us": "-1"}, 64),
    ],
)
def test_a_cpu_quota_limits_the_cores(container, groups, files, cores):
    container(groups, files)
    assert host.usable_cores() == cores


@pytest.mark.parametrize(
    ("groups", "file"), [("0::/job", "job/memory.max"), ("5:memory:/job", "memory/job/memory.limit_in_bytes")]
)
def test_a_control_group_limits_the_memory(container, groups, file):
    container(groups, {file: "1000000", "memory.max": "max"})
    assert host.memory_limit.__wrapped__() == 1_000_000
