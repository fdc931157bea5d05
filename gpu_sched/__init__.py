"""GPU-parallel population metaheuristics for machine scheduling.

The names below are the whole public interface. They load on first use, which keeps the command quick.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpu_sched.core.version import VERSION

if TYPE_CHECKING:
    from gpu_sched.core.errors import BackendError as BackendError
    from gpu_sched.core.errors import GpuSchedError as GpuSchedError
    from gpu_sched.core.errors import InputError as InputError
    from gpu_sched.core.result import Progress as Progress
    from gpu_sched.core.result import Result as Result
    from gpu_sched.core.result import TradeOff as TradeOff
    from gpu_sched.core.schedule import Assignment as Assignment
    from gpu_sched.core.schedule import Change as Change
    from gpu_sched.core.schedule import Verdict as Verdict
    from gpu_sched.core.schedule import Violation as Violation
    from gpu_sched.formats.reading import read as read
    from gpu_sched.formats.reading import read_schedule as read_schedule
    from gpu_sched.formats.writing import write as write
    from gpu_sched.problems.batch.instance import Ban as Ban
    from gpu_sched.problems.batch.instance import Batch as Batch
    from gpu_sched.problems.batch.instance import BatchJob as BatchJob
    from gpu_sched.problems.batch.instance import Mode as Mode
    from gpu_sched.problems.batch.instance import Prohibition as Prohibition
    from gpu_sched.problems.breaks import Break as Break
    from gpu_sched.problems.breaks import Shift as Shift
    from gpu_sched.problems.catalogue import check as check
    from gpu_sched.problems.catalogue import generate as generate
    from gpu_sched.problems.jobshop.instance import JobShop as JobShop
    from gpu_sched.problems.jobshop.jobs import Maintenance as Maintenance
    from gpu_sched.problems.jobshop.jobs import Operation as Operation
    from gpu_sched.problems.jobshop.jobs import ShopJob as ShopJob
    from gpu_sched.problems.permutation.instance import PermutationProblem as PermutationProblem
    from gpu_sched.problems.sequencing.instance import Sequencing as Sequencing
    from gpu_sched.problems.sequencing.instance import SequencingJob as SequencingJob
    from gpu_sched.problems.setups import Setups as Setups
    from gpu_sched.solver import solve as solve

# Installed, `kernels` and `cpu_fallback` lie inside this package. In a clone they lie beside it.
if not Path(__path__[0], "kernels").is_dir():
    __path__.append(str(Path(__path__[0]).parent))

_EXPORTS = {
    "core.errors": ("BackendError", "GpuSchedError", "InputError"),
    "core.result": ("Progress", "Result", "TradeOff"),
    "core.schedule": ("Assignment", "Change", "Verdict", "Violation"),
    "formats.reading": ("read", "read_schedule"),
    "formats.writing": ("write",),
    "problems.batch.instance": ("Ban", "Batch", "BatchJob", "Mode", "Prohibition"),
    "problems.breaks": ("Break", "Shift"),
    "problems.catalogue": ("check", "generate"),
    "problems.jobshop.instance": ("JobShop",),
    "problems.jobshop.jobs": ("Maintenance", "Operation", "ShopJob"),
    "problems.permutation.instance": ("PermutationProblem",),
    "problems.sequencing.instance": ("Sequencing", "SequencingJob"),
    "problems.setups": ("Setups",),
    "solver": ("solve",),
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}

__version__ = VERSION
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'gpu_sched' has no attribute {name!r}")
    return getattr(import_module(f"gpu_sched.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
