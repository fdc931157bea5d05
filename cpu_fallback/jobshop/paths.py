"""The heads and tails of a window, kept up to date as the tabu search moves its operations."""

from gpu_sched.core.layouts import Ints, Time
from gpu_sched.dialect.common import inline
from gpu_sched.problems.jobshop.tabu_views import Paths, Tabu, Window
from gpu_sched.problems.jobshop.views import JobShopData

from .costs import changeover_entry


@inline
def opening_of(data: JobShopData, machine: int) -> int:
    return data.window + 1 + machine


@inline
def closing_of(data: JobShopData, machine: int) -> int:
    return data.window + 1 + data.machines + machine


@inline
def setup_between(data: JobShopData, window: Window, machine: int, before: int, after: int) -> Time:
    if not data.has_setup_time:
        return 0
    return data.setup_time[changeover_entry(data, machine, window.family[before], window.family[after])]


@inline
def own_setup(data: JobShopData, paths: Paths, node: int) -> Time:
    return paths.setup[node] if data.has_setup_time else 0


@inline
def job_head(window: Window, paths: Paths, operation: int) -> Time:
    return paths.end[window.previous[operation]] + window.lead[operation]


@inline
def job_tail(window: Window, paths: Paths, operation: int) -> Time:
    return paths.tail[window.next[operation]] + window.lag[operation]


@inline
def machine_tail(data: JobShopData, paths: Paths, node: int) -> Time:
    return paths.tail[paths.after[node]] + own_setup(data, paths, paths.after[node])


@inline
def join(data: JobShopData, window: Window, paths: Paths, machine: int, before: int, after: int) -> None:
    paths.after[before], paths.before[after] = after, before
    if data.has_setup_time:
        paths.setup[after] = setup_between(data, window, machine, before, after)


@inline
def list_machine(data: JobShopData, window: Window, paths: Paths, machine: int) -> None:
    """For the binary search of a move from another machine."""
    index, operation = window.listed_from[machine], paths.after[opening_of(data, machine)]
    while operation < data.window:
        paths.listed[index], operation = operation, paths.after[operation]
        index += 1
    paths.listed_to[machine] = index


@inline
def update_paths(data: JobShopData, window: Window, paths: Paths, low: int, high: int) -> None:
    """After a change between these positions of the topological order."""
    for position in range(low, window.counts[0]):
        operation = paths.sorted[position]
        free = paths.end[paths.before[operation]] + own_setup(data, paths, operation)
        paths.end[operation] = max(job_head(window, paths, operation), free) + paths.duration[operation]
    for position in range(high, -1, -1):
        operation = paths.sorted[position]
        longest = max(job_tail(window, paths, operation), machine_tail(data, paths, operation))
        paths.tail[operation] = longest + paths.duration[operation]


@inline
def reorder(window: Window, paths: Paths, begin: int, end: int) -> None:
    """The operation at `begin` of the topological order goes past `end`, with all between that depends on it."""
    step = 1 if begin < end else -1
    in_job, on_machine = window.previous if begin < end else window.next, paths.before if begin < end else paths.after
    count, write = 0, begin
    for offset in range(abs(end - begin) + 1):
        operation = paths.sorted[begin + step * offset]
        goes = int(offset == 0) | paths.is_moving[in_job[operation]] | paths.is_moving[on_machine[operation]]
        paths.is_moving[operation], paths.moving[count], paths.sorted[write] = goes, operation, operation
        paths.position[operation] = write
        count += goes
        write += step * (1 - goes)
    for index in range(count):
        paths.is_moving[paths.moving[index]] = 0
        paths.sorted[write], paths.position[paths.moving[index]] = paths.moving[index], write
        write += step


@inline
def move_operation(data: JobShopData, window: Window, paths: Paths, moved: int, option: int, behind: int) -> None:
    left, machine = data.machine_of[paths.option[moved]], data.machine_of[option]
    join(data, window, paths, left, paths.before[moved], paths.after[moved])
    ahead = paths.after[behind]
    join(data, window, paths, machine, behind, moved)
    join(data, window, paths, machine, moved, ahead)
    paths.option[moved], paths.duration[moved] = option, data.duration[option]
    if data.flexible:
        list_machine(data, window, paths, left)
        list_machine(data, window, paths, machine)
    begin = paths.position[moved]
    end = max(paths.position[behind], min(begin, paths.position[ahead]))
    reorder(window, paths, begin, end)
    update_paths(data, window, paths, min(begin, end), max(begin, end))


@inline
def sort_topologically(data: JobShopData, window: Window, paths: Paths) -> None:
    """Breadth first, so that neighbours in the order seldom wait for each other. `moving` counts what one waits for."""
    count, waits = 0, paths.moving
    for operation in range(window.counts[0]):
        waits[operation] = int(window.previous[operation] < data.window) + int(paths.before[operation] < data.window)
        paths.sorted[count] = operation
        count += int(waits[operation] == 0)
    for position in range(window.counts[0]):
        operation = paths.sorted[position]
        paths.position[operation] = position
        for side in range(2):
            following = window.next[operation] if side == 0 else paths.after[operation]
            if following < data.window:
                waits[following] -= 1
                paths.sorted[count] = following
                count += int(waits[following] == 0)


@inline
def load_paths(data: JobShopData, tabu: Tabu, window: Window, paths: Paths, solution: Ints) -> None:
    for node in range(closing_of(data, data.machines)):
        paths.end[node], paths.tail[node], paths.duration[node], paths.is_moving[node] = 0, 0, 0, 0
    for machine in range(data.machines):
        opening, closing = opening_of(data, machine), closing_of(data, machine)
        paths.end[opening], paths.tail[closing] = window.opens[machine], window.closes[machine]
        paths.position[opening], paths.position[closing] = -1, data.window
        join(data, window, paths, machine, opening, closing)
    for index in range(window.counts[0]):
        option = solution[index]
        operation, machine = tabu.number[data.operation_of[option]], data.machine_of[option]
        paths.option[operation], paths.duration[operation] = option, data.duration[option]
        join(data, window, paths, machine, paths.before[closing_of(data, machine)], operation)
        join(data, window, paths, machine, operation, closing_of(data, machine))
    for machine in range(data.machines * data.flexible):
        list_machine(data, window, paths, machine)
    sort_topologically(data, window, paths)
    update_paths(data, window, paths, 0, window.counts[0] - 1)


@inline
def store_paths(data: JobShopData, paths: Paths, solution: Ints) -> None:
    count = 0
    for machine in range(data.machines):
        operation = paths.after[opening_of(data, machine)]
        while operation < data.window:
            solution[count], operation = paths.option[operation], paths.after[operation]
            count += 1
