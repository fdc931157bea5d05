"""Calls the user's cost function, which is compiled apart, so that these kernels are compiled only once."""

from gpu_sched.core.layouts import Doubles, Ints
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import call_cost
from gpu_sched.problems.permutation.views import PermutationData


@inline
def cost_of(data: PermutationData, order: Ints, scratch: Doubles) -> float:
    return call_cost(data.function, order, data.arrays)
