"""The eight moves on a linked batch sequence.

Batches, positions and jobs are taken from `digits`, so that consecutive numbers enumerate a neighbourhood.
Modes and new batches are drawn from `random`.
"""

from typing import NamedTuple

from gpu_sched.core.layouts import Long
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, below, digit, mix
from gpu_sched.problems.batch.views import (
    INSERT_BATCH,
    INSERT_JOB,
    NONE,
    REPLACE_BATCH,
    REPLACE_JOB,
    SHIFT_BATCH,
    SHIFT_JOB,
    SWAP_JOBS,
    BatchData,
    Solution,
    Workspace,
)

from .sequence import fitting_modes, random_mode
from .solution import reject


class Marks(NamedTuple):
    """What a move takes apart or brings in, as a tabu list knows it. A cancelled move has zeros."""

    tested: Long  # makes the move tabu if it is on the move's own list
    listed: Long  # would make its reversal tabu


@inline
def mode_mark(mode: int) -> Long:
    return mix(mode + 1)


@inline
def batch_mark(data: BatchData, solution: Solution, batch: int) -> Long:
    mark: Long = 0
    for job in range(data.jobs):
        if solution.batch[job] == batch:
            mark ^= mode_mark(solution.mode[job])
    return mark


@inline
def smallest_share(data: BatchData, job: int) -> int:
    return data.share[data.mode_from[job]]


@inline
def is_alone(solution: Solution, work: Workspace, job: int) -> bool:
    return work.lists.next[work.lists.head[solution.batch[job]]] == NONE


@inline
def reposition(data: BatchData, solution: Solution, batch: int, position: int) -> None:
    """Move a batch, and those in between one place the other way."""
    for job in range(data.jobs):
        label = solution.batch[job]
        if label == batch:
            solution.batch[job] = position
        elif min(batch, position) <= label <= max(batch, position):
            solution.batch[job] = label + (1 if position < batch else -1)


@inline
def open_batch(data: BatchData, solution: Solution, work: Workspace, label: int, random: Random) -> Long:
    """Make a batch of some rejected jobs in random modes. Returns its mark, or 0 if no job is rejected."""
    count = 0
    for job in range(data.jobs):
        if solution.batch[job] == NONE:
            work.candidates[count] = job
            count += 1
    mark: Long = 0
    room = data.capacity
    for _ in range(min(count, 1 + below(random, 2 * data.most_running))):
        drawn = below(random, count)
        job = work.candidates[drawn]
        count -= 1
        work.candidates[drawn] = work.candidates[count]
        if smallest_share(data, job) <= room:
            solution.mode[job] = random_mode(data, job, room, random)
            solution.batch[job] = label
            room -= data.share[solution.mode[job]]
            mark ^= mode_mark(solution.mode[job])
    return mark


@inline
def move_batches(
    data: BatchData, solution: Solution, work: Workspace, batches: int, move: int, digits: Random, random: Random
) -> Marks:
    if move == INSERT_BATCH or move == REPLACE_BATCH:
        if move == REPLACE_BATCH and batches == 0:
            return Marks(0, 0)
        mark = open_batch(data, solution, work, batches, random)
        if mark != 0 and move == REPLACE_BATCH:
            deleted = digit(digits, batches)
            mark = batch_mark(data, solution, deleted)
            for job in range(data.jobs):
                if solution.batch[job] == deleted:
                    reject(solution, job)
        if mark != 0:
            reposition(data, solution, batches, digit(digits, batches + 1))
        return Marks(mark, mark)
    if batches < 2:
        return Marks(0, 0)
    batch = digit(digits, batches)
    other = (batch + 1 + digit(digits, batches - 1)) % batches
    mark = batch_mark(data, solution, batch)
    if move == SHIFT_BATCH:
        reposition(data, solution, batch, other)
        return Marks(mark ^ mix(-1 - other), mark ^ mix(-1 - batch))
    mark ^= batch_mark(data, solution, other)
    for job in range(data.jobs):
        if solution.batch[job] == batch or solution.batch[job] == other:
            solution.batch[job] = batch + other - solution.batch[job]
    return Marks(mark, mark)


