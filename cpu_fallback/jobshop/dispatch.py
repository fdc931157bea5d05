"""Appends one operation after another, for the greedy rules and the ants of a shop with buffers."""

from numpy import float32

from gpu_sched.core.layouts import Float, Floats, Rows, Time
from gpu_sched.core.views import Budget, Colony, Individual
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.problems.jobshop.views import NONE, SOFT_RANGE, SOFT_STEPS, JobShopData, Rule, Rules, Workspace

from ..budget import end_launch, is_finished, step_seed, steps_within
from ..colony import attractiveness, first_draw, own_beta
from ..encoding import trail_cell
from .appending import ready_at, time_best_option
from .graph import write_individual
from .lists import is_ready
from .orders import append, clear

RULE_WIDTH = 8


@inline
def desirability(rule: Rule, softplus: Floats, distance: Time, slack: Time, work: Time, ready: Time) -> Float:
    argument = rule.soft_offset - rule.soft_slack * float32(slack)
    entry = int(min(abs(argument), float32(SOFT_RANGE)) * float32(SOFT_STEPS) + float32(0.5))
    value = rule.soft_weight * (max(float32(0), argument) + softplus[entry]) + rule.work * float32(work)
    return value - rule.distance * float32(distance) - rule.slack * float32(slack) - rule.ready * float32(ready)


def dispatch(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    budget: Budget,
    rules: Rules,
    colony: Colony,
) -> None:
    """Pheromone lies on the operation placed last and the job chosen next. The machine is the one that suits it best.

    In a large shop only some jobs are candidates, and one that is done makes room for the next of `job_order`.
    """
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        work, steps = scratch[row], steps_within(budget, row, data.operations)
        rates = row_of(rules.rates, 0 if colony.has_ants else row, RULE_WIDTH)
        rule = Rule(rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6], rates[7])
        beta, orders, next_operation = own_beta(colony, step_seed(budget, row, -1)), work.now, work.next_operation
        if not budget.resumes:
            clear(data, orders)
            copy_row(next_operation, data.first_operation, data.jobs)
            copy_row(work.job_list, data.job_order, data.candidates)
            work.admitted[0] = data.candidates
        for step in range(steps.begin, steps.end):
            previous = work.sequence[step - 1] if step > 0 else data.operations
            now = orders.start[previous] if step > 0 else 0
            chosen, highest, draw = NONE, float32(0), first_draw(cell(step_seed(budget, row, step)))
            for slot in range(data.candidates):
                job = work.job_list[slot]
                if not is_ready(data, next_operation, job):
                    continue
                operation = next_operation[job]
                ready = ready_at(data, orders, operation)
                time_best_option(data, orders, operation, ready)
                slack = max(0, data.wanted_by[job] - now - data.remaining[operation])
                distance = max(0, orders.start[operation] - now)
                value = desirability(rule, rules.softplus, distance, slack, data.remaining[operation], ready)
                value += rule.merit * rules.merit[operation]
                if colony.has_ants:
                    value = attractiveness(colony, trail_cell(previous, job, colony.columns), beta * value, draw + job)
                if chosen == NONE or value > highest:
                    chosen, highest = slot, value
            job = work.job_list[chosen]
            if colony.has_ants:
                row_of(colony.trails, row, data.operations)[step] = trail_cell(previous, job, colony.columns)
            work.sequence[step] = next_operation[job]
            next_operation[job] += 1
            append(data, orders, work.sequence[step])
            if next_operation[job] == data.first_operation[job + 1] and work.admitted[0] < data.jobs:
                work.job_list[chosen] = data.job_order[work.admitted[0]]
                work.admitted[0] += 1
        end_launch(budget, row, steps.end, steps.end == data.operations)
        if steps.end == data.operations:
            write_individual(data, work, population[row], True)
