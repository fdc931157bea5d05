"""Tabu search for the makespan of a shop with buffers, by the N7 moves on the blocks of a critical path.

A move takes an operation to an end of its block, or one from an end into the block. It is estimated from heads and
tails, after Balas and Vazacopoulos. Making it reorders only the stretch of the topological order that it spans.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.chains import report
from gpu_sched.cpu_fallback.common import NEVER, Costs, Doubles, Ints, Key, Longs, Time, Times, inline, row_of
from gpu_sched.cpu_fallback.jobshop.floor import NONE, Bench, Floor, bench_of, load, relink, store
from gpu_sched.cpu_fallback.jobshop.graph import evaluate, hand_in
from gpu_sched.cpu_fallback.lowering import cell
from gpu_sched.cpu_fallback.random import Random, below, row_key


@dataclass(frozen=True)
class Routes(Tables):
    previous: Ints  # [operation], of its job, or a machine's marker, which takes no time
    next: Ints
    seat: Ints  # [operation], its number among those of its machine
    tenure: int  # the least
    tenure_spread: int


class Paths(NamedTuple):
    end: Times  # [operation], its earliest
    tail: Times  # the longest path from its start
    position: Ints  # in the topological order
    critical: Ints
    banned_until: Ints  # [operation, seat]: until when it may not come before that one again
    new_start: Times


class Choice(NamedTuple):
    """The operation at `source` of the critical path goes just past the one at `target`."""

    source: int
    target: int
    estimate: Time
    seen: int  # equally good moves so far


@inline
def update_paths(floor: Floor, routes: Routes, bench: Bench, paths: Paths, low: int, high: int) -> None:
    """After a change between these positions of the topological order."""
    orders, end, tail = bench.now, paths.end, paths.tail
    for position in range(low, floor.operations):
        operation = orders.sorted[position]
        start = max(end[routes.previous[operation]], end[orders.before[operation]], floor.release[operation])
        end[operation] = start + floor.duration[operation]
    for position in range(high, -1, -1):
        operation = orders.sorted[position]
        tail[operation] = max(tail[routes.next[operation]], tail[orders.after[operation]]) + floor.duration[operation]


@inline
def trace_critical_path(floor: Floor, routes: Routes, bench: Bench, paths: Paths, random: Random) -> int:
    """A random one. Returns its length."""
    operation, seen, length = NONE, 0, 0
    makespan: Time = -1
    for job in range(floor.jobs):
        opener = floor.first_operation[job]
        span = floor.release[opener] + paths.tail[opener]
        if span >= makespan:
            seen = seen + 1 if span == makespan else 1
            operation, makespan = opener if seen == 1 or below(random, seen) == 0 else operation, span
    while operation < floor.nodes:
        paths.critical[length] = operation
        length += 1
        in_job, on_machine = routes.next[operation], bench.now.after[operation]
        lead = paths.tail[on_machine] - paths.tail[in_job]
        operation = on_machine if lead > 0 or (lead == 0 and below(random, 2) == 0) else in_job
    return length


@inline
def is_safe(floor: Floor, routes: Routes, paths: Paths, moved: int, passed: int, forwards: bool) -> bool:
    """Whether no path can join the two through the moved operation's own job."""
    kin, reach = routes.next[moved] if forwards else routes.previous[moved], paths.tail if forwards else paths.end
    if kin >= floor.nodes:
        return True
    return reach[passed] + (0 if floor.machine_of[kin] == floor.machine_of[moved] else floor.duration[kin]) > reach[kin]


@inline
def estimate(floor: Floor, routes: Routes, bench: Bench, paths: Paths, source: int, target: int) -> Time:
    """The longest path through the operations that the move reorders."""
    low, high, step = min(source, target), max(source, target), 1 if source < target else -1
    clock, tail = paths.end[bench.now.before[paths.critical[low]]], paths.tail[bench.now.after[paths.critical[high]]]
    for index in range(low, high + 1):
        operation = paths.critical[source if index == target else index + step]
        paths.new_start[index] = max(clock, paths.end[routes.previous[operation]], floor.release[operation])
        clock = paths.new_start[index] + floor.duration[operation]
    longest: Time = 0
    for index in range(high, low - 1, -1):
        operation = paths.critical[source if index == target else index + step]
        tail = max(tail, paths.tail[routes.next[operation]]) + floor.duration[operation]
        longest = max(longest, paths.new_start[index] + tail)
    return longest


@inline
def ban_of(floor: Floor, routes: Routes, one: int, other: int) -> int:
    return one * floor.busiest + routes.seat[other]


@inline
def is_tabu(floor: Floor, routes: Routes, paths: Paths, source: int, target: int, step: int) -> bool:
    moved, tabu = paths.critical[source], False
    for index in range(min(source + 1, target), max(source, target + 1)):
        other = paths.critical[index]
        ban = ban_of(floor, routes, other, moved) if source < target else ban_of(floor, routes, moved, other)
        tabu |= paths.banned_until[ban] > step
    return tabu


