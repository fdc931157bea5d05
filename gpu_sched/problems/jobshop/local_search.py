"""The local search of `auto` and of the hybrids, tuned to an instance: tabu search for the makespan, else annealing."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Chains, LocalSearch
from gpu_sched.core.views import Segment
from gpu_sched.problems.jobshop.bounds import least_cost
from gpu_sched.problems.jobshop.relocation_prices import prices_for, relocations_for, typical_changes
from gpu_sched.problems.jobshop.relocation_views import Relocating
from gpu_sched.problems.jobshop.shop_space import ShopSpace
from gpu_sched.problems.jobshop.tabu_search import TabuSearch
from gpu_sched.problems.jobshop.views import JobShopData

MISS_DISCOUNT = 0.03  # misses are priced this much lower than in a weighted score, so that chains pass through them
HOT, COLD = 3.0, 0.06  # of `relocation`, in typical changes
RELOCATION_SWEEPS = 30  # its moves in a cycle, for each pair of operations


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


def relocates(data: JobShopData) -> bool:
    """Whether `relocation` does better than `annealing`, which threads whole jobs through the gaps."""
    is_classic = not (data.flexible or data.has_setup_time or data.counts_setups or data.has_breaks)
    return (
        data.operations > 0 and not data.blocking and (not is_classic or data.counts_max_tardiness or data.counts_moves)
    )


def relocation(space: ShopSpace, level: int) -> LocalSearch:
    data, upload = space.data, space.backend.upload_view
    moves, typical = upload(relocations_for(space.packed)), float(typical_changes(data)[level + 1])
    prices_at = lru_cache(1)(lambda penalty_factor: upload(prices_for(data, level, penalty_factor)))

    def advance(chains: Chains, segment: Segment) -> None:
        space.launch_chains(
            "relocating.anneal", chains, segment, prices_at(segment.penalty_factor), moves, scratch=Relocating
        )

    cycle, bound = max(1000, RELOCATION_SWEEPS * data.operations**2), least_cost(space.packed, level)
    return _breeding(space, LocalSearch(advance, HOT * typical, COLD * typical, cycle, 10_000, bound))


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
