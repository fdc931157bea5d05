"""Searches around batch sequences by the eight moves."""

from gpu_sched.core.layouts import Rows
from gpu_sched.core.views import Chain, Individual, Requests, Segment
from gpu_sched.dialect.common import copy_row, is_better, row_of
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import below, mix, next_bits, row_seed
from gpu_sched.problems.batch.views import PARTS, SCORE_WIDTH, BatchData, Workspace

from ..chains import cooled, cooling_of, tolerance, write_counts
from .moves import apply_move
from .sequence import renumber, repair_and_score
from .solution import copy_solution, parts_of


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
        requests.marks[2 * row] = made.tested if batches >= data.fewest_batches else 0
        requests.marks[2 * row + 1] = made.listed


def anneal(
    first: int, last: int, data: BatchData, scratch: Rows[Workspace], chains: Rows[Chain], segment: Segment, moves: int
) -> None:
    """Each step makes one of the first `moves` moves, repairs, and accepts by the Metropolis rule."""
    work = scratch[first]
    for row in range(first, last):
        chain = chains[row]
        current, score = parts_of(data, chain.current.solution), chain.current.score
        best_score, random = chain.best.score, cell(row_seed(segment.seed, row))
        cooling, tried, accepted, uphill = cooling_of(chain), 0, 0, 0
        while tried < segment.steps and accepted < segment.most_accepted:
            tried += 1
            cooling = cooled(cooling)
            copy_solution(data, work.trial, current)
            digits, move = cell(next_bits(random)), below(random, moves)
            if apply_move(data, work.trial, work, renumber(data, work.trial, work), move, digits, random).tested == 0:
                continue
            repair_and_score(data, work.trial, work, random, work.trial_score)
            if work.trial_score[1] - score[1] <= tolerance(cooling, segment, random):
                accepted += 1
                uphill += int(work.trial_score[1] > score[1])
                copy_solution(data, current, work.trial)
                copy_row(score, work.trial_score, SCORE_WIDTH)
                if is_better(score, best_score, SCORE_WIDTH):
                    copy_solution(data, parts_of(data, chain.best.solution), current)
                    copy_row(best_score, score, SCORE_WIDTH)
        write_counts(chain, tried, accepted, uphill)
