"""Searches around batch sequences by the eight moves."""

from numpy import float32

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Individual, Requests, Segment
from gpu_sched.dialect.common import copy_row, inline, is_better, row_of
from gpu_sched.dialect.instructions import cell
from gpu_sched.dialect.random import below, mix, next_bits
from gpu_sched.problems.batch.views import PARTS, SCORE_WIDTH, BatchData, Solution, Workspace

from ..budget import is_finished, step_seed
from ..chains import (
    after_step,
    cooling_of,
    counts_so_far,
    goes_on,
    has_steps_left,
    temperature_at,
    tolerance,
    write_counts,
)
from .machines import first_period
from .moves import apply_move
from .sequence import renumber, repair_and_score
from .solution import copy_solution, parts_of


@inline
def is_long_enough(data: BatchData, solution: Solution, batches: int) -> bool:
    makespan = 0
    for job in range(data.jobs if data.least_makespan > 0 else 0):
        makespan = max(makespan, solution.end[job] - first_period(data, solution.start[job]))
    return batches >= data.fewest_batches and makespan >= data.least_makespan


def neighbours(
    first: int, last: int, data: BatchData, scratch: Rows[Workspace], population: Rows[Individual], requests: Requests
) -> None:
    work = scratch[first]
    for row in range(first, last):
        solution, request = parts_of(data, population[row].solution), row_of(requests.moves, row, 3)
        digits, random = cell(request[2]), cell(mix(request[2]))
        copy_solution(data, solution, parts_of(data, row_of(requests.sources, request[0], PARTS * data.jobs)))
        made = apply_move(data, solution, work, renumber(data, solution, work), int(request[1]), digits, random)
        batches = repair_and_score(data, solution, work, random, population[row].score)
        requests.marks[2 * row] = made.tested if is_long_enough(data, solution, batches) else 0
        requests.marks[2 * row + 1] = made.listed


def anneal(
    first: int, last: int, data: BatchData, scratch: Rows[Workspace], chains: Rows[Chain], segment: Segment, moves: int
) -> None:
    """Each step makes one of the first `moves` moves, repairs, and accepts by the Metropolis rule."""
    work = scratch[first]
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain = chains[row]
        current, score, best_score = parts_of(data, chain.current.solution), chain.current.score, chain.best.score
        cooling, counts = cooling_of(chain, 1.0), counts_so_far(chain, segment)
        while goes_on(segment, counts):
            random = cell(step_seed(segment, row, counts.tried))
            limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, random)
            copy_solution(data, work.trial, current)
            digits, move = cell(next_bits(random)), below(random, moves)
            batches = renumber(data, work.trial, work)
            accepted = apply_move(data, work.trial, work, batches, move, digits, random).tested != 0
            if accepted:
                repair_and_score(data, work.trial, work, random, work.trial_score)
                accepted = float32(work.trial_score[1] - score[1]) <= limit
            counts = after_step(counts, accepted, accepted and work.trial_score[1] > score[1])
            if accepted:
                copy_solution(data, current, work.trial)
                copy_row(score, work.trial_score, SCORE_WIDTH)
                if is_better(score, best_score, SCORE_WIDTH):
                    copy_solution(data, parts_of(data, chain.best.solution), current)
                    copy_row(best_score, score, SCORE_WIDTH)
        write_counts(chain, segment, row, counts, not has_steps_left(segment, counts))
