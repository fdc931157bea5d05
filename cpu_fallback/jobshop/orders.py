"""The orders of the machines, as linked lists, and their score."""

from gpu_sched.core.layouts import Costs, Ints, Time
from gpu_sched.dialect.common import copy_row, inline
from gpu_sched.dialect.random import Random, below
from gpu_sched.problems.jobshop.views import NONE, JobShopData, Orders

from ..calendars import Span
from .costs import add_job_cost, add_operation_cost, add_setup_cost, changeover_entry, pin_cost, span_of, wait_after


@inline
def copy_orders(data: JobShopData, target: Orders, source: Orders) -> None:
    size = data.nodes + data.machines
    copy_row(target.before, source.before, size)
    copy_row(target.after, source.after, size)
    copy_row(target.sorted, source.sorted, size)
    copy_row(target.start, source.start, size)
    copy_row(target.option, source.option, size * data.flexible)
    copy_row(target.end, source.end, size * data.has_breaks)


@inline
def option_of(data: JobShopData, orders: Orders, node: int) -> int:
    return orders.option[node] if data.flexible else node


@inline
def end_of(data: JobShopData, orders: Orders, node: int) -> Time:
    return orders.end[node] if data.has_breaks else orders.start[node] + data.duration[option_of(data, orders, node)]


@inline
def ready_after(data: JobShopData, orders: Orders, node: int) -> Time:
    """When a node that always follows it may start."""
    option = option_of(data, orders, node)
    return orders.end[node] + wait_after(data, option) if data.has_breaks else orders.start[node] + data.lag[option]


@inline
def set_span(data: JobShopData, orders: Orders, node: int, span: Span) -> None:
    orders.start[node] = span.start
    if data.has_breaks:
        orders.end[node] = span.end


@inline
def start_from(data: JobShopData, orders: Orders, node: int, ready: Time) -> Time:
    """Start it as soon as its machine works, and return when that is."""
    span = span_of(data, option_of(data, orders, node), ready)
    set_span(data, orders, node, span)
    return span.start


@inline
def choose(data: JobShopData, orders: Orders, option: int) -> None:
    """For an operation that is not linked."""
    if data.flexible:
        orders.option[data.operation_of[option]] = option


@inline
def other_option(data: JobShopData, orders: Orders, operation: int, random: Random) -> int:
    """A random one, or its own if it has no other."""
    first, last = data.options_from[operation], data.options_from[operation + 1] - 1
    option = data.options[first + below(random, last - first)]
    return data.options[last] if option == option_of(data, orders, operation) else option


@inline
def marker_of(data: JobShopData, orders: Orders, operation: int) -> int:
    return data.nodes + data.machine_of[option_of(data, orders, operation)]


@inline
def setup_entry(data: JobShopData, orders: Orders, behind: int, option: int) -> int:
    """Of the setup tables, for an option that follows `behind`. Maintenance leaves the family as it was."""
    while data.family[behind] == NONE:
        behind = orders.before[behind]
    return changeover_entry(data, data.machine_of[option], data.family[behind], data.family[data.operation_of[option]])


@inline
def setup_before(data: JobShopData, orders: Orders, behind: int, option: int) -> Time:
    return data.setup_time[setup_entry(data, orders, behind, option)] if data.has_setup_time else 0


@inline
def link(orders: Orders, operation: int, behind: int) -> None:
    orders.before[operation], orders.after[operation] = behind, orders.after[behind]
    orders.before[orders.after[behind]] = operation
    orders.after[behind] = operation


@inline
def append(data: JobShopData, orders: Orders, operation: int) -> None:
    link(orders, operation, orders.before[marker_of(data, orders, operation)])


@inline
def unlink(orders: Orders, operation: int) -> None:
    if orders.before[operation] != NONE:
        orders.after[orders.before[operation]] = orders.after[operation]
        orders.before[orders.after[operation]] = orders.before[operation]
        orders.before[operation] = NONE


@inline
def relink(orders: Orders, operation: int, behind: int) -> None:
    unlink(orders, operation)
    link(orders, operation, behind)


@inline
def unlink_all(data: JobShopData, orders: Orders) -> None:
    for node in range(data.nodes):
        orders.before[node], orders.sorted[node] = NONE, node
    for marker in range(data.nodes, data.nodes + data.machines):
        orders.before[marker], orders.after[marker] = marker, marker
        set_span(data, orders, marker, Span(0, 0))


@inline
def clear(data: JobShopData, orders: Orders) -> None:
    unlink_all(data, orders)
    for node in range((data.nodes + data.machines) * data.flexible):
        orders.option[node] = node


@inline
def load(data: JobShopData, orders: Orders, solution: Ints) -> None:
    clear(data, orders)
    for index in range(data.operations):
        if solution[index] != NONE:
            choose(data, orders, solution[index])
            append(data, orders, data.operation_of[solution[index]])


@inline
def store(data: JobShopData, orders: Orders, solution: Ints) -> None:
    count = 0
    for marker in range(data.nodes, data.nodes + data.machines):
        operation = orders.after[marker]
        while operation != marker:
            solution[count], operation = option_of(data, orders, operation), orders.after[operation]
            count += 1
    for index in range(count, data.operations):
        solution[index] = NONE


@inline
def scored_time(data: JobShopData, orders: Orders, job: int) -> Time:
    node = data.scored[job]
    if data.has_breaks and job < data.real_jobs:
        return orders.end[node]
    has_choice = data.flexible and job < data.real_jobs
    return orders.start[node] + (data.duration[orders.option[node]] if has_choice else data.scored_delay[job])


@inline
def makespan_of(data: JobShopData, orders: Orders) -> Time:
    makespan: Time = 0
    for job in range(data.real_jobs):
        makespan = max(makespan, scored_time(data, orders, job))
    return makespan


@inline
def max_tardiness_of(data: JobShopData, orders: Orders) -> Time:
    longest: Time = 0
    for job in range(data.real_jobs):
        longest = max(longest, scored_time(data, orders, job) - data.due[job])
    return longest


@inline
def write_score(data: JobShopData, orders: Orders, score: Costs) -> None:
    makespan = makespan_of(data, orders) if data.counts_makespan else 0
    for column in range(data.columns):
        score[column] = data.makespan_weight[column] * makespan
    if data.counts_max_tardiness:
        longest = max_tardiness_of(data, orders)
        for column in range(data.columns):
            score[column] += data.max_tardiness_weight[column] * longest
    for operation in range(data.operations if data.has_last_fits or data.counts_moves else 0):
        span = Span(orders.start[operation], end_of(data, orders, operation))
        add_operation_cost(data, option_of(data, orders, operation), span, score)
    for job in range(data.jobs):
        add_job_cost(data, job, scored_time(data, orders, job), score)
    for operation in range(data.operations if data.counts_setups else 0):
        if orders.before[operation] != NONE:
            entry = setup_entry(data, orders, orders.before[operation], option_of(data, orders, operation))
            add_setup_cost(data, entry, score)
    for pin in range(data.pins):
        score[0] += pin_cost(data, pin, orders.start)
