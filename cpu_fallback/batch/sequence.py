"""Batch sequences: jobs of one batch start together, on the machine that is free first.

A sequence is a mode and a batch label for each job. Changing one is a matter of changing labels, after which
`renumber` lists the jobs of each batch and closes the gaps in the numbering.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Cost, Costs, Ints
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, below
from gpu_sched.problems.batch.views import NONE, BatchData, Lists, Solution, Workspace

from .machines import clear_machines, first_free
from .solution import duration_at, earnings, in_conflict, reject, setup_after, write_score


@inline
def list_batches(data: BatchData, batch: Ints, labels: int, lists: Lists) -> None:
    for label in range(labels):
        lists.head[label] = NONE
    for job in range(data.jobs - 1, -1, -1):
        if batch[job] != NONE:
            lists.next[job] = lists.head[batch[job]]
            lists.head[batch[job]] = job


@inline
def count_labels(data: BatchData, batch: Ints) -> int:
    labels = 0
    for job in range(data.jobs):
        labels = max(labels, batch[job] + 1)
    return labels


@inline
def renumber(data: BatchData, solution: Solution, work: Workspace) -> int:
    """Returns the number of batches."""
    labels, lists, batches = count_labels(data, solution.batch), work.lists, 0
    list_batches(data, solution.batch, labels, lists)
    for label in range(labels):
        job = lists.head[label]
        if job == NONE:
            continue
        lists.head[batches] = job
        work.load[batches] = 0
        while job != NONE:
            solution.batch[job] = batches
            work.load[batches] += data.share[solution.mode[job]]
            job = lists.next[job]
        batches += 1
    return batches


@inline
def drop(solution: Solution, lists: Lists, job: int) -> None:
    """Reject a job and take it off its batch's list."""
    before = lists.head[solution.batch[job]]
    if before == job:
        lists.head[solution.batch[job]] = lists.next[job]
    else:
        while lists.next[before] != job:
            before = lists.next[before]
        lists.next[before] = lists.next[job]
    reject(solution, job)


@inline
def fitting_modes(data: BatchData, job: int, room: int) -> int:
    count = 0
    for mode in range(data.mode_from[job], data.mode_from[job + 1]):
        count += int(data.share[mode] <= room)
    return count


@inline
def random_mode(data: BatchData, job: int, room: int, random: Random) -> int:
    """Among those that fit, of which there must be one."""
    return data.mode_from[job] + below(random, fitting_modes(data, job, room))


@inline
def first_fit(data: BatchData, solution: Solution, order: Ints, work: Workspace) -> None:
    """Put each job into the first batch with room for its mode."""
    for rank in range(data.shares):
        work.first_open[rank] = 0
    for step in range(data.jobs):
        work.load[step] = 0
    for step in range(data.jobs):
        mode = solution.mode[order[step]]
        batch = work.first_open[data.share_rank[mode]]
        while work.load[batch] + data.share[mode] > data.capacity:
            batch += 1
        work.first_open[data.share_rank[mode]] = batch
        work.load[batch] += data.share[mode]
        solution.batch[order[step]] = batch


@inline
def resolve_conflicts(data: BatchData, solution: Solution, lists: Lists, batch: int, random: Random) -> None:
    job = lists.head[batch]
    while job != NONE:
        other = lists.next[job]
        while other != NONE and not in_conflict(data, job, other):
            other = lists.next[other]
        if other == NONE:
            job = lists.next[job]
        else:
            drop(solution, lists, job if below(random, 2) == 0 else other)
            job = lists.head[batch]


@inline
def list_predecessors(work: Workspace, batch: int) -> int:
    job, count = work.lists.head[batch] if batch != NONE else NONE, 0
    while job != NONE:
        work.predecessors[count] = job
        count += 1
        job = work.lists.next[job]
    return count


class TimedBatches(NamedTuple):
    profit: Cost
    offender: int  # a job that must go before the sequence can be timed, or NONE
    fitting: int  # how many batches end within the horizon


@inline
def time_batches(data: BatchData, solution: Solution, work: Workspace, batches: int, random: Random) -> TimedBatches:
    lists, machines, profit = work.lists, work.machines, data.zero
    clear_machines(data, machines)
    for batch in range(batches):
        job, earned, machine = lists.head[batch], data.zero, first_free(data, machines)
        if job == NONE:
            continue
        if machine == NONE:
            return TimedBatches(profit, NONE, batch)
        start = end = machines.free_from[machine]
        predecessors = list_predecessors(work, machines.last_batch[machine])
        if data.widen and lists.next[job] == NONE:
            solution.mode[job] = data.mode_from[job + 1] - 1
        while job != NONE:
            setup = setup_after(data, work.predecessors, predecessors, job, start)
            duration = duration_at(data, solution.mode[job], start)
            if duration == 0:
                return TimedBatches(profit, job, batch)
            if setup.barred_by != NONE:
                return TimedBatches(profit, job if below(random, 2) == 0 else setup.barred_by, batch)
            solution.start[job] = start
            solution.end[job] = start + setup.time + duration
            earned += earnings(data, solution.mode[job], start, setup)
            end = max(end, solution.end[job])
            job = lists.next[job]
        if end > (machine + 1) * data.horizon:
            return TimedBatches(profit, NONE, batch)
        profit += earned
        machines.free_from[machine], machines.last_batch[machine] = end, batch
    return TimedBatches(profit, NONE, batches)


@inline
def repair_and_score(data: BatchData, solution: Solution, work: Workspace, random: Random, score: Costs) -> int:
    """Reject jobs until the sequence is feasible, and time it. Returns the number of batches left."""
    batches = count_labels(data, solution.batch)
    list_batches(data, solution.batch, batches, work.lists)
    for batch in range(batches):
        resolve_conflicts(data, solution, work.lists, batch, random)
    while True:
        timed = time_batches(data, solution, work, batches, random)
        if timed.offender == NONE:
            for job in range(data.jobs):
                if solution.batch[job] == NONE or solution.batch[job] >= timed.fitting:
                    reject(solution, job)
            write_score(data, solution, 0, timed.profit, score)
            return renumber(data, solution, work)
        drop(solution, work.lists, timed.offender)
