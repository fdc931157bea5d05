"""The local search of `auto` and of the hybrids, tuned to an instance: annealing, or on a short tour a descent."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from math import log2

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Advance, Chains, LocalSearch
from gpu_sched.core.views import Segment
from gpu_sched.problems.kernel_space import KernelSpace
from gpu_sched.problems.sequencing.bounds import least_cost
from gpu_sched.problems.sequencing.packing import Packed
from gpu_sched.problems.sequencing.prices import (
    balances_loads,
    dearest_violation,
    prices_for,
    saves_time,
    term_changes,
    typical_change,
    unguided_prices,
)
from gpu_sched.problems.sequencing.proposals import as_published, cheap_predecessors, has_setups, proposal_for
from gpu_sched.problems.sequencing.search.campaigns import groups_of
from gpu_sched.problems.sequencing.views import (
    LATE_JOBS,
    MAKESPAN,
    MOVES,
    SETUP_COST,
    SETUP_TIME,
    TERMS,
    ChainScratch,
    DescentScratch,
    Prices,
    Proposal,
    SequencingData,
    Sweep,
)

# A move that may be accepted changes these two terms by less than a typical move does.
TEMPERATURE_BY_TERM = {MAKESPAN: 0.3, SETUP_COST: 0.3, LATE_JOBS: 0.3, MOVES: 0.5}
MOST_EMPHASIS = 256  # on the earlier levels, which follows the penalty factor
SHORTEST_WINDOW = 200  # jobs
# On one machine with so many jobs, each with its own setups, a descent beats annealing.
FEWEST_SWEPT, MOST_SWEPT = 20, 120
SWEPT_CANDIDATES = 4
DESCENT_SWEEPS = 6  # moves for each pair of jobs
OFFSPRING_DESCENTS = 100  # a flight scrambles an order far more than a crossover does
SWEEP_LIMITS = 0.3, 0.5, 1.0  # in mean changeovers, as `Sweep` lists them


def advancing(space: KernelSpace, data: SequencingData, prices: Prices, moves: Proposal | Sweep) -> Advance:
    on_device, dearest = space.backend.upload_view(moves), max(prices.violation, dearest_violation(data))
    kernel, scratch = (
        ("descent.descend", DescentScratch) if isinstance(moves, Sweep) else ("annealing.anneal", ChainScratch)
    )

    def advance(chains: Chains, segment: Segment) -> None:
        own = replace(prices, violation=min(dearest, round(segment.penalty_factor * prices.violation)))
        space.launch_chains(kernel, chains, segment, own, on_device, scratch=scratch)

    return advance


def descends(data: SequencingData) -> bool:
    """Else it anneals."""
    is_tour = has_setups(data) and data.own_family and not (data.parallel or data.best_timing)
    has_true_estimates = not (
        data.has_breaks or data.counts_max_tardiness or data.counts_late_jobs or data.counts_moves
    )
    return is_tour and has_true_estimates and FEWEST_SWEPT <= data.jobs <= MOST_SWEPT


def tuned_search(space: KernelSpace, packed: Packed, sample: Array, level: int) -> LocalSearch:
    data = packed.data
    search = _descent(space, packed, level) if descends(data) else _annealing(space, packed, sample, level)
    return search._replace(random_starts=not data.parallel, traits=partial(predecessors, data))


def _emphasising(
    space: KernelSpace, packed: Packed, level: int, moves_at: Callable[[Prices], Proposal | Sweep]
) -> Advance:
    """Raises the prices of the earlier levels with the penalty factor, in powers of two."""

    @cache
    def advance_at(emphasis: int) -> Advance:
        prices = prices_for(packed, level, emphasis)
        return advancing(space, packed.data, prices, moves_at(prices))

    def advance(chains: Chains, segment: Segment) -> None:
        advance_at(min(MOST_EMPHASIS, 2 ** int(log2(segment.penalty_factor))) if level else 1)(chains, segment)

    advance_at(1)  # before the first segment, whose time sets the rate of moves
    return advance


def _descent(space: KernelSpace, packed: Packed, level: int) -> LocalSearch:
    """A cycle is little more than one descent, since many children do better than long searches."""
    data, typical, candidates = packed.data, typical_change(packed, level), cheap_predecessors(packed)

    def sweep_at(prices: Prices) -> Sweep:
        return Sweep(candidates, SWEPT_CANDIDATES, *(round(share * 2 * prices.major_setup) for share in SWEEP_LIMITS))

    advance = _emphasising(space, packed, level, sweep_at)
    cycle, bound = DESCENT_SWEEPS * data.jobs**2, least_cost(packed, level)
    return LocalSearch(advance, typical / 30, typical / 800, cycle, 200_000, bound, offspring_cycles=OFFSPRING_DESCENTS)


def _annealing(space: KernelSpace, packed: Packed, sample: Array, level: int) -> LocalSearch:
    data, cost = packed.data, float(space.scored(sample[None])[1][0, level + 1])
    changes = data.weights[level] * term_changes(packed)
    heat = np.array([TEMPERATURE_BY_TERM.get(term, 1) for term in range(TERMS)]) * changes
    hot = float(heat.sum()) or 1.0
    if data.has_setup_time and data.has_tardiness and not data.parallel:
        hot = max(hot, 0.7 * cost / max(1, data.jobs))  # a longer setup delays every late job behind it
    cold = max(hot / 3000, changes[changes > 0].min(initial=hot) / (100 if data.parallel else 200))
    sweeps = 100 if data.parallel else 30 if has_setups(data) else 5
    if balances_loads(data, level):  # loads freeze within a narrow range
        hot, cold = 0.7 * hot, min(0.7 * hot, 10 * cold)
    elif data.parallel and not data.waits:  # short cycles lose nothing here, and leave time to breed
        sweeps = 15
    warm = np.inf
    if groups := groups_of(packed):  # hotter than its minor changeovers, a plan of campaigns would melt
        heat[[SETUP_COST, SETUP_TIME]] *= groups.minor.mean() / (2 * packed.mean_changeover)
        warm = max(cold, float(heat.sum()))
    steps = int(np.clip((2e6 if data.best_timing else 2e7) / max(1, data.jobs), 100, 20_000))
    proposal = proposal_for(packed)
    search = LocalSearch(
        _emphasising(space, packed, level, lambda prices: proposal),
        hot,
        cold,
        max(1000, sweeps * data.jobs**2),
        steps,
        least_cost(packed, level),
        warm=warm,
        most_windows=_most_windows(data, level),
        join=space.join_windows,
    )
    if data.parallel and level == 0 and saves_time(data) and not balances_loads(data, level):
        return search._replace(unguided=_unguided(space, packed, search, proposal))
    return search


def _unguided(space: KernelSpace, packed: Packed, guided: LocalSearch, proposal: Proposal) -> LocalSearch:
    """The least tardiness may need slow machines, which the load guide and the usual moves both avoid."""
    shifts_of_late_jobs = as_published(proposal, between=0.66, swap=0.2, block=0.03, on_tardy=0.85)
    advance = advancing(space, packed.data, unguided_prices(packed), shifts_of_late_jobs)
    return LocalSearch(advance, guided.hot / 2, 4 * guided.cold, 15 * guided.cycle, guided.steps, guided.bound)


def _most_windows(data: SequencingData, level: int) -> int:
    """Without dates a move takes constant time anyway. No window sees the makespan of parallel machines."""
    if not data.dated or data.best_timing or (data.parallel and data.weights[: level + 1, MAKESPAN].any()):
        return 1
    if data.has_breaks or data.counts_max_tardiness or data.counts_moves:
        return 1
    return max(1, data.jobs // max(SHORTEST_WINDOW, 20 * data.machines))


def predecessors(data: SequencingData, solutions: Array) -> Array:
    """Of each job in each solution. That of a machine's first job is any other."""
    orders = solutions[:, : data.jobs]
    before = np.empty_like(orders)
    np.put_along_axis(before, orders, np.roll(orders, 1, axis=1), axis=1)
    return before
