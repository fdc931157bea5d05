import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shared import Tardiness
from gpu_sched import generate
from gpu_sched.backends import cpu
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.key_order import KeyOrder
from gpu_sched.search import run
from tests.emulator.sanitized import run_sanitized
from tests.helpers import ON_A_DEVICE
from tests.kernels.runs import INSTANCES, joined_windows, on_one_thread, outcome, outcomes
from tests.problems.batch.cases import random_instance as random_batch
from tests.problems.jobshop.cases import square_shop
from tests.problems.sequencing import cases


@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.parametrize("any_gpu", [pytest.param("backwards", marks=pytest.mark.cuda), *ON_A_DEVICE], indirect=True)
def test_cuda_equals_cpu_for_every_algorithm(any_gpu, name):
    """`test_cuda_sources.py` compares them with the emulator's threads going forwards."""
    assert outcomes(name, "cuda") == on_one_thread(name)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["cpu", pytest.param("cuda", marks=pytest.mark.cuda)])
@pytest.mark.parametrize("name", ["unrelated", "breaks, line", "choices, makespan", "breaks, swaps", "batch"])
def test_specialised_builds_equal_the_general_ones(request, emulate, name, backend):
    emulate()
    general = outcome(INSTANCES[name](), "ga", backend="cpu")
    request.getfixturevalue("specialised")
    assert outcome(INSTANCES[name](), "ga", backend=backend) == general


@pytest.mark.slow
@pytest.mark.cuda
def test_so_do_those_with_only_some_fields_in_shared_memory(request, emulate):
    instance, options = generate("steel", jobs=40), {"generations": 2, "parameters": {"steps": 300}}
    populations, gpu = (1, 2, 4), emulate(shared=8 << 10)
    expected = [outcome(instance, "auto", backend="cpu", population=each, **options) for each in populations]
    request.getfixturevalue("specialised")
    assert [outcome(instance, "auto", backend="cuda", population=each, **options) for each in populations] == expected
    assert len({size for _, size, _ in gpu.shared_launches}) >= 3


