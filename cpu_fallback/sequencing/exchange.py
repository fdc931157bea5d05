"""Moves on a solution row itself, for searches that score every neighbour whole.

Jobs beyond the last machine's end are not placed yet. They count as one more machine, and cost nothing.
"""

from gpu_sched.core.layouts import Ints, Long
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.random import Random, digit, log_uniform, mix
from gpu_sched.problems.sequencing.views import BLOCK_SHIFT, BLOCK_SWAP, SWAP, SequencingData

from .costs import duration_on
from .move import Move, ordered

LONGEST_BLOCK = 32


@inline
def machine_at(data: SequencingData, solution: Ints, position: int, gaps: bool) -> int:
    """Of a job's position, or with `gaps` of a place for one: each machine has one more of those."""
    machine = 0
    while machine < data.machines and position >= solution[data.jobs + machine] + (machine + 1 if gaps else 0):
        machine += 1
    return machine


@inline
def block_end(data: SequencingData, solution: Ints, machine: int, begin: int, is_block: bool, random: Random) -> int:
    if not is_block or machine == data.machines:
        return begin + 1
    return min(begin + 1 + log_uniform(random, LONGEST_BLOCK), solution[data.jobs + machine])


@inline
def may_run(data: SequencingData, solution: Ints, machine: int, begin: int, end: int) -> bool:
    eligible = True
    for position in range(begin, end if machine < data.machines else begin):
        eligible = eligible and duration_on(data, machine, solution[position]) >= 0
    return eligible


@inline
def reverse(solution: Ints, begin: int, end: int) -> None:
    for offset in range((end - begin) >> 1):
        solution[begin + offset], solution[end - 1 - offset] = solution[end - 1 - offset], solution[begin + offset]


@inline
def exchange(data: SequencingData, solution: Ints, move: Move) -> None:
    """In place, by reversing the whole range and then each of its three parts."""
    length, other_length = move.end - move.begin, move.other_end - move.other_begin
    reverse(solution, move.begin, move.other_end)
    reverse(solution, move.begin, move.begin + other_length)
    reverse(solution, move.begin + other_length, move.other_end - length)
    reverse(solution, move.other_end - length, move.other_end)
    for machine in range(move.machine, move.other_machine):
        solution[data.jobs + machine] += other_length - length


@inline
def apply_move(data: SequencingData, solution: Ints, kind: int, digits: Random, random: Random) -> Long:
    """The last digit is a position. The next is another, or a place. Returns the jobs' mark, or 0 if cancelled."""
    if data.jobs == 0:
        return 0
    swaps, begin = kind == SWAP or kind == BLOCK_SWAP, digit(digits, data.jobs)
    target = digit(digits, data.jobs if swaps else data.jobs + data.machines)
    machine, other = machine_at(data, solution, begin, False), machine_at(data, solution, target, not swaps)
    end = block_end(data, solution, machine, begin, kind >= BLOCK_SHIFT, random)
    other_begin = target if swaps else target - other
    other_end = block_end(data, solution, other, target, kind >= BLOCK_SHIFT, random) if swaps else other_begin
    move = ordered(machine, begin, end, other, other_begin, other_end)
    if other < machine:
        move = Move(other, other_begin, other_end, machine, begin, end)
    if move.machine < 0 or other == data.machines:
        return 0
    if not (may_run(data, solution, other, begin, end) and may_run(data, solution, machine, other_begin, other_end)):
        return 0
    mark = mix(solution[begin] + 1) ^ (mix(solution[other_begin] + 1) if swaps else 0)
    exchange(data, solution, move)
    return mark
