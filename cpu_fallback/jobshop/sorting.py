"""Lists the operations of a solution by their starts."""

from gpu_sched.core.layouts import Ints
from gpu_sched.dialect.common import inline
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from ..encoding import sort_by_time
from .graph import has_times
from .orders import load


@inline
def list_by_start(data: JobShopData, work: Workspace, solution: Ints) -> Ints:
    """The operations. Of two that start together, one that the other waits for comes first."""
    load(data, work.now, solution)
    has_times(data, work)
    for position in range(data.nodes):
        work.sort_time[position] = work.now.start[work.now.sorted[position]]
    sort_by_time(work.sequence, data.nodes, work.sort_time)
    count = 0
    for index in range(data.nodes):
        node = work.now.sorted[work.sequence[index]]
        work.sequence[count] = node
        count += int(node < data.operations)
    return work.sequence
