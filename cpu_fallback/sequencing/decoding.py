"""Decodes random keys.

The first `jobs` keys give the order in which jobs are placed. With several machines each job has a second
key. Most values leave the job to the machine that suits it best at that moment, which makes random keys
decode well; the rest name a machine, which keeps every schedule within reach.
"""

from numpy import float64, floor

from gpu_sched.core.layouts import Floats, Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import copy_row, inline, row_of
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from .assembly import clear_machines, group_by_machine, place, repair
from .clocks import date_of, earliest_end
from .costs import changeover_cost, lead_time
from .totals import score_solution

# Time that a machine spends is lost to all later jobs, so it weighs more than time that one job waits.
MACHINE_TIME_WEIGHT = 2


@inline
def best_machine(data: SequencingData, work: Workspace, job: int) -> int:
    best, least = -1, 0.0
    for option in range(data.eligible_from[job], data.eligible_from[job + 1]):
        machine = data.eligible[option]
        before = work.last_job[machine]
        end = date_of(data, machine, earliest_end(data, machine, before, job, work.clock[machine]))
        price = float(end + MACHINE_TIME_WEIGHT * lead_time(data, machine, before, job))
        if data.has_setup_cost:
            price += data.cost_in_ticks * changeover_cost(data, machine, before, job)
        if best < 0 or price < least:
            best, least = machine, price
    return best


@inline
def machine_for(data: SequencingData, work: Workspace, job: int, key: float) -> int:
    share = (key - floor(key)) / data.pinned_share
    if share >= 1:
        return best_machine(data, work, job)
    begin = data.eligible_from[job]
    return data.eligible[begin + int(share * (data.eligible_from[job + 1] - begin))]


def decode(
    first: int,
    last: int,
    data: SequencingData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    orders: Ints,
    keys: Floats,
) -> None:
    work = scratch[first]
    for row in range(first, last):
        solution, order = (population[row].solution, row_of(orders, row, data.jobs))
        if data.parallel:
            machine_keys = row_of(keys, row, 2 * data.jobs) + data.jobs
            clear_machines(data, work)
            for step in range(data.jobs):
                job = order[step]
                place(data, work, step, job, machine_for(data, work, job, float64(machine_keys[job])))
            group_by_machine(data, work, solution)
        else:
            copy_row(solution, order, data.jobs)
            solution[data.jobs] = data.jobs
        repair(data, solution, work)
        score_solution(data, solution, work, population[row].score)
