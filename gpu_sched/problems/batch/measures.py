"""What the thesis reports of a schedule beside its profit and total duration."""

from fractions import Fraction
from typing import NamedTuple

from gpu_sched.core.numbers import Exact, Number, plain
from gpu_sched.problems.batch.instance import Batch, BatchJob


class Slot(NamedTuple):
    begin: int  # of the setup
    end: int
    job: BatchJob
    share: int
    earned: Exact


def measures(instance: Batch, machines: list[list[Slot]]) -> dict[str, Number]:
    """Each machine that is used has its slots by their beginnings, and counts up to its own last end."""
    spans, idle, in_parallel = [], 0, 0
    for slots in machines:
        busy_until = 0
        for slot, following in zip(slots, [*slots[1:], None], strict=True):
            idle += max(0, slot.begin - busy_until)
            in_parallel += slot.begin < busy_until or (following is not None and following.begin < slot.end)
            busy_until = max(busy_until, slot.end)
        spans.append(busy_until)
    held = sum((slot.end - slot.begin) * slot.share for slots in machines for slot in slots)
    return {
        "makespan": max(spans, default=0),
        "idle_time": idle,
        "jobs": sum(map(len, machines)),
        "parallel_share": plain(Fraction(in_parallel, max(1, len(instance.jobs)))),
        "free_space": plain(sum(spans) - Fraction(held, instance.capacity)),
    }
