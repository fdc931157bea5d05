"""The local search of `auto` and of the hybrids, tuned to an instance: tabu search for the makespan, else annealing."""

from dataclasses import replace

import numpy as np

from gpu_sched.core.space import Chains, LocalSearch, Recombine
from gpu_sched.core.views import Segment
from gpu_sched.problems.jobshop.freezing import PinnedShop
from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.packing import Packed
from gpu_sched.problems.jobshop.views import JobShopData, Routes, TabuScratch
from gpu_sched.problems.kernel_space import KernelSpace

MISS_DISCOUNT = 0.03  # misses are priced this much lower than in a weighted score, so that chains pass through them
MOST_BANS = 1 << 22


def suits_tabu_search(instance: JobShop, data: JobShopData) -> bool:
    """Makespan alone, in a plain shop with buffers."""
    is_plain = not (data.blocking or data.has_precedence or instance.maintenance or isinstance(instance, PinnedShop))
    is_makespan = data.counts_makespan and data.columns == 2 and not data.kink_at.size
    return is_plain and is_makespan and 0 < data.operations * data.busiest <= MOST_BANS


def tabu_search(space: KernelSpace, packed: Packed, level: int) -> LocalSearch:
    """It has no temperature."""
    routes, size = space.backend.upload_view(_routes(packed.data)), space.size

    def advance(chains: Chains, segment: Segment) -> None:
        space.launch_chains("tabu.tabu_search", chains, segment, routes, scratch=TabuScratch)

    cycle, bound = max(500, size**2 // 5), _least_cost(packed.data, level)
    return LocalSearch(advance, 1, 1, cycle, 1 + 10**6 // size, bound, _relinking(space), fewest_cycles=6)


def annealing(space: KernelSpace, packed: Packed, level: int) -> LocalSearch:
    blocking, size = packed.data.blocking, max(1, space.size)

    def advance(chains: Chains, segment: Segment) -> None:
        lenient = replace(segment, penalty_factor=MISS_DISCOUNT * segment.penalty_factor)
        space.launch_chains("neighbours.improve", chains, lenient, round(2**16 * (0.7 if blocking else 0.15)))

    hot = packed.typical * (1.5 if blocking else 0.5)
    cold = max(hot / 10_000, min(hot, packed.finest) / (5 if blocking else 20))
    cycle, bound = max(1000, size**2 // (3 if blocking else 1)), _least_cost(packed.data, level)
    return LocalSearch(advance, hot, cold, cycle, 1 + 10**5 // size, bound, _relinking(space))


def _relinking(space: KernelSpace) -> Recombine:
    return lambda breeding, out, seed: space.launch("scoring.relink_paths", out, breeding, seed)


def _routes(data: JobShopData) -> Routes:
    operations, first, machine = np.arange(data.operations), data.first_operation, data.machine_of
    previous, following, index = operations - 1, operations + 1, np.empty_like(operations)
    previous[first[:-1]] = following[first[1:] - 1] = data.nodes
    index[np.argsort(machine, kind="stable")] = operations - data.machine_from[np.sort(machine)]
    return Routes(previous, following, index, tenure=3 + data.jobs // (2 * data.machines), tenure_spread=6)


def _least_cost(data: JobShopData, level: int) -> float:
    """No job is quicker than its work, and no machine than its load with the least wait before and after."""
    first = data.first_operation
    columns = data.duration, data.remaining, data.job_of, data.machine_of
    duration, remaining, job, machine = (column[: first[data.real_jobs]] for column in columns)
    finish = (data.release[first[job]] + remaining[first[job]]).astype(np.int64)
    bounds = [finish.max(initial=0)]
    for own in (machine == number for number in np.unique(machine)):
        bounds.append((finish - remaining)[own].min() + duration[own].sum() + (remaining - duration)[own].min())
    return data.makespan_weight[level + 1] * int(max(bounds))
