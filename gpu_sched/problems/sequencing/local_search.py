"""The annealing of `auto` and of the hybrids, tuned to an instance: its prices, its moves and its temperatures."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Advance, Chains, LocalSearch
from gpu_sched.core.views import Segment
from gpu_sched.problems.kernel_space import KernelSpace
from gpu_sched.problems.sequencing.bounds import least_cost
from gpu_sched.problems.sequencing.lookups import setup_entries
from gpu_sched.problems.sequencing.packing import Packed
from gpu_sched.problems.sequencing.views import (
    CANDIDATES,
    EARLINESS,
    GAP,
    MAKESPAN,
    SETUP_COST,
    SETUP_TIME,
    TARDINESS,
    ChainScratch,
    Prices,
    Proposal,
    SequencingData,
)

CERTAIN = 1 << 16
PAIRS_FOR_CANDIDATES = 1_000_000

# How much more a typical change weighs than one in the level being worked on, and how much less.
EARLIER_LEVEL = 5.0
LATER_LEVEL = 20.0
VIOLATION = 3.0
# Per tick of a machine's time: its price beside tardiness, and beside itself once past the best makespan.
LOAD_GUIDE = 0.02
PARALLEL_LOAD_GUIDE = 0.05
EXCESS = 4.0
# A move that may be accepted changes these two terms by less than a typical move does.
TEMPERATURE_BY_TERM = {MAKESPAN: 0.3, SETUP_COST: 0.3}


def term_changes(packed: Packed) -> Array:
    """About how much each term changes when a job is displaced by one place."""
    data, lead = packed.data, packed.mean_lead

    def mean(rates: Any) -> float:
        return float(rates[rates > 0].mean()) if rates.any() else 0.0

    changes = np.full(6, lead)
    changes[TARDINESS] = (mean(data.tardiness_weight) + mean(data.tardiness_squared_weight) * lead) * lead + mean(
        data.late_fee
    )
    changes[EARLINESS] = (mean(data.earliness_weight) + mean(data.earliness_squared_weight) * lead) * lead
    changes[SETUP_COST], changes[SETUP_TIME] = packed.mean_setup_cost, packed.mean_setup_time
    return changes


def typical_change(packed: Packed, level: int) -> float:
    return float(packed.data.weights[level] @ term_changes(packed)) or 1.0


def prices_for(packed: Packed, level: int) -> Prices:
    """In the units of `level`. Earlier levels weigh more, later ones less, and broken rules most."""
    data, weights = packed.data, np.asarray(packed.data.weights, float)
    typical = np.array([typical_change(packed, other) for other in range(data.levels)])
    steps = level - np.arange(data.levels)
    worth = np.where(steps > 0, EARLIER_LEVEL, LATER_LEVEL) ** steps * typical[level]
    term_prices = (worth / typical) @ weights
    violation = VIOLATION * worth[0] / packed.mean_lead
    if _balances_loads(data, level):
        return prices_of(
            packed, term_prices, violation, 0, load=term_prices[MAKESPAN], excess=EXCESS * term_prices[MAKESPAN]
        )
    saves_time = (data.has_setup_time or data.parallel) and data.dated and not (data.has_earliness or data.waits)
    guide = PARALLEL_LOAD_GUIDE if data.parallel else LOAD_GUIDE
    return prices_of(
        packed, term_prices, violation, term_prices[MAKESPAN], saves_time * guide * typical[level] / packed.mean_lead
    )


def _balances_loads(data: SequencingData, level: int) -> bool:
    """Whether the level is the makespan of parallel machines, and nothing else."""
    weights = data.weights[level]
    return bool(data.parallel and weights[MAKESPAN] > 0 and np.count_nonzero(weights) == 1)


def prices_of(
    packed: Packed, term_prices: Array, violation: float, makespan: float, load: float = 0, excess: float = 0
) -> Prices:
    data = packed.data
    convex = not (data.best_timing or data.counts_gap or data.late_fee.any() or (data.waits and data.has_earliness))
    return Prices(
        violation=float(violation),
        tardiness=float(term_prices[TARDINESS]),
        earliness=float(term_prices[EARLINESS]),
        setup_cost=float(term_prices[SETUP_COST]),
        setup_time=float(term_prices[SETUP_TIME]),
        gap=float(term_prices[GAP]),
        makespan=float(makespan),
        load=float(load),
        excess=float(excess),
        target_margin=int(1 + packed.mean_lead // 20),
        exact_every=0 if convex else 1 + data.jobs // 2,
    )


def annealing(space: KernelSpace, prices: Prices, proposal: Proposal) -> Advance:
    proposal = space.backend.upload_view(proposal)

    def advance(chains: Chains, segment: Segment) -> None:
        own = replace(prices, violation=segment.penalty_factor * prices.violation)
        space.launch_chains("annealing.anneal", chains, segment, own, proposal, scratch=ChainScratch)

    return advance


def tuned_annealing(space: KernelSpace, packed: Packed, sample: Array, level: int) -> LocalSearch:
    data, cost = packed.data, float(space.scored(sample[None])[1][0, level + 1])
    changes = data.weights[level] * term_changes(packed)
    hot = sum(TEMPERATURE_BY_TERM.get(term, 1) * change for term, change in enumerate(changes.tolist())) or 1.0
    if data.has_setup_time and data.has_tardiness and not data.parallel:
        hot = max(hot, 0.7 * cost / max(1, data.jobs))  # a longer setup delays every late job behind it
    cold = max(hot / 3000, changes[changes > 0].min(initial=hot) / (100 if data.parallel else 200))
    sweeps = 100 if data.parallel else 30 if _has_setups(data) else 5
    if _balances_loads(data, level):  # loads freeze within a narrow range
        hot, cold = 0.7 * hot, min(0.7 * hot, 10 * cold)
    elif data.parallel and not data.waits:  # short cycles lose nothing here, and leave time to breed
        sweeps = 15
    steps = int(np.clip((2e6 if data.best_timing else 2e7) / max(1, data.jobs), 100, 20_000))
    cycle = max(1000, sweeps * data.jobs**2)
    advance = annealing(space, prices_for(packed, level), proposal_for(packed))
    return LocalSearch(advance, hot, cold, cycle, steps, least_cost(data, level), random_starts=not data.parallel)


def proposal_for(packed: Packed) -> Proposal:
    data, has_setups = packed.data, _has_setups(packed.data)
    job_of = np.repeat(np.arange(data.jobs), np.diff(data.eligible_from))
    eligible, length = data.eligible, np.maximum(data.shortest, 0.5)
    per_machine, like_a_tour = max(1, data.jobs // data.machines), has_setups and not data.parallel
    # Without setups, which jobs are late is a packing problem, and only compound moves change that.
    like_a_knapsack = not (has_setups or data.parallel or data.has_earliness)
    proposal = Proposal(
        specialised=data.specialised,
        published=False,
        cheap_after=_cheap_predecessors(packed) if like_a_tour else np.zeros(1, np.int32),
        quick_on=eligible[np.lexsort((data.duration[eligible, job_of], job_of))],
        major_setup=(packed.mean_setup_time + data.cost_in_ticks * packed.mean_setup_cost) / 2,
        early_ratio=-data.earliness_weight / length,
        late_ratio=data.tardiness_weight / length,
        longest_block=max(2, min(32, per_machine // 2)),
        patience=500 if like_a_knapsack else 100,
        kicks=4 if like_a_knapsack else 1,
        **odds(
            kick=0.5 if like_a_knapsack and data.jobs <= 300 else 1 / max(100, data.jobs),
            focus=0.5 if like_a_knapsack else 0.95,
            between=0.7,
            swap=0.15 if like_a_tour else 0.3 if has_setups else 0.5,
            block=0.85 if like_a_tour and data.own_family else 0.4 if has_setups else 0.05,
            anywhere=0.4 * min(1, 100 / per_machine),
            by_candidate=0.85 if like_a_tour and data.own_family else 0.7,
            scan=0.6,
            by_campaign=min(0.1, 20 / per_machine),
            by_ratio=0 if has_setups else 0.3,
            on_tardy=0 if data.has_earliness else 0.5 if data.parallel and not data.waits else 0.25,
            on_longest=0.3,
        ),
    )
    # With room to idle, a job's due date settles its place far more than its setups do.
    if like_a_tour and data.best_timing and data.wanted_by.max(initial=0) > data.jobs * packed.mean_lead:
        return replace(proposal, **odds(block=0.1, by_candidate=0.3, kick=0, anywhere=0))
    return proposal


def _has_setups(data: SequencingData) -> bool:
    return data.has_setup_time or data.has_setup_cost


def odds(**chances: float) -> dict[str, Any]:
    return {name: round(CERTAIN * chance) for name, chance in chances.items()}


def _cheap_predecessors(packed: Packed) -> Array:
    """Among the jobs that are wanted at about the same time, and the machine's start."""
    data, queue = packed.data, packed.data.queue
    window = min(data.jobs, max(4 * CANDIDATES, PAIRS_FOR_CANDIDATES // max(1, data.jobs)))
    rank = np.arange(data.jobs)[:, None]
    near = np.clip(rank - window // 2, 0, data.jobs - window) + np.arange(window)
    job, before = queue[:, None], np.where(near == rank, data.jobs, queue[near])
    price = setup_entries(data, data.setup_time, 0, before, job).astype(float)
    if data.has_setup_cost:
        price += data.cost_in_ticks * setup_entries(data, data.setup_cost, 0, before, job)
    # Among equal changeovers, nearer due dates come first.
    price += np.where(near == rank, rank, np.abs(near - rank)) * (
        0.05 * (np.ptp(price) if price.size else 0) / max(1, data.jobs)
    )
    best = (
        np.argsort(price, axis=1, kind="stable").take(np.arange(CANDIDATES), axis=1, mode="wrap") if data.jobs else near
    )
    candidates = np.zeros((data.jobs, CANDIDATES), np.int32)
    candidates[queue] = np.take_along_axis(before, best, 1) if data.jobs else 0
    return candidates
