"""Appends one operation after another, for the greedy rules and the ants of a shop with buffers."""

from typing import NamedTuple

from gpu_sched.cpu_fallback.colony import Colony, appeal, first_draw, own_beta
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Key, Time, Times, inline, row_of
from gpu_sched.cpu_fallback.encoding import trail_cell
from gpu_sched.cpu_fallback.jobshop.floor import NONE, Floor, append, bench_of, clear, marker_of
from gpu_sched.cpu_fallback.jobshop.graph import hand_in
from gpu_sched.cpu_fallback.jobshop.lists import is_ready
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import row_key

RULE_WIDTH = 7
SOFT_STEPS = 64  # entries of `softplus` to a unit
SOFT_RANGE = 16


class Rule(NamedTuple):
    """Rates per tick, in the logarithm of a job's desirability."""

    distance: float
    slack: float
    work: float
    ready: float
    soft_weight: float  # of log(1 + exp(soft_offset - soft_slack * slack))
    soft_offset: float
    soft_slack: float


@inline
def desirability(rule: Rule, softplus: Doubles, distance: Time, slack: Time, work: Time, ready: Time) -> float:
    """`softplus` is a table of log(1 + exp(-x)) from 0 to SOFT_RANGE."""
    argument = rule.soft_offset - rule.soft_slack * slack
    soft = max(0.0, argument) + softplus[int(min(abs(argument), SOFT_RANGE) * SOFT_STEPS + 0.5)]
    return (
        rule.soft_weight * soft + rule.work * work - rule.distance * distance - rule.slack * slack - rule.ready * ready
    )


def dispatch(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    rules: Doubles,
    by_ants: bool,
    colony: Colony,
    faintest: float,
    columns: int,
    trails: Ints,
    key: Key,
    softplus: Doubles,
) -> None:
    """Pheromone lies on the operation placed last and the job chosen next."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        rates, random = row_of(rules, 0 if by_ants else row, RULE_WIDTH), cell(row_key(key, row))
        rule, beta = (
            Rule(rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6]),
            own_beta(colony, random),
        )
        orders, next_operation, previous = bench.now, bench.counted, floor.operations
        now: Time = 0
        clear(floor, orders)
        for job in range(floor.jobs):
            next_operation[job] = floor.first_operation[job]
        for step in range(floor.operations):
            chosen, highest, draw = NONE, 0.0, first_draw(random)
            for job in range(floor.jobs):
                if not is_ready(floor, next_operation, job):
                    continue
                operation = next_operation[job]
                ready, neighbour = floor.release[operation], orders.before[marker_of(floor, operation)]
                for index in range(floor.follows_from[operation], floor.follows_from[operation + 1]):
                    ready = max(ready, orders.start[floor.follows[index]] + floor.duration[floor.follows[index]])
                orders.start[operation] = max(ready, orders.start[neighbour] + floor.duration[neighbour])
                slack = max(0, floor.wanted_by[job] - now - floor.remaining[operation])
                distance = max(0, orders.start[operation] - now)
                value = desirability(rule, softplus, distance, slack, floor.remaining[operation], ready)
                if by_ants:
                    value = appeal(colony, faintest, trail_cell(previous, job, columns), beta * value, draw + job)
                if chosen == NONE or value > highest:
                    chosen, highest = job, value
            if by_ants:
                row_of(trails, row, floor.operations)[step] = trail_cell(previous, chosen, columns)
            previous = next_operation[chosen]
            next_operation[chosen] += 1
            now = orders.start[previous]
            append(floor, orders, previous)
        hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), True)
