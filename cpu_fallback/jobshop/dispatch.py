"""Appends one operation after another, for the greedy rules and the ants of a shop with buffers."""

from gpu_sched.core.layouts import Doubles, Rows, Seed, Time
from gpu_sched.core.views import Colony, Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import row_seed
from gpu_sched.problems.jobshop.views import NONE, SOFT_RANGE, SOFT_STEPS, JobShopData, Rule, Rules, Workspace

from ..colony import attractiveness, first_draw, own_beta
from ..encoding import trail_cell
from .graph import write_individual
from .lists import is_ready
from .orders import append, clear, marker_of

RULE_WIDTH = 7


@inline
def desirability(rule: Rule, softplus: Doubles, distance: Time, slack: Time, work: Time, ready: Time) -> float:
    argument = rule.soft_offset - rule.soft_slack * slack
    soft = max(0.0, argument) + softplus[int(min(abs(argument), SOFT_RANGE) * SOFT_STEPS + 0.5)]
    return (
        rule.soft_weight * soft + rule.work * work - rule.distance * distance - rule.slack * slack - rule.ready * ready
    )


def dispatch(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    rules: Rules,
    colony: Colony,
    seed: Seed,
) -> None:
    """Pheromone lies on the operation placed last and the job chosen next."""
    work = scratch[first]
    for row in range(first, last):
        rates, random = row_of(rules.rates, 0 if colony.has_ants else row, RULE_WIDTH), cell(row_seed(seed, row))
        rule = Rule(rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6])
        beta = own_beta(colony, random)
        orders, next_operation, previous = work.now, work.next_operation, data.operations
        now: Time = 0
        clear(data, orders)
        for job in range(data.jobs):
            next_operation[job] = data.first_operation[job]
        for step in range(data.operations):
            chosen, highest, draw = NONE, 0.0, first_draw(random)
            for job in range(data.jobs):
                if not is_ready(data, next_operation, job):
                    continue
                operation = next_operation[job]
                ready, neighbour = data.release[operation], orders.before[marker_of(data, operation)]
                for index in range(data.follows_from[operation], data.follows_from[operation + 1]):
                    ready = max(ready, orders.start[data.follows[index]] + data.duration[data.follows[index]])
                orders.start[operation] = max(ready, orders.start[neighbour] + data.duration[neighbour])
                slack = max(0, data.wanted_by[job] - now - data.remaining[operation])
                distance = max(0, orders.start[operation] - now)
                value = desirability(rule, rules.softplus, distance, slack, data.remaining[operation], ready)
                if colony.has_ants:
                    value = attractiveness(colony, trail_cell(previous, job, colony.columns), beta * value, draw + job)
                if chosen == NONE or value > highest:
                    chosen, highest = job, value
            if colony.has_ants:
                row_of(colony.trails, row, data.operations)[step] = trail_cell(previous, chosen, colony.columns)
            previous = next_operation[chosen]
            next_operation[chosen] += 1
            now = orders.start[previous]
            append(data, orders, previous)
        write_individual(data, work, population[row], True)
