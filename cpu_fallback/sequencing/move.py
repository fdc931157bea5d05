"""The one kind of move: two blocks of jobs trade places."""

from typing import NamedTuple

from gpu_sched.dialect.common import inline


class Move(NamedTuple):
    """Two ranges of slots or positions, one of which may be empty. On one machine, the first lies before the other."""

    machine: int
    begin: int
    end: int
    other_machine: int
    other_begin: int
    other_end: int


NO_MOVE = Move(-1, 0, 0, 0, 0, 0)


@inline
def ordered(machine: int, begin: int, end: int, other_machine: int, other_begin: int, other_end: int) -> Move:
    """Ranges that overlap, or a block that would not move, give a move with no machine."""
    if machine != other_machine:
        return Move(machine, begin, end, other_machine, other_begin, other_end)
    low, low_end = min(begin, other_begin), min(end, other_end)
    high, high_end = max(begin, other_begin), max(end, other_end)
    pieces = int(low < low_end) + int(low_end < high) + int(high < high_end)
    return Move(machine if low_end <= high and pieces > 1 else -1, low, low_end, machine, high, high_end)
