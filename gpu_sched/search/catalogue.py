"""The table of algorithms. A new one is added here and nowhere else."""

from pkgutil import resolve_name
from typing import Any

from gpu_sched.core.errors import InputError, unknown
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.annealing import Annealing
from gpu_sched.search.colony import AntColony
from gpu_sched.search.cuckoo import Cuckoo
from gpu_sched.search.finish import Finish
from gpu_sched.search.genetic import DirectGenetic, Genetic
from gpu_sched.search.greedy import Greedy
from gpu_sched.search.memetic import Memetic
from gpu_sched.search.run import Run
from gpu_sched.search.swarm import Swarm
from gpu_sched.search.tabu import Tabu
from gpu_sched.search.vns import Vns

# Under one name, the first that takes an instance's kind is used.
ALGORITHMS: dict[str, tuple[type[Algorithm[Any]], ...]] = {
    "auto": (Memetic,),
    "ga": (Genetic,),
    "ga-direct": (DirectGenetic,),
    "pso": (Swarm,),
    "cuckoo": (Cuckoo,),
    "aco": (AntColony,),
    "anneal": (Annealing,),
    "tabu": (Tabu,),
    "vns": (Vns,),
    "greedy": (Greedy,),
}

# Named, not imported: they bring in numba, which listing the algorithms does not need.
FINISHES = {"batch": "gpu_sched.search.batch.finish:BatchFinish"}


def finish_for(kind: str, run: Run) -> Finish:
    return resolve_name(FINISHES[kind])(run) if kind in FINISHES else Finish(run)


def algorithm_for(name: str, kind: str) -> type[Algorithm[Any]]:
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    if able := _able(name, kind):
        return able[0]
    others = ", ".join(other for other in ALGORITHMS if _able(other, kind))
    raise InputError(f"algorithm {name!r} does not solve {kind} instances; choose from {others}")


def _able(name: str, kind: str) -> list[type[Algorithm[Any]]]:
    return [algorithm for algorithm in ALGORITHMS[name] if algorithm.kinds is None or kind in algorithm.kinds]
