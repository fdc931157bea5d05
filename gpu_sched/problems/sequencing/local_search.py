"""Sets up the `walk` kernel for an instance: how it blends the objective, and how it draws its moves."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Climate
from gpu_sched.cpu_fallback.sequencing.proposals import CANDIDATES, Tactics
from gpu_sched.cpu_fallback.sequencing.shop import EARLINESS, GAP, MAKESPAN, SETUP_COST, SETUP_TIME, TARDINESS, Shop
from gpu_sched.cpu_fallback.sequencing.tour import JOB_TERMS, Blend
from gpu_sched.problems.batch.market import P
from gpu_sched.problems.sequencing.lookups import setup_entries
from gpu_sched.problems.sequencing.packing import Packed

CERTAIN = 1 << 16
PAIRS_FOR_CANDIDATES = 1_000_000


def tour_memory(shop: Shop) -> list[tuple[int, Any]]:
    """The length and type of each of a chain's scratch rows, as `tour_of` divides them, and one for its changes."""
    jobs = shop.jobs + 1
    return [
        (3 * jobs + shop.machines + int(shop.slot_from[shop.machines]), np.int32),
        (jobs + shop.machines + 1, np.int64),
        (4 * jobs, np.float64),
        (JOB_TERMS * jobs + shop.levels + 1, shop.zero.dtype),
        (1, np.float64),
    ]


def term_changes(packed: Packed) -> Array:
    """About how much each term changes when a job is displaced by one place."""
    shop, lead = packed.shop, packed.mean_duration + packed.mean_setup_time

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
    lead, typical = packed.mean_duration + packed.mean_setup_time, typical_change(packed, level)
    ratios = [
        (P("UP", 5.0) if other < level else P("DOWN", 20.0)) ** (level - other)
        * typical
        / typical_change(packed, other)
        for other in range(shop.levels)
    ]
    prices = np.array(ratios) @ weights
    only_makespan = shop.parallel and weights[level, MAKESPAN] > 0 and np.count_nonzero(weights[level]) == 1
    has_setups = shop.has_setup_time or shop.parallel
    guide = (
        P("GUIDE", 0.02) * typical / lead * (has_setups and shop.dated and not shop.has_earliness and not shop.waits)
    )
    return _blend(
        shop,
        prices,
        violation=P("VIOL", 3.0) * ratios[0] * typical_change(packed, 0) / lead,
        makespan=0.0
        if only_makespan or (shop.parallel and not weights[: level + 1, MAKESPAN].any())
        else prices[MAKESPAN],
        load=prices[MAKESPAN] * P("LOAD", 1.0) if only_makespan else guide,
        excess=prices[MAKESPAN] * P("EXC", 4.0) * only_makespan,
    )


def _blend(shop: Shop, prices: Array, violation: float, makespan: float, load: float = 0, excess: float = 0) -> Blend:
    convex = not (shop.best_timing or shop.counts_gap or np.any(shop.late_fee) or (shop.waits and shop.has_earliness))
    return Blend(
        float(violation),
        *(float(prices[term]) for term in (TARDINESS, EARLINESS, SETUP_COST, SETUP_TIME, GAP)),
        float(makespan),
        float(load),
        float(excess),
        ambition=np.int64(P("AMB", 1)),  # type: ignore[arg-type]
        audit=0 if convex else 1 + shop.jobs // P("AUD", 2),
    )


def climate_for(packed: Packed, level: int, cost: float) -> Climate:
    shop, hot = packed.shop, P("HOT", 1.0) * typical_change(packed, level)
    if shop.has_setup_time and shop.has_tardiness and not shop.parallel:
        hot = max(hot, P("HC", 0.7) * cost / max(1, shop.jobs))  # a longer setup delays every late job behind it
    changes = np.asarray(shop.weights)[level] * term_changes(packed)
    cold = max(hot / P("DEEP", 3000), changes[changes > 0].min(initial=hot) / P("COLD", 200))
    cycle = max(1000, int(P("CYC", 5.0) * shop.jobs**2))
    return Climate(hot, cold, cycle, P("FEW", 100), steps=20_000, crosses=bool(P("X", 1)), bound=0, scatters=True)


def tactics_for(packed: Packed) -> Tactics:
    shop = packed.shop
    has_setups = shop.has_setup_time or shop.has_setup_cost
    duration = np.asarray(shop.duration)
    job_of = np.repeat(np.arange(shop.jobs), np.diff(np.asarray(shop.eligible_from)))
    eligible, length = np.asarray(shop.eligible), np.maximum(shop.shortest, 0.5)
    per_machine = max(1, shop.jobs // shop.machines)
    return Tactics(
        published=False,
        cheap_after=_cheap_predecessors(packed) if has_setups and not shop.parallel else np.zeros(1, np.int32),
        quick_on=eligible[np.lexsort((duration[eligible, job_of], job_of))],
        major_setup=(packed.mean_setup_time + shop.cost_in_ticks * packed.mean_setup_cost) / 2,
        early_ratio=-np.asarray(shop.earliness_weight) / length,
        late_ratio=np.asarray(shop.tardiness_weight) / length,
        longest_block=max(2, min(P("LB", 32), per_machine // 2)),
        **_odds(
            between=P("BETWEEN", 0.7),
            swap=P("SWAP", 0.3),
            block=P("BLOCK", 0.7 if has_setups and not shop.parallel else 0.4 if has_setups else 0.05),
            anywhere=P("ANY", 0.4) * min(1, 100 / per_machine),
            by_candidate=P("CAND", 0.7),
            by_campaign=P("CAMP", 1.0) / (10 + per_machine / 5),
            by_ratio=0 if has_setups else P("RATIO", 0.3),
            on_tardy=0 if shop.has_earliness else P("TARDY", 0.1),
            on_longest=P("LONG", 0.3),
        ),
    )


def published_guidance(packed: Packed, settings: Any) -> tuple[Blend, Tactics]:
    """The thesis weighs each level `level_weight` times the next, in the user's units, and has no other guide."""
    shop = packed.shop
    worth = [
        float(unit / packed.level_units[0]) / settings.level_weight**level
        for level, unit in enumerate(packed.level_units)
    ]
    prices = np.array(worth) @ np.asarray(shop.weights, float)
    violation = settings.level_weight * typical_change(packed, 0) / (packed.mean_duration + packed.mean_setup_time)
    odds = _odds(
        between=settings.between,
        swap=1 - settings.shift,
        block=settings.block,
        on_tardy=settings.on_tardy,
        on_longest=settings.on_longest,
    )
    tactics = replace(tactics_for(packed), published=True, longest_block=settings.longest_block, **odds)
    return _blend(shop, prices, violation, prices[MAKESPAN]), tactics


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
        P("NEAR", 0.05) * (np.ptp(price) if price.size else 0) / max(1, shop.jobs)
    )
    best = (
        np.argsort(price, axis=1, kind="stable").take(np.arange(CANDIDATES), axis=1, mode="wrap") if shop.jobs else near
    )
    candidates = np.zeros((shop.jobs, CANDIDATES), np.int32)
    candidates[queue] = np.take_along_axis(before, best, 1) if shop.jobs else 0
    return candidates
