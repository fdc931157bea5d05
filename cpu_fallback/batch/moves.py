"""The eight moves on a linked batch sequence.

Batches, positions and jobs are taken from `digits`, so that consecutive numbers enumerate a neighbourhood.
Modes and new batches are drawn from `random`.
"""

from typing import NamedTuple

from gpu_sched.cpu_fallback.batch.plant import NONE, Plant, Solution, reject
from gpu_sched.cpu_fallback.batch.sequence import Bench, fitting_modes, random_mode
from gpu_sched.cpu_fallback.common import Key, inline
from gpu_sched.cpu_fallback.random import Random, below, digit, mix

SWAP_BATCHES = 0
REPLACE_BATCH = 1
SHIFT_BATCH = 2
INSERT_BATCH = 3
SWAP_JOBS = 4
REPLACE_JOB = 5
SHIFT_JOB = 6
INSERT_JOB = 7


class Marks(NamedTuple):
    """What a move takes apart or brings in, as a tabu list knows it. A cancelled move has zeros."""

    tested: Key  # makes the move tabu if it is on the move's own list
    listed: Key  # would make its reversal tabu


@inline
def mode_mark(mode: int) -> Key:
    return mix(mode + 1)


@inline
def batch_mark(plant: Plant, solution: Solution, batch: int) -> Key:
    mark: Key = 0
    for job in range(plant.jobs):
        if solution.batch[job] == batch:
            mark ^= mode_mark(solution.mode[job])
    return mark


@inline
def smallest_share(plant: Plant, job: int) -> int:
    return plant.share[plant.mode_from[job]]


@inline
def is_alone(solution: Solution, bench: Bench, job: int) -> bool:
    return bench.lists.next[bench.lists.head[solution.batch[job]]] == NONE


@inline
def reposition(plant: Plant, solution: Solution, batch: int, position: int) -> None:
    """Move a batch, and those in between one place the other way."""
    for job in range(plant.jobs):
        label = solution.batch[job]
        if label == batch:
            solution.batch[job] = position
        elif min(batch, position) <= label <= max(batch, position):
            solution.batch[job] = label + (1 if position < batch else -1)


@inline
def open_batch(plant: Plant, solution: Solution, bench: Bench, label: int, random: Random) -> Key:
    """Make a batch of some rejected jobs in random modes. Returns its mark, or 0 if no job is rejected."""
    count = 0
    for job in range(plant.jobs):
        if solution.batch[job] == NONE:
            bench.jobs[count] = job
            count += 1
    mark: Key = 0
    room = plant.capacity
    for _ in range(min(count, 1 + below(random, 2 * plant.lanes))):
        drawn = below(random, count)
        job = bench.jobs[drawn]
        count -= 1
        bench.jobs[drawn] = bench.jobs[count]
        if smallest_share(plant, job) <= room:
            solution.mode[job] = random_mode(plant, job, room, random)
            solution.batch[job] = label
            room -= plant.share[solution.mode[job]]
            mark ^= mode_mark(solution.mode[job])
    return mark


@inline
def move_batches(
    plant: Plant, solution: Solution, bench: Bench, batches: int, move: int, digits: Random, random: Random
) -> Marks:
    if move == INSERT_BATCH or move == REPLACE_BATCH:
        if move == REPLACE_BATCH and batches == 0:
            return Marks(0, 0)
        mark = open_batch(plant, solution, bench, batches, random)
        if mark != 0 and move == REPLACE_BATCH:
            deleted = digit(digits, batches)
            mark = batch_mark(plant, solution, deleted)
            for job in range(plant.jobs):
                if solution.batch[job] == deleted:
                    reject(solution, job)
        if mark != 0:
            reposition(plant, solution, batches, digit(digits, batches + 1))
        return Marks(mark, mark)
    if batches < 2:
        return Marks(0, 0)
    batch = digit(digits, batches)
    other = (batch + 1 + digit(digits, batches - 1)) % batches
    mark = batch_mark(plant, solution, batch)
    if move == SHIFT_BATCH:
        reposition(plant, solution, batch, other)
        return Marks(mark ^ mix(-1 - other), mark ^ mix(-1 - batch))
    mark ^= batch_mark(plant, solution, other)
    for job in range(plant.jobs):
        if solution.batch[job] == batch or solution.batch[job] == other:
            solution.batch[job] = batch + other - solution.batch[job]
    return Marks(mark, mark)


