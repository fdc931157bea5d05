"""Calls the user's cost function, which is compiled apart, so that these kernels are compiled only once."""

from dataclasses import dataclass

from gpu_sched.core.tables import Tables
from gpu_sched.cpu_fallback.common import Doubles, Ints, Long, inline
from gpu_sched.cpu_fallback.lowering import call_cost


@dataclass(frozen=True)
class Costing(Tables):
    size: int
    scratch: int  # doubles for each row
    function: Long  # its address, on the CPU
    data: Doubles  # or any other type, which only the user's function knows


@inline
def cost_of(costing: Costing, order: Ints, scratch: Doubles) -> float:
    return call_cost(costing.function, order)
