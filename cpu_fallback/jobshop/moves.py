"""Moves on orders that have their times. After one that returns 0 the orders must be restored."""

from gpu_sched.cpu_fallback.common import Key, inline
from gpu_sched.cpu_fallback.jobshop.floor import NONE, Bench, Floor, makespan_of, relink, scored_time, unlink
from gpu_sched.cpu_fallback.jobshop.graph import arc_at, arcs_into, evaluate, untangle
from gpu_sched.cpu_fallback.jobshop.insertion import MOST_PUSHES, insert_job
from gpu_sched.cpu_fallback.random import Random, below, log_uniform, mix

CRITICAL = 0
SHIFT = 1
REINSERT = 2

MOST_LIFTED = 5


@inline
def costly_job(floor: Floor, bench: Bench, random: Random) -> int:
    """A late job or one that ends last, or now and then any."""
    chosen, seen = below(random, floor.jobs), 0
    if not floor.counts_makespan and below(random, 4) == 0:
        return chosen
    makespan = makespan_of(floor, bench.now) if floor.counts_makespan else -1
    for job in range(floor.jobs):
        time = scored_time(floor, bench.now, job)
        if time == makespan or time > floor.wanted_by[job]:
            seen += 1
            chosen = job if below(random, seen) == 0 else chosen
    return chosen


@inline
def critical_operation(floor: Floor, bench: Bench, random: Random) -> int:
    """One that waits for its machine, on a longest path to a costly job. NONE if that path has none."""
    orders, node, chosen, seen = bench.now, floor.scored[costly_job(floor, bench, random)], NONE, 0
    for _ in range(floor.nodes):  # a ring of swaps has no first node
        arcs, tight, binding = arcs_into(floor, orders, node), 0, NONE
        for index in range(arcs.total):
            arc = arc_at(floor, arcs, index)
            if arc.tail != node and orders.start[arc.tail] + arc.length == orders.start[node]:
                tight += 1
                binding = index if tight == 1 or below(random, tight) == 0 else binding
        if binding == NONE:
            break
        if binding >= arcs.fixed and floor.job_of[arcs.neighbour] != floor.job_of[floor.gate[node]]:
            seen += 1
            chosen = floor.gate[node] if below(random, seen) == 0 else chosen
        node = arc_at(floor, arcs, binding).tail
    return chosen


@inline
def shift(floor: Floor, bench: Bench, operation: int, later: bool, places: int) -> Key:
    """Move an operation along its machine, and the rest of its group as far as deadlock requires."""
    orders = bench.now
    step = orders.after if later else orders.before
    passed = step[operation]
    if passed >= floor.nodes:
        return 0
    mark = mix(operation + 1) ^ mix(passed + 1)
    for _ in range(places - 1):
        passed = step[passed] if step[passed] < floor.nodes else passed
    relink(orders, operation, passed if later else orders.before[passed])
    return mark if untangle(floor, bench, floor.group_of[operation], later, MOST_PUSHES) else 0


@inline
def lift_job(floor: Floor, bench: Bench, job: int, count: int) -> int:
    """Take a job out and add it to the `count` in `bench.listed`. Returns the new count."""
    if bench.now.before[floor.first_operation[job]] == NONE:
        return count
    for operation in range(floor.first_operation[job], floor.first_operation[job + 1]):
        unlink(bench.now, operation)
    bench.listed[count] = job
    return count + 1


@inline
def lift_maintenance(floor: Floor, bench: Bench, count: int) -> int:
    """Also take out that of the lifted jobs' machines, since it cuts their gaps in two. Returns the new count."""
    for index in range(count if floor.jobs > floor.real_jobs else 0):
        job = bench.listed[index]
        for operation in range(floor.first_operation[job], floor.first_operation[job + 1]):
            for service in range(floor.real_jobs, floor.jobs):
                same_machine = floor.machine_of[floor.first_operation[service]] == floor.machine_of[operation]
                if same_machine and floor.duration[operation] > floor.mean_duration:
                    count = lift_job(floor, bench, service, count)
    return count


@inline
def reinsert(floor: Floor, bench: Bench, random: Random) -> Key:
    """Take out a few jobs or groups that get in each other's way, and thread them in again."""
    operation, count = critical_operation(floor, bench, random) if below(random, 2) == 0 else NONE, 0
    for _ in range(1 + below(random, MOST_LIFTED)):
        if operation == NONE or operation >= floor.nodes or bench.now.before[operation] == NONE:
            operation = below(random, floor.operations)
        job, group = floor.job_of[operation], floor.group_of[operation]
        own = floor.first_operation[job] + below(random, floor.first_operation[job + 1] - floor.first_operation[job])
        step = bench.now.before if below(random, 2) == 0 else bench.now.after
        operation = step[own] if bench.now.before[own] != NONE and below(random, 4) > 0 else NONE
        if floor.has_precedence and below(random, 4) > 0:
            for index in range(floor.group_from[group], floor.group_from[group + 1]):
                count = lift_job(floor, bench, floor.job_of[floor.grouped[index]], count)
        count = lift_job(floor, bench, job, count)
    for index in range(count // 2 if below(random, 2) == 0 else 0):
        bench.listed[index], bench.listed[count - 1 - index] = bench.listed[count - 1 - index], bench.listed[index]
    if below(random, 2) == 0:
        count = lift_maintenance(floor, bench, count)
    evaluate(floor, bench)
    noise = int(min(floor.mean_duration * log_uniform(random, 64) / 4, 1e9))
    lenient = below(random, 4) > 0
    for index in range(count):
        if not insert_job(floor, bench, bench.listed[index], noise, lenient, random):
            return 0
    return mix(-1 - bench.listed[0])


@inline
def apply_move(floor: Floor, bench: Bench, kind: int, random: Random) -> Key:
    """Returns a mark that the move shares with its reversal, or 0."""
    if floor.operations == 0:
        return 0
    if kind == REINSERT:
        return reinsert(floor, bench, random)
    later, places = below(random, 2) == 0, log_uniform(random, 4)
    operation = critical_operation(floor, bench, random) if kind == CRITICAL else below(random, floor.operations)
    if operation == NONE:
        return 0
    return shift(floor, bench, bench.now.before[operation] if kind == CRITICAL and later else operation, later, places)
