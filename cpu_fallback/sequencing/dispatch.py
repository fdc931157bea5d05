"""Builds solutions job by job, for the greedy rules and for the ants.

Each step looks at the first few waiting jobs of the queue on all their machines. The priority is that of
the apparent tardiness cost rule with setups, as a logarithm, with the rates left to the caller.
"""

from typing import NamedTuple

from numpy import float32

from gpu_sched.core.layouts import Float, Floats, Rows
from gpu_sched.core.views import Budget, Colony, Individual
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from ..budget import end_launch, is_finished, step_seed, steps_within
from ..colony import attractiveness, first_draw, own_beta
from ..encoding import trail_cell
from .assembly import clear_machines, group_by_machine, place, repair
from .clocks import date_of, earliest_end
from .costs import changeover_cost, released_end
from .totals import score_solution

RULE_WIDTH = 6
UNRELEASED = float32(1e9)
LOWEST = float32("-inf")


class Rule(NamedTuple):
    window: int
    urgency: Float
    slack: Float
    waste: Float
    load: Float
    cost: Float


@inline
def rule_at(rates: Floats) -> Rule:
    return Rule(int(rates[0]), rates[1], rates[2], rates[3], rates[4], rates[5])


@inline
def priority(data: SequencingData, work: Workspace, rule: Rule, job: int, machine: int) -> Float:
    clock, before = work.clock[machine], work.last_job[machine]
    end, date = earliest_end(data, machine, before, job, clock), date_of(data, machine, clock)
    value = rule.urgency * data.urgency[job] - rule.waste * float32(end - clock - data.shortest[job])
    if data.parallel:
        value -= rule.load * float32(date - date_of(data, 0, work.clock[0]))  # which keeps it small
    if (
        data.has_tardiness
        or data.has_earliness
        or data.has_deadline
        or data.counts_max_tardiness
        or data.counts_late_jobs
    ):
        value -= rule.slack * float32(max(0, data.wanted_by[job] - date - data.shortest[job]))
    if data.has_setup_cost:
        value -= rule.cost * float32(changeover_cost(data, machine, before, job))
    if data.no_idle and data.has_release and end < released_end(data, machine, job):
        value -= UNRELEASED
    return value


@inline
def trail_of(data: SequencingData, work: Workspace, step: int, job: int, machine: int, columns: int) -> int:
    """The pheromone for `job` to come next on `machine`."""
    before = step if data.positional else work.last_job[machine]
    return trail_cell(before + machine if before == data.jobs else before, job, columns)


def dispatch(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    budget: Budget,
    rules: Floats,
    colony: Colony,
) -> None:
    """Each row follows its own rule exactly, or all are ants that share the first rule and record `trails`."""
    for row in range(first, last):
        if is_finished(budget, row):
            continue
        work, steps = scratch[row], steps_within(budget, row, data.jobs)
        rule = rule_at(row_of(rules, 0 if colony.has_ants else row, RULE_WIDTH))
        beta = own_beta(colony, step_seed(budget, row, -1))
        if not budget.resumes:
            clear_machines(data, work)
            copy_row(work.waiting, data.queue, data.jobs)
        for step in range(steps.begin, steps.end):
            chosen, highest = step, LOWEST
            chosen_machine = data.eligible[data.eligible_from[work.waiting[step]]] if data.parallel else 0
            draw = first_draw(cell(step_seed(budget, row, step)))
            for position in range(step, min(step + rule.window, data.jobs)):
                job = work.waiting[position]
                options = data.eligible_from[job + 1] - data.eligible_from[job] if data.parallel else 1
                for option in range(options):
                    machine = data.eligible[data.eligible_from[job] + option] if data.parallel else 0
                    value = priority(data, work, rule, job, machine)
                    if colony.has_ants:
                        trail = trail_of(data, work, step, job, machine, colony.columns)
                        value = attractiveness(colony, trail, beta * value, draw + position * data.machines + option)
                    is_highest = value > highest  # a branch here would often be mispredicted
                    chosen, chosen_machine = (position, machine) if is_highest else (chosen, chosen_machine)
                    highest = max(highest, value)
            job = work.waiting[chosen]
            for position in range(chosen, step, -1):
                work.waiting[position] = work.waiting[position - 1]
            if colony.has_ants:
                trail = trail_of(data, work, step, job, chosen_machine, colony.columns)
                row_of(colony.trails, row, data.jobs)[step] = trail
            place(data, work, step, job, chosen_machine)
        end_launch(budget, row, steps.end, steps.end == data.jobs)
        if steps.end == data.jobs:
            solution = population[row].solution
            group_by_machine(data, work, solution)
            repair(data, solution, work)
            score_solution(data, solution, work, population[row].score)
