"""Decodes keys on one machine whose jobs start as soon as they can, which a GPU does with a warp to each row."""

from gpu_sched.cpu_fallback.common import Costs, Floats, Ints, Times, copy_row, inline, row_of
from gpu_sched.cpu_fallback.lowering import stack_ints
from gpu_sched.cpu_fallback.sequencing.assembly import repair
from gpu_sched.cpu_fallback.sequencing.shop import Shop
from gpu_sched.cpu_fallback.sequencing.tally import Workspace, score_solution, workspace_of
from gpu_sched.cpu_fallback.sorting import SHORT_ROW, sort_as_words


@inline
def repair_and_score(shop: Shop, solution: Ints, work: Workspace, score: Costs) -> None:
    """The jobs are in order already."""
    solution[shop.jobs] = shop.jobs
    repair(shop, solution, work)
    score_solution(shop, solution, work, score)


def decode_line(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    orders: Ints,
) -> None:
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        solution = row_of(solutions, row, shop.jobs + 1)
        copy_row(solution, row_of(orders, row, shop.jobs), shop.jobs)
        repair_and_score(shop, solution, work, row_of(scores, row, shop.levels + 1))


def decode_short_line(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    keys: Floats,
) -> None:
    """Up to SHORT_ROW jobs are sorted here, which saves a launch."""
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        solution = row_of(solutions, row, shop.jobs + 1)
        sort_as_words(solution, shop.jobs, row_of(keys, row, shop.jobs), stack_ints(SHORT_ROW))
        repair_and_score(shop, solution, work, row_of(scores, row, shop.levels + 1))
