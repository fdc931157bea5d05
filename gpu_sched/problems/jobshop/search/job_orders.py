"""Anneals one order of the jobs of a hybrid flow shop, on the host, with a move in each lane of a vector.

The first half of the order enters the first stage, and at each later one the job that arrives first takes the machine
that is free first. The second half does the same backwards in time, from the last stage. So a move near one end leaves
the other as it is, and the two ends are where a busy stage waits.
"""

from math import exp, inf, log

from gpu_sched.core.layouts import Ints, Rows, Seed
from gpu_sched.core.views import VECTOR
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import Random, below, log_uniform, row_seed, uniform
from gpu_sched.dialect.vectors import gather, load, maximum, minimum, spread, store
from gpu_sched.problems.jobshop.search.stage_views import Annealer, StagedShop, Trials

FRONT, BACK, BOTH = 0, 1, 2
MEAN_SHARE = 0.7  # of a stage's span; the rest is that of its busiest machine
NEAR = 6  # places


@inline
def width_of(shop: StagedShop, stage: int) -> int:
    return shop.machines_from[stage + 1] - shop.machines_from[stage]


@inline
def pass_stage(shop: StagedShop, stage: int, queue: Ints, count: int, free: Ints) -> None:
    """Turn rising arrivals into rising departures: each job that takes a machine sends off the one before it."""
    width, stamps, time_mask = width_of(shop, stage), row_of(shop.stamps, stage, shop.jobs), spread(shop.time_mask)
    for index in range(VECTOR * width):
        free[index] = 0
    for position in range(count):
        arriving, leaving = queue + VECTOR * position, load(free)
        end = (maximum(load(arriving), leaving) & time_mask) + gather(stamps, arriving, ~shop.time_mask[0])
        store(queue + VECTOR * (position - width), leaving)
        for machine in range(1, width):
            other = load(free + VECTOR * machine)
            store(free + VECTOR * (machine - 1), minimum(other, end))
            end = maximum(other, end)
        store(free + VECTOR * (width - 1), end)
    for machine in range(width):
        store(queue + VECTOR * (count - width + machine), load(free + VECTOR * machine))


@inline
def pass_stages(shop: StagedShop, trials: Trials, half: int) -> None:
    queue, count = trials.queue + VECTOR * shop.machines, (shop.jobs + half) // 2
    for depth in range(count):
        store(queue + VECTOR * depth, load(trials.orders + VECTOR * place_at(shop, half, depth)))
    for step in range(shop.stages):
        stage = shop.stages - 1 - step if half == BACK else step
        pass_stage(shop, stage, queue, count, trials.free + VECTOR * (half * shop.machines + shop.machines_from[stage]))


@inline
def join_halves(shop: StagedShop, trials: Trials, changed: int) -> None:
    """The machine that the front leaves first is the one that the back needs longest."""
    front, time_mask = trials.kept if changed == BACK else trials.free, spread(shop.time_mask)
    back = (trials.kept if changed == FRONT else trials.free) + VECTOR * shop.machines
    for stage in range(shop.stages):
        begin, end = shop.machines_from[stage], shop.machines_from[stage + 1]
        total = longest = time_mask - time_mask
        for machine in range(begin, end):
            partner = begin + end - 1 - machine
            span = (load(front + VECTOR * machine) & time_mask) + (load(back + VECTOR * partner) & time_mask)
            total, longest = total + span, maximum(longest, span)
        store(trials.total + VECTOR * stage, total)
        store(trials.longest + VECTOR * stage, longest)


@inline
def makespan_in(shop: StagedShop, trials: Trials, lane: int) -> int:
    longest = 0
    for stage in range(shop.stages):
        longest = max(longest, trials.longest[VECTOR * stage + lane])
    return longest >> shop.job_bits


