"""Decodes random keys into orders that never deadlock."""

from gpu_sched.core.layouts import Ints, Rows
from gpu_sched.core.views import Individual
from gpu_sched.dialect.common import row_of
from gpu_sched.problems.jobshop.views import JobShopData, Workspace

from .graph import arrange, write_individual
from .lists import order_by_jobs


def decode(
    first: int, last: int, data: JobShopData, scratch: Rows[Workspace], population: Rows[Individual], orders: Ints
) -> None:
    """The k-th key of a job, in falling order, stands for its k-th operation."""
    work = scratch[first]
    for row in range(first, last):
        order = row_of(orders, row, data.operations)
        for index in range(data.operations):
            work.job_list[index] = data.job_of[order[index]]
        order_by_jobs(data, work, work.job_list)
        arrange(data, work, work.sequence, work.sort_time)
        write_individual(data, work, population[row], True)
