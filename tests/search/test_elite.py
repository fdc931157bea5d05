import numpy as np

from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.space import Population
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.catalogue import space_of
from gpu_sched.search.clock import Clock
from gpu_sched.search.elite import Elite
from gpu_sched.search.run import Run
from tests.problems.sequencing.cases import steel_example


def members_after(*offers):
    """Each is a cost and six digits, for an elite of three whose members must differ in three."""
    backend = CpuBackend(1)
    elite = Elite(Run(space_of(steel_example(), backend), 1, Limits(), Clock(backend)), 3)
    for cost, digits in [(10, "000000"), (20, "111111"), (30, "222222"), *offers]:
        child = Population(np.array([list(digits)]).astype(np.int32), np.array([[0, cost]]))
        elite.offer(child, child.scores, np.asarray, spacing=3)
    assert elite.scores == elite.members.scores.tolist()
    return ["".join(map(str, row)) for row in elite.members.solutions.tolist()]


def test_a_child_unlike_all_members_replaces_the_worst():
    assert members_after((25, "000333")) == ["000000", "111111", "000333"]
    assert members_after((30, "000333")) == ["000000", "111111", "222222"]


def test_a_child_like_a_member_competes_with_that_one_alone():
    assert members_after((15, "000033")) == ["000000", "111111", "222222"]
    assert members_after((5, "000033")) == ["000033", "111111", "222222"]
