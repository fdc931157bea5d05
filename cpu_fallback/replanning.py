"""What it costs to leave an old plan."""

from gpu_sched.core.layouts import Time
from gpu_sched.core.views import MOVED
from gpu_sched.dialect.common import inline


@inline
def move_cost(planned_place: int, planned_time: Time, place: int, time: Time, ahead_cost: int) -> int:
    """New work has no planned place."""
    if planned_place < 0:
        return 0
    return MOVED if place != planned_place or time > planned_time else ahead_cost * int(time < planned_time)
