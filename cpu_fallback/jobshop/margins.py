"""How early and how late each node may start, by which the host cuts a large shop into windows."""

from gpu_sched.core.layouts import Rows, Times
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import row_of
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Workspace

from .graph import evaluate
from .orders import load
from .slack import find_latest_starts


def margins(
    first: int, last: int, data: JobShopData, scratch: Rows[Workspace], population: Rows[Individual], times: Times
) -> None:
    """Writes three rows for a solution: the earliest starts, the latest, and the ranks in a topological order."""
    work = scratch[first]
    for row in range(first, last):
        load(data, work.now, population[row].solution)
        evaluate(data, work)
        find_latest_starts(data, work, False, NONE)
        own = row_of(times, row, 3 * data.nodes)
        for node in range(data.nodes):
            own[node], own[data.nodes + node] = work.now.start[node], work.latest[node]
            own[2 * data.nodes + work.now.sorted[node]] = node
