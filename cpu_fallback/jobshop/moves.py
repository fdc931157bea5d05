"""Moves on orders that have their times. After one that returns 0 the orders must be restored."""

from gpu_sched.core.layouts import Long, Seed
from gpu_sched.dialect.common import inline, to_long
from gpu_sched.dialect.random import Random, below, gene_bits, log_uniform, mix, next_bits
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Orders, Workspace

from .costs import span_of
from .graph import arc_at, arcs_into, arrival_by, break_deadlocks, evaluate, link_by_time
from .insertion import MOST_SWAPS, insert_job
from .orders import choose, makespan_of, option_of, other_option, relink, scored_time, unlink

CRITICAL = 0
SHIFT = 1
REINSERT = 2
REASSIGN = 3

MOST_REMOVED = 5


@inline
def lot_of(seed: Seed, item: int) -> int:
    """The item with the highest is a random one, in whatever order they are looked at."""
    return to_long(gene_bits(seed, item)) >> 1


@inline
def costly_job(data: JobShopData, work: Workspace, random: Random) -> int:
    """A late job or one that ends last, or now and then any."""
    chosen, highest, seed = below(random, data.jobs), -1, next_bits(random)
    if not data.counts_makespan and below(random, 4) == 0:
        return chosen
    makespan = makespan_of(data, work.now) if data.counts_makespan else -1
    for job in range(data.jobs):
        time = scored_time(data, work.now, job)
        if (time == makespan or time > data.wanted_by[job]) and lot_of(seed, job) > highest:
            chosen, highest = job, lot_of(seed, job)
    return chosen


@inline
def binding_arc(data: JobShopData, orders: Orders, node: int, seed: Seed) -> int:
    """Twice a node that it waits for, plus one if that is for its machine and another job. NONE if there is none."""
    arcs, binding, highest = arcs_into(data, orders, node), NONE, -1
    for index in range(arcs.total):
        arc, lot = arc_at(data, orders, arcs, index), lot_of(seed + index, node)
        start = span_of(data, option_of(data, orders, node), arrival_by(data, orders, arcs, index, arc)).start
        if arc.tail != node and start == orders.start[node] and lot > highest:
            on_machine = index >= arcs.fixed and data.job_of[arcs.neighbour] != data.job_of[data.entering[node]]
            binding, highest = 2 * arc.tail + int(on_machine), lot
    return binding


@inline
def critical_operation(data: JobShopData, work: Workspace, random: Random) -> int:
    """One that waits for its machine, on a longest path to a costly job. NONE if that path has none."""
    node, chosen, highest = data.scored[costly_job(data, work, random)], NONE, -1
    seed = next_bits(random)
    for _ in range(data.nodes):  # a ring of swaps has no first node
        binding = binding_arc(data, work.now, node, seed + 1)
        if binding == NONE:
            break
        if binding & 1 and lot_of(seed, node) > highest:
            chosen, highest = node, lot_of(seed, node)
        node = binding >> 1
    return data.entering[chosen] if chosen != NONE else NONE


@inline
def shift(data: JobShopData, work: Workspace, operation: int, later: bool, places: int) -> Long:
    """Move an operation along its machine, and the rest of its group as far as deadlock requires."""
    orders = work.now
    step = orders.after if later else orders.before
    passed = step[operation]
    if passed >= data.nodes:
        return 0
    mark = mix(operation + 1) ^ mix(passed + 1)
    for _ in range(places - 1):
        passed = step[passed] if step[passed] < data.nodes else passed
    relink(orders, operation, passed if later else orders.before[passed])
    return mark if break_deadlocks(data, work, data.group_of[operation], later, MOST_SWAPS, True) else 0


