"""Weighs the terms of an objective into the one whole number by which a chain compares moves."""

from dataclasses import replace
from math import ceil, log2

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.views import MOVED
from gpu_sched.problems.sequencing.lookups import latest_end
from gpu_sched.problems.sequencing.packing import Packed
from gpu_sched.problems.sequencing.views import (
    EARLINESS,
    FLOW_TIME,
    GAP,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    MOVES,
    SETUP_COST,
    SETUP_TIME,
    STRETCH_BITS,
    TARDINESS,
    TERMS,
    Prices,
    SequencingData,
)

DEAREST_SCHEDULE = 2.0**57  # leaves room for the slopes of an estimate, and for a violation as dear again
LEAST_RATE = 2.0**8  # of a cost, so that rounding it changes little
AMPLE_RATE = 2.0**30
COSTS = [TARDINESS, EARLINESS, SETUP_COST, FLOW_TIME]

# How much more a typical change weighs than one in the level being worked on, and how much less.
EARLIER_LEVEL = 5.0
LATER_LEVEL = 20.0
VIOLATION = 3.0
# Per tick of a machine's time: its price beside tardiness, and beside itself once past the best makespan.
LOAD_GUIDE = 0.02
PARALLEL_LOAD_GUIDE = 0.05
EXCESS = 4.0
LEEWAY = 2  # of a window, in mean leads
# Of a late job's price: the share of its first ticks late, their length in mean leads, and the longest job's discount.
LATE_TICKS_SHARE, LATE_TICKS, LATE_DISCOUNT = 0.3, 1.0, 0.5
TARDINESS_MARGIN = 4  # in mean leads
MOST_STRETCH = 8
FEWEST_FOR_CROSSINGS = 128  # jobs to a machine; in short shifts, too many cross


def term_changes(packed: Packed) -> Array:
    """About how much each term changes when a job is displaced by one place."""
    data, lead = packed.data, packed.mean_lead

    def mean(rates: Array) -> float:
        return float(rates[rates > 0].mean()) if rates.any() else 0.0

    changes = np.full(TERMS, lead)
    changes[TARDINESS] = (mean(data.tardiness_weight) + mean(data.tardiness_squared_weight) * lead) * lead + mean(
        data.late_fee
    )
    changes[EARLINESS] = (mean(data.earliness_weight) + mean(data.earliness_squared_weight) * lead) * lead
    changes[SETUP_COST], changes[SETUP_TIME] = packed.mean_setup_cost, packed.mean_setup_time
    changes[FLOW_TIME], changes[LATE_JOBS], changes[MOVES] = mean(data.flow_weight) * lead, 1, MOVED
    return changes


def typical_change(packed: Packed, level: int) -> float:
    return float(packed.data.weights[level] @ term_changes(packed)) or 1.0


def term_prices_for(packed: Packed, level: int, emphasis: int = 1) -> tuple[Array, float]:
    """And the price of a violation. Earlier levels weigh more than `level`, later ones less, and broken rules most."""
    data, weights = packed.data, np.asarray(packed.data.weights, float)
    typical = np.array([typical_change(packed, other) for other in range(data.levels)])
    steps = level - np.arange(data.levels)
    worth = np.where(steps > 0, EARLIER_LEVEL, LATER_LEVEL) ** steps * typical[level]
    return (np.where(steps > 0, emphasis, 1) * worth / typical) @ weights, VIOLATION * worth[0] / packed.mean_lead


def prices_for(packed: Packed, level: int, emphasis: int = 1) -> Prices:
    """`emphasis` multiplies those of the earlier levels."""
    data, (term_prices, violation) = packed.data, term_prices_for(packed, level, emphasis)
    if balances_loads(data, level):
        load, term_prices[MAKESPAN] = term_prices[MAKESPAN], 0
        return _guided(packed, prices_of(packed, term_prices, violation, load, EXCESS * load), level)
    guide = saves_time(data) * (PARALLEL_LOAD_GUIDE if data.parallel else LOAD_GUIDE)
    load = guide * typical_change(packed, level) / packed.mean_lead
    return _guided(packed, prices_of(packed, term_prices, violation, load), level)


def _guided(packed: Packed, prices: Prices, level: int) -> Prices:
    """Across the plateaus of the two terms that most moves leave as they are, unless an earlier level settled them."""
    data = packed.data
    if data.weights[:level, MAX_TARDINESS].any():
        prices = replace(prices, tardiness_margin=0)
    if data.weights[level, LATE_JOBS]:
        ticks, fee = ceil(LATE_TICKS * packed.mean_lead), prices.late_jobs
        tick, discount = int(LATE_TICKS_SHARE * fee / ticks), int(LATE_DISCOUNT * fee / data.shortest.max(initial=1))
        prices = replace(prices, late_jobs=fee - tick * ticks, late_tick=tick, late_ticks=ticks, late_discount=discount)
    return prices


def unguided_prices(packed: Packed) -> Prices:
    """Of the first level alone."""
    return prices_of(packed, np.asarray(packed.data.weights[0], float), term_prices_for(packed, 0)[1])


def saves_time(data: SequencingData) -> bool:
    """Whether a shorter load is likely to help the dates."""
    return (data.has_setup_time or data.parallel) and data.dated and not (data.has_earliness or data.waits)


