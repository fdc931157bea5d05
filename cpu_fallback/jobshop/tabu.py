"""Tabu search for the makespan of a shop with buffers, by the N7 moves on the blocks of a critical path.

A move takes an operation to an end of its block, or one from an end into the block. It is estimated from heads and
tails, after Balas and Vazacopoulos. Making it reorders only the stretch of the topological order that it spans.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Ints, Rows, Time
from gpu_sched.core.views import NEVER, Chain, Segment
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.lowering import cell
from gpu_sched.dialect.random import Random, below
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Paths, Routes, TabuScratch, Workspace

from ..budget import is_finished, step_seed, steps_within
from ..chains import Counts, write_counts
from .graph import evaluate, write_individual
from .orders import load, relink, store


class Choice(NamedTuple):
    """The operation at `source` of the critical path goes just past the one at `target`."""

    source: int
    target: int
    estimate: Time
    seen: int  # equally good moves so far


@inline
def update_paths(data: JobShopData, routes: Routes, work: Workspace, paths: Paths, low: int, high: int) -> None:
    """After a change between these positions of the topological order."""
    orders, end, tail = work.now, paths.end, paths.tail
    for position in range(low, data.operations):
        operation = orders.sorted[position]
        start = max(end[routes.previous[operation]], end[orders.before[operation]], data.release[operation])
        end[operation] = start + data.duration[operation]
    for position in range(high, -1, -1):
        operation = orders.sorted[position]
        tail[operation] = max(tail[routes.next[operation]], tail[orders.after[operation]]) + data.duration[operation]


@inline
def find_critical_path(data: JobShopData, routes: Routes, work: Workspace, paths: Paths, random: Random) -> int:
    """A random one. Returns its length."""
    operation, seen, length = NONE, 0, 0
    makespan: Time = -1
    for job in range(data.jobs):
        source_operation = data.first_operation[job]
        span = data.release[source_operation] + paths.tail[source_operation]
        if span >= makespan:
            seen = seen + 1 if span == makespan else 1
            operation, makespan = source_operation if seen == 1 or below(random, seen) == 0 else operation, span
    while operation < data.nodes:
        paths.critical[length] = operation
        length += 1
        in_job, on_machine = routes.next[operation], work.now.after[operation]
        lead = paths.tail[on_machine] - paths.tail[in_job]
        operation = on_machine if lead > 0 or (lead == 0 and below(random, 2) == 0) else in_job
    return length


@inline
def is_safe(data: JobShopData, routes: Routes, paths: Paths, moved: int, passed: int, forwards: bool) -> bool:
    """Whether no path can join the two through the moved operation's own job."""
    job_neighbour = routes.next[moved] if forwards else routes.previous[moved]
    reach = paths.tail if forwards else paths.end
    if job_neighbour >= data.nodes:
        return True
    return (
        reach[passed]
        + (0 if data.machine_of[job_neighbour] == data.machine_of[moved] else data.duration[job_neighbour])
        > reach[job_neighbour]
    )


@inline
def estimate(data: JobShopData, routes: Routes, work: Workspace, paths: Paths, source: int, target: int) -> Time:
    """The longest path through the operations that the move reorders."""
    low, high, step = min(source, target), max(source, target), 1 if source < target else -1
    clock, tail = paths.end[work.now.before[paths.critical[low]]], paths.tail[work.now.after[paths.critical[high]]]
    for index in range(low, high + 1):
        operation = paths.critical[source if index == target else index + step]
        paths.new_start[index] = max(clock, paths.end[routes.previous[operation]], data.release[operation])
        clock = paths.new_start[index] + data.duration[operation]
    longest: Time = 0
    for index in range(high, low - 1, -1):
        operation = paths.critical[source if index == target else index + step]
        tail = max(tail, paths.tail[routes.next[operation]]) + data.duration[operation]
        longest = max(longest, paths.new_start[index] + tail)
    return longest


@inline
def ban_of(data: JobShopData, routes: Routes, one: int, other: int) -> int:
    return one * data.busiest + routes.index_on_machine[other]


@inline
def is_tabu(data: JobShopData, routes: Routes, paths: Paths, source: int, target: int, step: int) -> bool:
    moved, tabu = paths.critical[source], False
    for index in range(min(source + 1, target), max(source, target + 1)):
        other = paths.critical[index]
        ban = ban_of(data, routes, other, moved) if source < target else ban_of(data, routes, moved, other)
        tabu |= paths.banned_until[ban] > step
    return tabu


