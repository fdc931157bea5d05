import gc
import re
import sys

import pytest

from gpu_sched import BackendError, InputError, generate, solve
from gpu_sched.backends import cuda_source
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.pipeline import devices
from gpu_sched.pipeline.resolving import resolve
from tests.kernels.runs import outcome
from tests.problems.jobshop.cases import square_shop
from tests.problems.sequencing.cases import steel_example


def choose(backend):
    instance, notices = generate("steel", jobs=16), []  # the fewest that are worth a GPU
    result = solve(instance, "ga", generations=1, population=8, backend=backend, notify=notices.append)
    return result.backend, [notice for notice in notices if not notice.startswith("Compiling")]


def test_auto_takes_a_working_gpu(any_gpu):
    assert choose("auto") == ("cuda", [])


def without_cupy(emulate, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)


def fail(*args, **kwargs):
    raise RuntimeError("it broke\nin many lines")


def without_driver(emulate, monkeypatch):
    emulate().cuda.runtime.getDevice = fail


def without_nvrtc(emulate, monkeypatch):
    emulate().RawModule = fail


def with_wrong_sums(emulate, monkeypatch):
    emulate()
    source = cuda_source.complete_source
    monkeypatch.setattr(
        cuda_source, "complete_source", lambda *args: source(*args).replace("total.gap -", "total.gap +")
    )


@pytest.mark.cuda
@pytest.mark.parametrize(
    ("damage", "advice"),
    [
        (without_cupy, "pip install"),
        (without_driver, "nvidia-smi"),
        (without_nvrtc, "NVRTC"),
        (with_wrong_sums, "disagree"),
    ],
)
def test_a_gpu_that_does_not_work_is_explained(emulate, monkeypatch, damage, advice):
    damage(emulate, monkeypatch)
    backend, (notice,) = choose("auto")
    assert backend == "cpu"
    assert advice in notice
    assert "\n" not in notice
    with pytest.raises(BackendError, match=advice):
        choose("cuda")


@pytest.mark.cuda
@pytest.mark.parametrize("algorithm", ["ga", "pso", "cuckoo", "aco"])
def test_a_population_past_device_memory_is_refused_with_a_size_that_fits(emulate, algorithm):
    emulate(memory=2 << 20)
    instance = generate("steel-parallel", jobs=12)
    with pytest.raises(InputError, match="fits") as refusal:
        solve(instance, algorithm, population=10**6, backend="cuda")
    fits = int(re.search(r"at most ([\d,]+) fits", str(refusal.value))[1].replace(",", ""))
    emulate(memory=2 << 20)  # the traceback still holds memory of the first
    options = {"population": fits, "generations": 1}
    assert outcome(instance, algorithm, backend="cuda", **options) == outcome(
        instance, algorithm, backend="cpu", **options
    )


@pytest.mark.cuda
@pytest.mark.parametrize("algorithm", ["ga", "pso", "cuckoo", "aco"])
def test_a_generation_copies_bytes_by_the_individual_and_not_by_the_gene(emulate, algorithm):
    gpu, copied, population = emulate(), [], 1024
    instance = generate("unrelated", jobs=100, machines=3, style="P")
    solve(
        instance,
        algorithm,
        population=population,
        generations=2,
        parameters={"local_steps": 20},
        backend="cuda",
        callback=lambda _: copied.append(gpu.bytes_copied),
    )
    assert 0 < copied[2] - copied[1] < 64 * population  # one individual's keys are 800 bytes


@pytest.mark.cuda
@pytest.mark.parametrize("algorithm", ["auto", "ga", "pso", "cuckoo", "aco"])
def test_a_run_gives_its_memory_back_without_the_garbage_collector(emulate, algorithm):
    gpu = emulate()
    gc.disable()
    try:
        outcome(steel_example(), algorithm, backend="cuda")
        assert gpu.cuda.runtime.memGetInfo() == (gpu.memory, gpu.memory)
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("instance", "algorithm", "population", "chosen"),
    [
        (steel_example(), "auto", None, "cpu"),
        (steel_example(), "ga", 4096, "auto"),
        (generate("steel", jobs=50), "auto", None, "auto"),
        (generate("batch", case=2), "auto", None, "cpu"),
        (generate("maintenance"), "auto", None, "auto"),
        (square_shop(4), "auto", None, "cpu"),
        (square_shop(10), "auto", None, "auto"),
        (square_shop(10), "ga", None, "auto"),
        (generate("jobshop", jobs=100, machines=20), "auto", None, "cpu"),
        (generate("jobshop", jobs=20, machines=10, buffers="blocking"), "auto", None, "auto"),
        (generate("jobshop", jobs=20, machines=10, buffers="blocking"), "ga", None, "cpu"),
        (generate("jobshop", jobs=50, machines=10, buffers="blocking"), "auto", None, "cpu"),
        (generate("earliness", jobs=100), "auto", None, "auto"),
        (generate("earliness", jobs=200), "auto", None, "cpu"),
        (generate("unrelated", jobs=200, machines=1), "auto", None, "auto"),
    ],
)
def test_a_gpu_is_passed_over_where_it_cannot_win(emulate, monkeypatch, instance, algorithm, population, chosen):
    emulate()
    monkeypatch.setattr(devices, "find_driver", lambda: True)
    resolved, notices = resolve(instance, RunSpec(algorithm), population), []
    assert devices.suitable_backend(resolved, "auto", notices.append) == chosen
    assert len(notices) == (chosen == "cpu")
    assert devices.suitable_backend(resolved, "cuda") == "cuda"
