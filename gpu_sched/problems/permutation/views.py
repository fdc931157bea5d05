"""A user's permutation problem as kernels see it. A score is whether the cost is not finite, and the cost."""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Doubles, Items, Long, Longs, Tables, length


@dataclass(frozen=True)
class PermutationData(Tables):
    size: int
    scratch: int  # doubles for each row
    function: Long  # its address, on the CPU
    arrays: Longs  # where that finds the user's data
    numbers: Items  # the same data in one flat array, for a GPU


class Workspace(NamedTuple):
    doubles: Doubles = length(lambda data: data.scratch)
