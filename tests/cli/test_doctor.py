import sys

import pytest

from gpu_sched.backends import cuda_source
from gpu_sched.experiments import backends

pytestmark = pytest.mark.cuda


@pytest.fixture
def benchmark(cli, monkeypatch):
    """The command's exit status, and the cells of its tables' rows."""
    monkeypatch.setattr(backends, "POPULATIONS", {"pure": (8, 10**9), "hybrid": (4,)})
    monkeypatch.setattr(backends, "CHECKED_POPULATION", 4)

    def run():
        result = cli("doctor", "--benchmark", "--seconds", 0.05)
        return result.exit_code, [line[2:-2].split(" | ") for line in result.stdout.splitlines() if line[:1] == "|"]

    return run


def test_the_benchmark_checks_every_problem_and_times_both_backends(emulate, benchmark):
    emulate()
    status, rows = benchmark()
    assert status == 0
    assert rows[2:8] == [[name, "equal"] for name in backends.checked_instances()]
    titles, _, *timings = rows[8:]
    assert len(timings) == 9
    for timing in (dict(zip(titles, cells, strict=True)) for cells in timings):
        for backend in ("CUDA", "CPU"):
            assert timing[f"{backend} population"] in ("8", "does not fit", "4")
            assert timing[f"{backend} objective"].startswith("[") == (timing[f"{backend} population"] != "does not fit")


def test_it_finds_a_fault_in_one_problem_that_the_self_check_passes(emulate, benchmark, monkeypatch):
    emulate()
    source = cuda_source.source_of
    monkeypatch.setattr(
        cuda_source, "source_of", lambda *args: source(*args).replace("tabu.tenure_spread", "tabu.tenure")
    )
    monkeypatch.setattr(backends, "POPULATIONS", {})
    monkeypatch.setitem(backends.CHECKS, "ga", {"local_steps": 200})
    status, rows = benchmark()
    assert status == 2
    assert [name for name, verdict in rows[2:8] if verdict != "equal"] == ["job shop"]


def test_without_a_gpu_it_times_the_cpu(benchmark, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    status, (titles, _, *timings) = benchmark()
    assert (status, titles[2:4], len(timings)) == (0, ["CPU population", "CPU evaluations/s"], 9)