@pytest.mark.cuda
@pytest.mark.parametrize("population", [2, 8, 30, 200])
def test_teams_leave_the_l1_cache_all_the_shared_memory_that_they_do_not_need(emulate, population):
    gpu = emulate(multiprocessors=2, shared=100 << 10)
    outcome(generate("steel", jobs=20), "auto", backend="cuda", population=population, parameters={"steps": 10})
    assert max(gpu.shared_launches)[0] == population
    for blocks, size, percentage in gpu.shared_launches:
        kilobytes = -(-blocks // 2) * (size / 1024 + 1)
        assert min(100, kilobytes) <= percentage <= min(100, 1.25 * kilobytes + 1)


@pytest.mark.cuda
@pytest.mark.parametrize("name", INSTANCES)
def test_cuda_equals_cpu_under_sanitizers(name):
    process = run_sanitized(outcomes, name, "cuda")
    assert process.returncode == 0, process.stderr[-4000:]
    assert json.loads(process.stdout) == on_one_thread(name)


# Each takes a team several turns of its lanes: over slots, periods, options, nodes or gaps.
LONGER = {
    "steel": lambda: generate("steel", jobs=90),
    "steel lines": lambda: generate("steel-parallel", jobs=90),
    "mostly late": lambda: generate("earliness", jobs=70),
    "room to idle": lambda: generate("earliness", jobs=70, style="loose"),
    "crossings": lambda: Tardiness.random(200).instance(),
    "descent": lambda: Tardiness.random(40).instance(),
    "plant": lambda: generate("maintenance", operations=140),
    "blocking plant": lambda: generate("maintenance", operations=140, buffers="blocking"),
    "swaps": lambda: replace(square_shop(7), buffers="blocking-swap"),
    "job shop": lambda: generate("jobshop", jobs=40, machines=4),
    "many machines": lambda: generate("jobshop", jobs=3, machines=40, choices=4, families=2),
    "flow shop": lambda: generate("flowshop", jobs=35, machines=3),
    "many stages": lambda: generate("flowshop", jobs=5, machines=35, families=2),
    "batch": lambda: generate("batch", case=128),
    "batch machines": lambda: random_batch(8, jobs=70, horizon=12, machines=list("xyz")),
}


@pytest.mark.parametrize("name", LONGER)
def test_teams_equal_the_cpu_on_more_than_a_warp_of_items(any_gpu, name):
    instance = LONGER[name]()
    steps = {"sequencing": 20_000 if name == "descent" else 1000}.get(instance.kind, 40)
    options = {"population": 4, "generations": 2, "parameters": {"local_steps": steps}}
    assert outcome(instance, "aco", backend="cuda", **options) == outcome(instance, "aco", backend="cpu", **options)


@pytest.mark.parametrize("name", ["steel", "steel lines", "batch"])
def test_teams_equal_the_cpu_in_windows(any_gpu, name):
    instance = LONGER[name]()
    steps = 30 if name == "batch" else 500
    found = [joined_windows(space_of(instance, backend), 3, steps)[1] for backend in (CudaBackend(), CpuBackend(2))]
    assert [array.tolist() for array in found[0]] == [array.tolist() for array in found[1]]


def test_teams_equal_the_cpu_in_the_windows_of_a_shop(any_gpu, monkeypatch):
    monkeypatch.setattr("gpu_sched.problems.jobshop.packing.WINDOWS", (40, 40))
    instance = generate("jobshop", jobs=20, machines=5, choices=2, families=2)
    options = {"population": 1, "generations": 3, "parameters": {"steps": 60}}
    assert outcome(instance, "auto", backend="cuda", **options) == outcome(instance, "auto", backend="cpu", **options)


@pytest.mark.parametrize("first", range(0, 25, 5))
def test_cuda_equals_cpu_over_all_options(any_gpu, first):
    for seed in range(first, first + 5):
        instance = cases.random_instance(seed)
        for algorithm in ("auto", "aco"):
            options = {"population": 6, "generations": 2}
            assert outcome(instance, algorithm, backend="cuda", **options) == outcome(
                instance, algorithm, backend="cpu", **options
            )


def test_cuda_scores_given_solutions_as_the_cpu_does(any_gpu):
    instance = cases.steel_parallel_example()
    lists = list(cases.all_lists(instance))
    assert np.array_equal(
        cases.kernel_scores(instance, lists, CudaBackend())[1], cases.kernel_scores(instance, lists)[1]
    )


@pytest.mark.parametrize("count", [1, 2, 31, 64, 65, 150, 256, 257, 700, 2048, 2049, 5000])
def test_keys_sort_alike_within_shared_memory_and_past_it(any_gpu, count):
    keys = np.random.default_rng(count).integers(-300, 300, (2, count)).astype(np.float32)
    for backend in (CudaBackend(), CpuBackend(1)):
        orders = KeyOrder(backend, count, 2).sort(backend.upload(keys))
        assert np.array_equal(backend.download(orders), np.argsort(-keys, axis=1, kind="stable"))


@pytest.mark.parametrize("count", [256, 257, 2048, 2049])
def test_evenly_spaced_keys_keep_their_order_though_their_last_bits_are_dropped(count):
    order, keys, backend = np.random.default_rng(1).permutation(count), np.empty((1, count), np.float32), CpuBackend(1)
    keys[0, order] = 1 - (np.arange(count) + 0.5) / count
    assert np.array_equal(KeyOrder(backend, count, 1).sort(keys)[0], order)


def test_a_run_on_more_jobs_than_shared_memory_holds(any_gpu):
    instance, options = generate("steel", jobs=2100), {"population": 4, "generations": 1}
    assert outcome(instance, "ga", backend="cuda", **options) == outcome(instance, "ga", backend="cpu", **options)


@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.slow
def test_threads_chunks_and_pauses_change_nothing(name, monkeypatch):
    alone = on_one_thread(name)
    monkeypatch.setattr(cpu, "FEWEST_SCORES_PER_SORT", 1)  # or one thread would sort all of so few
    assert outcomes(name, "cpu", threads=2) == alone
    monkeypatch.setattr(run, "CHUNK_SECONDS", 0)
    monkeypatch.setattr(CpuBackend, "launch_seconds", 0)  # a pause after every step
    assert outcomes(name, "cpu", threads=3) == alone


def test_a_warp_decodes_one_machine_as_the_cpu_does(any_gpu):
    for seed in range(24):
        instance = cases.random_instance(
            seed, (0, 1, 31, 33, 70, 260)[seed % 6], 1, ("earliest", "no-idle")[seed // 12]
        )
        keys, found = np.random.default_rng(seed).random((5, max(1, len(instance.jobs))), np.float32), []
        for backend in (CudaBackend(), CpuBackend(1)):
            space = space_of(instance, backend)
            space.decode(backend.upload(keys), out := space.allocate(5), 0)
            found.append([backend.download(array).tolist() for array in out])
        assert found[0] == found[1], seed
