"""Sets up the `walk` kernel for an instance: how it blends the objective, and how it draws its moves."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Climate
from gpu_sched.cpu_fallback.sequencing.proposals import CANDIDATES, Tactics
from gpu_sched.cpu_fallback.sequencing.shop import EARLINESS, GAP, MAKESPAN, SETUP_COST, SETUP_TIME, TARDINESS, Shop
from gpu_sched.cpu_fallback.sequencing.tour import JOB_TERMS, Blend
from gpu_sched.problems.sequencing.bounds import least_cost
from gpu_sched.problems.sequencing.lookups import setup_entries
from gpu_sched.problems.sequencing.packing import Packed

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
HEAT_BY_TERM = {MAKESPAN: 0.3, SETUP_COST: 0.3}


def tour_memory(shop: Shop) -> list[tuple[int, Any]]:
    """The length and type of each of a chain's scratch rows, as `tour_of` divides them."""
    jobs = shop.jobs + 1
    return [
        (3 * jobs + shop.machines + int(shop.slot_from[shop.machines]), np.int32),
        (jobs + shop.machines + 1, np.int64),
        (4 * jobs, np.float64),
        (JOB_TERMS * jobs + shop.levels + 1, shop.zero.dtype),
    ]


def term_changes(packed: Packed) -> Array:
    """About how much each term changes when a job is displaced by one place."""
    shop, lead = packed.shop, packed.mean_lead

    def mean(rates: Any) -> float:
        return float(rates[rates > 0].mean()) if rates.any() else 0.0

    changes = np.full(6, lead)
    changes[TARDINESS] = (mean(shop.tardiness_weight) + mean(shop.tardiness_squared_weight) * lead) * lead + mean(
        shop.late_fee
    )
    changes[EARLINESS] = (mean(shop.earliness_weight) + mean(shop.earliness_squared_weight) * lead) * lead
    changes[SETUP_COST], changes[SETUP_TIME] = packed.mean_setup_cost, packed.mean_setup_time
    return changes


def typical_change(packed: Packed, level: int) -> float:
    return float(np.asarray(packed.shop.weights)[level] @ term_changes(packed)) or 1.0


def blend_for(packed: Packed, level: int) -> Blend:
    """In the units of `level`. Earlier levels weigh more, later ones less, and broken rules most."""
    shop, weights = packed.shop, np.asarray(packed.shop.weights, float)
    typical = np.array([typical_change(packed, other) for other in range(shop.levels)])
    steps = level - np.arange(shop.levels)
    worth = np.where(steps > 0, EARLIER_LEVEL, LATER_LEVEL) ** steps * typical[level]
    prices = (worth / typical) @ weights
    violation = VIOLATION * worth[0] / packed.mean_lead
    if _balances_loads(shop, level):
        return _blend(packed, prices, violation, 0, load=prices[MAKESPAN], excess=EXCESS * prices[MAKESPAN])
    saves_time = (shop.has_setup_time or shop.parallel) and shop.dated and not (shop.has_earliness or shop.waits)
    guide = PARALLEL_LOAD_GUIDE if shop.parallel else LOAD_GUIDE
    return _blend(packed, prices, violation, prices[MAKESPAN], saves_time * guide * typical[level] / packed.mean_lead)


def _balances_loads(shop: Shop, level: int) -> bool:
    """Whether the level is the makespan of parallel machines, and nothing else."""
    weights = np.asarray(shop.weights)[level]
    return bool(shop.parallel and weights[MAKESPAN] > 0 and np.count_nonzero(weights) == 1)


