"""Times an operation as the last on its machine so far, as if the shop had buffers."""

from gpu_sched.core.layouts import Time
from gpu_sched.core.views import NEVER
from gpu_sched.dialect.common import inline
from gpu_sched.problems.jobshop.views import JobShopData, Orders

from .costs import end_of_setup, release_of
from .orders import choose, end_of, ready_after, setup_before, start_from


@inline
def ready_at(data: JobShopData, orders: Orders, operation: int) -> Time:
    ready = data.release[operation]
    for index in range(data.follows_from[operation], data.follows_from[operation + 1]):
        before = data.follows[index]
        if before < data.operations:
            ready = max(ready, ready_after(data, orders, before))
    return ready


@inline
def time_option(data: JobShopData, orders: Orders, option: int, ready: Time) -> Time:
    """Choose it, and set its start. Returns its end, and the machine's time once more, since all others lose that."""
    operation, last = data.operation_of[option], orders.before[data.nodes + data.machine_of[option]]
    setup = setup_before(data, orders, last, option)
    prepared = end_of_setup(data, option, end_of(data, orders, last), setup)
    choose(data, orders, option)
    start_from(data, orders, operation, max(ready, prepared, release_of(data, operation, option, setup)))
    return end_of(data, orders, operation) + data.duration[option] + setup


@inline
def time_best_option(data: JobShopData, orders: Orders, operation: int, ready: Time) -> None:
    best, least = operation, NEVER
    for index in range(data.options_from[operation], data.options_from[operation + 1] if data.flexible else 0):
        price = time_option(data, orders, data.options[index], ready)
        if price < least:
            best, least = data.options[index], price
    time_option(data, orders, best, ready)
