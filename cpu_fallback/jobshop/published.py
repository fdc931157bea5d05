"""The thesis's constructions for blocking shops, its local search, and its two annealers."""

from gpu_sched.cpu_fallback.chains import heat_at, report, tolerance
from gpu_sched.cpu_fallback.colony import Colony, own_beta
from gpu_sched.cpu_fallback.common import Costs, Doubles, Ints, Key, Longs, Times, inline, row_of
from gpu_sched.cpu_fallback.encoding import trail_cell
from gpu_sched.cpu_fallback.jobshop.floor import NONE, Bench, Floor, append, bench_of, clear, link, load, marker_of
from gpu_sched.cpu_fallback.jobshop.graph import append_group, hand_in, has_times
from gpu_sched.cpu_fallback.jobshop.lists import order_by_jobs
from gpu_sched.cpu_fallback.jobshop.metropolis import begin_walk, judge
from gpu_sched.cpu_fallback.jobshop.placing import AS_AN_ANT, AT_BEST, AT_RANDOM, Chooser, place, place_group
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import Random, below, row_key

# What `complete` does with the operations that are not placed yet.
LEAVE = 0
APPEND = 1
SCATTER = 2

MOST_REDRAWS = 100


def forage(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    colony: Colony,
    faintest: float,
    columns: int,
    trails: Ints,
    key: Key,
) -> None:
    """Pheromone lies on an operation and the index at which it is inserted."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        random, trail = cell(row_key(key, row)), row_of(trails, row, floor.operations)
        chooser = Chooser(AS_AN_ANT, own_beta(colony, random), faintest, columns)
        clear(floor, bench.now)
        for group in range(floor.groups):
            place_group(floor, bench, colony, chooser, floor.group_from[group], floor.group_from[group + 1], random)
        for index in range(floor.operations):
            position = bench.listed[index]
            trail[index] = trail_cell(floor.grouped[index], position, columns) if position != NONE else NONE
        solution = row_of(solutions, row, floor.operations)
        hand_in(floor, bench, solution, row_of(scores, row, floor.columns), has_times(floor, bench))


@inline
def polish(floor: Floor, bench: Bench, colony: Colony, passes: int, random: Random) -> None:
    """Put each operation back at its best place, until a pass moves none."""
    for _ in range(passes):
        moved = False
        for operation in range(floor.operations):
            own = bench.now.before[operation]
            place(floor, bench, colony, Chooser(AT_BEST, 0.0, 0.0, 0), operation, random)
            moved = moved or bench.now.before[operation] != own
        if not moved:
            break


def complete(
    first: int,
    last: int,
    floor: Floor,
    ints: Ints,
    times: Times,
    costs: Costs,
    solutions: Ints,
    scores: Costs,
    colony: Colony,
    partial: Ints,
    placed: int,
    positions: Ints,
    rest: int,
    passes: int,
    key: Key,
) -> None:
    """`partial` holds the first few of `grouped`. The next goes to the row's position, unless that is NONE."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        random, fixed = cell(row_key(key, row)), placed
        load(floor, bench.now, partial)
        if positions[row] != NONE:
            behind = marker_of(floor, floor.grouped[placed])
            for _ in range(positions[row]):
                behind = bench.now.after[behind]
            link(bench.now, floor.grouped[placed], behind)
            fixed += 1
        timed = has_times(floor, bench)
        for group in range(floor.groups if timed and rest != LEAVE else 0):
            begin, end = max(fixed, floor.group_from[group]), floor.group_from[group + 1]
            if rest == APPEND:
                append_group(floor, bench.now, begin, end)
            elif begin < end and timed:
                place_group(floor, bench, colony, Chooser(AT_RANDOM, 0.0, 0.0, 0), begin, end, random)
                timed = has_times(floor, bench)
        polish(floor, bench, colony, passes if timed else 0, random)
        solution = row_of(solutions, row, floor.operations)
        hand_in(floor, bench, solution, row_of(scores, row, floor.columns), has_times(floor, bench))


@inline
def change_list(floor: Floor, bench: Bench, jobs: Ints, changed: Ints, moves: bool, random: Random) -> bool:
    """Move one entry or exchange two, redrawing while that breaks a precedence, and order the machines by it."""
    for _ in range(MOST_REDRAWS):
        one, other = below(random, floor.operations), below(random, floor.operations)
        if one == other or (not moves and jobs[one] == jobs[other]):
            continue
        for index in range(floor.operations):
            between = moves and min(one, other) <= index <= max(one, other) and index != other
            changed[index] = jobs[index + (1 if one < other else -1)] if between else jobs[index]
        changed[other] = jobs[one]
        changed[one] = changed[one] if moves else jobs[other]
        if order_by_jobs(floor, bench, changed) == 0:
            clear(floor, bench.now)
            for index in range(floor.operations):
                append(floor, bench.now, bench.listed[index])
                bench.now.sorted[index] = bench.listed[index]
            return True
    return False


def anneal(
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
    most_accepted: int,
    colony: Colony,
) -> None:
    """With buffers, on a list of jobs. Without, by putting an operation or every other time a group back at random."""
    bench = bench_of(floor, ints, times, costs, first)
    for row in range(first, last):
        best, best_score = row_of(best_solutions, row, floor.operations), row_of(best_scores, row, floor.columns)
        solution, random, heat = row_of(solutions, row, floor.operations), cell(row_key(key, row)), heat_at(heats, row)
        walk, tried = begin_walk(floor, bench, solution, 1.0), 0
        jobs, changed, chooser = bench.spare_ints, bench.spare_ints + floor.nodes, Chooser(AT_RANDOM, 0.0, 0.0, 0)
        for index in range(0 if floor.blocking else floor.operations):
            jobs[index] = floor.job_of[bench.now.sorted[index]]
        while tried < steps and walk.accepted < most_accepted:
            tried += 1
            timed = floor.operations > 0
            if timed and not floor.blocking:
                timed = change_list(floor, bench, jobs, changed, tried % 2 == 1, random)
            elif timed and tried % 2 == 1:
                place(floor, bench, colony, chooser, below(random, floor.operations), random)
            elif timed:
                group = below(random, floor.groups)
                place_group(floor, bench, colony, chooser, floor.group_from[group], floor.group_from[group + 1], random)
            timed = timed and has_times(floor, bench)
            walk = judge(floor, bench, walk, timed, tolerance(heat, exponentials, random), 1.0, best, best_score)
            if walk.moved:
                jobs, changed = changed, jobs
        hand_in(floor, bench, solution, row_of(scores, row, floor.columns), True)
        report(counts, row, tried, walk.accepted, walk.uphill)
