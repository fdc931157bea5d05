"""Decodes random keys into orders that never deadlock.

With a choice of machines each operation has a second key. Most values leave it to the machine that suits it best at
that moment, and the rest name one, which keeps every schedule within reach.
"""

from numpy import float64, floor

from gpu_sched.core.layouts import Floats, Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from .appending import ready_at, time_best_option, time_option
from .graph import arrange, write_individual
from .lists import order_by_jobs
from .orders import append, clear


@inline
def choose_machines(data: JobShopData, work: Workspace, keys: Floats) -> None:
    clear(data, work.now)
    for index in range(data.operations):
        operation = work.sequence[index]
        key, ready = float64(keys[operation]), ready_at(data, work.now, operation)
        share, begin = (key - floor(key)) / data.naming_share, data.options_from[operation]
        if share < 1:
            time_option(
                data, work.now, data.options[begin + int(share * (data.options_from[operation + 1] - begin))], ready
            )
        else:
            time_best_option(data, work.now, operation, ready)
        append(data, work.now, operation)


def decode(
    first: int,
    last: int,
    data: JobShopData,
    scratch: Rows[Workspace],
    population: Rows[Individual],
    orders: Ints,
    keys: Floats,
) -> None:
    """The k-th key of a job, in falling order, stands for its k-th operation."""
    work = scratch[first]
    for row in range(first, last):
        order = row_of(orders, row, data.operations)
        for index in range(data.operations):
            work.job_list[index] = data.job_of[order[index]]
        order_by_jobs(data, work, work.job_list)
        if data.flexible:
            choose_machines(data, work, row_of(keys, row, 2 * data.operations) + data.operations)
        arrange(data, work, work.sequence, work.sort_time)
        write_individual(data, work, population[row], True)