@inline
def choose_move(
    floor: Floor, routes: Routes, bench: Bench, paths: Paths, length: int, step: int, record: Time, random: Random
) -> Choice:
    """The best that is not tabu or would beat the `record`, and failing that any."""
    best, begin = Choice(NONE, NONE, NEVER, 0), 0
    while begin < length:
        end = begin
        while end + 1 < length and bench.now.after[paths.critical[end]] == paths.critical[end + 1]:
            end += 1
        # For each inner operation: to the back, to the front, the first past it, the last past it.
        for option in range(4 * (end - begin)):
            offset, form = option >> 2, option & 3
            source = begin + offset if form == 0 else end - offset if form == 1 else begin if form == 2 else end
            target = end if form == 0 else begin if form == 1 else end - offset if form == 2 else begin + offset
            is_repeat = (form >= 2 and offset == 0) or (
                abs(source - target) == 1 and (form >= 2 or (form == 1 and end == begin + 1))
            )
            if is_repeat or not is_safe(
                floor, routes, paths, paths.critical[source], paths.critical[target], source < target
            ):
                continue
            makespan = estimate(floor, routes, bench, paths, source, target)
            if makespan > best.estimate:
                continue
            if makespan >= record and is_tabu(floor, routes, paths, source, target, step):
                makespan = NEVER
            if makespan < best.estimate:
                best = Choice(source, target, makespan, 1)
            elif makespan == best.estimate:
                wins = below(random, best.seen + 1) == 0
                best = Choice(source if wins else best.source, target if wins else best.target, makespan, best.seen + 1)
        begin = end + 1
    return best


@inline
def make_move(floor: Floor, routes: Routes, bench: Bench, paths: Paths, choice: Choice, banned_until: int) -> None:
    orders, forwards = bench.now, choice.source < choice.target
    moved, passed = paths.critical[choice.source], paths.critical[choice.target]
    for index in range(min(choice.source + 1, choice.target), max(choice.source, choice.target + 1)):
        other = paths.critical[index]
        ban = ban_of(floor, routes, moved, other) if forwards else ban_of(floor, routes, other, moved)
        paths.banned_until[ban] = banned_until
    relink(orders, moved, passed if forwards else orders.before[passed])
    # Whatever now depends on the moved operation travels with it to the far end of the stretch.
    begin, end, step = paths.position[moved], paths.position[passed], 1 if forwards else -1
    in_job, on_machine = routes.previous if forwards else routes.next, orders.before if forwards else orders.after
    travels, travellers, count, write = bench.counted, bench.listed, 0, begin
    for offset in range(abs(end - begin) + 1):
        operation = orders.sorted[begin + step * offset]
        goes = int(offset == 0) | travels[in_job[operation]] | travels[on_machine[operation]]
        travels[operation], travellers[count], orders.sorted[write] = goes, operation, operation
        paths.position[operation] = write
        count += goes
        write += step * (1 - goes)
    for index in range(count):
        travels[travellers[index]] = 0
        orders.sorted[write], paths.position[travellers[index]] = travellers[index], write
        write += step
    update_paths(floor, routes, bench, paths, min(begin, end), max(begin, end))


def tabu_walk(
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
    routes: Routes,
    bans: Ints,
) -> None:
    bench = bench_of(floor, ints, times, costs, first)
    own_bans = row_of(bans, first, floor.operations * floor.busiest)
    paths = Paths(bench.saved.start, bench.latest, bench.saved.sorted, bench.saved.before, own_bans, bench.spare_times)
    for row in range(first, last):
        best, best_score = row_of(best_solutions, row, floor.operations), row_of(best_scores, row, floor.columns)
        solution, random, record = row_of(solutions, row, floor.operations), cell(row_key(key, row)), NEVER
        load(floor, bench.now, solution)
        evaluate(floor, bench)
        for node in range(floor.nodes + floor.machines):
            paths.end[node], paths.tail[node], bench.counted[node] = 0, 0, 0
        for position in range(floor.operations):
            paths.position[bench.now.sorted[position]] = position
        for ban in range(floor.operations * floor.busiest):
            paths.banned_until[ban] = 0
        update_paths(floor, routes, bench, paths, 0, floor.operations - 1)
        for step in range(steps + 1):
            length = trace_critical_path(floor, routes, bench, paths, random)
            makespan = floor.release[paths.critical[0]] + paths.tail[paths.critical[0]]
            if floor.makespan_weight[1] * makespan < best_score[1]:
                best_score[1] = floor.makespan_weight[1] * makespan
                store(floor, bench.now, best)
            record = min(record, makespan)
            choice = choose_move(floor, routes, bench, paths, length if step < steps else 0, step, record, random)
            if choice.source != NONE:
                make_move(
                    floor, routes, bench, paths, choice, step + 1 + routes.tenure + below(random, routes.tenure_spread)
                )
        evaluate(floor, bench)
        hand_in(floor, bench, solution, row_of(scores, row, floor.columns), True)
        report(counts, row, steps, steps, 0)
