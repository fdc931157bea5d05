"""The table of algorithms. A new one is added here and nowhere else.

Classes are named, not imported, so that a run loads only its own.
"""

from pkgutil import resolve_name
from typing import Any

from gpu_sched.core.errors import InputError, unknown
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.finish import Finish
from gpu_sched.search.run import Run

ANY = ""

# For each name, its class by the kind of instance.
ALGORITHMS = {
    "auto": {ANY: "memetic:Memetic"},
    "greedy": {ANY: "greedy:Greedy", "jobshop": "jobshop.greedy:Construction"},
    "ga": {ANY: "genetic:Genetic"},
    "ga-direct": {"sequencing": "genetic:DirectGenetic", "batch": "genetic:DirectGenetic"},
    "pso": {ANY: "swarm:Swarm"},
    "cuckoo": {ANY: "cuckoo:Cuckoo"},
    "aco": {ANY: "colony:AntColony", "jobshop": "jobshop.published:ShopColony"},
    "anneal": {
        "sequencing": "sequencing.annealing:GuidedAnnealing",
        "jobshop": "jobshop.published:ShopAnnealing",
        "batch": "annealing:Annealing",
    },
    "tabu": {ANY: "tabu:Tabu"},
    "vns": {ANY: "vns:Vns"},
    "vnd": {"sequencing": "sequencing.descent:Descent"},
    "ils": {"sequencing": "sequencing.iterated:Iterated"},
    "rollout": {"jobshop": "jobshop.greedy:Rollout"},
}
FINISHES = {ANY: "finish:Finish", "batch": "batch.finish:BatchFinish"}


def names_for(kind: str) -> list[str]:
    return [name for name, forms in ALGORITHMS.items() if kind in forms or ANY in forms]


def algorithm_for(name: str, kind: str) -> type[Algorithm[Any]]:
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    if name not in names_for(kind):
        raise InputError(
            f"algorithm {name!r} does not solve {kind} instances; choose from {', '.join(names_for(kind))}"
        )
    return _load(ALGORITHMS[name], kind)


def finish_for(kind: str, run: Run) -> Finish:
    return _load(FINISHES, kind)(run)


def _load(forms: dict[str, str], kind: str) -> Any:
    return resolve_name(f"gpu_sched.search.{forms.get(kind) or forms[ANY]}")
