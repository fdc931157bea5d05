"""The table of algorithms. A new one is added here and nowhere else."""

from typing import Any

from gpu_sched.core.errors import InputError, unknown
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.colony import AntColony
from gpu_sched.search.cuckoo import Cuckoo
from gpu_sched.search.genetic import Genetic
from gpu_sched.search.greedy import Greedy
from gpu_sched.search.swarm import Swarm

# Under one name, the first that takes an instance's kind is used.
ALGORITHMS: dict[str, tuple[type[Algorithm[Any]], ...]] = {
    "auto": (Genetic,),
    "ga": (Genetic,),
    "pso": (Swarm,),
    "cuckoo": (Cuckoo,),
    "aco": (AntColony,),
    "greedy": (Greedy,),
}


def algorithm_for(name: str, kind: str) -> type[Algorithm[Any]]:
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    if able := _able(name, kind):
        return able[0]
    others = ", ".join(other for other in ALGORITHMS if _able(other, kind))
    raise InputError(f"algorithm {name!r} does not solve {kind} instances; choose from {others}")


def _able(name: str, kind: str) -> list[type[Algorithm[Any]]]:
    return [algorithm for algorithm in ALGORITHMS[name] if algorithm.kinds is None or kind in algorithm.kinds]
