"""Decodes keys on one machine whose jobs start as soon as they can, which a GPU does with a warp to each row."""

from gpu_sched.cpu_fallback.common import Costs, Ints, Pointer, Times, row_of
from gpu_sched.cpu_fallback.sequencing.assembly import repair
from gpu_sched.cpu_fallback.sequencing.shop import Shop
from gpu_sched.cpu_fallback.sequencing.tally import score_solution, workspace_of

Words = Pointer[int]


def decode_line(
    first: int,
    last: int,
    shop: Shop,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    sorted_words: Words,
    index_mask: int,
) -> None:
    work = workspace_of(shop, ints, times, costs, first)
    for row in range(first, last):
        solution, words = row_of(solutions, row, shop.jobs + 1), row_of(sorted_words, row, shop.jobs)
        for step in range(shop.jobs):
            solution[step] = words[step] & index_mask
        solution[shop.jobs] = shop.jobs
        repair(shop, solution, work)
        score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1))
