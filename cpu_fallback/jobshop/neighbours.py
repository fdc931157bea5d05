"""Searches by critical shifts and by reinsertion: for `tabu` and `vns`, and for `auto` on most objectives."""

from gpu_sched.cpu_fallback.chains import cooled, heat_at, report, tolerance
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Key, Longs, Times, row_of
from gpu_sched.cpu_fallback.jobshop.floor import Floor, bench_of, clear, copy_orders
from gpu_sched.cpu_fallback.jobshop.graph import append_group, evaluate, hand_in
from gpu_sched.cpu_fallback.jobshop.insertion import insert_job
from gpu_sched.cpu_fallback.jobshop.metropolis import begin_walk, judge
from gpu_sched.cpu_fallback.jobshop.moves import CRITICAL, REINSERT, SHIFT, apply_move
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import chance, mix, row_key

ONE_IN_FIVE = 13107


def neighbours(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    sources: Ints,
    requests: Longs,
    marks: Longs,
) -> None:
    """A request is a row of `sources`, a kind of move and a seed."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        request = row_of(requests, row, 3)
        random = cell(mix(request[2]))
        begin_walk(floor, bench, row_of(sources, request[0], floor.operations), 1.0)
        marks[2 * row] = apply_move(floor, bench, int(request[1]), random)
        marks[2 * row + 1] = marks[2 * row]
        if marks[2 * row] == 0:
            copy_orders(floor, bench.now, bench.saved)
        hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), True)


def improve(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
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
    strictness: float,
    reinsertion: int,
) -> None:
    """`reinsertion` is the chance of that move, out of 2^16."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        best, best_score = row_of(best_solutions, row, floor.operations), row_of(best_scores, row, floor.columns)
        solution, random, heat = row_of(solutions, row, floor.operations), cell(row_key(key, row)), heat_at(heats, row)
        walk = begin_walk(floor, bench, solution, strictness)
        for _ in range(steps):
            heat = cooled(heat)
            kind = REINSERT if chance(random, reinsertion) else SHIFT if chance(random, ONE_IN_FIVE) else CRITICAL
            timed = apply_move(floor, bench, kind, random) != 0
            walk = judge(floor, bench, walk, timed, tolerance(heat, exponentials, random), strictness, best, best_score)
        hand_in(floor, bench, solution, row_of(scores, row, floor.columns), True)
        report(counts, row, steps, walk.accepted, walk.uphill)


def thread_jobs(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    first_rule: int,
) -> None:
    """The greedy rules of a blocking shop: insert job after job, with more noise the higher the rule's number."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        random, noise = cell(row_key(0, first_rule + row)), int(min(floor.mean_duration * (first_rule + row) / 8, 1e9))
        clear(floor, bench.now)
        evaluate(floor, bench)
        for group in range(floor.groups):
            begin, end, timed = floor.group_from[group], floor.group_from[group + 1], True
            for index in range(begin, end):
                job = floor.job_of[floor.grouped[index]]
                if timed and floor.grouped[index] == floor.first_operation[job]:
                    timed = insert_job(floor, bench, job, noise, True, random)
            if not timed:
                append_group(floor, bench.now, begin, end)
                evaluate(floor, bench)
        hand_in(floor, bench, row_of(solutions, row, floor.operations), row_of(scores, row, floor.columns), True)
