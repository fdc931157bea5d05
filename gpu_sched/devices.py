"""Chooses a backend, and trusts a GPU only once it has reproduced a short run of the CPU."""

import numpy as np

from gpu_sched.backends.cuda import CudaBackend, first_line
from gpu_sched.core import validation as valid
from gpu_sched.core.backend import Backend, Notify
from gpu_sched.core.errors import BackendError, located
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.catalogue import generate, space_of
from gpu_sched.search.genetic import Genetic, GeneticSettings
from gpu_sched.search.run import Clock, Run

BACKENDS = ("auto", "cuda", "cpu")
MAX_THREADS = 1024


def open_backend(name: str, threads: int | None = None, notify: Notify | None = None) -> Backend:
    with located("backend"):
        valid.choice(name, BACKENDS)
    with located("threads"):
        threads = valid.optional(threads, valid.whole, least=1, most=MAX_THREADS)
    if name != "cpu":
        try:
            return checked_gpu(notify)
        except BackendError as error:
            if name == "cuda":
                raise BackendError(f"cannot use CUDA: {error}. The backend 'cpu' needs no GPU") from None
            if notify:
                notify(f"Using the CPU: {error}.")
    return _cpu(threads, notify)


def checked_gpu(notify: Notify | None = None) -> Backend:
    gpu = CudaBackend(notify)
    try:
        found = _sample_scores(gpu)
    except Exception as error:
        raise BackendError(
            f"kernels do not run on {gpu.describe()} ({first_line(error)}); check that NVRTC is installed "
            "and that the extra, cuda12 or cuda13, matches the driver and the GPU"
        ) from None
    if not np.array_equal(found, _sample_scores(_cpu(1, notify))):
        raise BackendError(f"{gpu.describe()} and the CPU disagree on a test run; please report this")
    return gpu


def _cpu(threads: int | None, notify: Notify | None) -> Backend:
    from gpu_sched.backends.cpu import CpuBackend  # numba takes half a second to import

    return CpuBackend(threads, notify)


def _sample_scores(backend: Backend) -> np.ndarray:
    space = space_of(generate("steel-parallel", jobs=12), backend)
    genetic = Genetic(Run(space, 1, Limits(generations=1), Clock(backend)), GeneticSettings(population=64, warm=False))
    genetic.step()
    return genetic.scores
