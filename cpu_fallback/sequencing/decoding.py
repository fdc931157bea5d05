"""Decodes random keys.

The first `jobs` keys give the order in which jobs are placed. With several machines each job has a second
key. Most values leave the job to the machine that suits it best at that moment, which makes random keys
decode well; the rest name a machine, which keeps every schedule within reach.
"""

from numpy import float64, floor

from gpu_sched.cpu_fallback.common import Costs, Floats, Ints, Times, inline, row_of
from gpu_sched.cpu_fallback.sequencing.assembly import clear_machines, group_by_machine, place, repair
from gpu_sched.cpu_fallback.sequencing.shop import Shop, changeover_cost, earliest_end, lead_time
from gpu_sched.cpu_fallback.sequencing.tally import Workspace, score_solution, workspace_of

# Time that a machine spends is lost to all later jobs, so it weighs more than time that one job waits.
THRIFT = 2


@inline
def best_machine(shop: Shop, work: Workspace, job: int) -> int:
    best, least = -1, 0.0
    for option in range(shop.eligible_from[job], shop.eligible_from[job + 1]):
        machine = shop.eligible[option]
        before = work.last_job[machine]
        end = earliest_end(shop, machine, before, job, work.clock[machine])
        price = float(end + THRIFT * lead_time(shop, machine, before, job))
        if shop.has_setup_cost:
            price += shop.cost_in_ticks * changeover_cost(shop, machine, before, job)
        if best < 0 or price < least:
            best, least = machine, price
    return best


@inline
def machine_for(shop: Shop, work: Workspace, job: int, key: float) -> int:
    share = (key - floor(key)) / shop.pinned_share
    if share >= 1:
        return best_machine(shop, work, job)
    begin = shop.eligible_from[job]
    return shop.eligible[begin + int(share * (shop.eligible_from[job + 1] - begin))]


def decode(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    orders: Ints,
    keys: Floats,
) -> None:
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        solution, order = (
            row_of(solutions, row, shop.jobs + shop.machines),
            row_of(orders, row, shop.jobs),
        )
        if shop.parallel:
            machine_keys = row_of(keys, row, 2 * shop.jobs) + shop.jobs
            clear_machines(shop, work)
            for step in range(shop.jobs):
                job = order[step]
                place(shop, work, step, job, machine_for(shop, work, job, float64(machine_keys[job])))
            group_by_machine(shop, work, solution)
        else:
            for step in range(shop.jobs):
                solution[step] = order[step]
            solution[shop.jobs] = shop.jobs
        repair(shop, solution, work)
        score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1))
