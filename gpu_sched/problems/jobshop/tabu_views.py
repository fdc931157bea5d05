"""What the tabu search sees of a shop: a window of consecutive operations, which for most shops is all of them.

A window numbers its operations from 0. After room for the most that one can have comes a number for "none", then one
for the opening of each machine, and one for the closing of each. These stand for all that lies outside the window.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Ints, Shorts, Tables, Ticks, length

BANS = 512  # cells of a hash table
CLOSED = -1  # when a machine opens that the window may not use


class Window(NamedTuple):
    counts: Ints  # of its operations, and of its sources
    previous: Shorts  # [operation], of its job
    next: Shorts
    lead: Ticks  # [operation], the least time from the end of the previous one, or else from 0, to its start
    lag: Ticks  # and from its end to the start of the next one, or else to the makespan
    sources: Shorts  # the operations that have a lead and no previous one
    family: Ints  # [node]
    opens: Ticks  # [machine]
    closes: Ticks  # [machine], the least time from its last setup to the makespan
    listed_from: Ints  # [machine]


@dataclass(frozen=True)
class Tabu(Tables):
    stride: int  # 1 if each chain has a window of its own, and 0 if they all have the whole shop
    number: Shorts  # [operation of the shop], within its window
    tenure: int  # the least
    tenure_spread: int
    machine_tenure: int  # as the least and the spread, for a return to a machine


PER_NODE = length(lambda data: data.window + 1 + 2 * data.machines)
PER_OPERATION = length(lambda data: data.window + 1)


class Paths(NamedTuple):
    end: Ticks = PER_NODE  # its earliest
    tail: Ticks = PER_NODE  # the longest path from its start
    before: Shorts = PER_NODE  # on its machine
    after: Shorts = PER_NODE
    sorted: Shorts = PER_OPERATION  # topologically
    position: Shorts = PER_NODE  # in that order
    critical: Shorts = PER_OPERATION
    duration: Ticks = PER_NODE
    setup: Ticks = length(lambda data: data.has_setup_time * (data.window + 1 + 2 * data.machines))  # before it
    option: Ints = PER_OPERATION
    listed: Shorts = length(lambda data: data.flexible * data.window_options)  # each machine's operations, in order
    listed_to: Ints = length(lambda data: data.machines)
    is_moving: Shorts = PER_NODE
    moving: Shorts = PER_OPERATION