@inline
def reassign(data: JobShopData, work: Workspace, operation: int, random: Random) -> Long:
    """Move an operation to another of its machines, at about the same time."""
    orders, option = work.now, other_option(data, work.now, operation, random)
    if option == option_of(data, orders, operation):
        return 0
    unlink(orders, operation)
    choose(data, orders, option)
    orders.start[operation] += (below(random, 3) - 1) * data.duration[option]
    link_by_time(data, orders, orders.start, operation)
    return mix(operation + 1) if break_deadlocks(data, work, data.group_of[operation], True, MOST_SWAPS, True) else 0


@inline
def remove_job(data: JobShopData, work: Workspace, job: int, count: int) -> int:
    """Take a job out and add it to the `count` in `work.removed`. Returns the new count."""
    if work.now.before[data.first_operation[job]] == NONE:
        return count
    for operation in range(data.first_operation[job], data.first_operation[job + 1]):
        unlink(work.now, operation)
    work.removed[count] = job
    return count + 1


@inline
def remove_maintenance(data: JobShopData, work: Workspace, count: int) -> int:
    """Also take out that of the removed jobs' machines, since it cuts their gaps in two. Returns the new count."""
    for index in range(count if data.jobs > data.real_jobs else 0):
        job = work.removed[index]
        for operation in range(data.first_operation[job], data.first_operation[job + 1]):
            for service in range(data.real_jobs, data.jobs if data.duration[operation] > data.mean_duration else 0):
                if (
                    data.machine_of[data.first_operation[service]]
                    == data.machine_of[option_of(data, work.now, operation)]
                ):
                    count = remove_job(data, work, service, count)
    return count


@inline
def reinsert(data: JobShopData, work: Workspace, random: Random) -> Long:
    """Take out a few jobs or groups that get in each other's way, and thread them in again."""
    operation, count = critical_operation(data, work, random) if below(random, 2) == 0 else NONE, 0
    for _ in range(1 + below(random, MOST_REMOVED)):
        if operation == NONE or operation >= data.nodes or work.now.before[operation] == NONE:
            operation = below(random, data.operations)
        job, group = data.job_of[operation], data.group_of[operation]
        own = data.first_operation[job] + below(random, data.first_operation[job + 1] - data.first_operation[job])
        step = work.now.before if below(random, 2) == 0 else work.now.after
        operation = step[own] if work.now.before[own] != NONE and below(random, 4) > 0 else NONE
        if data.has_precedence and below(random, 4) > 0:
            for index in range(data.group_from[group], data.group_from[group + 1]):
                count = remove_job(data, work, data.job_of[data.grouped[index]], count)
        count = remove_job(data, work, job, count)
    for index in range(count // 2 if below(random, 2) == 0 else 0):
        work.removed[index], work.removed[count - 1 - index] = work.removed[count - 1 - index], work.removed[index]
    if below(random, 2) == 0:
        count = remove_maintenance(data, work, count)
    for index in range(count * data.flexible):
        for operation in range(
            data.first_operation[work.removed[index]], data.first_operation[work.removed[index] + 1]
        ):
            choose(data, work.now, operation)
    evaluate(data, work)
    noise = int(min(data.mean_duration * log_uniform(random, 64) / 4, 1e9))
    lenient = below(random, 4) > 0
    for index in range(count):
        if not insert_job(data, work, work.removed[index], noise, lenient, random):
            return 0
    return mix(-1 - work.removed[0])


@inline
def apply_move(data: JobShopData, work: Workspace, kind: int, random: Random) -> Long:
    """Returns a mark that the move shares with its reversal, or 0."""
    if data.operations == 0:
        return 0
    if kind == REINSERT:
        return reinsert(data, work, random)
    later, places = below(random, 2) == 0, log_uniform(random, 4)
    is_critical = kind == CRITICAL or (kind == REASSIGN and below(random, 2) == 0)
    operation = critical_operation(data, work, random) if is_critical else below(random, data.operations)
    if operation == NONE:
        return 0
    operation = work.now.before[operation] if is_critical and later else operation
    return reassign(data, work, operation, random) if kind == REASSIGN else shift(data, work, operation, later, places)