@inline
def pick_job(plant: Plant, solution: Solution, bench: Bench, move: int, besides: int, digits: Random) -> int:
    """A job that `move` can take and that is not in the batch `besides`, or NONE."""
    count = 0
    for job in range(plant.jobs):
        if solution.batch[job] == NONE:
            suits = move == INSERT_JOB and smallest_share(plant, job) < plant.capacity
        else:
            suits = move != INSERT_JOB and solution.batch[job] != besides
            suits = suits and not (move == REPLACE_JOB and is_alone(solution, bench, job))
        if suits:
            bench.jobs[count] = job
            count += 1
    return bench.jobs[digit(digits, count)] if count > 0 else NONE


@inline
def share_with(plant: Plant, solution: Solution, job: int, lone: int, random: Random) -> None:
    """Narrow a lone job to take `job` in, drawing among the pairs of their modes that fit together."""
    pairs = 0
    for mode in range(plant.mode_from[lone], plant.mode_from[lone + 1]):
        fitting = fitting_modes(plant, job, plant.capacity - plant.share[mode])
        pairs += fitting
        if below(random, pairs) < fitting:
            solution.mode[lone] = mode
    solution.mode[job] = random_mode(plant, job, plant.capacity - plant.share[solution.mode[lone]], random)


@inline
def enter_batch(
    plant: Plant, solution: Solution, bench: Bench, batches: int, job: int, digits: Random, random: Random
) -> bool:
    """Put a job into another batch, narrowing a lone job if none has room. False if it fits nowhere."""
    for narrowing in range(2):
        count = 0
        for batch in range(batches):
            lone, load = bench.lists.head[batch], bench.load[batch]
            if narrowing == 1 and bench.lists.next[lone] == NONE:
                load = smallest_share(plant, lone)
            if batch != solution.batch[job] and load + smallest_share(plant, job) <= plant.capacity:
                bench.jobs[count] = batch
                count += 1
        if count > 0:
            entered = bench.jobs[digit(digits, count)]
            solution.batch[job] = entered
            if narrowing == 1:
                share_with(plant, solution, job, bench.lists.head[entered], random)
            else:
                solution.mode[job] = random_mode(plant, job, plant.capacity - bench.load[entered], random)
            return True
    return False


@inline
def swap_jobs(plant: Plant, solution: Solution, bench: Bench, job: int, digits: Random, random: Random) -> Marks:
    other = pick_job(plant, solution, bench, SWAP_JOBS, solution.batch[job], digits)
    if other == NONE or (is_alone(solution, bench, job) and is_alone(solution, bench, other)):
        return Marks(0, 0)
    room = plant.capacity - bench.load[solution.batch[other]] + plant.share[solution.mode[other]]
    other_room = plant.capacity - bench.load[solution.batch[job]] + plant.share[solution.mode[job]]
    if smallest_share(plant, job) > room or smallest_share(plant, other) > other_room:
        return Marks(0, 0)
    tested = mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other])
    solution.mode[job] = random_mode(plant, job, room, random)
    solution.mode[other] = random_mode(plant, other, other_room, random)
    solution.batch[job], solution.batch[other] = solution.batch[other], solution.batch[job]
    return Marks(tested, mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other]))


@inline
def apply_move(
    plant: Plant, solution: Solution, bench: Bench, batches: int, move: int, digits: Random, random: Random
) -> Marks:
    """A cancelled move changes nothing."""
    if move < SWAP_JOBS:
        return move_batches(plant, solution, bench, batches, move, digits, random)
    job = pick_job(plant, solution, bench, move, NONE, digits)
    if job == NONE:
        return Marks(0, 0)
    if move == SWAP_JOBS:
        return swap_jobs(plant, solution, bench, job, digits, random)
    old_mark, entering = mode_mark(solution.mode[job]), job
    if move == REPLACE_JOB:
        entering = pick_job(plant, solution, bench, INSERT_JOB, NONE, digits)
        bench.load[solution.batch[job]] -= plant.share[solution.mode[job]]
    if entering == NONE or not enter_batch(plant, solution, bench, batches, entering, digits, random):
        return Marks(0, 0)
    if move == REPLACE_JOB:
        reject(solution, job)
        return Marks(old_mark, old_mark)
    new_mark = mode_mark(solution.mode[job])
    return Marks(old_mark if move == SHIFT_JOB else new_mark, new_mark)