@inline
def cost_in(shop: StagedShop, trials: Trials, lane: int, makespan: int) -> float:
    """A soft maximum of the stages' spans, which leads across the plateaus of the makespan."""
    weight = 0.0
    for stage in range(shop.stages):
        mean = (trials.total[VECTOR * stage + lane] >> shop.job_bits) / width_of(shop, stage)
        span = MEAN_SHARE * mean + (1 - MEAN_SHARE) * (trials.longest[VECTOR * stage + lane] >> shop.job_bits)
        weight += exp((span - makespan) / shop.softness)
    return makespan + shop.softness * log(weight)


@inline
def place_at(shop: StagedShop, half: int, depth: int) -> int:
    return shop.jobs - 1 - depth if half == BACK else depth


@inline
def draw_depth(count: int, random: Random) -> int:
    return below(random, count) if below(random, 4) else log_uniform(random, count) - 1


@inline
def make_move(shop: StagedShop, order: Ints, changed: int, random: Random) -> None:
    """A swap or a shift, in an order that is one lane of vectors."""
    half = below(random, 2) if changed == BOTH else changed
    other_half, depth = 1 - half if changed == BOTH else half, draw_depth((shop.jobs + half) // 2, random)
    count = (shop.jobs + other_half) // 2
    if changed == BOTH or below(random, 4):
        other_depth = draw_depth(count, random)
    else:
        other_depth = max(0, min(count - 1, depth + (1 + below(random, NEAR)) * (2 * below(random, 2) - 1)))
    origin, target = place_at(shop, half, depth), place_at(shop, other_half, other_depth)
    job, step = order[VECTOR * origin], 1 if origin < target else -1
    if below(random, 2):
        order[VECTOR * origin] = order[VECTOR * target]
    else:
        for place in range(origin, target, step):
            order[VECTOR * place] = order[VECTOR * (place + step)]
    order[VECTOR * target] = job


@inline
def copy_lane(shop: StagedShop, order: Ints, trials: Trials, lane: int) -> None:
    for place in range(shop.jobs):
        order[place] = trials.orders[VECTOR * place + lane]


@inline
def try_moves(shop: StagedShop, own: Annealer, trials: Trials, changed: int, moves: int, random: Random) -> None:
    for place in range(shop.jobs):
        store(trials.orders + VECTOR * place, spread(own.order + place))
    for lane in range(moves):
        make_move(shop, trials.orders + lane, changed, random)
    for half in range(changed == BACK, 1 + (changed != FRONT)):
        pass_stages(shop, trials, half)
    join_halves(shop, trials, changed)


@inline
def accept_best(
    shop: StagedShop, own: Annealer, trials: Trials, changed: int, temperature: float, random: Random
) -> None:
    """Of the moves that change the cost, the one that passes the Metropolis rule by most, if any does."""
    chosen, chosen_cost, bar = -1, 0.0, own.cost[0]
    for lane in range(VECTOR):
        makespan = makespan_in(shop, trials, lane)
        if makespan < own.makespan[0]:
            own.makespan[0] = makespan
            copy_lane(shop, own.best, trials, lane)
        cost = cost_in(shop, trials, lane, makespan)
        discounted = cost + temperature * log(1 - uniform(random))
        if discounted < bar and cost != own.cost[0]:
            chosen, chosen_cost, bar = lane, cost, discounted
    if chosen >= 0:
        own.cost[0] = chosen_cost
        copy_lane(shop, own.order, trials, chosen)
        for machine in range(shop.machines * (changed == BACK), shop.machines * (1 + (changed != FRONT))):
            store(trials.kept + VECTOR * machine, spread(trials.free + VECTOR * machine + chosen))


def anneal_orders(
    first: int,
    last: int,
    shop: StagedShop,
    scratch: Rows[Trials],
    annealers: Rows[Annealer],
    rounds: int,
    temperature: float,
    seed: Seed,
) -> None:
    """A first round without moves times each order."""
    for row in range(first, last):
        own, trials, random = annealers[row], scratch[row], cell(row_seed(seed, row))
        own.cost[0] = inf
        for number in range(1 + rounds):
            changed = below(random, 2) if number and below(random, 4) else BOTH
            try_moves(shop, own, trials, changed, VECTOR if number else 0, random)
            accept_best(shop, own, trials, changed, temperature, random)
