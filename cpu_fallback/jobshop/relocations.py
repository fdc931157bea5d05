"""Moves that give operations new ranks in a topological order, which each machine then follows. None can deadlock."""

from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, below, chance, log_uniform
from gpu_sched.problems.jobshop.relocation_views import Relocating, Relocations
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from .orders import choose, link, option_of, unlink
from .retiming import mark_followers, mark_setup, mark_stale


@inline
def set_rank(work: Workspace, operation: int, rank: int) -> None:
    order, place = work.now.sorted, work.rank[operation]
    step = 1 if rank > place else -1
    while place != rank:
        order[place] = order[place + step]
        work.rank[order[place]] = place
        place += step
    order[rank], work.rank[operation] = operation, rank


@inline
def sort_by_start(data: JobShopData, work: Workspace) -> None:
    """Stably, and in little time since few are out of order."""
    order, start = work.now.sorted, work.now.start
    for place in range(1, data.operations):
        rank = place
        while rank > 0 and start[order[rank - 1]] > start[order[place]]:
            rank -= 1
        set_rank(work, order[place], rank)


@inline
def nearest_rank(data: JobShopData, moves: Relocations, work: Workspace, operation: int, rank: int) -> int:
    """Between the operations that it must follow and those that must follow it."""
    for index in range(data.follows_from[operation], data.follows_from[operation + 1]):
        rank = max(rank, work.rank[data.follows[index]] + 1)
    for index in range(moves.followers_from[operation], moves.followers_from[operation + 1]):
        rank = min(rank, work.rank[moves.followers[index]] - 1)
    return max(0, min(rank, data.operations - 1))


@inline
def last_before(data: JobShopData, work: Workspace, behind: int, rank: int) -> int:
    """On the machine of `behind`, the last operation below this rank, or else the marker."""
    orders = work.now
    while behind < data.nodes and work.rank[behind] >= rank:
        behind = orders.before[behind]
    while orders.after[behind] < data.nodes and work.rank[orders.after[behind]] < rank:
        behind = orders.after[behind]
    return behind


@inline
def any_near(data: JobShopData, work: Workspace, machine: int, rank: int) -> int:
    """One of the machine's operations, from which to look for this rank, or its marker."""
    for place in range(rank, max(-1, rank - 4 * data.machines), -1):
        if data.machine_of[option_of(data, work.now, work.now.sorted[place])] == machine:
            return work.now.sorted[place]
    return data.nodes + machine


@inline
def relocate(data: JobShopData, moves: Relocations, state: Relocating, count: int, option: int, rank: int) -> int:
    """Adds it to the `count` in `state.undo`, and returns the new count."""
    work, undo, operation = state.work, state.undo, data.operation_of[option]
    orders, own, rank = work.now, option_of(data, work.now, operation), nearest_rank(data, moves, work, operation, rank)
    undo.relocated[count], undo.rank[count], undo.option[count] = operation, work.rank[operation], own
    undo.behind[count], undo.ahead[count] = orders.before[operation], orders.after[operation]
    near = orders.before[operation] if option == own else any_near(data, work, data.machine_of[option], rank)
    unlink(orders, operation)
    set_rank(work, operation, rank)
    choose(data, orders, option)
    link(orders, operation, last_before(data, work, near, rank))
    return count + 1


@inline
def restore_places(data: JobShopData, state: Relocating, count: int) -> None:
    work, undo = state.work, state.undo
    for index in range(count - 1, -1, -1):
        unlink(work.now, undo.relocated[index])
        set_rank(work, undo.relocated[index], undo.rank[index])
        choose(data, work.now, undo.option[index])
        link(work.now, undo.relocated[index], undo.behind[index])


@inline
def mark_relocated(data: JobShopData, moves: Relocations, state: Relocating, count: int) -> int:
    """All that they touch directly, if they have a new place on a machine. Returns a rank below which nothing is."""
    work, undo, lowest = state.work, state.undo, data.operations
    for index in range(count):
        operation, ahead = undo.relocated[index], undo.ahead[index]
        if work.now.before[operation] != undo.behind[index] or work.now.after[operation] != ahead:
            mark_stale(data, state, operation)
            mark_followers(data, moves, state, operation)
            mark_setup(data, state, work.now.after[operation])
            mark_setup(data, state, ahead)
            lowest = min(lowest, work.rank[operation], work.rank[ahead] if ahead < data.nodes else lowest)
    return lowest


@inline
def option_on(data: JobShopData, operation: int, machine: int) -> int:
    """Or its first, if the machine may not run it."""
    for index in range(data.options_from[operation], data.options_from[operation + 1]):
        if data.machine_of[data.options[index]] == machine:
            return data.options[index]
    return operation


@inline
def shift_job(
    data: JobShopData, moves: Relocations, state: Relocating, operation: int, later: bool, random: Random
) -> int:
    """All its operations by the same number of ranks, or only those that would hold this one back."""
    job, way, count = data.job_of[operation], log_uniform(random, moves.job_reach), 0
    begin, end = data.first_operation[job], data.first_operation[job + 1]
    if below(random, 2) == 0:
        begin, end = (operation, end) if later else (begin, operation + 1)
    for index in range(end - begin):
        own = end - 1 - index if later else begin + index
        rank = state.work.rank[own] + (way if later else -way)
        count = relocate(data, moves, state, count, option_of(data, state.work.now, own), rank)
    return count


@inline
def swap_operations(
    data: JobShopData, moves: Relocations, state: Relocating, option: int, rank: int, later: bool
) -> int:
    """With its neighbour, or with the next from this rank on of another machine."""
    work, operation = state.work, data.operation_of[option]
    orders, own, own_rank = work.now, option_of(data, work.now, operation), work.rank[operation]
    other = orders.after[operation] if later else orders.before[operation]
    if option != own:
        other = orders.after[last_before(data, work, any_near(data, work, data.machine_of[option], rank), rank)]
    if other >= data.nodes:
        return 0
    other_option = option_on(data, other, data.machine_of[own])
    return relocate(
        data, moves, state, relocate(data, moves, state, 0, option, work.rank[other]), other_option, own_rank
    )


@inline
def make_move(data: JobShopData, moves: Relocations, state: Relocating, random: Random) -> int:
    """Returns how many operations it has relocated."""
    operation, later = below(random, data.operations), below(random, 2) == 0
    if chance(random, moves.job_odds):
        return shift_job(data, moves, state, operation, later, random)
    first, way = data.options_from[operation], log_uniform(random, moves.reach)
    option = data.options[first + below(random, data.options_from[operation + 1] - first)]
    rank = nearest_rank(data, moves, state.work, operation, state.work.rank[operation] + (way if later else -way))
    if chance(random, moves.swap_odds):
        return swap_operations(data, moves, state, option, rank, later)
    return relocate(data, moves, state, 0, option, rank)
