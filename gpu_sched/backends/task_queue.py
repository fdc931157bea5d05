"""The lock-free queue from which CPU threads take their tasks, compiled like a kernel.

A task is a range of rows and a program: the kernels to call on those rows. Tasks are taken in order, and none starts
before all those of earlier programs are done. One thread submits, and any number work.

A program is a row of 64-bit words: one call after another, and then a zero. A call is the address of a kernel's entry,
and its arguments. An entry makes its call and goes on to the next, so the program's first word runs all of it.
"""

from gpu_sched.core.layouts import Long, Longs
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.instructions import atomic_add, atomic_load, call_entry, call_plain, compare_and_swap

# Where the queue holds its counts of tasks, each on a cache line of its own, and then a ring of the tasks.
SUBMITTED = 0
TAKEN = 16
DONE = 32
CLOSED = 1  # a flag beside the first count
RING = 48
RING_TASKS = 1 << 16
TASK_WIDTH = 4  # its program, its first and last row, and how many tasks must be done before it
QUEUE_LENGTH = RING + RING_TASKS * TASK_WIDTH

# The smallest task is this part of a thread's rows, so that threads finish together.
MOST_TASKS_PER_THREAD = 32
TASKS_AHEAD_PER_THREAD = 3


@inline
def task_at(queue: Longs, number: Long) -> Longs:
    return queue + RING + (number & (RING_TASKS - 1)) * TASK_WIDTH


def submit(rows: int, threads: int, queue: Longs, program: Long) -> None:
    """Cut the rows into tasks that shrink towards the end. The ring must have room for them."""
    earlier = queue[SUBMITTED]
    unit, first, count = 1 + (rows - 1) // (threads * MOST_TASKS_PER_THREAD), 0, 0
    while first < rows:
        last = min(rows, first + unit * (1 + (rows - first) // (unit * threads * TASKS_AHEAD_PER_THREAD)))
        task = task_at(queue, earlier + count)
        task[0], task[1], task[2], task[3] = program, first, last, earlier
        first = last
        count += 1
    atomic_add(queue + SUBMITTED, count)


def work(polls: int, waits_for_more: int, queue: Longs, yield_core: Long) -> None:
    """Run tasks until so many polls in a row find none, or until all are done and it does not wait for more."""
    idle = 0
    while idle <= polls:
        number, submitted, done = atomic_load(queue + TAKEN), atomic_load(queue + SUBMITTED), atomic_load(queue + DONE)
        task = task_at(queue, number)
        if number < submitted and task[3] <= done:
            if compare_and_swap(queue + TAKEN, number, number + 1):
                call_entry(task[0], task[1], task[2])
                atomic_add(queue + DONE, 1)
                idle = 0
        elif done == submitted and (not waits_for_more or atomic_load(queue + CLOSED) != 0):
            return
        else:
            call_plain(yield_core)
            idle += 1
