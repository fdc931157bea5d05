"""Searches around batch sequences by the eight moves."""

from gpu_sched.cpu_fallback.batch.moves import apply_move
from gpu_sched.cpu_fallback.batch.plant import SCORE_WIDTH, Plant, copy_solution, solution_at
from gpu_sched.cpu_fallback.batch.sequence import bench_of, link, repair_and_score
from gpu_sched.cpu_fallback.chains import cooled, heat_at, report, tolerance
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Key, Longs, copy_score, is_better, row_of, scratch_of
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import below, mix, next_bits, row_key


def neighbours(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    sources: Ints,
    requests: Longs,
    marks: Longs,
    widen: bool,
    fewest_batches: int,
) -> None:
    """A request is a row of `sources`, a move and the number of the neighbour."""
    bench = bench_of(plant, ints, first)
    for row in range(first, last):
        solution, request = solution_at(plant, solutions, row), row_of(requests, row, 3)
        digits, random = cell(request[2]), cell(mix(request[2]))
        copy_solution(plant, solution, solution_at(plant, sources, int(request[0])))
        made = apply_move(plant, solution, bench, link(plant, solution, bench), int(request[1]), digits, random)
        batches = repair_and_score(plant, solution, bench, widen, random, row_of(scores, row, SCORE_WIDTH))
        marks[2 * row] = made.tested if batches >= fewest_batches else 0
        marks[2 * row + 1] = made.listed


def anneal(
    first: int,
    last: int,
    plant: Plant,
    ints: Ints,
    costs: Costs,
    best_solutions: Ints,
    best_scores: Costs,
    solutions: Ints,
    scores: Costs,
    counts: Longs,
    heats: Doubles,
    exponentials: Doubles,
    steps: int,
    key: Key,
    most_accepted: int,
    moves: int,
    widen: bool,
) -> None:
    """Each step makes one of the first `moves` moves, repairs, and accepts by the Metropolis rule."""
    bench, trial_score = bench_of(plant, ints, first), scratch_of(costs, first, plant.scratch_costs)
    for row in range(first, last):
        current, score = solution_at(plant, solutions, row), row_of(scores, row, SCORE_WIDTH)
        best_score, random = row_of(best_scores, row, SCORE_WIDTH), cell(row_key(key, row))
        heat, tried, accepted, uphill = heat_at(heats, row), 0, 0, 0
        while tried < steps and accepted < most_accepted:
            tried += 1
            heat = cooled(heat)
            copy_solution(plant, bench.trial, current)
            digits, move = cell(next_bits(random)), below(random, moves)
            if apply_move(plant, bench.trial, bench, link(plant, bench.trial, bench), move, digits, random).tested == 0:
                continue
            repair_and_score(plant, bench.trial, bench, widen, random, trial_score)
            if trial_score[1] - score[1] <= tolerance(heat, exponentials, random):
                accepted += 1
                uphill += int(trial_score[1] > score[1])
                copy_solution(plant, current, bench.trial)
                copy_score(score, trial_score, SCORE_WIDTH)
                if is_better(score, best_score, SCORE_WIDTH):
                    copy_solution(plant, solution_at(plant, best_solutions, row), current)
                    copy_score(best_score, score, SCORE_WIDTH)
        report(counts, row, tried, accepted, uphill)
