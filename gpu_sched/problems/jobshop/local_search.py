"""The local search of `auto` and of the hybrids, tuned to an instance: tabu search for the makespan, else annealing."""

from dataclasses import replace
from functools import partial

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Chains, LocalSearch
from gpu_sched.core.views import Segment
from gpu_sched.problems.jobshop.bounds import least_cost
from gpu_sched.problems.jobshop.shop_space import ShopSpace
from gpu_sched.problems.jobshop.tabu_search import TabuSearch
from gpu_sched.problems.jobshop.views import JobShopData

MISS_DISCOUNT = 0.03  # misses are priced this much lower than in a weighted score, so that chains pass through them


def tabu_search(space: ShopSpace, level: int) -> LocalSearch:
    """It has no temperature."""
    data = space.data
    cycle, steps = max(500, data.operations**2 // 5), 1 + 10**6 // data.window
    search = LocalSearch(
        TabuSearch(space).advance, 1, 1, cycle, steps, least_cost(space.packed, level), fewest_cycles=6
    )
    return _breeding(space, search)


def annealing(space: ShopSpace, level: int) -> LocalSearch:
    packed, blocking, size = space.packed, space.data.blocking, max(1, space.size)

    def advance(chains: Chains, segment: Segment) -> None:
        lenient = replace(segment, penalty_factor=MISS_DISCOUNT * segment.penalty_factor)
        space.launch_chains("neighbours.improve", chains, lenient, round(2**16 * (0.7 if blocking else 0.15)))

    hot = packed.typical * (1.5 if blocking else 0.5)
    cold = max(hot / 10_000, min(hot, packed.finest) / (5 if blocking else 20))
    cycle, bound = max(1000, size**2 // (3 if blocking else 1)), least_cost(packed, level)
    return _breeding(space, LocalSearch(advance, hot, cold, cycle, 1 + 10**5 // size, bound))


def _breeding(space: ShopSpace, search: LocalSearch) -> LocalSearch:
    """By path relinking."""
    return search._replace(
        recombine=lambda breeding, out, seed: space.launch("scoring.relink_paths", out, breeding, seed),
        traits=partial(_places, space.data) if space.data.flexible else np.asarray,
    )


def _places(data: JobShopData, solutions: Array) -> Array:
    """Each operation's machine and its rank there."""
    machine, index = data.machine_of[solutions], np.arange(data.operations)
    first = np.maximum.accumulate(np.where(np.diff(machine, axis=1, prepend=-1), index, 0), axis=1)
    places = np.empty_like(solutions)
    np.put_along_axis(places, data.operation_of[solutions], machine + data.machines * (index - first), axis=1)
    return places
