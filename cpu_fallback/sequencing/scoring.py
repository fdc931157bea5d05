"""Scores and times whole solutions."""

from gpu_sched.cpu_fallback.common import Costs, Ints, Time, Times, row_of
from gpu_sched.cpu_fallback.sequencing.shop import Shop, earliest_end, machine_count
from gpu_sched.cpu_fallback.sequencing.tally import machine_begin, score_solution, workspace_of
from gpu_sched.cpu_fallback.sequencing.timing import best_ends


def score(
    first: int, last: int, shop: Shop, ints: Ints, times: Times, costs: Costs, solutions: Ints, scores: Costs
) -> None:
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        solution = row_of(solutions, row, shop.jobs + shop.machines)
        score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1))


def timetable(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    all_ends: Times,
) -> None:
    """Write when the job at each position of a solution ends."""
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        solution, ends = row_of(solutions, row, shop.jobs + shop.machines), row_of(all_ends, row, shop.jobs)
        for machine in range(machine_count(shop)):
            begin, end = machine_begin(shop, solution, machine), solution[shop.jobs + machine]
            if shop.best_timing:
                best_ends(shop, machine, shop.jobs, solution + begin, end - begin, ends + begin, work.heap)
                continue
            clock: Time = 0
            for position in range(begin, end):
                before = solution[position - 1] if position > begin else shop.jobs
                clock = earliest_end(shop, machine, before, solution[position], clock)
                ends[position] = clock