def _blend(
    packed: Packed, prices: Array, violation: float, makespan: float, load: float = 0, excess: float = 0
) -> Blend:
    shop = packed.shop
    convex = not (
        shop.best_timing or shop.counts_gap or np.asarray(shop.late_fee).any() or (shop.waits and shop.has_earliness)
    )
    return Blend(
        violation=float(violation),
        tardiness=float(prices[TARDINESS]),
        earliness=float(prices[EARLINESS]),
        setup_cost=float(prices[SETUP_COST]),
        setup_time=float(prices[SETUP_TIME]),
        gap=float(prices[GAP]),
        makespan=float(makespan),
        load=float(load),
        excess=float(excess),
        ambition=np.int64(1 + packed.mean_lead // 20),  # type: ignore[arg-type]
        audit=0 if convex else 1 + shop.jobs // 2,
    )


def climate_for(packed: Packed, level: int, cost: float) -> Climate:
    """`cost` is that of a good solution at this level."""
    shop = packed.shop
    changes = np.asarray(shop.weights)[level] * term_changes(packed)
    hot = sum(HEAT_BY_TERM.get(term, 1) * change for term, change in enumerate(changes.tolist())) or 1.0
    if shop.has_setup_time and shop.has_tardiness and not shop.parallel:
        hot = max(hot, 0.7 * cost / max(1, shop.jobs))  # a longer setup delays every late job behind it
    cold = max(hot / 3000, changes[changes > 0].min(initial=hot) / (100 if shop.parallel else 200))
    sweeps = 100 if shop.parallel else 30 if _has_setups(shop) else 5
    if _balances_loads(shop, level):  # loads freeze within a narrow range
        hot, cold = 0.7 * hot, min(0.7 * hot, 10 * cold)
    elif shop.parallel and not shop.waits:  # short cycles lose nothing here, and leave time to breed
        sweeps = 15
    steps = int(np.clip((2e6 if shop.best_timing else 2e7) / max(1, shop.jobs), 100, 20_000))
    cycle = max(1000, sweeps * shop.jobs**2)
    return Climate(
        hot,
        cold,
        cycle,
        fewest_cycles=10,
        steps=steps,
        crosses=True,
        bound=least_cost(shop, level),
        scatters=not shop.parallel,
    )


def tactics_for(packed: Packed) -> Tactics:
    shop, has_setups = packed.shop, _has_setups(packed.shop)
    job_of = np.repeat(np.arange(shop.jobs), np.diff(np.asarray(shop.eligible_from)))
    eligible, length = np.asarray(shop.eligible), np.maximum(np.asarray(shop.shortest), 0.5)
    per_machine, like_a_tour = max(1, shop.jobs // shop.machines), has_setups and not shop.parallel
    # Without setups, which jobs are late is a packing problem, and only whole episodes change that.
    like_a_knapsack = not (has_setups or shop.parallel or shop.has_earliness)
    tactics = Tactics(
        published=False,
        cheap_after=_cheap_predecessors(packed) if like_a_tour else np.zeros(1, np.int32),
        quick_on=eligible[np.lexsort((np.asarray(shop.duration)[eligible, job_of], job_of))],
        major_setup=(packed.mean_setup_time + shop.cost_in_ticks * packed.mean_setup_cost) / 2,
        early_ratio=-np.asarray(shop.earliness_weight) / length,
        late_ratio=np.asarray(shop.tardiness_weight) / length,
        longest_block=max(2, min(32, per_machine // 2)),
        patience=500 if like_a_knapsack else 100,
        kicks=4 if like_a_knapsack else 1,
        **_odds(
            kick=0.5 if like_a_knapsack and shop.jobs <= 300 else 1 / max(100, shop.jobs),
            focus=0.5 if like_a_knapsack else 0.95,
            between=0.7,
            swap=0.15 if like_a_tour else 0.3 if has_setups else 0.5,
            block=0.85 if like_a_tour and shop.own_family else 0.4 if has_setups else 0.05,
            anywhere=0.4 * min(1, 100 / per_machine),
            by_candidate=0.85 if like_a_tour and shop.own_family else 0.7,
            scan=0.6,
            by_campaign=min(0.1, 20 / per_machine),
            by_ratio=0 if has_setups else 0.3,
            on_tardy=0 if shop.has_earliness else 0.5 if shop.parallel and not shop.waits else 0.25,
            on_longest=0.3,
        ),
    )
    # With room to idle, a job's due date settles its place far more than its setups do.
    if like_a_tour and shop.best_timing and np.asarray(shop.wanted_by).max(initial=0) > shop.jobs * packed.mean_lead:
        return replace(tactics, **_odds(block=0.1, by_candidate=0.3, kick=0, anywhere=0))
    return tactics


def _has_setups(shop: Shop) -> bool:
    return shop.has_setup_time or shop.has_setup_cost


def published_guidance(packed: Packed, settings: Any) -> tuple[Blend, Tactics]:
    """The thesis weighs each level `level_weight` times the next, in the user's units, and has no other guide."""
    shop = packed.shop
    worth = [
        float(unit / packed.level_units[0]) / settings.level_weight**level
        for level, unit in enumerate(packed.level_units)
    ]
    prices = np.array(worth) @ np.asarray(shop.weights, float)
    violation = settings.level_weight * typical_change(packed, 0) / packed.mean_lead
    odds = _odds(
        between=settings.between,
        swap=1 - settings.shift,
        block=settings.block,
        on_tardy=settings.on_tardy,
        on_longest=settings.on_longest,
    )
    tactics = replace(tactics_for(packed), published=True, patience=0, longest_block=settings.longest_block, **odds)
    return _blend(packed, prices, violation, prices[MAKESPAN]), tactics


def _odds(**chances: float) -> dict[str, Any]:
    return {name: round(CERTAIN * chance) for name, chance in chances.items()}


def _cheap_predecessors(packed: Packed) -> Array:
    """Among the jobs that are wanted at about the same time, and the machine's start."""
    shop, queue = packed.shop, np.asarray(packed.shop.queue)
    window = min(shop.jobs, max(4 * CANDIDATES, PAIRS_FOR_CANDIDATES // max(1, shop.jobs)))
    rank = np.arange(shop.jobs)[:, None]
    near = np.clip(rank - window // 2, 0, shop.jobs - window) + np.arange(window)
    job, before = queue[:, None], np.where(near == rank, shop.jobs, queue[near])
    price = setup_entries(shop, shop.setup_time, 0, before, job).astype(float)
    if shop.has_setup_cost:
        price += shop.cost_in_ticks * setup_entries(shop, shop.setup_cost, 0, before, job)
    # Among equal changeovers, nearer due dates come first.
    price += np.where(near == rank, rank, np.abs(near - rank)) * (
        0.05 * (np.ptp(price) if price.size else 0) / max(1, shop.jobs)
    )
    best = (
        np.argsort(price, axis=1, kind="stable").take(np.arange(CANDIDATES), axis=1, mode="wrap") if shop.jobs else near
    )
    candidates = np.zeros((shop.jobs, CANDIDATES), np.int32)
    candidates[queue] = np.take_along_axis(before, best, 1) if shop.jobs else 0
    return candidates
