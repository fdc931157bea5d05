"""Builds solutions job by job, for the greedy rules and for the ants.

Each step looks at the first few waiting jobs of the queue on all their machines. The priority is that of
the apparent tardiness cost rule with setups, as a logarithm, with the rates left to the caller.
"""

from typing import NamedTuple

from gpu_sched.cpu_fallback.colony import Colony, appeal, first_draw, own_beta
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Key, Times, inline, row_of
from gpu_sched.cpu_fallback.encoding import trail_cell
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import row_key
from gpu_sched.cpu_fallback.sequencing.assembly import clear_machines, group_by_machine, place, repair
from gpu_sched.cpu_fallback.sequencing.shop import Shop, changeover_cost, earliest_end, released_end
from gpu_sched.cpu_fallback.sequencing.tally import Workspace, score_solution, workspace_of

RULE_WIDTH = 6
UNRELEASED = 1e9


class Rule(NamedTuple):
    window: int
    urgency: float
    slack: float
    waste: float
    load: float
    cost: float


@inline
def rule_at(rates: Doubles) -> Rule:
    return Rule(int(rates[0]), rates[1], rates[2], rates[3], rates[4], rates[5])


@inline
def priority(shop: Shop, work: Workspace, rule: Rule, job: int, machine: int) -> float:
    clock, before = work.clock[machine], work.last_job[machine]
    end = earliest_end(shop, machine, before, job, clock)
    value = rule.urgency * shop.urgency[job] - rule.waste * (end - clock - shop.shortest[job])
    if shop.parallel:
        value -= rule.load * clock
    if shop.has_tardiness or shop.has_earliness or shop.has_deadline:
        value -= rule.slack * max(0, shop.wanted_by[job] - clock - shop.shortest[job])
    if shop.has_setup_cost:
        value -= rule.cost * changeover_cost(shop, machine, before, job)
    if shop.no_idle and shop.has_release and end < released_end(shop, machine, job):
        value -= UNRELEASED
    return value


@inline
def trail_of(shop: Shop, work: Workspace, job: int, machine: int, columns: int) -> int:
    """The pheromone for `job` to come next on `machine`."""
    before = work.last_job[machine]
    return trail_cell(before + machine if before == shop.jobs else before, job, columns)


def dispatch(
    first: int,
    last: int,
    shop: Shop,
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
) -> None:
    """Each row follows its own rule exactly, or all are ants that share the first rule and record `trails`."""
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        rule = rule_at(row_of(rules, 0 if by_ants else row, RULE_WIDTH))
        random = cell(row_key(key, row))
        beta = own_beta(colony, random)
        clear_machines(shop, work)
        for position in range(shop.jobs):
            work.waiting[position] = shop.queue[position]
        for step in range(shop.jobs):
            chosen, chosen_machine, highest = -1, 0, 0.0
            draw = first_draw(random)
            for position in range(step, min(step + rule.window, shop.jobs)):
                job = work.waiting[position]
                options = shop.eligible_from[job + 1] - shop.eligible_from[job] if shop.parallel else 1
                for option in range(options):
                    machine = shop.eligible[shop.eligible_from[job] + option] if shop.parallel else 0
                    value = priority(shop, work, rule, job, machine)
                    if by_ants:
                        value = appeal(
                            colony, faintest, trail_of(shop, work, job, machine, columns), beta * value, draw
                        )
                        draw += 1
                    if chosen < 0 or value > highest:
                        chosen, chosen_machine, highest = position, machine, value
            job = work.waiting[chosen]
            for position in range(chosen, step, -1):
                work.waiting[position] = work.waiting[position - 1]
            if by_ants:
                row_of(trails, row, shop.jobs)[step] = trail_of(shop, work, job, chosen_machine, columns)
            place(shop, work, step, job, chosen_machine)
        solution = row_of(solutions, row, shop.jobs + shop.machines)
        group_by_machine(shop, work, solution)
        repair(shop, solution, work)
        score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1))