@inline
def choose_move(
    data: JobShopData,
    routes: Routes,
    work: Workspace,
    paths: Paths,
    length: int,
    step: int,
    record: Time,
    random: Random,
) -> Choice:
    """The best that is not tabu or would beat the `record`, and failing that any."""
    best, begin = Choice(NONE, NONE, NEVER, 0), 0
    while begin < length:
        end = begin
        while end + 1 < length and work.now.after[paths.critical[end]] == paths.critical[end + 1]:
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
                data, routes, paths, paths.critical[source], paths.critical[target], source < target
            ):
                continue
            makespan = estimate(data, routes, work, paths, source, target)
            if makespan > best.estimate:
                continue
            if makespan >= record and is_tabu(data, routes, paths, source, target, step):
                makespan = NEVER
            if makespan < best.estimate:
                best = Choice(source, target, makespan, 1)
            elif makespan == best.estimate:
                wins = below(random, best.seen + 1) == 0
                best = Choice(source if wins else best.source, target if wins else best.target, makespan, best.seen + 1)
        begin = end + 1
    return best


@inline
def make_move(
    data: JobShopData, routes: Routes, work: Workspace, paths: Paths, choice: Choice, banned_until: int
) -> None:
    orders, forwards = work.now, choice.source < choice.target
    moved, passed = paths.critical[choice.source], paths.critical[choice.target]
    for index in range(min(choice.source + 1, choice.target), max(choice.source, choice.target + 1)):
        other = paths.critical[index]
        ban = ban_of(data, routes, moved, other) if forwards else ban_of(data, routes, other, moved)
        paths.banned_until[ban] = banned_until
    relink(orders, moved, passed if forwards else orders.before[passed])
    # Whatever now depends on the moved operation moves with it to the far end of the stretch.
    begin, end, step = paths.position[moved], paths.position[passed], 1 if forwards else -1
    in_job, on_machine = routes.previous if forwards else routes.next, orders.before if forwards else orders.after
    count, write = 0, begin
    for offset in range(abs(end - begin) + 1):
        operation = orders.sorted[begin + step * offset]
        goes = int(offset == 0) | paths.is_moving[in_job[operation]] | paths.is_moving[on_machine[operation]]
        paths.is_moving[operation], paths.moving[count], orders.sorted[write] = goes, operation, operation
        paths.position[operation] = write
        count += goes
        write += step * (1 - goes)
    for index in range(count):
        paths.is_moving[paths.moving[index]] = 0
        orders.sorted[write], paths.position[paths.moving[index]] = paths.moving[index], write
        write += step
    update_paths(data, routes, work, paths, min(begin, end), max(begin, end))


@inline
def begin_search(data: JobShopData, routes: Routes, work: Workspace, paths: Paths, solution: Ints) -> None:
    load(data, work.now, solution)
    evaluate(data, work)
    for node in range(data.nodes + data.machines):
        paths.end[node], paths.tail[node], paths.is_moving[node] = 0, 0, 0
    for position in range(data.operations):
        paths.position[work.now.sorted[position]] = position
    for ban in range(data.operations * data.busiest):
        paths.banned_until[ban] = 0
    paths.record[0] = NEVER
    update_paths(data, routes, work, paths, 0, data.operations - 1)


def tabu_search(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[TabuScratch],
    chains: Rows[Chain],
    segment: Segment,
    routes: Routes,
) -> None:
    """One step more than the segment has looks at the last move's makespan."""
    for row in range(first, last):
        if is_finished(segment, row):
            continue
        chain, (work, paths), steps = chains[row], scratch[row], steps_within(segment, row, segment.steps + 1)
        if not segment.resumes:
            begin_search(data, routes, work, paths, chain.current.solution)
        for step in range(steps.begin, steps.end):
            random = cell(step_seed(segment, row, step))
            length = find_critical_path(data, routes, work, paths, random)
            makespan = data.release[paths.critical[0]] + paths.tail[paths.critical[0]]
            if data.makespan_weight[1] * makespan < chain.best.score[1]:
                chain.best.score[1] = data.makespan_weight[1] * makespan
                store(data, work.now, chain.best.solution)
            record = paths.record[0] = min(paths.record[0], makespan)
            choice = choose_move(data, routes, work, paths, length if step < segment.steps else 0, step, record, random)
            if choice.source != NONE:
                make_move(
                    data, routes, work, paths, choice, step + 1 + routes.tenure + below(random, routes.tenure_spread)
                )
        if steps.end > segment.steps:
            evaluate(data, work)
            write_individual(data, work, chain.current, True)
        moves = min(steps.end, segment.steps)
        write_counts(chain, segment, row, Counts(moves, moves, 0, 0), steps.end > segment.steps)
