"""The table of general algorithms. Each runs on every problem whose space has the protocol that it needs.

Classes are named, not imported, so that a run loads only its own. A problem lists its own in its `problem.py`.
"""

from pkgutil import resolve_name

from gpu_sched.core.errors import InputError, unknown
from gpu_sched.problems.catalogue import PROBLEMS
from gpu_sched.problems.problem import Problem
from gpu_sched.search.algorithm import AnyAlgorithm

ALGORITHMS = {
    "auto": "gpu_sched.search.memetic:Memetic",
    "greedy": "gpu_sched.search.greedy:Greedy",
    "ga": "gpu_sched.search.genetic:Genetic",
    "ga-direct": "gpu_sched.search.genetic:DirectGenetic",
    "pso": "gpu_sched.search.swarm:Swarm",
    "cuckoo": "gpu_sched.search.cuckoo:Cuckoo",
    "aco": "gpu_sched.search.colony:AntColony",
    "anneal": "gpu_sched.search.annealing:Annealing",
    "tabu": "gpu_sched.search.tabu:Tabu",
    "vns": "gpu_sched.search.vns:Vns",
}


def all_names() -> list[str]:
    return list(dict.fromkeys([*ALGORITHMS, *(name for problem in PROBLEMS.values() for name in problem.algorithms)]))


def names_for(kind: str) -> list[str]:
    return [name for name in ALGORITHMS | dict(PROBLEMS[kind].algorithms) if _form_of(name, PROBLEMS[kind])]


def algorithm_for(name: str, kind: str) -> type[AnyAlgorithm]:
    if name not in all_names():
        raise unknown("algorithm", name, all_names())
    if form := _form_of(name, PROBLEMS[kind]):
        return form
    raise InputError(f"algorithm {name!r} does not solve {kind} instances; choose from {', '.join(names_for(kind))}")


def _form_of(name: str, problem: Problem) -> type[AnyAlgorithm] | None:
    if name in problem.algorithms:
        return problem.load(problem.algorithms[name])
    general = resolve_name(ALGORITHMS[name]) if name in ALGORITHMS else None
    return general if general and general.needs in problem.load(problem.space).__mro__ else None
