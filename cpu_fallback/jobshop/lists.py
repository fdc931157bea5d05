"""Lists of jobs, in which the k-th mention of a job stands for its k-th operation."""

from gpu_sched.cpu_fallback.common import Ints, inline
from gpu_sched.cpu_fallback.jobshop.floor import Bench, Floor


@inline
def is_ready(floor: Floor, next_operation: Ints, job: int) -> bool:
    """Whether the job has an operation left, and all the jobs that it follows have none."""
    operation = next_operation[job]
    ready = operation < floor.first_operation[job + 1]
    if ready and floor.has_precedence and operation == floor.first_operation[job]:
        for index in range(floor.follows_from[operation], floor.follows_from[operation + 1]):
            other = floor.job_of[floor.follows[index]]
            ready = ready and next_operation[other] == floor.first_operation[other + 1]
    return ready


@inline
def order_by_jobs(floor: Floor, bench: Bench, jobs: Ints) -> int:
    """List the operations in `bench.listed`, with their ranks in `bench.latest`.

    A job that is mentioned too soon for its predecessors is put off. Returns how often that happened.
    """
    next_operation, owed, count, delays = bench.counted, bench.low, 0, 0
    for job in range(floor.jobs):
        next_operation[job], owed[job] = floor.first_operation[job], 0
    for index in range(floor.operations):
        job, others = jobs[index], floor.jobs
        owed[job] += 1
        delays += int(not is_ready(floor, next_operation, job))
        while True:
            while owed[job] > 0 and is_ready(floor, next_operation, job):
                bench.listed[count], bench.latest[next_operation[job]] = next_operation[job], count
                count += 1
                owed[job] -= 1
                next_operation[job] += 1
                if others == floor.jobs and count <= index and next_operation[job] == floor.first_operation[job + 1]:
                    others = 0  # a job has finished while some are put off, so look at them all
            if others == floor.jobs:
                break
            job = floor.job_order[others]
            others += 1
    return delays
