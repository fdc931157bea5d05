"""Lists of jobs, in which the k-th mention of a job stands for its k-th operation."""

from gpu_sched.core.layouts import Ints
from gpu_sched.dialect.common import inline
from gpu_sched.problems.jobshop.views import JobShopData, Workspace


@inline
def is_ready(data: JobShopData, next_operation: Ints, job: int) -> bool:
    """Whether the job has an operation left, and all the jobs that it follows have none."""
    operation = next_operation[job]
    ready = operation < data.first_operation[job + 1]
    if ready and data.has_precedence and operation == data.first_operation[job]:
        for index in range(data.follows_from[operation], data.follows_from[operation + 1]):
            other = data.job_of[data.follows[index]]
            ready = ready and next_operation[other] == data.first_operation[other + 1]
    return ready


@inline
def order_by_jobs(data: JobShopData, work: Workspace, jobs: Ints) -> int:
    """List the operations in `work.sequence`, with their ranks in `work.sort_time`.

    A job that is mentioned too soon for its predecessors is put off. Returns how often that happened.
    """
    next_operation, owed, count, delays = work.next_operation, work.owed, 0, 0
    for job in range(data.jobs):
        next_operation[job], owed[job] = data.first_operation[job], 0
    for index in range(data.operations):
        job, others = jobs[index], data.jobs
        owed[job] += 1
        delays += int(not is_ready(data, next_operation, job))
        while True:
            while owed[job] > 0 and is_ready(data, next_operation, job):
                work.sequence[count], work.sort_time[next_operation[job]] = next_operation[job], count
                count += 1
                owed[job] -= 1
                next_operation[job] += 1
                if others == data.jobs and count <= index and next_operation[job] == data.first_operation[job + 1]:
                    others = 0  # a job has finished while some are put off, so look at them all
            if others == data.jobs:
                break
            job = data.job_order[others]
            others += 1
    return delays