@inline
def pick_job(data: BatchData, solution: Solution, work: Workspace, move: int, besides: int, digits: Random) -> int:
    """A job that `move` can take and that is not in the batch `besides`, or NONE."""
    count = 0
    for job in range(data.jobs):
        if solution.batch[job] == NONE:
            suits = move == INSERT_JOB and smallest_share(data, job) < data.capacity
        else:
            suits = move != INSERT_JOB and solution.batch[job] != besides
            suits = suits and not (move == REPLACE_JOB and is_alone(solution, work, job))
        if suits:
            work.candidates[count] = job
            count += 1
    return work.candidates[digit(digits, count)] if count > 0 else NONE


@inline
def share_with(data: BatchData, solution: Solution, job: int, lone: int, random: Random) -> None:
    """Narrow a lone job to take `job` in, drawing among the pairs of their modes that fit together."""
    pairs = 0
    for mode in range(data.mode_from[lone], data.mode_from[lone + 1]):
        fitting = fitting_modes(data, job, data.capacity - data.share[mode])
        pairs += fitting
        if below(random, pairs) < fitting:
            solution.mode[lone] = mode
    solution.mode[job] = random_mode(data, job, data.capacity - data.share[solution.mode[lone]], random)


@inline
def enter_batch(
    data: BatchData, solution: Solution, work: Workspace, batches: int, job: int, digits: Random, random: Random
) -> bool:
    """Put a job into another batch, narrowing a lone job if none has room. False if it fits nowhere."""
    for narrowing in range(2):
        count = 0
        for batch in range(batches):
            lone, load = work.lists.head[batch], work.load[batch]
            if narrowing == 1 and work.lists.next[lone] == NONE:
                load = smallest_share(data, lone)
            if batch != solution.batch[job] and load + smallest_share(data, job) <= data.capacity:
                work.candidates[count] = batch
                count += 1
        if count > 0:
            entered = work.candidates[digit(digits, count)]
            solution.batch[job] = entered
            if narrowing == 1:
                share_with(data, solution, job, work.lists.head[entered], random)
            else:
                solution.mode[job] = random_mode(data, job, data.capacity - work.load[entered], random)
            return True
    return False


@inline
def swap_jobs(data: BatchData, solution: Solution, work: Workspace, job: int, digits: Random, random: Random) -> Marks:
    other = pick_job(data, solution, work, SWAP_JOBS, solution.batch[job], digits)
    if other == NONE or (is_alone(solution, work, job) and is_alone(solution, work, other)):
        return Marks(0, 0)
    room = data.capacity - work.load[solution.batch[other]] + data.share[solution.mode[other]]
    other_room = data.capacity - work.load[solution.batch[job]] + data.share[solution.mode[job]]
    if smallest_share(data, job) > room or smallest_share(data, other) > other_room:
        return Marks(0, 0)
    tested = mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other])
    solution.mode[job] = random_mode(data, job, room, random)
    solution.mode[other] = random_mode(data, other, other_room, random)
    solution.batch[job], solution.batch[other] = solution.batch[other], solution.batch[job]
    return Marks(tested, mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other]))


@inline
def apply_move(
    data: BatchData, solution: Solution, work: Workspace, batches: int, move: int, digits: Random, random: Random
) -> Marks:
    """A cancelled move changes nothing."""
    if move < SWAP_JOBS:
        return move_batches(data, solution, work, batches, move, digits, random)
    job = pick_job(data, solution, work, move, NONE, digits)
    if job == NONE:
        return Marks(0, 0)
    if move == SWAP_JOBS:
        return swap_jobs(data, solution, work, job, digits, random)
    old_mark, entering = mode_mark(solution.mode[job]), job
    if move == REPLACE_JOB:
        entering = pick_job(data, solution, work, INSERT_JOB, NONE, digits)
        work.load[solution.batch[job]] -= data.share[solution.mode[job]]
    if entering == NONE or not enter_batch(data, solution, work, batches, entering, digits, random):
        return Marks(0, 0)
    if move == REPLACE_JOB:
        reject(solution, job)
        return Marks(old_mark, old_mark)
    new_mark = mode_mark(solution.mode[job])
    return Marks(old_mark if move == SHIFT_JOB else new_mark, new_mark)
