"""Writes solutions back into keys and trails, which give them again exactly."""

from gpu_sched.cpu_fallback.common import Costs, Floats, Ints, Times, inline, row_of
from gpu_sched.cpu_fallback.encoding import key_at, trail_cell
from gpu_sched.cpu_fallback.sequencing.shop import Shop, machine_count
from gpu_sched.cpu_fallback.sequencing.tally import machine_begin


@inline
def machine_key(shop: Shop, job: int, machine: int) -> float:
    begin, option = shop.eligible_from[job], 0
    while shop.eligible[begin + option] != machine:
        option += 1
    return shop.pinned_share * (option + 0.5) / (shop.eligible_from[job + 1] - begin)


def encode(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    keys: Floats,
    genes: int,
) -> None:
    """A job's first key is how far along its machine it lies, and its second names the machine."""
    for row in range(first, last):
        solution, own = row_of(solutions, row, shop.jobs + shop.machines), row_of(keys, row, genes)
        own[0] = 0  # which an instance without jobs has too
        for machine in range(machine_count(shop)):
            begin, end = machine_begin(shop, solution, machine), solution[shop.jobs + machine]
            for position in range(begin, end):
                own[solution[position]] = key_at(position - begin, end - begin)
                if shop.parallel:
                    own[shop.jobs + solution[position]] = machine_key(shop, solution[position], machine)


def trace(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    trails: Ints,
    columns: int,
) -> None:
    for row in range(first, last):
        solution, trail = row_of(solutions, row, shop.jobs + shop.machines), row_of(trails, row, shop.jobs)
        for machine in range(machine_count(shop)):
            before = shop.jobs + machine
            for position in range(machine_begin(shop, solution, machine), solution[shop.jobs + machine]):
                trail[position] = trail_cell(before, solution[position], columns)
                before = solution[position]
