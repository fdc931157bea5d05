"""A user's cost of an order. Its kernels are in `kernels/` and `cpu_fallback/permutation`."""

from gpu_sched.problems.permutation.instance import PermutationProblem, check
from gpu_sched.problems.problem import Problem

PROBLEM = Problem(
    package=__package__,
    instance=PermutationProblem,
    check=check,
    space="space:PermutationSpace",
    defaults={"warm": False},  # its one greedy rule knows nothing
    post_processor="space:OrderPostProcessor",
    gpu_pays="space:gpu_pays",
    has_cuda=lambda instance: instance.cuda is not None,
)
