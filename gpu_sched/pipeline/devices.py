"""Chooses a backend, and trusts a GPU only once it has reproduced a short run of the CPU."""

import sys
from contextlib import closing

import numpy as np

from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.backends.cuda_install import explained, find_driver
from gpu_sched.core import validation as valid
from gpu_sched.core.backend import Backend, Outlook
from gpu_sched.core.errors import BackendError, DeviceError, InputError, first_line, located
from gpu_sched.core.notices import Notify, warn
from gpu_sched.core.stopping import Limits, raise_if_interrupted
from gpu_sched.core.waiting import in_background, wait_until
from gpu_sched.pipeline.resolving import Resolved
from gpu_sched.problems.catalogue import generate, space_of
from gpu_sched.search.clock import Clock
from gpu_sched.search.genetic import Genetic, GeneticSettings
from gpu_sched.search.run import Run

BACKENDS = ("auto", "cuda", "cpu")
MAX_THREADS = 1024
LARGE_POPULATION = 1024


def suitable_backend(resolved: Resolved, name: str, notify: Notify | None = None) -> str:
    """`auto` becomes `cpu` where a GPU cannot run the search, or cannot win it without a large population."""
    problem, instance, spec = resolved.problem, resolved.instance, resolved.spec
    if not problem.has_cuda(instance):
        if name == "cuda":
            raise InputError("backend: 'cuda' needs the problem's cost as CUDA source too")
        return "cpu" if name == "auto" else name
    is_wide = "population" in spec.parameters and resolved.parameters["population"] >= LARGE_POPULATION
    is_open = name == "auto" and not is_wide
    if is_open and problem.gpu_pays and _has_gpu() and not problem.load(problem.gpu_pays)(instance, spec.algorithm):
        if notify:
            notify("Using the CPU, which suits this search better. The backend 'cuda' would insist on the GPU.")
        return "cpu"
    return name


def _has_gpu() -> bool:
    """One that CuPy cannot reach is left to `open_backend`, which says how to mend that."""
    try:
        return bool(find_driver() and CudaBackend())
    except BackendError:
        return False


def open_backend(
    name: str, threads: int | None = None, notify: Notify | None = None, folders: tuple[str, ...] = ()
) -> Backend:
    """The kernels in `folders` are compiled while a GPU is checked."""
    with located("backend"):
        valid.choice(name, BACKENDS)
    with located("threads"):
        threads = valid.optional(threads, valid.whole, least=1, most=MAX_THREADS)
    if name == "auto" and "cupy" not in sys.modules and not find_driver():  # which spares the import of CuPy
        if notify:
            notify("Using the CPU: this machine has no NVIDIA driver.")
    elif name != "cpu":
        try:
            return checked_gpu(notify, folders)
        except BackendError as error:
            if name == "cuda":
                raise BackendError(f"cannot use CUDA: {error}. The backend 'cpu' needs no GPU") from None
            if find_driver():
                warn(notify, f"this machine has an NVIDIA driver, but its GPU is NOT in use: {error}.")
            elif notify:
                notify(f"Using the CPU: {error}.")
    return CpuBackend(threads, notify)


def checked_gpu(notify: Notify | None = None, folders: tuple[str, ...] = ()) -> Backend:
    gpu = CudaBackend(notify)
    gpu.outlook, expected = Outlook(folders) if folders else None, in_background(_scores_on_a_cpu)
    try:
        found = _sample_scores(gpu)
    except DeviceError as error:
        cause = first_line(error.__cause__ or error)
        symptom = f"kernels do not compile with NVRTC or do not run on {gpu.describe()} ({cause})"
        is_full = isinstance(error.__cause__, MemoryError)
        advice = "free its memory, which `nvidia-smi` shows, or pick another by CUDA_VISIBLE_DEVICES"
        raise BackendError(explained(symptom, advice if is_full else None)) from None
    wait_until(expected, raise_if_interrupted)
    if not np.array_equal(found, expected.result()):
        raise BackendError(f"{gpu.describe()} and the CPU disagree on a test run; please report this")
    return gpu


def _scores_on_a_cpu() -> np.ndarray:
    with closing(CpuBackend(1)) as cpu:
        return _sample_scores(cpu)


def _sample_scores(backend: Backend) -> np.ndarray:
    run = Run(space_of(generate("steel-parallel", jobs=12), backend), 1, Limits(generations=1), Clock(backend))
    genetic = Genetic(run, GeneticSettings(population=64, local_search=0, warm=False))
    genetic.step()
    return genetic.members.download()[1]
