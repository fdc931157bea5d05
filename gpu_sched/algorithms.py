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
SCHEDULING = ("sequencing", "jobshop", "batch")

# For each name, its class by the kind of instance.
HEURISTICS = {
    "auto": {ANY: "search.memetic:Memetic", "jobshop": "exact.jobshop.hybrid:Hybrid"},
    "greedy": {ANY: "search.greedy:Greedy", "jobshop": "search.jobshop.greedy:Construction"},
    "ga": {ANY: "search.genetic:Genetic"},
    "ga-direct": {"sequencing": "search.genetic:DirectGenetic", "batch": "search.genetic:DirectGenetic"},
    "pso": {ANY: "search.swarm:Swarm"},
    "cuckoo": {ANY: "search.cuckoo:Cuckoo"},
    "aco": {ANY: "search.colony:AntColony", "jobshop": "search.jobshop.published:ShopColony"},
    "anneal": {
        "sequencing": "search.sequencing.annealing:GuidedAnnealing",
        "jobshop": "search.jobshop.published:ShopAnnealing",
        ANY: "search.annealing:Annealing",
    },
    "tabu": dict.fromkeys(SCHEDULING, "search.tabu:Tabu"),
    "vns": dict.fromkeys(SCHEDULING, "search.vns:Vns"),
    "vnd": {"sequencing": "search.sequencing.descent:Descent"},
    "ils": {"sequencing": "search.sequencing.iterated:Iterated"},
    "rollout": {"jobshop": "search.jobshop.greedy:Rollout"},
}
EXACT = {
    "mip": {
        "sequencing": "exact.sequencing.mip:Mip",
        "jobshop": "exact.jobshop.models:Mip",
        "batch": "exact.batch:Mip",
    },
    "cp": {"sequencing": "exact.sequencing.cp:Cp", "jobshop": "exact.jobshop.models:Cp"},
    "lns": {"sequencing": "exact.sequencing.lns:Lns"},
    "dd": {"sequencing": "exact.sequencing.dd:DiagramSearch"},
    "bnb": {"jobshop": "exact.jobshop.bnb:BranchAndBound"},
}
ALGORITHMS = HEURISTICS | EXACT
FINISHES = {
    ANY: "search.finish:Finish",
    "batch": "search.batch.finish:BatchFinish",
    "permutation": "search.finish:OrderFinish",
}


def names_for(kind: str, among: dict[str, dict[str, str]] = ALGORITHMS) -> list[str]:
    return [name for name, forms in among.items() if kind in forms or ANY in forms]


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
    return resolve_name(f"gpu_sched.{forms.get(kind) or forms[ANY]}")
