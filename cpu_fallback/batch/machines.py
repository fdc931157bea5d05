"""Where each machine's periods lie, and which one takes the next batch."""

from gpu_sched.dialect.common import inline
from gpu_sched.problems.batch.views import NONE, BatchData, Machines


@inline
def machine_at(data: BatchData, period: int) -> int:
    return period // data.horizon if data.machines > 1 else 0


@inline
def first_period(data: BatchData, period: int) -> int:
    """Of the same machine."""
    return machine_at(data, period) * data.horizon


@inline
def horizon_at(data: BatchData, period: int) -> int:
    return first_period(data, period) + data.horizon


@inline
def clear_machines(data: BatchData, machines: Machines) -> None:
    for machine in range(data.machines):
        machines.free_from[machine] = machine * data.horizon
        machines.last_batch[machine], machines.last_size[machine] = NONE, 0


@inline
def first_free(data: BatchData, machines: Machines) -> int:
    """NONE if all are busy until the horizon."""
    chosen, soonest = NONE, data.horizon
    for machine in range(data.machines):
        if machines.free_from[machine] - machine * data.horizon < soonest:
            chosen, soonest = machine, machines.free_from[machine] - machine * data.horizon
    return chosen
