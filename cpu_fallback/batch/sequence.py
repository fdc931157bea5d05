"""Batch sequences: jobs of one batch start together, when the batch before has ended.

A sequence is a mode and a batch label for each job. Changing one is a matter of changing labels, after which
`link` lists the jobs of each batch and closes the gaps in the numbering.
"""

from typing import NamedTuple

from gpu_sched.cpu_fallback.batch.plant import (
    NONE,
    Plant,
    Solution,
    duration_at,
    earnings,
    in_conflict,
    reject,
    setup_after,
    solution_at,
    write_score,
)
from gpu_sched.cpu_fallback.common import Cost, Costs, Ints, inline, scratch_of
from gpu_sched.cpu_fallback.random import Random, below


class Lists(NamedTuple):
    head: Ints  # [batch], its first job
    next: Ints  # [job], the next of its batch, or NONE


class Bench(NamedTuple):
    """Scratch memory for one row."""

    trial: Solution
    lists: Lists
    other_lists: Lists
    load: Ints  # [batch]
    jobs: Ints  # any list of jobs


@inline
def bench_of(plant: Plant, ints: Ints, row: int) -> Bench:
    """A crossover can use three labels for each job."""
    own, jobs = scratch_of(ints, row, plant.scratch_ints), plant.jobs + 1
    lists, other_lists = Lists(own + 4 * jobs, own + 7 * jobs), Lists(own + 11 * jobs, own + 10 * jobs)
    return Bench(solution_at(plant, own, 0), lists, other_lists, own + 8 * jobs, own + 9 * jobs)


@inline
def list_batches(plant: Plant, batch: Ints, labels: int, lists: Lists) -> None:
    for label in range(labels):
        lists.head[label] = NONE
    for job in range(plant.jobs - 1, -1, -1):
        if batch[job] != NONE:
            lists.next[job] = lists.head[batch[job]]
            lists.head[batch[job]] = job


@inline
def count_labels(plant: Plant, batch: Ints) -> int:
    labels = 0
    for job in range(plant.jobs):
        labels = max(labels, batch[job] + 1)
    return labels


@inline
def link(plant: Plant, solution: Solution, bench: Bench) -> int:
    """Returns the number of batches."""
    labels, lists, batches = count_labels(plant, solution.batch), bench.lists, 0
    list_batches(plant, solution.batch, labels, lists)
    for label in range(labels):
        job = lists.head[label]
        if job == NONE:
            continue
        lists.head[batches] = job
        bench.load[batches] = 0
        while job != NONE:
            solution.batch[job] = batches
            bench.load[batches] += plant.share[solution.mode[job]]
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
def fitting_modes(plant: Plant, job: int, room: int) -> int:
    count = 0
    for mode in range(plant.mode_from[job], plant.mode_from[job + 1]):
        count += int(plant.share[mode] <= room)
    return count


@inline
def random_mode(plant: Plant, job: int, room: int, random: Random) -> int:
    """Among those that fit, of which there must be one."""
    return plant.mode_from[job] + below(random, fitting_modes(plant, job, room))


@inline
def pack(plant: Plant, solution: Solution, order: Ints, bench: Bench) -> None:
    """Put each job into the first batch with room for its mode."""
    first_open = bench.other_lists.head  # by share; a batch that is too full for it stays so
    for rank in range(plant.shares):
        first_open[rank] = 0
    for step in range(plant.jobs):
        bench.load[step] = 0
    for step in range(plant.jobs):
        mode = solution.mode[order[step]]
        batch = first_open[plant.share_rank[mode]]
        while bench.load[batch] + plant.share[mode] > plant.capacity:
            batch += 1
        first_open[plant.share_rank[mode]] = batch
        bench.load[batch] += plant.share[mode]
        solution.batch[order[step]] = batch


@inline
def settle_conflicts(plant: Plant, solution: Solution, lists: Lists, batch: int, random: Random) -> None:
    job = lists.head[batch]
    while job != NONE:
        other = lists.next[job]
        while other != NONE and not in_conflict(plant, job, other):
            other = lists.next[other]
        if other == NONE:
            job = lists.next[job]
        else:
            drop(solution, lists, job if below(random, 2) == 0 else other)
            job = lists.head[batch]


class Timing(NamedTuple):
    profit: Cost
    culprit: int  # a job that must go before the sequence can be timed, or NONE
    fitting: int  # how many batches end within the horizon


@inline
def time_batches(plant: Plant, solution: Solution, bench: Bench, batches: int, widen: bool, random: Random) -> Timing:
    lists, profit, start, predecessors = bench.lists, plant.zero, 0, 0
    for batch in range(batches):
        job, earned, end = lists.head[batch], plant.zero, start
        if job == NONE:
            continue
        if start >= plant.horizon:
            return Timing(profit, NONE, batch)
        if widen and lists.next[job] == NONE:
            solution.mode[job] = plant.mode_from[job + 1] - 1
        while job != NONE:
            setup = setup_after(plant, bench.jobs, predecessors, job, start)
            duration = duration_at(plant, solution.mode[job], start)
            if duration == 0:
                return Timing(profit, job, batch)
            if setup.barred_by != NONE:
                return Timing(profit, job if below(random, 2) == 0 else setup.barred_by, batch)
            solution.start[job] = start
            solution.end[job] = start + setup.time + duration
            earned += earnings(plant, solution.mode[job], start, setup)
            end = max(end, solution.end[job])
            job = lists.next[job]
        if end > plant.horizon:
            return Timing(profit, NONE, batch)
        job, predecessors = lists.head[batch], 0
        while job != NONE:
            bench.jobs[predecessors] = job
            predecessors += 1
            job = lists.next[job]
        profit += earned
        start = end
    return Timing(profit, NONE, batches)


@inline
def repair_and_score(plant: Plant, solution: Solution, bench: Bench, widen: bool, random: Random, score: Costs) -> int:
    """Reject jobs until the sequence is feasible, and time it. Returns the number of batches left.

    With `widen`, a job that is alone in its batch takes its largest share.
    """
    batches = count_labels(plant, solution.batch)
    list_batches(plant, solution.batch, batches, bench.lists)
    for batch in range(batches):
        settle_conflicts(plant, solution, bench.lists, batch, random)
    while True:
        timing = time_batches(plant, solution, bench, batches, widen, random)
        if timing.culprit == NONE:
            for job in range(plant.jobs):
                if solution.batch[job] == NONE or solution.batch[job] >= timing.fitting:
                    reject(solution, job)
            write_score(plant, solution, 0, timing.profit, score)
            return link(plant, solution, bench)
        drop(solution, bench.lists, timing.culprit)