def balances_loads(data: SequencingData, level: int) -> bool:
    """Whether the level is the makespan of parallel machines, and nothing else."""
    weights = data.weights[level]
    return bool(data.parallel and weights[MAKESPAN] > 0 and np.count_nonzero(weights) == 1)


def _suits_crossings(data: SequencingData) -> bool:
    """A shift reaches all later jobs, and a job's cost bends at its due date alone."""
    bends_elsewhere = data.has_curves or data.has_deadline or data.has_release or data.counts_max_tardiness
    return data.dated and not (data.waits or bends_elsewhere) and data.jobs >= FEWEST_FOR_CROSSINGS * data.machines


def prices_of(packed: Packed, term_prices: Array, violation: float, load: float = 0, excess: float = 0) -> Prices:
    """From prices in steps of a level's score, scaled up as far as no schedule can overflow."""
    data, largest, horizon = packed.data, _largest_terms(packed.data), _horizon(packed.data)
    resolution = DEAREST_SCHEDULE / max(1e-200, largest[COSTS].max()) if data.float_costs else 1.0
    delay = term_prices[SETUP_COST] / data.cost_in_ticks if data.has_setup_cost else 0.0
    dearest = term_prices @ largest + horizon * (data.jobs * violation + data.machines * (load + excess) + delay)
    rates = term_prices / np.where(np.isin(np.arange(TERMS), COSTS), resolution, 1)
    least = min(rate for rate in (*rates, violation, load) if rate > 0)
    scale = min(DEAREST_SCHEDULE / max(dearest, 1e-200), AMPLE_RATE / least)
    bits = {term: int(np.clip(ceil(log2(LEAST_RATE / (scale * (rates[term] or 1)))), 0, 62)) for term in COSTS}
    rates[COSTS] *= [2.0 ** bits[term] for term in COSTS]

    def whole(price: float) -> int:
        return max(int(price > 0), round(min(scale * price, DEAREST_SCHEDULE)))

    major_setup = packed.mean_changeover / 2
    convex = not (data.best_timing or data.counts_gap or data.late_fee.any() or (data.waits and data.has_earliness))
    convex &= not (data.counts_late_jobs or data.counts_moves or data.has_breaks)
    is_rounded = data.float_costs or any(bits[term] for term in (TARDINESS, EARLINESS, FLOW_TIME) if rates[term])
    timelines = packed.calendars.timelines if packed.calendars else []
    stretch = np.mean([1 if line.is_endless else line.period / line.period_work for line in timelines] or 1)
    return Prices(
        scale=float(scale),
        by_crossings=convex and not is_rounded and _suits_crossings(data),
        resolution=float(resolution),
        cost_step=data.zero.dtype.type(1 / resolution),
        tardiness_bits=bits[TARDINESS],
        earliness_bits=bits[EARLINESS],
        setup_cost_bits=bits[SETUP_COST],
        flow_time_bits=bits[FLOW_TIME],
        violation=whole(violation),
        tardiness=whole(rates[TARDINESS]),
        earliness=whole(rates[EARLINESS]),
        setup_cost=whole(rates[SETUP_COST]),
        setup_time=whole(rates[SETUP_TIME]),
        gap=whole(rates[GAP]),
        flow_time=whole(rates[FLOW_TIME]),
        moves=whole(rates[MOVES]),
        late_jobs=whole(rates[LATE_JOBS]),
        late_tick=0,
        late_ticks=0,
        late_discount=0,
        max_tardiness=whole(rates[MAX_TARDINESS]),
        tardiness_margin=ceil(TARDINESS_MARGIN * packed.mean_lead),
        makespan=whole(rates[MAKESPAN]),
        load=whole(load),
        excess=whole(excess),
        target_margin=int(1 + packed.mean_lead // 20),
        leeway=ceil(LEEWAY * packed.mean_lead),
        exact_every=0 if convex else 1 + data.jobs // 2,
        stretch=round(min(stretch, MOST_STRETCH) * 2**STRETCH_BITS),
        delay=whole(delay),
        major_setup=whole(delay * major_setup) if data.has_setup_cost else ceil(major_setup),
    )


def dearest_violation(data: SequencingData) -> int:
    """The highest price of one tick."""
    return max(1, int(DEAREST_SCHEDULE / (_horizon(data) * max(1, data.jobs))))


def _horizon(data: SequencingData) -> float:
    """No job ends further than this from any of its dates."""
    return (
        1.0
        + latest_end(data)
        + max(np.abs(data.due).max(initial=0), np.abs(data.arrival).max(initial=0), data.release.max(initial=0))
    )


def _largest_terms(data: SequencingData) -> Array:
    horizon = _horizon(data)

    def total(rates: Array) -> float:
        return float(rates.sum(dtype=float))

    largest = np.full(TERMS, data.machines * horizon)
    largest[TARDINESS] = (total(data.tardiness_weight) + total(data.tardiness_squared_weight) * horizon) * horizon
    largest[TARDINESS] += total(data.late_fee)
    largest[EARLINESS] = (total(data.earliness_weight) + total(data.earliness_squared_weight) * horizon) * horizon
    largest[SETUP_COST] = data.jobs * float(data.setup_cost.max())
    largest[FLOW_TIME], largest[MAX_TARDINESS] = total(data.flow_weight) * horizon, data.jobs * horizon
    largest[[LATE_JOBS, MOVES]] = MOVED * data.jobs
    return largest
